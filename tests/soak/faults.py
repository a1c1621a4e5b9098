"""Small pencils on which an iterative eigensolver easily goes wrong, each with what counts as right."""
import os
import pathlib
from dataclasses import dataclass, field

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import matrices
from matrices import chain, diagonal_at, springs, square, square_values
from problem import Pencil, Problem
from spectrum import all_values, finite_values, values_above

CASES = {}
OSCILLATORS = sp.diags([1e-3, 2e-3, 3e-3])


class Unavailable(Exception):
    """A case needs something that is not here."""


@dataclass
class Case:
    problem: Problem
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))
    relative: float = 1e-7
    absolute: float = 1e-13
    outcomes: tuple = ("converged",)  # those allowed, of converged, unconverged and refused
    needs_complex: bool = False


def case(make):
    CASES[make.__name__] = make
    return make


def lowest(pencil, nev, values=None, **demands):
    values = all_values(pencil.A, pencil.B) if values is None else np.sort(values)
    return Case(Problem(pencil, nev), values[:nev], **demands)


def between(pencil, low, high, values, **demands):
    return Case(Problem(pencil, interval=(low, high)), np.sort(values[(low < values) & (values < high)]), **demands)


def linked_squares():
    return Pencil(matrices.linked_copies(square(5, free=True), 20, 1e-6))


@case
def weak_links():
    return lowest(linked_squares(), 30)


@case
def weak_links_target():
    pencil, target = linked_squares(), 0.38
    nearest = sorted(all_values(pencil.A), key=lambda value: abs(value - target))[:2]
    return Case(Problem(pencil, 2, target=target), np.sort(nearest))


def point_masses(side, nodes, masses):
    A = square(side)
    B = diagonal_at(side**2, nodes, masses)
    return A, B, finite_values(A, B[nodes].sqrt())


@case
def point_mass():
    """Beside a Dirichlet row with 1 on both diagonals."""
    A, B, values = point_masses(15, [169], 1.0)
    return lowest(Pencil(sp.block_diag([A, [[1]]]), sp.block_diag([B, [[1]]])), 12, [*values, 1])


@case
def point_mass_stall():
    A, B, values = point_masses(20, [91], 1.0)
    return lowest(Pencil(A, B), 30, values)


@case
def light_mass():
    A, B, values = point_masses(30, [150, 300, 450, 600, 750], [1, 1, 1, 1, 1e-8])
    return lowest(Pencil(A, B), 5, values)


@case
def stiff_pair():
    A = sp.block_diag([square(40), matrices.stiff_pair(1e6, 0.005)])
    return lowest(Pencil(A), 6, [*square_values(40), 0.005], absolute=1e-8)


@case
def proved_interval():
    A = sp.block_diag([square(20), matrices.stiff_pair(1e7, 0.02)])
    return between(Pencil(A), 0, 0.2, np.append(square_values(20), 0.02), absolute=1e-7)


def arpack(A, count, shift):
    start = np.random.default_rng(0).normal(size=A.shape[0])
    return sla.eigsh(A.tocsc(), count, sigma=shift, v0=start)


@case
def softened():
    """Since the start vectors were computed, a small part has become soft."""
    A = sp.block_diag([square(40), 0.03 * square(3)])
    made = lowest(Pencil(A), 4, [*square_values(40), *0.03 * square_values(3)])
    made.problem.start = la.eigh(sp.block_diag([square(40), square(3)]).toarray(), subset_by_index=(0, 7))[1]
    return made


@case
def impurity():
    """Since the start vector was computed, the level of a distant site has sunk below that of a quantum dot."""
    side = 100
    x = np.arange(1, side + 1) / (side + 1)
    in_dot = np.hypot(*np.meshgrid(x - 0.3, x - 0.3)).ravel() <= 0.2
    host, site = square(side) + sp.diags(np.where(in_dot, 0.98, 3.92)), diagonal_at(side**2, [85 * side + 85], 1.0)
    made = lowest(Pencil(host - 6.3 * site), 1, arpack(host - 6.3 * site, 3, 0)[0])
    made.problem.start = arpack(host - 6.0 * site, 1, 0)[1]
    return made


def path_with_outlier(size, weight):
    A = sp.block_diag([chain(size, free=True), [[0]]]) + springs(size + 1, [0], [size], weight)
    return Pencil(A), np.append(0, 4 * np.sin(np.arange(size) * np.pi / (2 * size))**2)


@case
def loose_node():
    pencil, values = path_with_outlier(5, 1e-30)
    return lowest(pencil, 3, values)


@case
def empty_interval():
    pencil, values = path_with_outlier(20, 1e-16)
    return between(pencil, 0.01, 0.3, values)


@case
def tiny_diagonal():
    return lowest(Pencil(matrices.hopping(300) + diagonal_at(300, [0], 1e-17)), 3, matrices.chain_values(300) - 2)


