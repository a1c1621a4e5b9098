"""Families of random pencils with a mode that is easy to miss, or a scale that is easy to misjudge.

The ranges keep each wanted value that is not zero far above its rounding error, but for rigid_spring.
"""
import numpy as np
import scipy.sparse as sp

import matrices
from draws import chance, decades, grid, low_value, signs, some_nodes
from matrices import chain, diagonal_at, springs, square
from problem import Pencil
from spectrum import all_values

FAMILIES = []


def family(make):
    FAMILIES.append(make)
    return make


def padded(A, rows):
    return sp.block_diag([A, sp.csr_matrix((rows, rows))])


def attached(rng, A, stiffness):
    """A with one more node for each stiffness, on a spring to a node of its own."""
    size, count = A.shape[0], len(stiffness)
    return padded(A, count) + springs(size + count, rng.choice(size, count), size + np.arange(count), stiffness)


def grounded(rng, size):
    """A definite grid: clamped, or free on a faint foundation."""
    if chance(rng, 0.7):
        return grid(rng, size)
    A = grid(rng, size, free=True)
    return A + decades(rng, -6, -2) * sp.identity(A.shape[0])


@family
def weak_links(rng, size):
    count = round(decades(rng, 0.3, 1.7))
    return Pencil(matrices.linked_copies(grid(rng, size // count, free=True), count, decades(rng, -8, -1)))


@family
def point_masses(rng, size):
    A = grounded(rng, size)
    nodes = some_nodes(rng, A.shape[0], rng.choice([1, 3, 20, 60, A.shape[0] // 2]))
    B = diagonal_at(A.shape[0], nodes, decades(rng, -rng.uniform(0, 3), 0, len(nodes)))
    dirichlet = [[[1.0]]] * rng.choice([0, 0, 1, 3])
    return Pencil(sp.block_diag([A, *dirichlet]), sp.block_diag([B, *dirichlet]))


@family
def offset_masses(rng, size):
    """Each mass moves with two unknowns, so B has half the rank that its diagonal suggests."""
    A = grounded(rng, size)
    nodes = 2 * some_nodes(rng, A.shape[0] // 2, rng.choice([2, 8, 60]))
    arms = signs(rng, (len(nodes), 2)) * rng.uniform(0.1, 1, (len(nodes), 2))
    motions = matrices.two_point_rows(A.shape[0], nodes, nodes + 1, arms)
    return Pencil(A, motions.T @ motions, rank=len(nodes))


@family
def light_masses(rng, size):
    A = grid(rng, size)
    heavy, light = np.ones(rng.integers(1, 12)), decades(rng, -9, -4, rng.integers(1, 4))
    nodes = rng.choice(A.shape[0], len(heavy) + len(light), replace=False)
    return Pencil(A, diagonal_at(A.shape[0], nodes, np.r_[heavy, light]))


@family
def heavy_masses(rng, size):
    A = grid(rng, size)
    nodes = some_nodes(rng, A.shape[0], 30)
    masses = size * decades(rng, -3, 0, len(nodes)) if chance(rng, 0.6) else decades(rng, 1, 9)
    return Pencil(A, sp.identity(A.shape[0]) + diagonal_at(A.shape[0], nodes, masses))


@family
def heavy_dimers(rng, size):
    """B is large for the difference of two neighbours, so the lowest modes are not smooth."""
    A = grid(rng, size)
    nodes = 2 * some_nodes(rng, A.shape[0] // 2, 8)
    inertia = springs(A.shape[0], nodes, nodes + 1, size * decades(rng, -2.5, 0, len(nodes)))
    return Pencil(A, sp.identity(A.shape[0]) + inertia)


@family
def heavy_parts(rng, size):
    """Copies of a small body in other units, heavy or light, with values among the lowest."""
    A, length, mass, count = grid(rng, size), rng.integers(2, 12), decades(rng, -8, 8), rng.integers(1, 6)
    body = mass * low_value(rng, size) * length**2 / 10 * (abs(chain(length)) if chance(rng, 0.5) else chain(length))
    return Pencil(sp.block_diag([A] + [body] * count), sp.diags(np.repeat([1, mass], [A.shape[0], count * length])))


@family
def tuned_dampers(rng, size):
    A, count = grid(rng, size), rng.integers(1, 12)
    masses = np.resize(decades(rng, -10, 0, rng.choice([1, count])), count)
    return Pencil(attached(rng, A, masses * low_value(rng, size, count)), sp.diags(np.r_[np.ones(A.shape[0]), masses]))


def beside_stiff_pairs(rng, A):
    pairs = [matrices.stiff_pair(decades(rng, 2, 8), low_value(rng, A.shape[0]), signs(rng))
             for _ in range(rng.integers(1, 5))]
    return sp.block_diag([A, *pairs])


@family
def isolated_pairs(rng, size):
    return Pencil(beside_stiff_pairs(rng, grid(rng, size)))


@family
def attached_pairs(rng, size):
    host = grid(rng, size)
    A = beside_stiff_pairs(rng, host)
    ends = np.arange(host.shape[0], A.shape[0], 2)
    return Pencil(A + springs(A.shape[0], rng.choice(host.shape[0], len(ends)), ends, decades(rng, -8, 0, len(ends))))


@family
def embedded_pairs(rng, size):
    A = grid(rng, size, free=chance(rng, 0.3))
    nodes = 2 * some_nodes(rng, A.shape[0] // 2, 20)
    return Pencil(A + springs(A.shape[0], nodes, nodes + 1, decades(rng, 2, 8, len(nodes)), signs(rng)))


@family
def rigid_spring(rng, size):
    """So stiff that rounding may leave the values uncertain. It is a whole number, so A itself is exact."""
    size = min(size, 600)
    node = rng.integers(size - 1)
    merged = matrices.merging(size, node)
    return Pencil(chain(size) + springs(size, [node], [node + 1], np.round(decades(rng, 9, 15))), most_pairs=8,
                  exact=all_values(merged.T @ chain(size) @ merged, merged.T @ merged))


@family
def loose_nodes(rng, size):
    A = chain(min(size, 1000), free=True) if chance(rng, 0.3) else grid(rng, size, free=chance(rng, 0.7))
    return Pencil(attached(rng, A, decades(rng, -40, -8, rng.integers(1, 5))))


@family
def tiny_diagonal(rng, size):
    side = round(size**0.5)
    hops = [matrices.hopping(min(size, 600))] if chance(rng, 0.4) else [matrices.hopping(side)] * 2
    A = signs(rng) * matrices.product_grid(*hops)
    nodes = some_nodes(rng, A.shape[0], 3)
    return Pencil(A + diagonal_at(A.shape[0], nodes, signs(rng, len(nodes)) * decades(rng, -30, -10, len(nodes))))


def beside_oscillators(rng, size):
    """The lowest thirty values are under 1, which a boundary row has on its diagonal."""
    host = square(max(25, round(size**0.5)))
    return sp.block_diag([host, sp.diags(low_value(rng, host.shape[0], rng.integers(1, 7)))]), host.shape[0]


@family
def stray_entry(rng, size):
    A, first = beside_oscillators(rng, size)
    place = rng.permutation([[rng.integers(first)], [rng.integers(first, A.shape[0])]])
    return Pencil(A, given=A + sp.csr_matrix(([decades(rng, -30, -19)], tuple(place)), A.shape))


@family
def zeroed_rows(rng, size):
    A, first = beside_oscillators(rng, size)
    given, A = matrices.zero_rows(A, some_nodes(rng, first, 10))
    return Pencil(A, given=given, most_pairs=10)


@family
def deep_wells(rng, size):
    A = grid(rng, size)
    nodes = some_nodes(rng, A.shape[0], rng.choice([1, 30]))
    return Pencil(A - diagonal_at(A.shape[0], nodes, decades(rng, 0, 3, rng.choice([1, len(nodes)]))))


@family
def softened(rng, size):
    host, part = grid(rng, size), square(rng.integers(2, 5))
    after = sp.block_diag([host, low_value(rng, size) / 3 * part])
    link = springs(after.shape[0], [0], [host.shape[0]], decades(rng, -9, -4) * chance(rng, 0.5))
    return Pencil(after + link, before=sp.block_diag([host, part]) + link)


@family
def impurity(rng, size):
    """A site far from a quantum dot, whose level sinks from above the dot's lowest to near them or below."""
    side = max(45, round(size**0.5))  # Nearer, the dot's modes would feel the site.
    x = np.linspace(0, 1, side)
    outside = np.hypot(*np.meshgrid(x - 0.3, x - 0.3)).ravel() > 0.2
    host, site = square(side) + sp.diags(1 + 3.0 * outside), diagonal_at(side**2, [(side + 1) * (side - 3)], 1.0)
    return Pencil(host - rng.uniform(6.1, 6.6) * site, before=host - rng.uniform(5, 6) * site, most_pairs=12)


@family
def star(rng, size):
    size = min(size, 10000)
    return Pencil(matrices.star(size, rng.uniform(0.5, 2, size - 1) if chance(rng, 0.3) else 1.0), most_pairs=30)


@family
def hubs(rng, size):
    A = matrices.communities(rng, min(size, 2000), rng.integers(2, 9))
    return Pencil(A, sp.diags(A.diagonal()) if chance(rng, 0.7) else None, most_pairs=30)


@family
def exported_beam(rng, size):
    nodes = np.clip(size // 6, 80, 300)
    return Pencil(*matrices.exported_beam(rng, nodes, rng.integers(13, 17)), rank=2 * nodes, most_pairs=40)
