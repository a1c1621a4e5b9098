"""Judges an answer from the pencil alone, by the guarantees of docs/input.md."""
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from problem import MOST_STEPS
from spectrum import ROUNDING, Shifted, typical_value

EPSILON = np.finfo(float).eps


class Complaint(NamedTuple):
    kind: str  # wrong, skew, stalled, refused or slow
    detail: str


def norms(columns):
    return np.linalg.norm(columns, axis=0)


class Check:
    """Each method returns what it finds amiss, or None."""

    def __init__(self, problem, answer):
        self.problem, self.pencil, self.values, self.X = problem, problem.pencil, answer.values, answer.vectors
        A, B = self.pencil.A, self.pencil.mass
        self.BX = B @ self.X
        self.magnitudes = abs(A) @ abs(self.X) + abs(B) @ abs(self.X) * abs(self.values)
        # How far each value may lie from an eigenvalue.
        self.doubt = 3 * problem.tol * abs(self.values) + 2 * ROUNDING * (abs(self.X) * self.magnitudes).sum(axis=0)
        # The null modes of rows that are far softer than the rest are held to the precision of the rest.
        self.null = 2 * EPSILON * max(abs(self.values).max(initial=0), typical_value(self.pencil))
        self.doubt += self.null
        self.constraints = None if problem.deflation is None else B @ problem.deflation
        self.available = self.pencil.rank - (0 if problem.deflation is None else problem.deflation.shape[1])

    def residuals(self):
        A = self.pencil.A
        residuals = A @ self.X - self.BX * self.values
        if self.constraints is not None:
            # What holds a vector to the constraints is a reaction, and no error.
            reactions = la.qr(self.constraints, mode="economic")[0]
            residuals = residuals - reactions @ (reactions.conj().T @ residuals)
        # The solver's floor is 16 epsilon, and its sum over a row rounds otherwise than this one.
        floor = EPSILON * norms((24 + A.getnnz(axis=1))[:, None] * self.magnitudes)
        if self.problem.preconditioning is not None:
            floor *= 10  # The magnitudes of a shell's entries can only be estimated.
        allowed = 1.05 * self.problem.tol * abs(self.values) * norms(self.BX) + floor
        is_null = abs(self.values) <= 1e6 * self.null
        allowed = np.maximum(allowed, is_null * self.null * norms(self.BX))
        for i in np.flatnonzero(~(norms(residuals) <= allowed)):
            return f"residual {norms(residuals)[i]:.2g} of pair {i}, value {self.values[i]:.9g}, over {allowed[i]:.2g}"

    def orthogonality(self):
        V = self.X
        errors = V.conj().T @ self.BX - np.eye(len(self.values))
        if self.constraints is not None:
            lengths = np.sqrt((self.problem.deflation.conj() * self.constraints).sum(axis=0).real)
            V = np.c_[V, self.problem.deflation / lengths]
            errors = np.r_[errors, (self.constraints / lengths).conj().T @ self.X]
        allowed = max(1e-2 * self.problem.tol, 1e-11) + ROUNDING * abs(V).T @ (abs(self.pencil.mass) @ abs(self.X))
        if not (abs(errors) <= allowed).all():
            return f"B-orthonormal only to {abs(errors).max():.2g}"

    def number(self):
        found, interval = len(self.values), self.problem.interval
        wanted = 0 if interval else min(self.problem.nev, self.available)
        if not wanted <= found <= self.available:
            return f"{found} pairs, of {self.available} that exist"
        if interval and ((self.values + self.doubt < interval[0]) | (self.values - self.doubt > interval[1])).any():
            return "a value outside the interval"

    def completeness(self):
        problem = self.problem
        if problem.interval:
            return self._missing(*problem.interval)
        if problem.target is None:
            last = np.argsort(self.values)[:problem.nev][-1]
            return self._missing(-np.inf, self.values[last] - self.doubt[last])
        reach = np.sort(abs(self.values - problem.target) - self.doubt)[:problem.nev][-1]
        return self._missing(problem.target - reach, problem.target + reach)

    def _missing(self, low, high):
        """A found value near an end may stand for one inside, and hide a loss. So count again with clear ends."""
        lows, highs = self.values - self.doubt, self.values + self.doubt
        clear_low, clear_high = low, high
        while (near := (lows <= clear_low) & (clear_low < highs)).any():
            clear_low = highs[near].max()
        while (near := (lows < clear_high) & (clear_high <= highs)).any():
            clear_high = lows[near].min()
        for start, end in sorted({(low, high), (clear_low, clear_high)}):
            found = np.count_nonzero((start < highs) & (lows < end))
            if start < end and found < self._count(start, end) and found < (there := self._count(start, end, True)):
                return f"{there} values between {start:.9g} and {end:.9g}, and {found} found"

    def _count(self, low, high, careful=False):
        """The number of values that lie between the ends by more than their rounding errors."""
        below = 0 if low == -np.inf else Shifted(self.pencil, low, -1).inertia(self.constraints, careful)
        return Shifted(self.pencil, high, 1).inertia(self.constraints, careful) - below


def against_exact(problem, answer):
    """Where rounding blurs the values, a solve may fail, but what it returns is within a hundredth of its block's."""
    found, exact = np.sort(answer.values), problem.pencil.exact
    # A unit mode of a chain has squares of at most 2 / size, which meet the spring's stiffness four times.
    uncertainty = 8 * EPSILON * abs(problem.pencil.A).max() / problem.pencil.size
    if not answer.converged and uncertainty < 1e-4 * exact[0]:
        return Complaint("stalled", f"reason {answer.reason} with {len(found)} pairs")
    if answer.converged and len(found) < problem.nev:
        return Complaint("wrong", f"{len(found)} pairs")
    for i in np.flatnonzero(abs(found - exact[:len(found)]) > 1e-2 * exact[problem.nev + 4]):
        return Complaint("wrong", f"value {i} is {found[i]:.9g} for {exact[i]:.9g}")


def judge(problem, answer):
    """The gravest complaint, or None."""
    if answer.refusal:
        return Complaint("refused", answer.refusal[:120])
    if problem.pencil.exact is not None:
        return against_exact(problem, answer)
    if not answer.converged:
        return Complaint("stalled", f"reason {answer.reason} with {len(answer.values)} pairs")
    check = Check(problem, answer)
    if detail := check.number() or check.residuals() or check.completeness():
        return Complaint("wrong", detail)
    if detail := check.orthogonality():
        return Complaint("skew", detail)
    if answer.steps > MOST_STEPS:
        return Complaint("slow", f"over {MOST_STEPS} steps")
