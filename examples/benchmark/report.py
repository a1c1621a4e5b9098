"""The benchmark: rebuilds the tables of docs/performance.md."""
import os
import re

from benchmark import comparisons, modes, scaling
from benchmark.survey import race
from reporting import Report, table


def machine(report: Report) -> str:
    rates = report.run("", ranks=1, program="machine")
    software = report.run("laplace:8", "-task linear", 1)
    processor = re.findall(r"model name\s*: (.*)", report.processor) or ["unknown"]
    rows = [[name, f"{rates[key]:.0f} {unit}", f"{rates[key] / rates[limit]:.0%}"] for name, key, unit, limit in (
        ("memory bandwidth, y += a x", "bandwidth", "GB/s", "bandwidth"),
        ("Gauss-Seidel sweep, 16 vectors", "sweep", "GB/s", "bandwidth"),
        ("peak multiply-adds", "peak", "GFlop/s", "peak"),
        ("Gram product, 48 by 16 columns", "gram", "GFlop/s", "peak"),
        ("combination, 48 into 16 columns", "combination", "GFlop/s", "peak"))]
    return (f"{processor[0]}, {os.cpu_count()} cores; Gamblet's {rates['kernels']} kernels; PETSc {software['petsc']}; "
            f"BLAS `{software['blas']}`.\n\n" + table(["one core, a million rows", "rate", "share of the limit"], rows))


SECTIONS = {"machine": machine, "eigenpairs": comparisons.eigenpairs, "modes": modes.picture,
            "survey": race.real_problems, "complex_survey": race.complex_problems, "linear": comparisons.linear,
            "blocks": scaling.blocks, "sizes": scaling.sizes, "changes": scaling.changes,
            "two_ranks": scaling.two_ranks, "many_ranks": scaling.many_ranks}

if __name__ == "__main__":
    Report("performance.md", SECTIONS, ranks=1).write(SECTIONS)