@case
def stray_entry():
    A = sp.block_diag([square(6), OSCILLATORS])
    return lowest(Pencil(A, given=A + sp.csr_matrix(([1e-20], ([0], [36])), A.shape)), 5)


@case
def zeroed_row():
    given, A = matrices.zero_rows(sp.block_diag([square(6), OSCILLATORS]), [0])
    return lowest(Pencil(A, given=given), 5)


@case
def offset_masses():
    """B is semidefinite, of rank two."""
    A = square(20, free=True) + 1e-6 * sp.identity(400)
    Z = matrices.two_point_rows(400, [105, 82], [106, 83], [[0.3, -0.2], [0.1, 0.8]])
    return lowest(Pencil(A, Z.T @ Z, rank=2), 30, finite_values(A, Z))


@case
def indefinite_mass():
    line = matrices.linear_elements(np.ones(16))[1][1:-1, 1:-1]
    A, B = sp.block_diag([square(15), chain(2)]), sp.block_diag([sp.kron(line, line), [[1, 1.03], [1.03, 1]]])
    return lowest(Pencil(A, B), 1, 1 / all_values(B, A), outcomes=("converged", "refused"))


@case
def imaginary_diagonal():
    A = sp.block_diag([square(20), [[1e-3 + 1e-3j]]])
    return Case(Problem(Pencil(A), 3), outcomes=("refused",), needs_complex=True)


@case
def deep_well():
    return lowest(Pencil(square(32) - diagonal_at(1024, [200], 100.0)), 60)


@case
def heavy_part():
    A, B = sp.block_diag([square(40), 1e4 * chain(3)]), sp.diags(np.repeat([1, 1e5], [1600, 3]))
    return lowest(Pencil(A, B), 100, [*square_values(40), *0.1 * matrices.chain_values(3)])


@case
def star():
    return lowest(Pencil(matrices.star(150000)), 6, [0, 1, 1, 1, 1, 1], absolute=1e-10)


@case
def large_hubs():
    A = matrices.communities(np.random.default_rng(2), 30000, 6)
    degrees = A.diagonal()
    scale = sp.diags(degrees**-0.5)
    values = sla.eigsh(scale @ A @ scale, 6, which="SA", tol=1e-10, v0=np.cos(np.arange(len(degrees))))[0]
    return Case(Problem(Pencil(A, sp.diags(degrees)), 4, tol=1e-6), np.sort(values)[:4], 1e-6, 1e-10)


@case
def exported_beam():
    """The values of the rigid modes are the rounding errors of 13 digits, and the arithmetic adds up to 1e-3."""
    A, B = matrices.exported_beam(np.random.default_rng(1), 142, 13)
    return lowest(Pencil(A, B), 12, values_above(A, B, -1e4, 12), absolute=1e-2)


def calculix(name):
    folder = os.environ.get("GAMBLET_DATA", pathlib.Path(__file__).resolve().parents[3] / "shared/data")
    path = pathlib.Path(folder, "formats", name)
    if not path.exists():
        raise Unavailable(f"needs formats/{name} in GAMBLET_DATA")
    rows, columns, entries = np.loadtxt(path, unpack=True)
    upper = sp.csr_matrix((entries, (rows.astype(int) - 1, columns.astype(int) - 1)))
    return upper + sp.triu(upper, 1).T


@case
def beamfsh1():
    """A and B have null vectors in common, up to rounding. For LAPACK, a trace of stiffness sends those to infinity."""
    A, B = calculix("beamfsh1.sti.gz"), calculix("beamfsh1.mas.gz")
    return lowest(Pencil(A, B), 10, values_above(A + 1e-13 * sp.diags(A.diagonal()), B, 0, 10), relative=3e-5)


@case
def pinned_point():
    A, node = matrices.product_grid(1e-4 * chain(20), chain(20)), 210
    others = np.delete(np.delete(A.toarray(), node, 0), node, 1)
    return Case(Problem(Pencil(A), 2, deflation=np.eye(400)[:, [node]]), la.eigvalsh(others)[:2])


@case
def shell_in_other_units():
    return Case(Problem(Pencil(square(30)), 4, preconditioning=1e15 * square(30)), square_values(30)[:4])


@case
def stiff_spring():
    """Up to 1e-14, the spring makes one node of two."""
    A, merged = chain(400), matrices.merging(400, 133)
    values = all_values(merged.T @ A @ merged, merged.T @ merged)
    return lowest(Pencil(A + springs(400, [133], [134], 1e14)), 4, values, relative=1e-2,
                  outcomes=("converged", "unconverged"))


@case
def own_test():
    """The residuals reach their rounding errors, and the program's test still says no."""
    return Case(Problem(Pencil(square(20, free=True)), 3, own_error=1e3, max_it=80), outcomes=("unconverged",))
