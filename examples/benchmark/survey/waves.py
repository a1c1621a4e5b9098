"""Complex problems: Bloch waves, a magnetic field and a gauge. Each takes the share of its full size."""
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from benchmark.survey.pieces import (Array, Pencil, Sparse, assemble, corners, elastic, even_line, hermitian, kron,
                                     laplace, lattice, rough_square, side)


def bloch(n: int, wave: Sequence[float], per_node: int, stiffness: Array, mass: Array) -> Pencil:
    """A periodic square of n by n elements, with the factors exp(i wave) between its opposite edges."""
    nodes = np.arange(n + 1)
    wrap = kron(*[Sparse((np.exp(1j * k * (nodes == n)), (nodes, nodes % n))) for k in wave], sp.identity(per_node))
    a, b = (hermitian(wrap.conj().T @ assemble(corners((n, n), per_node), x) @ wrap) for x in (stiffness, mass))
    return Pencil(a, b, 10)


def radii(n: int) -> Array:
    return np.linalg.norm((lattice(n, n) + 0.5) / n - 0.5, axis=1)


def photonic(share: float) -> Pencil:
    """A lattice of dielectric rods."""
    n = side(240, share, 2)
    stiffness, mass = (x.toarray() for x in laplace([even_line(1, 1 / n)] * 2))
    return bloch(n, (np.pi, 2.1), 1, np.where(radii(n) < 0.2, 1 / 8.9, 1)[:, None, None] * stiffness, mass)


def phononic(share: float) -> Pencil:
    """Cores of lead, coated with rubber, in epoxy."""
    n = side(120, share, 2)
    media = np.array([[x.toarray() for x in elastic([even_line(1, 0.02 / n)] * 2, *medium)]
                      for medium in ((4.08e10, 0.37, 11600), (1.2e5, 0.469, 1300), (4.35e9, 0.368, 1180))])
    elements = media[np.digitize(radii(n), [0.32, 0.45])]
    return bloch(n, (np.pi, 1.0), 2, elements[:, 0], elements[:, 1])


def landau(share: float) -> Pencil:
    """Electrons on a disordered lattice, through which pass forty quanta of flux."""
    n = side(240, share, 2)
    step, phases = sp.eye(n, k=1), np.exp(2j * np.pi * 40 / n**2 * np.arange(n))
    hops = kron(step, sp.identity(n)) + kron(sp.diags(phases), step)
    return Pencil(sp.diags(4 + 0.05 * np.random.default_rng(0).random(n * n)) - hops - hops.conj().T, None, 24)


def gauge(share: float) -> Pencil:
    """A rough coefficient, and a random phase on each unknown, which changes no eigenvalue."""
    n = side(256, share, 2)
    phases = sp.diags(np.exp(2j * np.pi * np.random.default_rng(0).random(n * n)))
    a, b = (hermitian(phases @ x @ phases.conj()) for x in rough_square(n))
    return Pencil(a, b)
