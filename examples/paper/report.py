"""The paper's experiments: rebuilds the tables and pictures of docs/experiments.md."""
import math
from collections.abc import Mapping

import numpy as np

from paper.pictures import draw_fields, draw_histories, read_fields
from paper.published import GAMBLET_ERRORS, GEOMETRIC_ERRORS
from reporting import GAMBLET, SHIFT_AND_INVERT, Report, Result, count, seconds, table

PAIRS = 12
BOXES = "-pc_gamblet_cells grid -pc_gamblet_coarse_size 16 -pc_gamblet_factor_memory 0"
EXACT = f"{BOXES} -pc_gamblet_exact"
FAST = f"{BOXES} -pc_gamblet_radius 3"
# One symmetric sweep is the paper's two steps of Gauss-Seidel.
GEOMETRIC = "-st_pc_type mg -st_mg_levels_ksp_type richardson -st_mg_levels_ksp_max_it 1 -st_mg_levels_pc_type sor"
CORRECTION = "-eps_type gambletmlc -eps_gambletmlc_guards 0 -eps_gambletmlc_variant"
PLAIN = f"{CORRECTION} plain"
# On SPE10 the block has all 16 vectors of the coarsest space. The paper does not say so, but its Table 1 shows it.
GUARDED = "-eps_type gambletmlc -eps_gambletmlc_guards 4 -eps_gambletmlc_variant plain"
LOBPCG = f"-eps_type lobpcg -eps_lobpcg_blocksize {PAIRS} -st_ksp_type preonly"


def reference(report: Report, problem: str) -> list[float]:
    values: list[float] = report.run(problem, f"{SHIFT_AND_INVERT} -eps_tol 1e-13", 1)["values"]
    return values


def errors(values: list[float], exact: list[float]) -> list[float]:
    found = sorted(values)[:PAIRS]
    return [abs(x / y - 1) for x, y in zip(found + [math.inf] * PAIRS, exact)]


def steps_to(accuracy: float, history: list[list[float]]) -> str:
    reached = [step for step, each in enumerate(history, 1) if max(each) <= accuracy]
    return str(reached[0]) if reached else f"> {len(history)}"


def histories(report: Report, name: str, problem: str, methods: Mapping[str, str], most_steps: int) -> str:
    """The table of steps for some methods, and their picture."""
    problem = report.problem(problem)
    exact = reference(report, problem)
    curves, rows = {}, []
    for title, options in methods.items():
        result = report.run(problem, f"{options} -history -eps_tol 1e-9 -eps_max_it {most_steps}")
        curves[title] = [errors(values, exact) for values in result["history"]]
        # The direct solver's own rounding errors exceed 1e-14, so that is measured against the run's last values.
        settled = [errors(values, result["values"]) for values in result["history"]]
        has_converged = max(errors(result["values"], exact)) < 1e-11
        rows.append([title, *(steps_to(accuracy, curves[title]) for accuracy in (1e-4, 1e-9)),
                     steps_to(1e-14, settled) if has_converged else f"not converged in {most_steps}"])
    draw_histories(report.pictures / f"{name}.png", curves)
    return table(["steps on the finest level to", "1e-4", "1e-9", "1e-14"], rows)


def levels(report: Report) -> str:
    problem = report.problem("paper:128")
    exact = reference(report, problem)
    tables = []
    for name, options, published in (("gamblets", EXACT, GAMBLET_ERRORS), ("geometric", GEOMETRIC, GEOMETRIC_ERRORS)):
        found = report.run(problem, f"{GUARDED} {options} -history -eps_max_it 1", 1)["levels"]
        ours = zip(*(errors(values, exact) for values in found))
        rows = [[f"λ{i}", *(f"{x:.1e}" if report.small else f"{x:.1e} ({y:.1e})" for x, y in zip(*row))]
                for i, row in enumerate(zip(ours, published), 1)]
        tables.append(table([name, *(f"k = {k + 2}" for k in range(len(found)))], rows))
    return "\n\n".join(tables)


def checkerboard(report: Report) -> str:
    methods = {"plain, exact gamblets": f"{PLAIN} {EXACT}", "plain, geometric": f"{PLAIN} {GEOMETRIC}",
               "our defaults": GAMBLET}
    return histories(report, "checkerboard", "checker:128", methods, 3000)


def lobpcg(report: Report) -> str:
    methods = {"LOBPCG, gamblet": f"{LOBPCG} -st_pc_type gamblet", "LOBPCG, geometric": f"{LOBPCG} {GEOMETRIC}",
               "LOBPCG, incomplete Cholesky": f"{LOBPCG} -st_pc_type bjacobi -st_sub_pc_type icc"}
    return histories(report, "lobpcg", "paper:128", methods, 1000)


def arpack(report: Report) -> str:
    peer = f"-eps_type arpack {SHIFT_AND_INVERT} -st_ksp_type cg -st_ksp_rtol 1e-10 {GEOMETRIC} -eps_tol 1e-6"
    methods = {"ARPACK, geometric multigrid": peer,
               "plain, paper's cells, radius 3": f"{GUARDED} {FAST} -eps_tol 1e-4",
               "our defaults": f"{GAMBLET} -eps_tol 1e-4"}
    rows = []
    for problem in dict.fromkeys(map(report.problem, ("paper:128", "paper:256"))):
        exact = reference(report, problem)
        results = [report.run(problem, options, 1) for options in methods.values()]
        rows += [[problem, name, f"{max(errors(result['values'], exact)):.0e}", seconds(result["setup"]),
                  seconds(result["solve"]), *(f"{results[0][key] / result[key]:.1f}" for key in ("solve", "total"))]
                 for name, result in zip(methods, results)]
    return table(["problem", "method", "error", "set-up (s)", "solve (s)", "faster without set-up", "with it"], rows)


