"""Solves the cases of faults.py, each with default options and without the inertia count that verifies a solve."""
import argparse

import numpy as np

import plugin
from faults import CASES, Unavailable
from problem import MOST_STEPS

SETTINGS = {"default": {}, "unverified": {"eps_gambletmlc_verify": "false"}}


def fault(case, answer):
    """What is wrong with the answer, or None."""
    outcome = "refused" if answer.refusal else "converged" if answer.converged else "unconverged"
    if outcome not in case.outcomes:
        return f"{outcome}: {answer.refusal or f'reason {answer.reason}, {len(answer.values)} pairs'}"
    # SLEPc lets a solver return more pairs than were asked for.
    asked = None if case.problem.interval else case.problem.nev
    found, expected = np.sort(answer.values[:asked]), case.values
    if outcome == "unconverged":
        # Any pair that comes back counts as converged, whatever the reason.
        for value in found:
            if not np.isclose(value, expected, case.relative, case.absolute).any():
                return f"{value:.10g} is returned as converged"
    elif outcome == "converged":
        if len(found) != len(expected):
            return f"{len(found)} pairs for {len(expected)}"
        for index in np.flatnonzero(~np.isclose(found, expected, case.relative, case.absolute)):
            return f"value {index} is {found[index]:.10g} for {expected[index]:.10g}"
        if answer.steps > MOST_STEPS:
            return f"over {MOST_STEPS} steps"
    return None


def passes(solver, name):
    try:
        case = CASES[name]()
        if case.needs_complex and not solver.is_complex:
            raise Unavailable("needs complex scalars")
    except Unavailable as need:
        print(f"skipped {name:21} {need}", flush=True)
        return True
    answers = {setting: solver.solve(case.problem, **options) for setting, options in SETTINGS.items()}
    faults = [f"[{setting}] {text}" for setting, answer in answers.items() if (text := fault(case, answer))]
    steps = "/".join(str(answer.steps) for answer in answers.values())
    print(f"{'FAILED' if faults else 'ok':7} {name:21} steps={steps}", *faults, flush=True)
    return not faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="the path of libgamblet.so")
    parser.add_argument("names", nargs="*", help="by default all: " + ", ".join(CASES))
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CASES):
        parser.error("no such case: " + ", ".join(sorted(unknown)))

    def program(solver):
        failed = [name for name in arguments.names or CASES if not passes(solver, name)]
        print(f"cases={len(arguments.names or CASES)} failed={len(failed)}")
        return 1 if failed else 0

    plugin.run(arguments.library, program)


if __name__ == "__main__":
    main()
