"""Potentials, graphs and meshes. Each problem takes the share of its full size."""
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import ConvexHull, Delaunay, cKDTree

from benchmark.survey.pieces import (Array, Line, Pencil, Sparse, assemble, even_line, hermitian, kronsum, laplace,
                                     lattice, line, part, rough_square, side)


def wells(share: float) -> Pencil:
    """Electronic structure on a grid: a stencil of order eight, and deep wells."""
    n, step, rng = side(44, share, 3), 0.33, np.random.default_rng(1)
    weights = np.array([-1 / 560, 8 / 315, -1 / 5, 8 / 5, -205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
    kinetic, points = sp.diags(-0.5 * weights / step**2, range(-4, 5), (n, n)), step * lattice(n, n, n)
    potential = -np.sum([12 * rng.uniform(0.7, 1.3) * np.exp(-((points - atom)**2).sum(1))
                         for atom in n * step * rng.uniform(0.25, 0.75, (14, 3))], axis=0)
    return Pencil(kronsum(kinetic, kinetic, kinetic) + sp.diags(potential), None, 50, potential.min())


def tight_binding(n: int, dimension: int, disorder: float) -> Pencil:
    hops = kronsum(*[sp.diags([1.0, 1.0], [-1, 1], (n, n))] * dimension)
    return Pencil(sp.diags(disorder * np.random.default_rng(0).random(n**dimension)) - hops, floor=-2 * dimension)


def band_edge(share: float) -> Pencil:
    return tight_binding(side(44, share, 3), 3, 16.5)


def chain(share: float) -> Pencil:
    return tight_binding(side(200000, share), 1, 1)


def graph(size: int, first: Array, second: Array, floor: float) -> Pencil:
    """The Laplacian of the largest component, against its degrees."""
    links = Sparse((np.ones(len(first)), (first, second)), (size, size))
    links = sp.triu(links + links.T, 1).sign()
    labels = connected_components(links, directed=False)[1]
    links = part(links + links.T, labels == np.bincount(labels).argmax())
    degrees = sp.diags(links.sum(1).A1)
    return Pencil(degrees - links, degrees, floor=floor)


def neighbours(share: float) -> Pencil:
    """The ten nearest, among eight overlapping clusters in ten dimensions."""
    size, rng = side(30000, share), np.random.default_rng(2)
    points = rng.normal(size=(size, 10)) + 1.2 * rng.normal(size=(8, 10))[rng.integers(8, size=size)]
    points *= 0.75**np.arange(10)
    return graph(size, np.repeat(range(size), 10), cKDTree(points).query(points, 11)[1][:, 1:].ravel(), -1e-4)


def hubs(share: float) -> Pencil:
    """Eight communities, with a power law of degrees."""
    members, rng = side(6000, share), np.random.default_rng(0)
    edges, popularity = 40 * members, np.arange(1, members + 1)**(-1 / 1.3)
    first, second = rng.choice(members, (2, edges), p=popularity / popularity.sum())
    home, abroad = rng.integers(8, size=(2, edges))
    away = np.where(rng.random(edges) < 0.1, abroad, home)
    return graph(8 * members, first + members * home, second + members * away, -1e-4)


def roads(share: float) -> Pencil:
    """A spanning tree of towns and countryside, with a few more edges, and numbered at random."""
    half, rng = side(150000, share), np.random.default_rng(0)
    towns = rng.random((60, 2))[rng.integers(60, size=half)] + 0.015 * rng.normal(size=(half, 2))
    points = np.r_[rng.random((half, 2)), towns]
    edges = np.unique(np.sort(Delaunay(points).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    lengths = Sparse((np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1), edges.T), (2 * half,) * 2)
    first, second = np.c_[np.array(minimum_spanning_tree(lengths).nonzero()), edges[rng.random(len(edges)) < 0.1].T]
    return graph(2 * half, first, second, -1e-8)


def normalized(share: float) -> Pencil:
    """The normalized Laplacian of the roads."""
    plain = roads(share)
    scale = sp.diags(plain.a.diagonal()**-0.5)
    return Pencil(scale @ plain.a @ scale, floor=plain.floor)


def matting(share: float) -> Pencil:
    """The matting Laplacian of a picture of coloured discs: positive entries, and many tiny eigenvalues."""
    height, width, rng = side(200, share, 2), side(300, share, 2), np.random.default_rng(1)
    y, x = np.indices((height, width))
    picture = 0.1 + 0.2 * (x / width)[..., None] * rng.random(3)
    for row, column in (lattice(4, 6) + 0.5) * height / 4:
        picture[np.hypot(y - row, x - column) < rng.uniform(0.06, 0.1) * height] = rng.uniform(0.4, 0.9, 3)
    picture = np.round(255 * (gaussian_filter(picture, (0.7, 0.7, 0)) + 0.01 * rng.normal(size=picture.shape))) / 255
    pixels = y * width + x
    windows = np.add.outer(pixels[:-2, :-2].ravel(), pixels[:3, :3].ravel())
    colours = picture.reshape(-1, 3)[windows]
    colours -= colours.mean(1, keepdims=True)
    turned = colours.transpose(0, 2, 1)
    fitted = colours @ np.linalg.solve(turned @ colours + 1e-7 * np.eye(3), turned)
    return Pencil(hermitian(assemble(windows, np.eye(9) - 1 / 9 - fitted)), None, 50, -1e-6)


def shuffled(share: float) -> Pencil:
    """A rough coefficient on a grid that is numbered at random."""
    a, b = rough_square(side(512, share, 2))
    order = np.random.default_rng(0).permutation(a.shape[0])
    return Pencil(part(a, order), part(b, order))


def scan(share: float) -> Pencil:
    """Laplace-Beltrami on a closed, bumpy surface with many obtuse triangles."""
    points = np.random.default_rng(1).normal(size=(side(50000, share), 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices
    points *= np.outer(1 + 0.2 * np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1]), [3, 1, 0.7])
    edges = points[faces[:, [2, 0, 1]]] - points[faces[:, [1, 2, 0]]]
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2
    return Pencil(assemble(faces, edges @ edges.transpose(0, 2, 1) / (4 * areas[:, None, None])),
                  sp.diags(np.bincount(faces.ravel(), np.repeat(areas / 3, 3))), 100, -0.01)


def held_box(lines: Sequence[Line]) -> Pencil:
    return Pencil(*laplace([Line(*(part(x, slice(1, -1)) for x in edge)) for edge in lines]))


def quartic(share: float) -> Pencil:
    return held_box([even_line(side(9, share, 3), length, 4) for length in (1, 1.13, 1.26)])


def sextic(share: float) -> Pencil:
    return held_box([even_line(side(50, share, 2), length, 6) for length in (1, 1.13)])


def walls(share: float) -> Pencil:
    """A mesh that is graded towards all four walls."""
    half = 1.04**np.arange(side(200, share, 2))
    return held_box([line(length * np.r_[half, half[::-1]] / half.sum()) for length in (1, 1.13)])
