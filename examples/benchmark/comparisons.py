"""Gamblet against its peers, on the same matrices and to the same accuracy."""
import math
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from reporting import CHOLMOD, GAMBLET, SHIFT_AND_INVERT, Failed, Lost, Report, Result, count, seconds, table

PROBLEMS = ["spe10_85:512", "spe10_85:1024", "anderson:512", "spe3d:20", "checker3d:64", "spe3d:85"]
MUMPS = f"{SHIFT_AND_INVERT} -st_pc_type cholesky -st_pc_factor_mat_solver_type mumps"


def boomeramg(prefix: str, threshold: float) -> str:
    tuning = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "strong_threshold": threshold}
    return f"-{prefix}pc_type hypre " + " ".join(f"-{prefix}pc_hypre_boomeramg_{k} {v}" for k, v in tuning.items())


EIGEN_PEERS = {
    "Krylov-Schur + CHOLMOD": CHOLMOD,
    "Krylov-Schur + MUMPS": MUMPS,
    "ARPACK + CHOLMOD": f"-eps_type arpack {CHOLMOD}",
    "ARPACK + MUMPS": f"-eps_type arpack {MUMPS}",
    "LOBPCG + BoomerAMG": f"-eps_type lobpcg -st_ksp_type preonly {boomeramg('st_', 0.25)}",
    "Davidson + BoomerAMG": f"-eps_type gd -st_ksp_type preonly {boomeramg('st_', 0.25)}",
}
LINEAR_PEERS = {
    "BoomerAMG": "-pc_type hypre",
    "BoomerAMG, tuned": boomeramg("", 0.25),
    "GAMG": "-pc_type gamg",
}


def best_of(report: Report, problem: str, options: str, ranks: int = 1, budget: float = 30) -> Result:
    """The fastest of five runs, or of as many as fit the budget of seconds."""
    runs = [report.run(problem, options, ranks)]
    while len(runs) < (1 if report.small else 5) and runs[0]["total"] * (len(runs) + 1) < budget:
        runs.append(report.run(problem, options, ranks))
    return min(runs, key=lambda run: float(run["total"]))


def accuracy_for(problem: str) -> float:
    """The first mode of the sheet has a rounding error of over 1e-6."""
    return 1e-4 if problem.startswith("sheet") else 1e-6


def run_peer(report: Report, problem: str, options: str, limit: float) -> Result:
    """At the loosest tolerance that reaches the accuracy. Only a peer that is near the lead is run again."""
    accuracy = accuracy_for(problem)
    found = report.run(problem, f"{options} -accuracy {accuracy} -time_limit {math.ceil(limit)}", 1)
    if found["error"] > accuracy or found["total"] > 20 or 0 < limit < found["total"] * 1.1:
        return found
    again = best_of(report, problem, f"{options} -eps_tol {found['tolerance']}", budget=20)
    return again if again["error"] <= accuracy and again["total"] < found["total"] else found


def row(name: str, result: Result, ours: Result) -> list[str]:
    name += ", finest level factorized" if result["finest_factorized"] else ""
    return [name, seconds(result["setup"]), seconds(result["solve"]), count(result["steps"]),
            f"{result['megabytes']:.0f}", f"{result['total'] / ours['total']:.1f}"]


def eigen_rows(report: Report, problem: str, common: str, peers: Mapping[str, str]) -> list[list[str]]:
    accuracy = accuracy_for(problem)
    ours = best_of(report, problem, f"{GAMBLET} -eps_tol {accuracy} {common}", budget=60)
    if ours["error"] > accuracy:
        raise SystemExit(f"Gamblet reached only {ours['error']} on {problem}")
    rows = [[f"**{problem}**", *row("**Gamblet**", ours, ours)]]
    fastest = 0.0
    for name, options in peers.items():
        limit = math.ceil(min(1.2 * fastest, max(11 * ours["total"], 1)))
        try:
            peer = run_peer(report, problem, f"{options} {common}", limit)
        except Lost:
            rows.append(["", name, f"stopped at {limit} s", "", "", "", f"> {limit / ours['total']:.1f}"])
            continue
        except Failed as failure:
            print(failure, file=sys.stderr)
            rows.append(["", name, "ends with an error", "", "", "", ""])
            continue
        if peer["error"] > accuracy:
            rows.append(["", name, "misses the accuracy", "", "", "", ""])
            continue
        if any(abs(x / y - 1) > 1e-6 for x, y in zip(ours["values"], peer["values"], strict=True)):
            raise SystemExit(f"Gamblet and {name} disagree on {problem}: {ours['values']}, {peer['values']}")
        fastest = min(fastest or math.inf, peer["total"])
        rows.append(["", *row(name, peer, ours)])
    return rows


HEADER = ["problem", "solver", "set-up (s)", "solve (s)", "iterations", "memory (MB)", "time / Gamblet's"]


def problems(report: Report) -> list[str]:
    return [report.problem(name) for name in PROBLEMS[:1 if report.small else None]]


def peers_for(problem: str) -> dict[str, str]:
    """On a million unknowns, only the peer that leads on the smaller problem of the same kind."""
    if problem in ("spe10_85:1024", "spe3d:85"):
        return {"Krylov-Schur + CHOLMOD": CHOLMOD}
    if problem == "anderson:512":
        return {"Krylov-Schur + CHOLMOD, target 3200": f"{CHOLMOD} -eps_target 3200", **EIGEN_PEERS}
    return EIGEN_PEERS


def eigenpairs(report: Report) -> str:
    with ThreadPoolExecutor(report.options.jobs) as pool:
        longest_first = list(pool.map(lambda name: eigen_rows(report, name, "", peers_for(name)),
                                      problems(report)[::-1]))
    return table(HEADER, [line for rows in longest_first[::-1] for line in rows])


def many_pairs(report: Report) -> str:
    peer = {"Krylov-Schur + CHOLMOD": CHOLMOD}
    rows = []
    for pairs in (200,) if report.small else (50, 200):
        ours, *others = eigen_rows(report, report.problem(PROBLEMS[0]), f"-eps_nev {pairs}", peer)
        rows += [[f"{ours[0]}, {pairs} pairs", *ours[1:]], *others]
    return table(HEADER, rows)


def linear_rows(report: Report, problem: str, peers: Mapping[str, str]) -> list[list[str]]:
    ours = best_of(report, problem, "-task linear -pc_type gamblet", budget=10)
    return [[f"**{problem}**", *row("**Gamblet**", ours, ours)],
            *(["", *row(name, best_of(report, problem, f"-task linear {options}", budget=10), ours)]
              for name, options in peers.items())]


def linear(report: Report) -> str:
    names = problems(report) + ([] if report.small else ["laplace:512"])
    return table(HEADER, [line for problem in names for line in linear_rows(report, problem, LINEAR_PEERS)])
