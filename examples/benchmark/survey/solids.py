"""Structures. Each problem takes the share of its full size."""
import itertools
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.linalg import block_diag

from benchmark.survey.pieces import (Array, Pencil, Sparse, assemble, corners, elastic, even_line, hermitian, kron,
                                     lattice, part, side)

YOUNG, POISSON, DENSITY = 210e9, 0.3, 7850


def flat_shell(length: float, width: float, thickness: float) -> tuple[Array, Array]:
    """The stiffness and mass of a Mindlin element, with its shear sampled at the middles of its edges."""
    (along, across), (u, v, w, about_x, about_y, about_z) = 2 * lattice(2, 2).T - 1, np.eye(6)
    plane = YOUNG / (1 - POISSON**2) * np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]])
    shear = YOUNG / (2 + 2 * POISSON) * thickness
    moduli = block_diag(thickness * plane, thickness**3 / 12 * plane, shear * np.diag([5 / 6, 5 / 6, 1e-3]))
    stiffness, mass = np.zeros((2, 24, 24))
    for s, t in itertools.product((-3**-0.5, 3**-0.5), repeat=2):
        in_x, in_y = (1 + along * s) / 2, (1 + across * t) / 2
        value, dx, dy = in_x * in_y, along * in_y / length, across * in_x / width
        terms = [[(dx, u)], [(dy, v)], [(dy, u), (dx, v)],
                 [(dx, about_y)], [(-dy, about_x)], [(dy, about_y), (-dx, about_x)],
                 [(dx, w), (in_y / 2, about_y)], [(dy, w), (-in_x / 2, about_x)],
                 [(value, about_z), (-dx / 2, v), (dy / 2, u)]]
        strains = np.array([sum(np.kron(*term) for term in strain) for strain in terms])
        stiffness += strains.T @ moduli @ strains
        mass += DENSITY * thickness * np.kron(np.outer(value, value), np.diag([1, 1, 1] + [thickness**2 / 12] * 3))
    return length * width / 4 * stiffness, length * width / 4 * mass


def shell(share: float) -> Pencil:
    """A clamped cylinder whose radius is a hundred times its thickness."""
    along = side(70, share, 2)
    around = 3 * along
    rings, places = (lattice(along, around)[:, None] + lattice(2, 2)).T
    unknowns = np.add.outer(6 * (rings * around + places % around).T, range(6)).reshape(-1, 24)
    turns = np.array([np.kron(np.eye(8), [[1, 0, 0], [0, -z.imag, z.real], [0, -z.real, -z.imag]])
                      for z in np.exp(2j * np.pi * (np.arange(around) + 0.5) / around)])
    a, b = (part(hermitian(assemble(unknowns, (turns.transpose(0, 2, 1) @ element @ turns)[places[0]])),
                 slice(6 * around, None)) for element in flat_shell(2 / along, 2 * np.sin(np.pi / around), 0.01))
    return Pencil(a, b)


def block(cells: Sequence[int], young: float, poisson: float = POISSON, degree: int = 1) -> tuple[Sparse, Sparse]:
    return elastic([even_line(n, length, degree) for n, length in zip(cells, (0.2, 0.2, 0.13))], young, poisson,
                   DENSITY)


def rubber(share: float) -> Pencil:
    """Quadratic bricks with a Poisson's ratio of 0.4999."""
    n, layers = side(12, share, 3), side(6, share, 3)
    free = slice(3 * (2 * n + 1) * (2 * layers + 1), None)
    a, b = block((n, n, layers), 3e6, 0.4999, 2)
    return Pencil(part(a, free), part(b, free))


def penalty(share: float) -> Pencil:
    """Two boxes whose meshes do not match, tied by a penalty."""
    first, second = ([side(n, share, 3) for n in cells] for cells in ((22, 22, 16), (24, 25, 19)))
    a, b = (sp.block_diag(both) for both in zip(block(first, YOUNG), block(second, YOUNG / 3)))
    hats = [Sparse(np.maximum(0, 1 - abs(np.subtract.outer(np.linspace(0, m, n + 1), range(m + 1)))))
            for m, n in zip(first[1:], second[1:])]
    face = kron(*hats, sp.identity(3))
    tied, held = face.shape
    gaps = sp.hstack([Sparse((tied, first[0] * held)), face, -sp.eye(tied, (second[0] + 1) * tied)])
    return Pencil(part(a + 1e4 * a.diagonal().max() * gaps.T @ gaps, slice(held, None)), part(b, slice(held, None)))


def voids(share: float) -> Pencil:
    """A cantilever as a topology optimization leaves it: two flanges and a zigzag web, with a contrast of 1e9."""
    cells = [side(n, share, 3) for n in (50, 25, 15)]
    x, y, z = ((lattice(*cells) + 0.5) / cells[1]).T
    depth = np.minimum(np.minimum(y, 1 - y), np.maximum(abs(abs(x % 1 - 0.5) * 2 - y) / 2, abs(z - 0.3) - 0.05))
    density = np.clip((0.14 - depth) / 0.06, 0, 1)[:, None, None]
    unknowns = corners(cells, 3)
    a = assemble(unknowns, (1e-9 + density**3) * elastic([even_line(1, 1)] * 3, 1, POISSON, 1)[0].toarray())
    masses = np.where(density > 0.1, density, 1e5 * density**6) + 1e-12
    free = slice(3 * (cells[1] + 1) * (cells[2] + 1), None)
    return Pencil(part(a, free), part(sp.diags(np.bincount(unknowns.ravel(), np.repeat(masses, 24) / 8)), free), 6)
