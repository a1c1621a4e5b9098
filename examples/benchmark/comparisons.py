"""Gamblet against its peers, on the same matrices and to the same accuracy."""
import math
import sys
from collections.abc import Mapping

from reporting import CHOLMOD, GAMBLET, SHIFT_AND_INVERT, Failed, Lost, Report, Result, count, seconds, table

DIFFUSION = ["spe10_85:512", "spe10_85:1024", "anderson:512", "spe3d:20", "checker3d:64"]
STRUCTURES = ["angle:12", "bar:5", "sheet:40", "frame:16"]
MANY_PAIRS = ["spe10_85:256", "checker3d:32"]


def boomeramg(prefix: str, threshold: float) -> str:
    tuning = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "strong_threshold": threshold}
    return f"-{prefix}pc_type hypre " + " ".join(f"-{prefix}pc_hypre_boomeramg_{k} {v}" for k, v in tuning.items())


DIRECT_PEERS = {
    "Krylov-Schur + CHOLMOD": CHOLMOD,
    "Krylov-Schur + MUMPS": f"{SHIFT_AND_INVERT} -st_pc_type cholesky -st_pc_factor_mat_solver_type mumps",
}
EIGEN_PEERS = {
    **DIRECT_PEERS,
    "ARPACK + CHOLMOD": f"-eps_type arpack {CHOLMOD}",
    "LOBPCG + BoomerAMG": f"-eps_type lobpcg -st_ksp_type preonly {boomeramg('st_', 0.25)}",
    "Davidson + BoomerAMG": f"-eps_type gd -st_ksp_type preonly {boomeramg('st_', 0.25)}",
}
LINEAR_PEERS = {"BoomerAMG": "-pc_type hypre", "BoomerAMG, tuned": boomeramg("", 0.25), "GAMG": "-pc_type gamg"}
STRUCTURAL_PEERS = {"CHOLMOD": "-pc_type cholesky -pc_factor_mat_solver_type cholmod",
                    "GAMG": "-pc_type gamg -pc_gamg_threshold 0.01"}
HEADER = ["problem", "unknowns", "corrector", "set-up (s)", "solve (s)", "steps", "MB", "best peer", "faster by",
          "share of its memory"]


def best_of(report: Report, problem: str, options: str, ranks: int = 1, budget: float = 15,
            program: str = "measure") -> Result:
    """The fastest of three runs, or of as many as fit the budget of seconds."""
    runs = [report.run(problem, options, ranks, program)]
    while len(runs) < (1 if report.small else 3) and runs[0]["total"] * (len(runs) + 1) < budget:
        runs.append(report.run(problem, options, ranks, program))
    return min(runs, key=lambda run: float(run["total"]))


def race(report: Report, problem: str, peers: Mapping[str, str], accuracy: float) -> dict[str, Result]:
    """The peers that reach the accuracy. Each is stopped once it has lost, and only the leader is run again."""
    runs: dict[str, Result] = {}
    for name, options in peers.items():
        limit = math.ceil(min((run["total"] for run in runs.values()), default=0))
        try:
            run = report.run(problem, f"{options} -accuracy {accuracy} -time_limit {limit}", 1)
        except (Lost, Failed) as failure:
            print(f"{name} is out. {failure}", file=sys.stderr)
            continue
        if run["error"] <= accuracy:
            runs[name] = run
    leader = min(runs, key=lambda name: float(runs[name]["total"]))
    if runs[leader]["total"] < 10 and not report.small:
        again = best_of(report, problem, f"{peers[leader]} -eps_tol {runs[leader]['tolerance']}")
        if again["error"] <= accuracy and again["total"] < runs[leader]["total"]:
            runs[leader] = again
    return runs


def row(name: str, ours: Result, peers: Mapping[str, Result]) -> list[str]:
    rival = min(peers, key=lambda peer: float(peers[peer]["total"]))
    best = peers[rival]
    return [name, f"{ours['unknowns'] / 1e3:.0f} k", ours["corrector"], seconds(ours["setup"]), seconds(ours["solve"]),
            count(ours["steps"]), f"{ours['megabytes']:.0f}", rival, f"{best['total'] / ours['total']:.1f}",
            f"{ours['megabytes'] / best['megabytes']:.2f}"]


def peers_for(problem: str, pairs: int) -> dict[str, str]:
    """All of them on the first problem in the plane and in space, and the direct solvers on the others."""
    if problem == "anderson:512":
        return {"Krylov-Schur + CHOLMOD, target 3200": f"{CHOLMOD} -eps_target 3200"}
    return EIGEN_PEERS if pairs == 12 and problem in ("spe10_85:512", "spe3d:20", "channels:32") else DIRECT_PEERS


def eigen_row(report: Report, problem: str, pairs: int) -> list[str]:
    # The first mode of the sheet has a rounding error of over 1e-6.
    accuracy = 1e-4 if problem.startswith("sheet") else 1e-6
    ours = best_of(report, problem, f"{GAMBLET} -eps_tol {accuracy} -eps_nev {pairs}", budget=30)
    if ours["error"] > accuracy:
        raise SystemExit(f"Gamblet reached only {ours['error']} on {problem}")
    peers = {name: f"{options} -eps_nev {pairs}" for name, options in peers_for(problem, pairs).items()}
    runs = race(report, problem, peers, accuracy)
    for name, run in runs.items():
        if any(abs(x / y - 1) > 1e-6 for x, y in zip(ours["values"], run["values"], strict=True)):
            raise SystemExit(f"Gamblet and {name} disagree on {problem}: {ours['values']}, {run['values']}")
    return row(problem if pairs == 12 else f"{problem}, {pairs} pairs", ours, runs)


def problems(report: Report) -> list[str]:
    return [report.problem(DIFFUSION[0]), "angle:3"] if report.small else DIFFUSION + STRUCTURES


def eigenpairs(report: Report) -> str:
    cases = [(name, 12) for name in problems(report)] + [(report.problem(name), 100) for name in MANY_PAIRS]
    return table(HEADER, report.each(lambda case: eigen_row(report, *case), cases))


def linear_row(report: Report, problem: str) -> list[str]:
    peers = STRUCTURAL_PEERS if problem.startswith(("angle", "bar", "sheet", "frame")) else LINEAR_PEERS
    ours = best_of(report, problem, "-task linear -pc_type gamblet")
    if math.isinf(ours["steps"]):
        raise SystemExit(f"Gamblet does not converge on {problem}")
    return row(problem, ours, race(report, problem, {name: f"-task linear {x}" for name, x in peers.items()}, 1e-8))


def linear(report: Report) -> str:
    names = problems(report) + ([] if report.small else ["spe3d:85", "laplace:512"])
    return table(HEADER, report.each(lambda name: linear_row(report, name), names))
