"""Electrons in a rough trap, with a contact repulsion that depends on their own density.

Each round starts from the orbitals of the last one. With the package installed, or build/python on PYTHONPATH:

    python3 examples/python/self_consistent.py [SIDE]
"""
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import gamblet

ORBITALS = 6
REPULSION = 5.0
MIXING = 0.7
Solver = Callable[[sp.csr_matrix, np.ndarray | None], Any]


def bare_hamiltonian(side: int) -> sp.csr_matrix:
    line = (side + 1)**2 * sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    x, y = (np.indices((side, side)).reshape(2, -1) + 1) / (side + 1)
    bumps = np.random.default_rng(0).random((16, 16))[(16 * x).astype(int), (16 * y).astype(int)]
    return (sp.kronsum(line, line) + sp.diags(4000 * ((x - 0.5)**2 + (y - 0.5)**2) + 50 * bumps)).tocsr()


def iterate(name: str, side: int, solve: Solver) -> None:
    bare, density, orbitals = bare_hamiltonian(side), np.zeros(side**2), None
    start = time.perf_counter()
    for rounds in range(1, 101):
        energies, orbitals = solve(bare + sp.diags(REPULSION * density), orbitals)
        change = (side + 1)**2 * (abs(orbitals)**2).sum(axis=1) - density
        density += MIXING * change
        if np.linalg.norm(change) < 1e-6 * np.linalg.norm(density):
            print(f"{name}: {rounds} rounds in {time.perf_counter() - start:.2f} s; energy: {energies.sum():.10e}")
            return
    raise SystemExit(f"{name}: the density has not settled")


def main() -> None:
    side = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    iterate("Gamblet", side, lambda matrix, last: gamblet.eigsh(matrix, ORBITALS, v0=last))
    iterate("SciPy's shift-and-invert", side, lambda matrix, _: sla.eigsh(matrix, ORBITALS, sigma=0, tol=1e-8))


if __name__ == "__main__":
    main()
