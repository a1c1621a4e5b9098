"""Random numbers and shapes for the families of pencils."""
import numpy as np

from matrices import chain, product_grid


def decades(rng, low, high, count=None):
    """Between 10^low and 10^high, each decade as likely as the next."""
    return 10**rng.uniform(low, high, count)


def chance(rng, probability):
    return rng.random() < probability


def some_nodes(rng, size, most):
    return rng.choice(size, rng.integers(1, most + 1), replace=False)


def box(rng, size):
    """The sides of a square or a cube of about so many nodes. A large cube is too slow to count by inertia."""
    dimension = 3 if 60 < size < 4000 and chance(rng, 0.25) else 2
    return (max(3, round(size**(1 / dimension))),) * dimension


def grid(rng, size, free=False):
    return product_grid(*(chain(side, free) for side in box(rng, size)))


def low_value(rng, size, count=None):
    """Among the lowest few dozen eigenvalues of a grid of this size, or below them all."""
    return decades(rng, 0.5, 2.5, count) / size


def signs(rng, count=None):
    return rng.choice([-1.0, 1.0], count)


def phases(rng, count, is_complex):
    return np.exp(2j * np.pi * rng.random(count)) if is_complex else signs(rng, count)
