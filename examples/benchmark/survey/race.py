"""The survey: problems of many kinds, each against the faster of two peers."""
import math
import pathlib
import statistics
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from benchmark.comparisons import best_of
from benchmark.survey import scalars, solids, waves
from benchmark.survey.pieces import Pencil, Sparse
from reporting import CHOLMOD, GAMBLET, Lost, Report, Result, seconds, table

Maker = Callable[[float], Pencil]
# Those of the catalog have a small size, a full one, and a number of pairs.
Listed = tuple[str, str, int]

REAL: dict[str, Maker | Listed] = {
    **{make.__name__: make for make in (
        scalars.wells, scalars.band_edge, scalars.chain, scalars.neighbours, scalars.hubs, scalars.roads,
        scalars.normalized, scalars.matting, scalars.shuffled, scalars.scan, scalars.quartic, scalars.sextic,
        scalars.walls, solids.shell, solids.rubber, solids.penalty, solids.voids)},
    "plate": ("plate:30", "plate:300", 12),
    "panel": ("sheet:4", "sheet:40", 12),
    "many_modes": ("angle:3", "angle:10", 200)}
COMPLEX: dict[str, Maker | Listed] = {
    make.__name__: make for make in (waves.photonic, waves.phononic, waves.landau, waves.gauge)}


def write_petsc_binary(path: pathlib.Path, matrix: Sparse, scalar: str) -> None:
    rows = Sparse(matrix).sorted_indices()
    integers = np.r_[1211216, rows.shape, rows.nnz, np.diff(rows.indptr), rows.indices]
    path.write_bytes(integers.astype(">i4").tobytes() + rows.data.astype(scalar).tobytes())


def pose(report: Report, name: str, source: Maker | Listed, scalar: str) -> tuple[str, str, dict[str, str]]:
    """The problem and the options of all solvers, and those of each peer."""
    if isinstance(source, tuple):
        small, full, pairs = source
        return small if report.small else full, f"-eps_nev {pairs}", {"CHOLMOD": CHOLMOD}
    a, b, pairs, floor = source(0.015 if report.small else 1)
    options = f"-eps_nev {pairs}"
    for flag, matrix in (("A", a), ("B", b)):
        if matrix is not None:
            write_petsc_binary(report.output / f"{name}.{flag}", matrix, scalar)
            options += f" -{flag} {report.output / name}.{flag}"
    is_diagonal = b is None or sp.triu(b, 1).count_nonzero() == 0
    plain = {"plain": "-eps_max_it 100000"} if is_diagonal else {}
    return "", options, {**plain, "CHOLMOD": f"{CHOLMOD} -eps_target {floor}"}


def agree(ours: Result, peer: Result) -> bool:
    found, expected = np.sort(ours["values"]), np.sort(peer["values"])[:len(ours["values"])]
    return 0 < len(found) == len(expected) and bool(np.allclose(found, expected, 1e-6, 1e-8 * abs(expected).max()))


def race(report: Report, name: str, source: Maker | Listed, program: str, scalar: str) -> tuple[Result, str, Result]:
    """Our run, and the name and run of the best peer. Plain Krylov-Schur mostly has no chance, and is stopped."""
    problem, common, peers = pose(report, name, source, scalar)
    ours = best_of(report, problem, f"{common} {GAMBLET}", budget=8, program=program)
    runs: dict[str, Result] = {}
    for peer, options in peers.items():
        limit = 5 * ours["total"] if peer == "plain" else min((run["total"] for run in runs.values()), default=0)
        try:
            run = best_of(report, problem, f"{common} {options} -time_limit {math.ceil(limit)}", budget=8,
                          program=program)
        except Lost:
            continue
        # Krylov-Schur can miss a copy of a multiple eigenvalue, so a wider and tighter run has the last word.
        referee = f"{common} {options} -eps_nev {len(ours['values']) + 8} -eps_tol 1e-10"
        if agree(ours, run) or (peer != "plain" and agree(ours, report.run(problem, referee, 1, program))):
            runs[peer] = run
    for path in report.output.glob(f"{name}.[AB]"):
        path.unlink()
    if not runs or not math.isfinite(ours["error"]):
        raise SystemExit(f"No peer agrees with Gamblet on {name}")
    best = min(runs, key=lambda peer: float(runs[peer]["total"]))
    return ours, best, runs[best]


def survey(report: Report, sources: dict[str, Maker | Listed], program: str, scalar: str) -> str:
    races = report.each(lambda name: race(report, name, sources[name], program, scalar), sources)
    ratios = [peer["total"] / ours["total"] for ours, _, peer in races]
    rows = [[name, f"{ours['unknowns'] / 1e3:.0f} k", len(ours["values"]), ours["corrector"], seconds(ours["total"]),
             rival, f"{ratio:.1f}", f"{ours['megabytes'] / peer['megabytes']:.2f}"]
            for name, (ours, rival, peer), ratio in zip(sources, races, ratios)]
    header = ["problem", "unknowns", "pairs", "corrector", "Gamblet (s)", "peer", "faster by", "share of its memory"]
    return (f"{table(header, rows)}\n\n"
            f"The geometric mean is {statistics.geometric_mean(ratios):.2f}, and the worst {min(ratios):.2f}.")


def real_problems(report: Report) -> str:
    return survey(report, REAL, "measure", ">f8")


def complex_problems(report: Report) -> str:
    return survey(report, COMPLEX, str(report.options.complex_build / "bin/measure"), ">c16")
