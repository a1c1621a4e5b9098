"""Small versions of the paper's experiments, and a run of the benchmark that looks at no time."""
import json
import os
import pathlib
import re
import runpy
import sys
import unittest

import numpy as np

from harness import BUILD, SOURCE, ProgramTest

DATA = pathlib.Path(os.environ["GAMBLET_DATA"])


class Reports(ProgramTest):
    def report(self, name, *sections):
        """The rows of its tables, by their first cells."""
        only = ["--only", *sections] if sections else []
        self.output = self.call(sys.executable, "-m", f"{name}.report", "--small", "--output", self.folder, *only,
                                PYTHONPATH=str(SOURCE / "examples")).stdout
        lines = [line.strip("| ").split(" | ") for line in self.output.splitlines() if line.startswith("|")]
        return {cells[0]: cells[1:] for cells in lines}

    @staticmethod
    def steps(cells):
        return int(cells[1].lstrip("> "))

    def test_gamblet_levels_beat_geometric_ones(self):
        self.report("paper", "levels")
        gamblet, geometric = ([float(cell) for cell in row.split("|")]
                              for row in re.findall(r"^\| λ1 \|(.*)\|$", self.output, re.M))
        self.assertEqual(gamblet, sorted(gamblet, reverse=True))
        self.assertLess(100 * gamblet[-1], geometric[-1])

    @unittest.skipUnless((DATA / "spe10_layer01.txt").exists(), "GAMBLET_DATA has no SPE10")
    def test_reproduces_table_1_of_the_paper(self):
        page = (SOURCE / "docs/experiments.md").read_text()
        options = re.search(r"build/bin/measure -spe10 \S+ ([^`]*)", page)[1].replace("\\", "").split()
        result = json.loads(self.call(BUILD / "bin/measure", "-spe10", DATA / "spe10_layer01.txt", *options).stdout)
        exact = re.search(r"^paper:128\t(.*)", (DATA / "reference_eigenvalues.tsv").read_text(), re.M)[1].split()
        errors = np.array([values[:12] for values in result["levels"]]) / np.array(exact, float) - 1
        ratios = errors.T / runpy.run_path(SOURCE / "examples/paper/published.py")["GAMBLET_ERRORS"]
        # The coarsest level depends on the gamblets alone, and the others on the order of the sweeps too.
        np.testing.assert_allclose(ratios[:, 0], 1, atol=0.03)
        self.assertGreater(ratios.min(), 0, ratios)
        self.assertLess(ratios.max(), 2, ratios)
        self.assertGreater(np.mean(ratios > 1 / 2), 3 / 4, ratios)

    def test_gamblets_take_the_fewest_steps(self):
        rows = self.report("paper", "checkerboard", "lobpcg", "anderson")
        self.assertLess(self.steps(rows["plain, exact gamblets"]), self.steps(rows["plain, geometric"]))
        self.assertLess(self.steps(rows["LOBPCG, gamblet"]), self.steps(rows["LOBPCG, geometric"]))
        self.assertLess(self.steps(rows["LOBPCG, gamblet"]), self.steps(rows["LOBPCG, incomplete Cholesky"]))
        self.assertLess(self.steps(rows["hybrid"]), self.steps(rows["plain"]))
        self.assertTrue((self.folder / "anderson_modes.png").read_bytes().startswith(b"\x89PNG"))

    def test_the_scales_share_the_energy_and_the_radius_leads_to_them(self):
        rows = self.report("paper", "wavelets", "radius")
        self.assertAlmostEqual(float(rows["share of energy"][-1]), 1, delta=1e-9)
        for transform in ("localized", "incomplete Cholesky"):
            self.assertLess(float(rows[transform][-1]), 1e-3)
        self.assertIn(b"prewavelet_2", (self.folder / "wavelets.vts").read_bytes())

    def test_arpack_the_plate_and_the_graph(self):
        rows = self.report("paper", "arpack", "plate", "fiedler")
        self.assertLess(float(rows["channels:32"][1]), 1e-8)
        self.assertLessEqual(int(rows["gamblet, radius 3"][0]), 30)
        self.assertAlmostEqual(float(re.search(r"λ₁ = (\d+\.\d+)", self.output)[1]), 1294.934 / 16, delta=1)
        self.assertEqual(rows["2000"][-1], "0")

    def test_the_benchmark_runs_and_its_peers_agree(self):
        """The tests of the complex variant, where there is one, have come before."""
        sections = re.findall(r"<!-- (?!end)(\w+) -->", (SOURCE / "docs/performance.md").read_text())
        has_complex = (BUILD / "complex/bin/measure").exists()
        rows = self.report("benchmark", *(name for name in sections if has_complex or name != "complex_survey"))
        for name, corrector in (("band_edge", "polynomial"), ("shuffled", "cycle"), ("shell", "factor")):
            self.assertEqual(rows[name][2], corrector)
        self.assertGreater(float(rows["2"][4]), 0)
