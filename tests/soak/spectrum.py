"""What LAPACK, SuperLU and ARPACK say about a pencil."""
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sla

# Bounds the change of x^H A x by rounding, relative to the sum of the magnitudes of its terms.
ROUNDING = 1e-13
DENSE_SIZE = 2000


def all_values(A, B=None):
    return la.eigvalsh(A.toarray(), None if B is None else B.toarray())


def values_above(A, B, floor, count):
    """The lowest values, given a floor under them. B may be singular."""
    return floor + 1 / all_values(B, A - floor * B)[::-1][:count]


def finite_values(A, Z):
    """Those of (A, Z^T Z), for a definite A and a few rows Z."""
    flexibility = Z @ sla.splu(sp.csc_matrix(A)).solve(Z.T.toarray())
    # Inversion keeps the large values of a graded matrix accurate, as the flexibility does the small ones.
    small, large = 1 / la.eigvalsh(flexibility)[::-1], la.eigvalsh(np.linalg.inv(flexibility))
    return np.where(large > np.sqrt(small[0] * large[-1]), large, small)


class Shifted:
    """A - shift B, scaled to a diagonal near 1. A bias of 1 or -1 moves each value up or down by its rounding error."""

    def __init__(self, pencil, shift, bias=0):
        A, B = pencil.A, pencil.mass
        magnitude = abs(A.diagonal()) + abs(shift * B.diagonal())
        self.scale = sp.diags(np.where(magnitude > 0, magnitude, 1)**-0.5)
        self.matrix = (self.scale @ (A - shift * B) @ self.scale + bias * ROUNDING * sp.identity(pencil.size)).tocsc()

    def factor(self, ordering="MMD_AT_PLUS_A"):
        return sla.splu(self.matrix, permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})

    def inertia(self, constraints=None, careful=False):
        """The number of values below the shift, among the vectors that are orthogonal to the constraints.

        The quick count does not pivot. The careful one is LAPACK's, or for a large matrix eliminates in another order.
        """
        C = None if constraints is None else self.scale @ constraints
        if careful and self.matrix.shape[0] <= DENSE_SIZE:
            dense = self.matrix.toarray()
            if C is not None:
                basis = la.qr(C)[0][:, C.shape[1]:]
                dense = basis.conj().T @ dense @ basis
            return np.count_nonzero(la.eigvalsh(dense) < 0)
        try:
            factor = self.factor("COLAMD" if careful else "MMD_AT_PLUS_A")
        except RuntimeError:  # a zero pivot
            if careful:
                raise
            return self.inertia(constraints, careful=True)
        if not careful and (factor.perm_r != factor.perm_c).any():
            return self.inertia(constraints, careful=True)
        count = np.count_nonzero(factor.U.diagonal().real < 0)
        if C is None:
            return count
        # By Haynsworth's formula for the bordered matrix, which has one more negative value for each constraint.
        schur = C.conj().T @ factor.solve(C)
        scale = abs(schur.diagonal())**-0.5
        return count - np.count_nonzero(la.eigvalsh(scale[:, None] * schur * scale) < 0)


def typical_value(pencil):
    """The median row sum of |A|, among the unknowns that have a mass and with those masses scaled to 1."""
    masses = pencil.mass.diagonal().real
    scale = np.where(masses > 0, masses, np.inf)**-0.5
    return np.median((scale * (abs(pencil.A) @ scale))[masses > 0])


def point_above(pencil, count, rng):
    """A point with about so many values below it, and never more than twice as many."""
    unit = typical_value(pencil) / pencil.size * rng.uniform(0.5, 2)
    low, high, position = -np.inf, np.inf, np.arcsinh(count + 1.0)
    # Bisects in asinh(value / unit), which spans values of both signs and of any size.
    for step in range(14):
        below = Shifted(pencil, unit * np.sinh(position)).inertia()
        if count <= below <= 2 * count:
            return unit * np.sinh(position)
        low, high = (position, high) if below < count else (low, position)
        position = np.clip((low + high) / 2, position - 1.3**step, position + 1.3**step)
    return unit * np.sinh(low)


def low_modes(pencil, count, rng):
    """Up to so many of the lowest eigenvectors. Where ARPACK finds none, smooth vectors stand in for them."""
    shift = point_above(pencil, 0, rng)
    shift -= 0.01 * (abs(shift) + typical_value(pencil) / pencil.size)
    shifted = Shifted(pencil, shift)
    factor, B = shifted.factor(), shifted.scale @ pencil.mass @ shifted.scale
    smooth = factor.solve(B @ rng.normal(size=(pencil.size, count)).astype(shifted.matrix.dtype))
    modes = smooth[:, :0]
    if pencil.rank > 4 * count + 40:
        inverse = sla.LinearOperator(B.shape, factor.solve, dtype=smooth.dtype)
        try:
            modes = sla.eigsh(shifted.matrix, count, B / abs(B).max(), sigma=0, OPinv=inverse, v0=smooth[:, 0],
                              maxiter=20)[1]
        except sla.ArpackNoConvergence as partial:
            modes = partial.eigenvectors
        except sla.ArpackError:
            pass
    if not modes.size:
        return shifted.scale @ smooth[:, :1]
    return shifted.scale @ (modes if np.iscomplexobj(smooth) else modes.real)
