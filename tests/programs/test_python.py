"""Unmodified Python programs, with PETSC_OPTIONS alone."""
import glob
import math
import sys

from harness import PLUGIN, SOLVERS, SOURCE, ProgramTest, mpirun, numbers_after

GAMBLET = f"-dll_append {PLUGIN} {' '.join(SOLVERS)} -eps_view"


class Python(ProgramTest):
    def run_script(self, name, ranks, options):
        if not glob.glob("/usr/lib/slepcdir/slepc-real/lib/python3/dist-packages/slepc4py"):
            self.skipTest("needs the slepc4py and DOLFINx of Debian")
        return self.call(*mpirun(ranks), sys.executable, SOURCE / "examples/python" / name, PETSC_OPTIONS=options,
                         PETSC_DIR="/usr/lib/petscdir/petsc-real", SLEPC_DIR="/usr/lib/slepcdir/slepc-real",
                         XDG_CACHE_HOME=str(self.folder)).stdout

    def test_petsc4py_and_slepc4py(self):
        waves = [4 * math.sin(math.pi * k / 202)**2 for k in (1, 2)]
        for ranks in (1, 2):
            output = self.run_script("laplacian.py", ranks, GAMBLET)
            self.assertIn("type: gambletmlc", output)
            self.assertLessEqual(numbers_after("CG iterations", output)[0], 12)
            self.assert_close(numbers_after(r"eigenvalue \d", output), sorted(x + y for x in waves for y in waves))

    def test_dolfinx_gets_the_modes_of_its_direct_solver(self):
        direct = numbers_after(r"eigenvalue \d", self.run_script("dolfinx_modes.py", 1, "-eps_tol 1e-12"))
        self.assertEqual(len(direct), 6)
        for ranks in (1, 3):
            output = self.run_script("dolfinx_modes.py", ranks, GAMBLET)
            self.assertIn("type: gambletmlc", output)
            self.assert_close(numbers_after(r"eigenvalue \d", output), direct, 1e-8)
