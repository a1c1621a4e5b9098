"""Solves random problems on random pencils, and checks each answer. PETSC_OPTIONS reaches the solver.

Prints a line for each complaint, and a summary. Fails on a wrong, skew, stalled or refused solve.
"""
import argparse

import plugin
from checker import judge
from problems import FAMILIES, TURNS, draw_pencil, draw_problem, family_of

FAULTS = ("wrong", "skew", "stalled", "refused")


def soak(solver, seeds, turns, verbose):
    counts = dict.fromkeys(("solves", *FAULTS, "slow"), 0)
    for seed in seeds:
        kind, pencil = draw_pencil(seed, solver.is_complex)
        for turn in turns:
            problem = draw_problem(pencil, seed, turn)
            if verbose:
                print(f"solving seed={seed} turn={turn} {kind} n={pencil.size} {problem}", flush=True)
            answer = solver.solve(problem)
            complaint = judge(problem, answer)
            counts["solves"] += 1
            if complaint:
                counts[complaint.kind] += 1
                print(f"{complaint.kind:7} seed={seed} turn={turn} {kind} n={pencil.size} {problem}",
                      f"steps={answer.steps}: {complaint.detail}", flush=True)
            elif verbose:
                print(f"ok      steps={answer.steps} pairs={len(answer.values)}", flush=True)
    print(*(f"{name}={count}" for name, count in counts.items()))
    return 1 if any(counts[name] for name in FAULTS) else 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="the path of libgamblet.so")
    parser.add_argument("first_seed", type=int)
    parser.add_argument("seeds", type=int, help=f"each has {TURNS} solves; any {len(FAMILIES)} in a row have all kinds")
    parser.add_argument("-t", "--turn", type=int, action="append", choices=range(TURNS), help="only this turn")
    parser.add_argument("-k", "--kind", action="append", choices=[family.__name__ for family in FAMILIES],
                        metavar="KIND", help="only the seeds of this kind: %(choices)s")
    parser.add_argument("-v", "--verbose", action="store_true", help="name each solve before it starts")
    arguments = parser.parse_args()
    seeds = [seed for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds)
             if not arguments.kind or family_of(seed).__name__ in arguments.kind]
    if not seeds:
        parser.error("no seed is selected")
    plugin.run(arguments.library, lambda solver: soak(solver, seeds, arguments.turn or range(TURNS), arguments.verbose))


if __name__ == "__main__":
    main()
