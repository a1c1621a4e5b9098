"""Families of random pencils from physics and from graphs. Each takes a generator and a rough size."""
import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay, cKDTree

import matrices
from draws import box, chance, decades, grid, some_nodes
from matrices import chain, diffusion, product_grid, ring, springs
from problem import Pencil

FAMILIES = []


def family(make):
    FAMILIES.append(make)
    return make


@family
def membrane(rng, size):
    return Pencil(grid(rng, size, free=chance(rng, 0.4)))


@family
def torus(rng, size):
    return Pencil(product_grid(*map(ring, box(rng, size))))


@family
def copies(rng, size):
    count = round(decades(rng, 0.3, 1.8))
    return Pencil(sp.block_diag([grid(rng, size // count, free=chance(rng, 0.3))] * count))


@family
def fragments(rng, size):
    free = chance(rng, 0.5)
    small = [decades(rng, -4, 0) * chain(length, free) for length in rng.integers(2, 10, rng.integers(2, 40))]
    return Pencil(sp.block_diag([*small, grid(rng, size, free)]))


@family
def anisotropic(rng, size):
    along, across = (chain(round(size**0.5), free=chance(rng, 0.5)) for _ in range(2))
    return Pencil(product_grid(decades(rng, -7, -1) * along, across))


@family
def soft_inclusions(rng, size):
    conductivity = np.ones(box(rng, size))
    for width in rng.integers(1, 4, rng.integers(1, 20)):
        corner = rng.integers(len(conductivity) - width, size=conductivity.ndim)
        conductivity[tuple(slice(start, start + width) for start in corner)] = decades(rng, -1, 2) / size
    return Pencil(diffusion(conductivity, free=chance(rng, 0.3)))


@family
def stiff_inclusions(rng, size):
    conductivity = decades(rng, 2, 8.5)**(rng.random(box(rng, size)) < rng.uniform(0.02, 0.6))
    B = sp.diags(conductivity.ravel()) if chance(rng, 0.3) else None
    return Pencil(diffusion(conductivity, free=chance(rng, 0.3)), B)


@family
def lognormal(rng, size):
    conductivity = rng.lognormal(0, rng.uniform(0.5, 4), box(rng, size))
    B = sp.diags(rng.lognormal(0, rng.uniform(0, 4), conductivity.size)) if chance(rng, 0.5) else None
    return Pencil(diffusion(conductivity, free=chance(rng, 0.3)), B)


@family
def graded_mesh(rng, size):
    lengths = np.diff(np.linspace(0, 1, round(size**0.5) + 2)**rng.uniform(1, 4))
    stiffness, mass, _ = (matrix[1:-1, 1:-1] for matrix in matrices.linear_elements(lengths))
    return Pencil(sp.kron(stiffness, mass) + sp.kron(mass, stiffness), sp.kron(mass, mass))


@family
def triangles(rng, size):
    points = rng.uniform(-1, 1, (size, 2))
    points *= abs(points).max(axis=1, keepdims=True)**rng.uniform(0, 2)
    corners = Delaunay(points).simplices
    affine = np.dstack([np.ones(corners.shape), points[corners] - points[corners[:, :1]]])
    areas, gradients = abs(np.linalg.det(affine))[:, None, None] / 2, np.linalg.inv(affine)[:, 1:]
    return Pencil(matrices.assemble(corners, areas * np.einsum("tki,tkj->tij", gradients, gradients)),
                  matrices.assemble(corners, areas * (np.eye(3) + 1) / 12))


@family
def steklov(rng, size):
    interior = np.zeros([side - 2 for side in box(rng, size)])
    surface = np.pad(interior, 1, constant_values=1)
    return Pencil(diffusion(np.ones_like(surface), free=True), sp.diags(surface.ravel()))


@family
def solid(rng, size):
    """Multilinear elements on a bar that is free or clamped at one end."""
    dimension = 3 if size < 3000 and chance(rng, 0.3) else 2
    slenderness, poisson = rng.choice([1, 1, 4, 20]), rng.choice([0.3, 0.3, 0.45, 0.499])
    width = max(2, round((size / dimension / slenderness)**(1 / dimension)))
    sides = [slenderness * width] + [width] * (dimension - 1)
    lines, axes = [matrices.linear_elements(np.ones(side - 1)) for side in sides], range(dimension)

    def integral(i=None, j=None):
        """Of the derivative of u along axis i times that of v along axis j."""
        product = sp.identity(1)
        for axis, (stiffness, mass, mixed) in enumerate(lines):
            product = sp.kron(product, [[mass, mixed.T], [mixed, stiffness]][axis == i][axis == j], "csr")
        return product

    lame, unit = 2 * poisson / (1 - 2 * poisson), np.eye(dimension)
    A = sum(sp.kron(lame * integral(i, j) + integral(j, i), np.outer(unit[i], unit[j]), "csr")
            for i in axes for j in axes)
    A += sp.kron(sum(integral(i, i) for i in axes), unit, "csr")
    clamped = dimension * width**(dimension - 1) if chance(rng, 0.5) else 0
    return Pencil(A[clamped:, clamped:], sp.kron(integral(), unit, "csr")[clamped:, clamped:])


@family
def plate(rng, size):
    laplacian = matrices.square(round(min(size, 8000)**0.5))
    return Pencil(laplacian @ laplacian, laplacian if chance(rng, 0.4) else None)


@family
def cylinder(rng, size):
    """A braced tube of bars, with a little stiffness in bending."""
    around = rng.choice([12, 24, 48])
    along = max(4, min(size, 9000) // (3 * around))
    height, turn = np.divmod(np.arange(around * along), around)
    circle = around / (2 * np.pi) * np.exp(2j * np.pi * turn / around)
    points = np.c_[circle.real, circle.imag, height]
    bars = cKDTree(points).query_pairs(1.5, output_type="ndarray")
    directions = points[bars[:, 1]] - points[bars[:, 0]]
    strains = np.c_[-directions, directions] / np.linalg.norm(directions, axis=1, keepdims=True)
    stretching = matrices.assemble(3 * np.repeat(bars, 3, axis=1) + [0, 1, 2, 0, 1, 2],
                                   np.einsum("bi,bj->bij", strains, strains))
    curvature = product_grid(ring(around), chain(along))
    return Pencil(stretching + decades(rng, -5, -1) * sp.kron(curvature @ curvature, sp.identity(3)))


def graph(rng, size, first, second):
    A = springs(size, first, second, decades(rng, -3, 0, len(first)) if chance(rng, 0.4) else 1.0)
    return Pencil(A, sp.diags(A.diagonal().clip(1e-3)) if chance(rng, 0.4) else None)


@family
def geometric_graph(rng, size):
    radius = np.sqrt(rng.uniform(5, 10) / (np.pi * size))
    return graph(rng, size, *cKDTree(rng.random((size, 2))).query_pairs(radius, output_type="ndarray").T)


@family
def tree(rng, size):
    children = np.arange(1, min(size, 5000))
    regular = (children - 1) // rng.integers(2, 6)
    grown = (children * rng.random(len(children))**rng.uniform(1, 4)).astype(int)
    return graph(rng, len(children) + 1, children, regular if chance(rng, 0.5) else grown)


@family
def expander(rng, size):
    size = min(size, 1500)
    newcomers = np.repeat(np.arange(1, size), 2)
    return graph(rng, size, newcomers, rng.integers(newcomers))


@family
def spider(rng, size):
    legs = round(decades(rng, 0.5, 2.3))
    nodes = 1 + np.arange(legs * max(2, size // legs)).reshape(legs, -1)
    inward = np.c_[np.zeros(legs, int), nodes[:, :-1]]
    return Pencil(springs(nodes.size + 1, nodes.ravel(), inward.ravel()))


@family
def anderson(rng, size):
    A = grid(rng, size)
    return Pencil(A + sp.diags(rng.uniform(0, decades(rng, -1, 2), A.shape[0])))


@family
def confined(rng, size):
    """A harmonic or a double well along each axis."""
    sides = box(rng, size)
    x = np.linspace(-1, 1, sides[0])
    potential = decades(rng, -1, 1) * (x**2 if chance(rng, 0.5) else (2 * x**2 - 0.8)**2)
    return Pencil(product_grid(*[chain(len(x)) + sp.diags(potential)] * len(sides)))


@family
def pits(rng, size):
    A, plateau = grid(rng, size), decades(rng, 0, 4)
    potential, nodes = np.full(A.shape[0], plateau), some_nodes(rng, A.shape[0], 40)
    potential[nodes] *= rng.random(len(nodes)) if chance(rng, 0.5) else 0
    return Pencil(A + sp.diags(potential))
