"""Solves with the plugin through slepc4py. Rank 0 poses the problems and gets the answers; the others only solve."""
import ctypes
import os
import sys
import time
import traceback

import numpy as np
import scipy.sparse as sp

from problem import Answer

SKIPPED = 77


def run(library, program):
    """Calls program(plugin) on rank 0, and exits with what it returns."""
    try:
        import slepc4py
    except ImportError:
        print("Skipped: PETSC_DIR and SLEPC_DIR name no build with slepc4py")
        sys.exit(SKIPPED)
    if not os.path.isfile(library):
        sys.exit(f"{library} is not a file")
    slepc4py.init([sys.argv[0], "-dll_append", os.path.abspath(library)])
    plugin = Plugin()
    try:
        status = plugin.lead(program) if plugin.world.rank == 0 else plugin.follow()
    except Exception:
        traceback.print_exc()
        plugin.world.Abort(2)
    sys.exit(status)


class Product:
    """The context of a shell, which shows nothing of a matrix but its products."""

    def __init__(self, matrix):
        self.matrix = matrix

    def mult(self, shell, x, y):
        self.matrix.mult(x, y)


class Plugin:
    def __init__(self):
        from petsc4py import PETSc
        from slepc4py import SLEPc
        self.petsc, self.slepc, self.world = PETSc, SLEPc, PETSc.COMM_WORLD.tompi4py()
        self.is_complex = np.issubdtype(PETSc.ScalarType, np.complexfloating)
        PETSc.Sys.pushErrorHandler("python")

    def solve(self, problem, **options):
        """The options hold for this solve, beside those of PETSC_OPTIONS."""
        return self._solve(*self._share((problem, options)))

    def lead(self, program):
        status = program(self)
        self._share(None)
        return status

    def follow(self):
        while (order := self._share(None)) is not None:
            self._solve(*order)
        return 0

    def _share(self, order):
        # A rank that waits in MPI spins, and would take the core on which rank 0 checks.
        arrival = self.world.Ibarrier()
        while not arrival.Test():
            time.sleep(1e-3)
        return self.world.bcast(order)

    def _rows(self, size):
        return slice(*(size * rank // self.world.size for rank in (self.world.rank, self.world.rank + 1)))

    def _matrix(self, whole):
        part = sp.csr_matrix(whole, dtype=self.petsc.ScalarType)[self._rows(whole.shape[0])].sorted_indices()
        indices = (array.astype(self.petsc.IntType) for array in (part.indptr, part.indices))
        return self.petsc.Mat().createAIJ((part.shape, part.shape), csr=(*indices, part.data))

    def _vectors(self, columns, like):
        vectors = [like.createVecRight() for _ in columns.T]
        for vector, column in zip(vectors, columns.T):
            vector.array[:] = column[self._rows(len(column))]
        return vectors

    def _set_own_test(self, eps, error):
        """slepc4py 3.18 does not wrap EPSSetConvergenceTestFunction. A complex argument is passed as two reals."""
        reals = [ctypes.c_double] * (5 if self.is_complex else 3)

        @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, *reals, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
        def test(*arguments):
            arguments[-2][0] = error
            return 0

        self._own_test = test
        setter = ctypes.CDLL(self.slepc.__file__).EPSSetConvergenceTestFunction
        if setter(ctypes.c_void_p(eps.handle), test, None, None):
            raise RuntimeError("SLEPc did not take the convergence test")

    def _pose(self, eps, problem):
        """Returns the objects that it has made, A first."""
        pencil = problem.pencil
        A = self._matrix(pencil.A if pencil.given is None else pencil.given)
        B = None if pencil.B is None else self._matrix(pencil.B)
        made = [A] if B is None else [A, B]
        eps.setType("gambletmlc")
        if problem.preconditioning is None:
            eps.setOperators(A, B)
        else:
            shell, assembled = self.petsc.Mat().createPython(A.sizes, Product(A)), self._matrix(problem.preconditioning)
            shell.setUp()
            eps.setOperators(shell, B)
            eps.getST().setPreconditionerMat(assembled)
            made += [shell, assembled]
        eps.setProblemType(eps.ProblemType.HEP if B is None else eps.ProblemType.GHEP)
        eps.setTolerances(problem.tol, problem.max_it)
        if problem.interval:
            eps.setInterval(*problem.interval)
            eps.setWhichEigenpairs(eps.Which.ALL)
        else:
            eps.setDimensions(problem.nev)
            eps.setWhichEigenpairs(eps.Which.SMALLEST_REAL if problem.target is None else eps.Which.TARGET_MAGNITUDE)
            if problem.target is not None:
                eps.setTarget(problem.target)
        for columns, setter in ((problem.start, eps.setInitialSpace), (problem.deflation, eps.setDeflationSpace)):
            if columns is not None:
                vectors = self._vectors(columns, A)
                setter(vectors)
                made += vectors
        if problem.own_error is not None:
            self._set_own_test(eps, problem.own_error)
        eps.setFromOptions()
        return made

    def _collect(self, eps, vector):
        values = np.zeros(eps.getConverged())
        local = np.zeros((vector.local_size, len(values)), self.petsc.ScalarType)
        for i in range(len(values)):
            values[i] = eps.getEigenpair(i, vector).real
            local[:, i] = vector.array_r
        parts = self.world.gather(local)
        return Answer(eps.getConvergedReason(), eps.getIterationNumber(), values, parts and np.vstack(parts))

    def _solve(self, problem, options):
        database, eps = self.petsc.Options(), self.slepc.EPS().create()
        for name, value in options.items():
            database[name] = value
        made = self._pose(eps, problem)
        made.append(made[0].createVecRight())
        try:
            eps.solve()
        except (self.petsc.Error, SystemError) as error:  # in which some versions of slepc4py wrap it
            answer = Answer(refusal=str(error.__cause__ or error).splitlines()[-1].removeprefix("[0] "))
        else:
            answer = self._collect(eps, made[-1])
        for name in options:
            del database[name]
        for handle in (eps, *made):
            handle.destroy()
        return answer
