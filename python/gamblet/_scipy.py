"""The two solvers behind SciPy's interfaces. Each call works on this process alone, and reads no PETSc options."""
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse
from petsc4py import PETSc
from scipy.sparse.linalg import LinearOperator
from slepc4py import SLEPc

IS_COMPLEX = np.issubdtype(PETSc.ScalarType, np.complexfloating)


class NoConvergence(RuntimeError):
    """Has the pairs that did converge, as SciPy's ArpackNoConvergence does."""

    def __init__(self, message: str, eigenvalues: np.ndarray, eigenvectors: np.ndarray) -> None:
        super().__init__(message)
        self.eigenvalues = eigenvalues
        self.eigenvectors = eigenvectors


@contextmanager
def errors_with_their_messages() -> Iterator[None]:
    PETSc.Sys.pushErrorHandler("python")
    try:
        yield
    except SystemError as wrapper:
        # That is how slepc4py 3.25 and 3.26 raise any error, even Ctrl-C.
        cause: BaseException = wrapper
        while cause.__cause__ is not None:
            cause = cause.__cause__
        raise cause from None
    finally:
        PETSc.Sys.popErrorHandler()


def as_mat(matrix: Any, name: str) -> PETSc.Mat:
    if not (scipy.sparse.issparse(matrix) or isinstance(matrix, np.ndarray)):
        raise TypeError(f"{name} must be a sparse matrix or an array, since Gamblet needs its entries")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but has the shape {matrix.shape}")
    rows = scipy.sparse.csr_matrix(matrix, copy=True)
    rows.sum_duplicates()
    if np.iscomplexobj(rows) and not IS_COMPLEX and rows.data.imag.any():
        raise TypeError(f"{name} is complex, but petsc4py's PETSc is built for real numbers")
    if rows.nnz > np.iinfo(PETSc.IntType).max:
        raise ValueError(f"{name} has {rows.nnz} entries, which needs a PETSc with 64-bit indices")
    arrays = (rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType),
              (rows.data if IS_COMPLEX else rows.data.real).astype(PETSc.ScalarType))
    return PETSc.Mat().createAIJ(rows.shape, csr=arrays, comm=PETSc.COMM_SELF)


def as_vec(entries: np.ndarray) -> PETSc.Vec:
    return PETSc.Vec().createWithArray(np.array(entries, dtype=PETSc.ScalarType).ravel(), comm=PETSc.COMM_SELF)


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: float | None = None, which: str | None = None,
          v0: np.ndarray | None = None, *, maxiter: int | None = None, tol: float = 1e-8,
          return_eigenvectors: bool = True) -> Any:
    """Finds k pairs of A x = w M x, for Hermitian A and M, and returns w in ascending order and the x as columns.

    They are the lowest ("SA") unless `which` is "LA", "SM" or "LM", or those nearest to `sigma`. `v0` has one or
    several vectors to start from. A `tol` of zero stands for the rounding errors.
    """
    ends = SLEPc.EPS.Which
    choices = {None: ends.SMALLEST_REAL, "SA": ends.SMALLEST_REAL, "LA": ends.LARGEST_REAL,
               "SM": ends.SMALLEST_MAGNITUDE, "LM": ends.LARGEST_MAGNITUDE}
    if sigma is not None:
        choices = {None: ends.TARGET_MAGNITUDE, "LM": ends.TARGET_MAGNITUDE}
    if which not in choices:
        raise ValueError(f"which must be one of {list(choices)}{'' if sigma is None else ' where sigma is given'}")
    with errors_with_their_messages():
        stiffness, mass = as_mat(A, "A"), None if M is None else as_mat(M, "M")
        rows = A.shape[0]
        if not 0 < k <= rows:
            raise ValueError(f"k must be between 1 and {rows}")
        if v0 is not None and (len(v0) != rows or (np.iscomplexobj(v0) and not IS_COMPLEX)):
            raise ValueError(f"v0 must have {rows} rows of PETSc's {np.dtype(PETSc.ScalarType)}")
        eps = SLEPc.EPS().create(PETSc.COMM_SELF)
        try:
            eps.setOperators(stiffness, mass)
            eps.setProblemType(eps.ProblemType.HEP if mass is None else eps.ProblemType.GHEP)
            eps.setType("gambletmlc")
            eps.setDimensions(k)
            eps.setTolerances(tol or np.finfo(float).eps, maxiter)
            eps.setTarget(sigma or 0.0)
            eps.setWhichEigenpairs(choices[which])
            # Python acts on Ctrl-C only while it runs.
            eps.setMonitor(lambda *_: None)
            if v0 is not None:
                eps.setInitialSpace([as_vec(column) for column in np.reshape(v0, (rows, -1)).T])
            eps.solve()
            values, vectors = found_pairs(eps, k)
            if eps.getConvergedReason() <= 0 or len(values) < k:
                cause = "the pencil has no more" if eps.getConvergedReason() > 0 else "the others have not converged"
                raise NoConvergence(f"{len(values)} of {k} pairs are found in {eps.getIterationNumber()} steps; "
                                    f"{cause}", values, vectors)
        finally:
            eps.destroy()
    return (values, vectors) if return_eigenvectors else values


def found_pairs(eps: SLEPc.EPS, wanted: int) -> tuple[np.ndarray, np.ndarray]:
    values = np.array([eps.getEigenvalue(i).real for i in range(min(wanted, eps.getConverged()))])
    order = np.argsort(values, kind="stable")
    vector = eps.getOperators()[0].createVecRight()
    vectors = np.empty((vector.size, len(values)), dtype=PETSc.ScalarType, order="F")
    for column, index in enumerate(order):
        eps.getEigenvector(index, vector)
        vectors[:, column] = vector.array_r
    return values[order], vectors


def preconditioner(A: Any) -> LinearOperator:
    """One multigrid cycle for A, as the M of SciPy's cg, gmres and lobpcg."""
    with errors_with_their_messages():
        pc = PETSc.PC().create(PETSc.COMM_SELF)
        pc.setOperators(as_mat(A, "A"))
        pc.setType("gamblet")
        pc.setUp()
    is_complex = IS_COMPLEX and np.iscomplexobj(A)

    def cycle(block: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(block) and not IS_COMPLEX:
            return cycle(block.real) + 1j * cycle(block.imag)
        columns = np.array(block, dtype=PETSc.ScalarType, order="F").reshape(A.shape[0], -1, order="F")
        result = np.zeros_like(columns)
        with errors_with_their_messages():
            pc.matApply(*(PETSc.Mat().createDense(x.shape, array=x, comm=PETSc.COMM_SELF) for x in (columns, result)))
        return result if is_complex or np.iscomplexobj(block) else result.real

    return LinearOperator(A.shape, matvec=cycle, matmat=cycle, dtype=complex if is_complex else float)
