"""What a solve is given, and what it returns."""
from dataclasses import dataclass, field
from typing import Optional

import numpy as np
import scipy.sparse as sp

MOST_STEPS = 150


@dataclass
class Pencil:
    """A Hermitian A and a semidefinite B, where None is the identity."""
    A: sp.spmatrix
    B: Optional[sp.spmatrix] = None
    rank: Optional[int] = None  # of B; by default the number of its nonzero diagonal entries
    given: Optional[sp.spmatrix] = None  # what the solver gets for A, if that is not Hermitian
    before: Optional[sp.spmatrix] = None  # A at the last step of a sweep
    most_pairs: int = 150
    exact: Optional[np.ndarray] = None  # the eigenvalues, where rounding hides them from any product with A

    def __post_init__(self):
        self.A, self.B, self.given, self.before = (
            None if M is None else sp.csr_matrix(M) for M in (self.A, self.B, self.given, self.before))
        if self.rank is None:
            self.rank = np.count_nonzero(self.mass.diagonal())

    @property
    def size(self):
        return self.A.shape[0]

    @property
    def mass(self):
        return sp.identity(self.size, format="csr") if self.B is None else self.B


@dataclass
class Problem:
    """The nev smallest pairs, or those nearest to a target, or all in an interval."""
    pencil: Pencil
    nev: int = 1
    tol: float = 1e-8
    target: Optional[float] = None
    interval: Optional[tuple] = None
    start: Optional[np.ndarray] = None
    deflation: Optional[np.ndarray] = None
    preconditioning: Optional[sp.spmatrix] = None  # with it, A is a shell
    own_error: Optional[float] = None  # what a convergence test of the program's own says of every pair
    max_it: Optional[int] = None
    remark: str = ""

    def __str__(self):
        words = ["interval=%.9g,%.9g" % self.interval if self.interval else f"nev={self.nev}"]
        if self.target is not None:
            words.append(f"target={self.target:.9g}")
        return " ".join([*words, f"tol={self.tol:g}", self.remark]).strip()


@dataclass
class Answer:
    reason: int = 0
    steps: int = 0
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))
    vectors: Optional[np.ndarray] = None
    refusal: Optional[str] = None

    @property
    def converged(self):
        return self.reason > 0
