"""Runs programs as a user would, in a scratch folder."""
import math
import os
import pathlib
import re
import subprocess
import tempfile
import unittest

SOURCE = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ["GAMBLET_BUILD"])
PLUGIN = BUILD / "lib/libgamblet.so"
SOLVERS = ["-pc_type", "gamblet", "-eps_type", "gambletmlc"]
UNAWARE_EIGENVALUE = 8 * math.sin(math.pi / 82) ** 2


def mpirun(ranks):
    return [os.environ["GAMBLET_MPIEXEC"], "-n", ranks]


def numbers_after(label, output):
    return [float(word) for word in re.findall(label + r":? +([-+.\deE]+)", output)]


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = pathlib.Path(scratch.name)

    def call(self, *command, status=0, **environment):
        result = subprocess.run([str(word) for word in command], cwd=self.folder, env={**os.environ, **environment},
                                capture_output=True, text=True, timeout=800)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result

    def assert_close(self, values, expected, tolerance=1e-9):
        self.assertEqual(len(values), len(expected))
        for value, exact in zip(values, expected):
            self.assertAlmostEqual(value / exact, 1, delta=tolerance)
