"""The plugin in a program that has never heard of it, and the examples."""
import math

from harness import BUILD, PLUGIN, SOLVERS, UNAWARE_EIGENVALUE, ProgramTest, mpirun, numbers_after

UNAWARE = BUILD / "bin/unaware"


class Loading(ProgramTest):
    def check(self, output):
        self.assertLessEqual(numbers_after("iterations", output)[0], 8)
        self.assert_close(numbers_after("eigenvalue", output), [UNAWARE_EIGENVALUE])

    def test_the_command_line_is_enough_and_leaves_nothing_over(self):
        for ranks in (1, 2, 3):
            result = self.call(*mpirun(ranks), UNAWARE, "-dll_append", PLUGIN, *SOLVERS, "-pc_gamblet_cycle", "w",
                               "-options_left", "-malloc_dump")
            self.check(result.stdout)
            self.assertIn("There are no unused options", result.stdout)
            self.assertNotRegex(result.stdout + result.stderr, r"\d bytes")

    def test_the_environment_is_enough(self):
        self.check(self.call(UNAWARE, PETSC_OPTIONS=f"-dll_append {PLUGIN} {' '.join(SOLVERS)}").stdout)

    def test_the_log_shows_the_events(self):
        output = self.call(UNAWARE, "-dll_append", PLUGIN, *SOLVERS, "-log_view").stdout
        for event in ("Cells", "Basis", "Galerkin", "Cycle", "Ritz"):
            self.assertRegex(output, rf"\nGamblet{event} +[1-9]")

    def test_info_tells_the_decisions_and_citations_the_paper(self):
        output = self.call(UNAWARE, "-dll_append", PLUGIN, *SOLVERS, "-info", "-citations").stdout
        self.assertRegex(output, r"Gamblet: \d+ levels, from \d+ rows to \d+.* precision")
        self.assertIn("Gamblet: the cycle has the shift 0", output)
        self.assertEqual(output.count("operator adapted wavelets and hierarchical subspace correction"), 1)

    def test_the_diffusion_example_has_the_closed_form_and_writes_vtk(self):
        for name, dimension, n in (("laplace", 2, 30), ("laplace3d", 3, 9)):
            output = self.call(*mpirun(2), BUILD / "bin/diffusion", "-problem", f"{name}:{n}", "-output", name).stdout
            cosine = math.cos(math.pi / (n + 1))
            lowest = dimension * 1.5 * (n + 1)**2 * (1 - cosine) / (2 + cosine)
            self.assert_close(numbers_after(r"\n +1", output), [lowest])
            size = (self.folder / f"{name}.bin").stat().st_size
            is_complex = size // (13 * n**dimension) == 16
            self.assertTrue(is_complex or b"mode_12" in (self.folder / f"{name}.vts").read_bytes())

    def test_a_bar_bends_as_beam_theory_says(self):
        output = self.call(*mpirun(2), BUILD / "bin/frequencies", "-part", "bar", "-boxes", 2, "-eps_nev", 3).stdout
        speed = math.sqrt(210e9 / 7850 / 12) / (2 * math.pi)
        theory = [root**2 * depth * speed for root, depth in ((1.875104, 0.03), (1.875104, 0.05), (4.694091, 0.03))]
        # The theory leaves out shear, and the stiffening of a clamp that stops the contraction.
        self.assert_close(numbers_after("frequency", output), theory, 0.01)

    def test_the_diffusion_example_names_a_bad_coefficient_file(self):
        (self.folder / "layer.txt").write_text("1 2 3\n4 5,5\n")
        result = self.call(BUILD / "bin/diffusion", "-spe10", "layer.txt", status=1)
        self.assertRegex(result.stderr, r"\Adiffusion: layer.txt:2: '5,5' has a comma[^\n]*\n\Z")
