"""What the problems of the survey are assembled from."""
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter

Sparse: TypeAlias = sp.csr_matrix
Array: TypeAlias = np.ndarray


class Pencil(NamedTuple):
    a: Sparse
    b: Sparse | None = None
    pairs: int = 12
    floor: float = 0  # a bound below the spectrum that the problem's user would know


class Line(NamedTuple):
    """The integrals of u' v', of u v and of u' v."""
    stiffness: Sparse
    mass: Sparse
    mixed: Sparse


def side(full: int, share: float, dimension: int = 1) -> int:
    """For that share of the unknowns."""
    return max(2, round(full * math.pow(share, 1 / dimension)))


def lattice(*shape: int) -> Array:
    return np.indices(shape).reshape(len(shape), -1).T


def kron(*factors: Sparse) -> Sparse:
    return functools.reduce(lambda x, y: sp.kron(x, y, "csr"), factors)


def kronsum(*terms: Sparse) -> Sparse:
    return functools.reduce(lambda x, y: sp.kronsum(x, y, "csr"), terms)


def part(matrix: Sparse, kept: Array | slice) -> Sparse:
    return Sparse(matrix)[kept][:, kept]


def hermitian(matrix: Sparse) -> Sparse:
    return (matrix + matrix.conj().T) / 2


def assemble(unknowns: Array, elements: Array) -> Sparse:
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return Sparse((np.broadcast_to(elements, rows.shape).ravel(), (rows.ravel(), columns.ravel())))


def corners(cells: Sequence[int], per_node: int = 1) -> Array:
    """The unknowns of each multilinear element of a box."""
    nodes = np.ravel_multi_index((lattice(*cells)[:, None] + lattice(*[2] * len(cells))).T, np.add(cells, 1)).T
    return np.add.outer(per_node * nodes, range(per_node)).reshape(len(nodes), -1)


def line(lengths: Array, degree: int = 1) -> Line:
    """Lagrange elements on Lobatto's nodes."""
    legendre = np.polynomial.legendre
    nodes = np.r_[-1, legendre.Legendre.basis(degree).deriv().roots(), 1]
    points, weights = legendre.leggauss(degree + 1)
    basis = np.linalg.inv(legendre.legvander(nodes, degree))
    values, slopes = legendre.legval(points, basis), legendre.legval(points, legendre.legder(basis))
    unknowns, radii = np.add.outer(degree * np.arange(len(lengths)), range(degree + 1)), lengths[:, None, None] / 2
    return Line(*(assemble(unknowns, radii**power * ((u * weights) @ v.T))
                  for u, v, power in ((slopes, slopes, -1), (values, values, 1), (slopes, values, 0))))


def even_line(elements: int, length: float, degree: int = 1) -> Line:
    return line(np.full(elements, length / elements), degree)


def integral(lines: Sequence[Line], i: int | None = None, j: int | None = None) -> Sparse:
    """Over a box, of the derivative of u along axis i times that of v along axis j."""
    return kron(*([[x.mass, x.mixed.T], [x.mixed, x.stiffness]][axis == i][axis == j] for axis, x in enumerate(lines)))


def laplace(lines: Sequence[Line]) -> tuple[Sparse, Sparse]:
    return sum(integral(lines, i, i) for i in range(len(lines))), integral(lines)


def elastic(lines: Sequence[Line], young: float, poisson: float, density: float) -> tuple[Sparse, Sparse]:
    """The stiffness and mass of a free box, ordered by node."""
    shear, axes, unit = young / (2 + 2 * poisson), range(len(lines)), np.eye(len(lines))
    lame = 2 * shear * poisson / (1 - 2 * poisson)
    stiffness = sum(kron(lame * integral(lines, i, j) + shear * integral(lines, j, i), np.outer(unit[i], unit[j]))
                    for i in axes for j in axes)
    scalar, mass = laplace(lines)
    return hermitian(stiffness + shear * kron(scalar, unit)), density * kron(mass, unit)


def rough_square(inner: int) -> tuple[Sparse, Sparse]:
    """Diffusion with zero boundary values, and a lognormal coefficient that spans seven decades."""
    rng, cells = np.random.default_rng(0), (inner + 1, inner + 1)
    field = gaussian_filter(rng.normal(size=(128, 128)), (1, 3))[np.ix_(*[128 * np.arange(n) // n for n in cells])]
    coefficient = 10**(7 * (field - field.min()) / np.ptp(field)).reshape(-1, 1, 1)
    stiffness, mass = (x.toarray() for x in laplace([even_line(1, 1 / inner)] * 2))
    inside = np.pad(np.ones((inner, inner), bool), 1).ravel()
    return (part(assemble(corners(cells), coefficient * stiffness), inside),
            part(assemble(corners(cells), mass), inside))