def anderson(report: Report) -> str:
    stem = report.output / "anderson"
    report.run(report.problem("anderson:512"), f"{GAMBLET} -output {stem}")
    potential, *modes = read_fields(stem)
    draw_fields(report.pictures / "anderson_modes.png",
                {"log₁₀ V": np.log10(potential), **{f"mode {k}": modes[k - 1] for k in (1, 2, 12)}}, 4)
    methods = {"plain": f"{PLAIN} {FAST}", "LOBPCG": f"{LOBPCG} -st_pc_type gamblet {FAST.replace('-pc', '-st_pc')}",
               "hybrid": f"{CORRECTION} hybrid {FAST}", "our defaults": GAMBLET}
    return histories(report, "anderson", "anderson:128", methods, 1000)


def wavelets(report: Report) -> str:
    stem = report.output / "wavelets"
    problem = report.problem("paper:128")
    result = report.run(problem, f"-output {stem}", program="wavelets")
    coefficient, *scales, solution = read_fields(stem)
    prewavelets = {f"ψ on level {k}": psi for k, psi in enumerate(scales[:8:2], 1)}
    draw_fields(report.pictures / "prewavelets.png", prewavelets, 4, decades=3)
    parts = {f"u{k} − u{k - 1}" if k > 1 else "u1": part for k, part in enumerate(scales[1::2], 1)}
    draw_fields(report.pictures / "decomposition.png", {"u": solution, **parts}, 4)

    stem = report.output / "modes"
    report.run(report.problem("spe10_85:512"), f"{GAMBLET} -output {stem}")
    coefficient, *modes = read_fields(stem)
    draw_fields(report.pictures / "spe10.png",
                {"log₁₀ a": np.log10(coefficient), **{f"mode {k}": modes[k - 1] for k in (1, 2, 12)}}, 4)
    shares = result["energy_shares"]
    row = ["share of energy", *(f"{x:.2g}" for x in shares), f"{sum(shares):.10f}"]
    return (table(["k", *range(1, len(shares) + 1), "sum"], [row]) +
            f"\n\nThe exact transform of {problem} takes {seconds(result['setup'])} s.")


def radius(report: Report) -> str:
    def coarsest(problem: str, options: str) -> Result:
        return report.run(problem, f"{PLAIN} {BOXES} {options} -history -eps_max_it 1", 1)

    problem = report.problem("spe10_85:64")
    exact = coarsest(problem, EXACT)["levels"][0]
    radii = (1, 2, 3, 4, 5, 6, 8)
    sides = (32,) if report.small else (64, 128, 256, 512)
    transforms = {"localized": "", "incomplete Cholesky": "-pc_gamblet_cholesky"}
    accuracies, costs = [], []
    for name, transform in transforms.items():
        runs = [coarsest(problem, f"{transform} -pc_gamblet_radius {r}") for r in radii]
        accuracies += [[name, "distance", *(f"{max(errors(run['levels'][0], exact)):.0e}" for run in runs)],
                       ["", "set-up (s)", *(seconds(run["setup"]) for run in runs)]]
        for r in (2,) if report.small else (2, 4):
            options = f"-task linear -pc_type gamblet {BOXES} {transform} -pc_gamblet_radius {r}"
            runs = [report.run(report.problem(f"spe10_85:{n}"), options, 1) for n in sides]
            costs.append([f"{name}, radius {r}",
                          *(f"{1e6 * run['setup'] / run['unknowns']:.0f} ({count(run['steps'])})" for run in runs)])
    return (table(["radius", "", *radii], accuracies) + "\n\n" +
            table(["µs of set-up per unknown (CG iterations)", *(f"{n} a side" for n in sides)], costs))


def plate(report: Report) -> str:
    problem = report.problem("plate:256")
    methods = {**{f"gamblet, radius {r}": f"gamblet -pc_gamblet_radius {r}" for r in (1, 2, 3)},
               "BoomerAMG": "hypre", "GAMG": "gamg"}
    results = [report.run(problem, f"-task linear -pc_type {options}", 1) for options in methods.values()]
    rows = [[name, count(result["steps"]), seconds(result["total"])] for name, result in zip(methods, results)]
    lowest = report.run(problem, f"{GAMBLET} -pc_gamblet_radius 3 -eps_nev 1")["values"][0]
    return table(["CG to 1e-8", "iterations", "with set-up (s)"], rows) + f"\n\nλ₁ = {lowest:.4f}."


def fiedler(report: Report) -> str:
    vertices = 2000 if report.small else 100000
    result = report.run("", f"-vertices {vertices}", program="fiedler")
    return table(["vertices", "λ₂", "steps", "seconds", "vertices on the wrong side"],
                 [[vertices, f"{result['connectivity']:.6g}", count(result["steps"]), seconds(result["seconds"]),
                   count(result["misplaced"])]])


SECTIONS = {section.__name__: section
            for section in (wavelets, radius, levels, checkerboard, lobpcg, arpack, anderson, plate, fiedler)}

if __name__ == "__main__":
    Report("experiments.md", SECTIONS, ranks=2).write(SECTIONS)
