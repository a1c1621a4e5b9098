"""The pieces from which the tests build their pencils."""
from functools import reduce

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components


def diagonal_at(size, rows, entries):
    return sp.csr_matrix((np.broadcast_to(entries, len(rows)), (rows, rows)), (size, size), dtype=float)


def two_point_rows(size, first, second, weights=(1.0, -1.0)):
    """Row k has one weight in column first[k], and the other in column second[k]."""
    count = len(first)
    entries = np.broadcast_to(weights, (count, 2)).ravel()
    return sp.csr_matrix((entries, (np.repeat(np.arange(count), 2), np.c_[first, second].ravel())), (count, size))


def springs(size, first, second, stiffness=1.0, sign=-1.0):
    """The sum of k (x_i + sign x_j)^2, which by default is the Laplacian of a graph."""
    strain = two_point_rows(size, first, second, (1.0, sign))
    return (strain.T @ sp.diags(np.broadcast_to(stiffness, len(first))) @ strain).tocsr()


def chain(size, free=False):
    inner = springs(size, np.arange(size - 1), np.arange(1, size))
    return inner if free else inner + diagonal_at(size, [0, size - 1], 1.0)


def chain_values(size):
    return 4 * np.sin(np.arange(1, size + 1) * np.pi / (2 * size + 2))**2


def ring(size):
    return springs(size, np.arange(size), np.roll(np.arange(size), 1))


def hopping(size):
    return sp.diags([1.0, 1.0], [-1, 1], (size, size), format="csr")


def product_grid(*edges):
    return reduce(sp.kronsum, edges).tocsr()


def square(side, free=False):
    return product_grid(chain(side, free), chain(side, free))


def square_values(side):
    return np.sort(np.add.outer(chain_values(side), chain_values(side)), axis=None)


def linked_copies(part, count, stiffness):
    """Each copy hangs by its middle on the first node of the one before."""
    size = part.shape[0]
    starts = size * np.arange(count)
    return sp.block_diag([part] * count) + springs(size * count, starts[:-1], starts[1:] + size // 2, stiffness)


def stiff_pair(stiffness, value, sign=1.0):
    """Its eigenvalues are value and value + 2 stiffness."""
    return springs(2, [0], [1], stiffness, sign) + value * sp.identity(2)


def star(size, stiffness=1.0):
    return springs(size, np.zeros(size - 1, int), np.arange(1, size), stiffness)


def merging(size, node):
    """The map from the unknowns of a chain in which node and node + 1 are one, to all unknowns."""
    nodes = np.arange(size)
    return sp.csr_matrix((np.ones(size), (nodes, np.where(nodes > node, nodes - 1, nodes))))


def zero_rows(A, rows):
    """A as MatZeroRows leaves it, and as MatZeroRowsColumns does."""
    ones = diagonal_at(A.shape[0], rows, 1.0)
    others = sp.identity(A.shape[0]) - ones
    return others @ A + ones, others @ A @ others + ones


def assemble(unknowns, elements):
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return sp.csr_matrix((np.broadcast_to(elements, rows.shape).ravel(), (rows.ravel(), columns.ravel())))


def linear_elements(lengths):
    """On a free line, the integrals of u' v', of u v and of u' v."""
    ends, h = np.add.outer(np.arange(len(lengths)), [0, 1]), lengths[:, None, None]
    elements = np.array([[1, -1], [-1, 1]]) / h, np.array([[2, 1], [1, 2]]) * h / 6, np.array([[-1, -1], [1, 1]]) / 2
    return [assemble(ends, element) for element in elements]


def diffusion(conductivity, free=False):
    """Finite volumes on a box of cells, with harmonic means on the faces."""
    cells, k = np.arange(conductivity.size).reshape(conductivity.shape), conductivity.ravel()
    A = sp.csr_matrix((k.size, k.size))
    for axis in range(cells.ndim):
        layers = cells.swapaxes(0, axis)
        left, right, walls = layers[:-1].ravel(), layers[1:].ravel(), layers[[0, -1]].ravel()
        A += springs(k.size, left, right, 2 / (1 / k[left] + 1 / k[right]))
        if not free:
            A += diagonal_at(k.size, walls, 2 * k[walls])
    return A


def communities(rng, size, groups):
    """The Laplacian of the largest component of a graph whose degrees follow a power law."""
    members, edges = size // groups, 5 * size
    popularity = np.arange(1, members + 1)**-0.77
    first, second = rng.choice(members, (2, edges), p=popularity / popularity.sum())
    home, abroad = rng.integers(groups, size=(2, edges))
    away = np.where(rng.random(edges) < 0.1, abroad, home)
    links = sp.csr_matrix((np.ones(edges), (first + members * home, second + members * away)), (size, size))
    labels = connected_components(links, directed=False)[1]
    kept = labels == np.argmax(np.bincount(labels))
    return springs(kept.sum(), *sp.triu((links + links.T)[kept][:, kept], 1).nonzero())


def as_printed(matrix, digits):
    upper = sp.triu(matrix, format="csr")
    upper.data = np.array([float(f"{entry:.{digits - 1}e}") for entry in upper.data])
    return upper + sp.triu(upper, 1).T


def exported_beam(rng, nodes, digits):
    """A free, crooked plane beam, with a point mass beside each node, as read from text. B has rank 2 a node."""
    lengths, angles = 10**rng.uniform(-2, -1, nodes - 1), rng.normal(0.4, 0.3, nodes - 1)
    elements = []
    for length, angle in zip(lengths, angles):
        along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
        stretch, bend = np.r_[-along, 0, along, 0], np.array([0, 0, -1, 0, 0, 1])
        shear = np.r_[2 * across / length, 1, -2 * across / length, 1]
        elements.append(sum(k * np.outer(e, e) for k, e in ((1e7, stretch), (1e3, bend), (3e3, shear))) / length)
    masses, offsets = 10**rng.uniform(-4, -1.2, nodes), rng.normal(0, 0.05, (nodes, 2))
    motions = [np.c_[np.eye(2), [-y, x]] for x, y in offsets]
    A = assemble(np.add.outer(3 * np.arange(nodes - 1), np.arange(6)), np.array(elements))
    B = sp.block_diag([mass * motion.T @ motion for mass, motion in zip(masses, motions)])
    return as_printed(A, digits), as_printed(B, digits)
