"""The Python package, as the build folder has it."""
import os
import shutil
import signal
import sys
import unittest

import numpy as np

from harness import BUILD, ProgramTest

try:
    import scipy.linalg
    import scipy.sparse as sp
    import scipy.sparse.linalg as sla
    from petsc4py import PETSc
    from slepc4py import SLEPc
except ImportError as error:
    raise unittest.SkipTest(f"needs SciPy and slepc4py: {error}")

# After PETSc has started, and made a solver.
EARLIER = SLEPc.EPS().create()
sys.path.insert(0, str(BUILD / "python"))
import gamblet  # noqa: E402

SIDE = 60
WAVES = 4 * np.sin(np.pi * np.arange(1, SIDE + 1) / (2 * SIDE + 2))**2
SPECTRUM = np.sort(np.add.outer(WAVES, WAVES).ravel())


def grid(side=SIDE):
    line = sp.diags([-1, 2, -1], [-1, 0, 1], (side, side), dtype=int)
    return sp.kronsum(line, line)


class Import(ProgramTest):
    def test_registers_both_types_late(self):
        EARLIER.setType("gambletmlc")
        pc = PETSc.PC().create()
        pc.setType("gamblet")
        self.assertEqual((EARLIER.getType(), pc.getType()), ("gambletmlc", "gamblet"))

    def test_refuses_another_petsc(self):
        shutil.copytree(BUILD / "python/gamblet", self.folder / "gamblet")
        (self.folder / "gamblet/built_for.txt").write_text("PETSc 3.1 with float64 and int32")
        # Without the launcher's variables of this process's MPI.
        names = [word for name in os.environ if name.startswith(("PMIX_", "OMPI_MCA_ess", "OMPI_MCA_orte", "ORTE_"))
                 for word in ("-u", name)]
        complaint = self.call("env", *names, sys.executable, "-c", "import gamblet", status=1).stderr
        self.assertRegex(complaint, r"ImportError: Gamblet was built for PETSc 3.1 .* but petsc4py runs PETSc 3.\d\d")

    def test_eigsh_gives_what_is_asked_for_in_ascending_order(self):
        for asked, expected in (({}, SPECTRUM[:6]), ({"which": "LA", "k": 2}, SPECTRUM[-2:]),
                                ({"sigma": SPECTRUM[1] * 1.3, "k": 3}, SPECTRUM[1:4]), ({"tol": 0}, SPECTRUM[:6])):
            values, vectors = gamblet.eigsh(grid(), **asked)
            self.assert_close(values, expected)
            np.testing.assert_allclose(grid() @ vectors, vectors * values, atol=1e-7 * values[-1])
            np.testing.assert_allclose(vectors.conj().T @ vectors, np.eye(len(values)), atol=1e-9)

    def test_eigsh_takes_a_mass_and_a_start_and_leaves_them_alone(self):
        stiffness = grid(20).astype(float).tocsr()
        places = np.random.default_rng(0).integers(0, 400, 4000)
        mass = sp.coo_matrix((np.ones(4000), (places, places))) + sp.identity(400)
        expected, start = scipy.linalg.eigh(stiffness.toarray(), mass.toarray(), subset_by_index=(0, 3))
        copies = stiffness.copy(), start.copy()
        self.assert_close(gamblet.eigsh(stiffness, 4, mass, v0=start, return_eigenvectors=False), expected)
        self.assertEqual(((stiffness != copies[0]).nnz, (start != copies[1]).sum()), (0, 0))

    def test_eigsh_raises_and_names_the_cause(self):
        with self.assertRaisesRegex(gamblet.NoConvergence, "0 of 6 pairs"):
            gamblet.eigsh(grid(), maxiter=1, tol=1e-13)
        with self.assertRaisesRegex(PETSc.Error, "NaN"):
            gamblet.eigsh(grid() * np.nan)
        with self.assertRaisesRegex(PETSc.Error, "symmetric|Hermitian"):
            gamblet.eigsh(sp.triu(grid()))
        with self.assertRaisesRegex(TypeError, "needs its entries"):
            gamblet.eigsh(sla.aslinearoperator(grid()))
        with self.assertRaisesRegex(ValueError, "which"):
            gamblet.eigsh(grid(), sigma=1, which="SA")

    def test_ctrl_c_ends_a_solve(self):
        def interrupt_first_step(frame, *_):
            if frame.f_code.co_name == "<lambda>" and "gamblet" in frame.f_code.co_filename:
                signal.raise_signal(signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        sys.setprofile(interrupt_first_step)
        self.addCleanup(sys.setprofile, None)
        with self.assertRaises(KeyboardInterrupt):
            gamblet.eigsh(grid())
        self.assert_close(gamblet.eigsh(grid(), 1)[0], SPECTRUM[:1])

    def test_preconditioner_serves_the_solvers_of_scipy(self):
        matrix = grid().astype(float).tocsr()
        cycle = gamblet.preconditioner(matrix)
        solution = np.random.default_rng(0).random(SIDE**2)
        for solve, steps in ((sla.cg, {"maxiter": 10}), (sla.gmres, {"restart": 10, "maxiter": 2})):
            for factor in (1, 1 + 2j):
                found, status = solve(matrix, factor * matrix @ solution, M=cycle, atol=0, **steps)
                self.assertEqual(status, 0)
                np.testing.assert_allclose(found, factor * solution, atol=1e-2)
        start = np.random.default_rng(1).random((SIDE**2, 4))
        self.assert_close(sla.lobpcg(matrix, start, M=cycle, largest=False, tol=1e-7, maxiter=40)[0], SPECTRUM[:4])
