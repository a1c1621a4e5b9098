"""The Python examples."""
import importlib.util
import math
import shutil
import sys

from harness import BUILD, PLUGIN, SOLVERS, SOURCE, ProgramTest, mpirun, numbers_after

GAMBLET = f"-dll_append {PLUGIN} {' '.join(SOLVERS)} -eps_view"


class Python(ProgramTest):
    def setUp(self):
        super().setUp()
        if not all(map(importlib.util.find_spec, ("slepc4py", "dolfinx", "scipy"))):
            self.skipTest("needs slepc4py, DOLFINx and SciPy")

    def run_script(self, name, ranks, options, *arguments):
        return self.call(*mpirun(ranks), sys.executable, SOURCE / "examples/python" / name, *arguments,
                         PETSC_OPTIONS=options, PYTHONPATH=str(BUILD / "python"),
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

    def test_a_self_consistent_loop_ends_where_that_of_scipy_does(self):
        ours, theirs = numbers_after("energy", self.run_script("self_consistent.py", 1, "", 40))
        self.assert_close([ours], [theirs], 1e-7)

    def test_pip_builds_a_package_that_stands_alone(self):
        shutil.copytree(SOURCE, self.folder / "source",
                        ignore=lambda folder, names: [x for x in names if x.startswith(("build", ".git"))
                                                      and folder == str(SOURCE)])
        self.call(sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-index", "--no-deps", "--target",
                  "site", "./source", CMAKE_ARGS="-DCMAKE_CXX_FLAGS_RELEASE=-O0")
        shutil.rmtree(self.folder / "source")
        script = "import gamblet, numpy; print('lowest', *gamblet.eigsh(numpy.array([[2, 1], [1, 2]]), 1)[0])"
        output = self.call(sys.executable, "-c", script, PYTHONPATH="site").stdout
        self.assert_close(numbers_after("lowest", output), [1])
