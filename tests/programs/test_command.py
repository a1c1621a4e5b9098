"""gamblet-eigs."""
import gzip
import importlib.util
import os
import pty
import re
import subprocess
import sys
import unittest

import numpy as np

from harness import BUILD, ProgramTest, mpirun

EIGS = BUILD / "bin/gamblet-eigs"
N = 500


def tridiagonal(diagonal, beside, n=N):
    entries = [f"{i} {i} {diagonal}" for i in range(1, n + 1)] + [f"{i + 1} {i} {beside}" for i in range(1, n)]
    return "\n".join(["%%MatrixMarket matrix coordinate real symmetric", f"{n} {n} {len(entries)}", *entries, ""])


def general(matrix):
    entries = [f"{i + 1} {j + 1} {x!r}" for (i, j), x in np.ndenumerate(matrix.astype(object)) if x or i == j]
    return "\n".join(["%%MatrixMarket matrix coordinate real general", f"{len(matrix)} " * 2 + f"{len(entries)}",
                      *entries, ""])


def printed_values(output):
    return [float(value) for value in re.findall(r"^ +\d+ +(\S+) +\S+$", output, re.M)]


class Command(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.folder / "a.mtx").write_text(tridiagonal(2, -1))
        (self.folder / "b.mtx.gz").write_bytes(gzip.compress(tridiagonal(4, 1).encode()))
        self.angles = np.pi * np.arange(1, 5) / (N + 1)
        self.expected = 2 * np.sin(self.angles / 2)**2 / (2 + np.cos(self.angles))
        self.pencil = [EIGS, "-A", "a.mtx", "-B", "b.mtx.gz", "-eps_nev", 4]

    def check_modes(self, vectors):
        for vector, angle in zip(vectors, self.angles, strict=True):
            mode = np.sin(angle * np.arange(1, N + 1))
            self.assertAlmostEqual(abs(vector @ mode) / np.linalg.norm(vector) / np.linalg.norm(mode), 1, delta=1e-12)

    def test_prints_and_writes_the_pairs(self):
        for ranks in (1, 2, 3):
            result = self.call(*mpirun(ranks), *self.pencil, "-values", "values.csv", "-vectors", "vectors.mtx")
            self.assert_close(printed_values(result.stdout), self.expected)
            self.assertEqual(result.stderr, "")
            table = np.genfromtxt(self.folder / "values.csv", delimiter=",", names=True)
            self.assert_close(table["eigenvalue"], self.expected)
            self.assertLessEqual(table["residual"].max(), 1e-8)
            parts = np.loadtxt(self.folder / "vectors.mtx", skiprows=2, ndmin=2)
            self.check_modes((parts @ np.array([1, 1j])[:parts.shape[1]]).reshape(4, N))

    def test_reads_and_writes_petsc_binary(self):
        self.call(*self.pencil, "-eps_view_mat0", "binary:a.bin", "-eps_view_mat1", "binary:b.bin")
        (self.folder / "b.gz").write_bytes(gzip.compress((self.folder / "b.bin").read_bytes()))
        result = self.call(*mpirun(2), EIGS, "-A", "a.bin", "-B", "b.gz", "-eps_nev", 4, "-vectors", "vectors.bin")
        self.assert_close(printed_values(result.stdout), self.expected)
        records = np.fromfile(self.folder / "vectors.bin", ">f8").reshape(4, -1)
        is_complex = records.shape[1] > 2 * N
        self.check_modes(records[:, -2 * N::2] + 1j * records[:, 1 - 2 * N::2] if is_complex else records[:, -N:])

    def test_takes_petsc_options(self):
        result = self.call(*self.pencil, "-eps_type", "lapack", "-eps_converged_reason")
        self.assert_close(printed_values(result.stdout), self.expected, 1e-7)
        self.assertIn(f"converged ({N} eigenpairs)", result.stdout)

    def test_fails_unless_converged(self):
        outputs = ["-values", "values.csv", "-vectors", "vectors.mtx"]
        self.call(*self.pencil, *outputs)
        result = self.call(*self.pencil, *outputs, "-eps_max_it", 1, status=2)
        self.assertIn("not converged: DIVERGED_ITS", result.stderr)
        self.assertEqual((self.folder / "values.csv").read_text(), "index,eigenvalue,residual\n")
        self.assertEqual((self.folder / "vectors.mtx").read_text().splitlines()[1:], [f"{N} 0"])

    def test_reads_what_sbaij_saved_with_its_block_size(self):
        self.call(*self.pencil, "-mat_type", "sbaij", "-mat_block_size", 2, "-eps_view_mat0", "binary:a.bin")
        (self.folder / "a.bin.gz").write_bytes(gzip.compress((self.folder / "a.bin").read_bytes()))
        result = self.call(*mpirun(2), EIGS, "-A", "a.bin.gz", "-B", "b.mtx.gz", "-eps_nev", 4, "-eps_view")
        self.assert_close(printed_values(result.stdout), self.expected)
        self.assertIn("bs=2", result.stdout)
        self.assertIn("one triangle", result.stderr)

    def test_every_remedy_works_as_typed(self):
        n = 40
        angles = np.pi * np.arange(1, n + 1) / (n + 1)
        line = 2 - 2 * np.cos(angles)
        stiffness = np.diag(np.full(n, 2.0)) - np.eye(n, k=1) - np.eye(n, k=-1)
        signs = np.diag(np.where(np.arange(n) % 3 == 0, -1.0, 1.0))
        saddle = stiffness.copy()
        saddle[-1, -1] = -1
        for name, matrix in {"k": stiffness, "wind": stiffness + 0.1 * np.eye(n, k=1), "signs": signs,
                             "saddle": saddle, "part": np.diag([1.0] * (n - 1) + [0.0])}.items():
            (self.folder / name).write_text(general(matrix))
        long_line = 2 - 2 * np.cos(np.pi * np.arange(1, N + 1) / (N + 1))
        loads = np.linalg.eigvals(signs @ saddle)
        cases = [("-A wind", 2 - 2 * np.sqrt(0.9) * np.cos(angles[0])),
                 ("-A k -B signs", np.linalg.eigvals(signs @ stiffness).real.min()),
                 ("-A k -eps_largest_real", line[-1]), ("-A k -eps_harmonic", line[0]),
                 ("-A a.mtx -eps_target 1.9", long_line[np.argmin(abs(long_line - 1.9))]),
                 ("-A a.mtx -eps_interval 1.9,1.97", long_line[long_line > 1.9][0]),
                 ("-A saddle -B signs -eps_target 0.001", min(loads, key=lambda load: abs(load - 0.001)).real),
                 ("-A k -rg_type interval -rg_interval_endpoints 0.01,5,-1,1", line[1]),
                 ("-A saddle -B part", np.linalg.eigvalsh(stiffness[1:, 1:] + np.diag([0] * (n - 2) + [1]))[0])]
        for arguments, expected in cases:
            command = [EIGS, *arguments.split()]
            for launcher in ([], mpirun(2)):
                remedy = re.search(r"[Uu]se (-.*)", self.call(*launcher, *command, status=1).stderr).group(1)
                output = self.call(*launcher, *command, *remedy.split()).stdout
                self.assert_close(printed_values(output)[:1], [expected], 1e-6)

    def test_takes_frequencies_in_hertz_from_triplets(self):
        (self.folder / "a.sti").write_text(tridiagonal(2, -1).split("\n", 2)[2])
        hertz = np.sqrt(self.expected) / (2 * np.pi)
        result = self.call(*mpirun(2), EIGS, "-A", "a.sti", "-B", "b.mtx.gz", "-hertz", "-values", "values.csv",
                           "-eps_interval", f"{1.01 * hertz[0]},{1.01 * hertz[3]}")
        self.assert_close([float(line.split()[3]) for line in result.stdout.splitlines()[1:-1]], hertz[1:], 1e-8)
        table = np.genfromtxt(self.folder / "values.csv", delimiter=",", names=True)
        self.assert_close(table["eigenvalue"], self.expected[1:])
        self.assert_close(table["hertz"], hertz[1:])

    def test_solves_for_the_laplacian_of_a_graph(self):
        path = [(i, i + 1) if i % 3 else (i + 1, i) for i in range(1, N)]
        (self.folder / "path").write_text("".join(f"{i} {j}\n" for i, j in [*path, (2, 1), (7, 7)]))
        k = np.arange(1, 4)
        for kind, expected in (([], 2 - 2 * np.cos(np.pi * k / N)), (["normalized"], 1 - np.cos(np.pi * k / (N - 1)))):
            result = self.call(*mpirun(2), EIGS, "-A", "path", "-eps_nev", 4, "-laplacian", *kind)
            values = printed_values(result.stdout)
            self.assertLess(abs(values[0]), 1e-14)
            self.assert_close(values[1:], expected)
        (self.folder / "directed").write_text("1 2 1\n2 1 3\n")
        for name, cause in (("directed", "one way"), ("a.mtx", "not positive")):
            self.assertIn(cause, self.call(EIGS, "-A", name, "-laplacian", status=1).stderr)

    @unittest.skipUnless(importlib.util.find_spec("scipy"), "needs SciPy")
    def test_the_line_that_converts_a_file_works(self):
        import scipy.io
        import scipy.sparse
        matrix = scipy.sparse.csr_matrix([[2.0, -1], [-1, 2]])
        scipy.io.savemat(self.folder / "k.mat", {"A": matrix})
        scipy.sparse.save_npz(self.folder / "k.npz", matrix)
        np.save(self.folder / "k.npy", matrix.toarray())
        for name in ("k.mat", "k.npz", "k.npy"):
            line = self.call(EIGS, "-A", name, status=1).stderr.split("; run: python3")[1]
            self.call("bash", "-c", sys.executable + line)
            self.assert_close(printed_values(self.call(EIGS, "-A", "A.mtx").stdout), [1])
            (self.folder / "A.mtx").unlink()

    def test_bad_input_gets_one_line_and_spoils_nothing(self):
        (self.folder / "zero.mtx").write_text(tridiagonal(2, -1).replace("\n1 1 2\n", "\n0 0 2\n"))
        (self.folder / "small.mtx").write_text(tridiagonal(2, -1, 5))
        (self.folder / "lower.mtx").write_text(tridiagonal(2, -1).replace("symmetric", "general"))
        (self.folder / "kept.csv").write_text("earlier")
        for arguments, cause in [("", "-A FILE"), ("-A", "-A needs a value"), ("-A none", "none: cannot be opened"),
                                 ("-A .", "cannot be read"), ("-A zero.mtx", "zero.mtx:3: an index is 0"),
                                 ("-A a.mtx -B small.mtx", "small.mtx has 5"), ("-A lower.mtx", "krylovschur"),
                                 ("-A a.mtx -vectors a.mtx", "overwritten"), ("-A a.mtx -vectors no/v", "written"),
                                 ("-A a.mtx -pc_gamblet_radius 0", "radius")]:
            result = self.call(EIGS, *arguments.split(), "-values", "kept.csv", status=1)
            self.assertRegex(result.stderr, rf"\Agamblet-eigs: [^\n]*{re.escape(cause)}[^\n]*\n\Z")
        self.assertEqual(self.call(*mpirun(3), EIGS, "-A", "zero.mtx", status=1).stderr.count("zero.mtx:3:"), 1)
        self.assertEqual((self.folder / "kept.csv").read_text(), "earlier")
        self.assertEqual((self.folder / "a.mtx").read_text(), tridiagonal(2, -1))

    def test_shows_progress_on_a_terminal_once_a_solve_is_long(self):
        os.mkfifo(self.folder / "slow.mtx")
        for launcher in ([], mpirun(2)):
            terminal, program_side = pty.openpty()
            command = [str(word) for word in (*launcher, EIGS, "-A", "slow.mtx")]
            with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=program_side) as run:
                with open(self.folder / "slow.mtx", "w") as pipe:
                    self.assertRaises(subprocess.TimeoutExpired, run.wait, 1.2)
                    pipe.write(tridiagonal(2, -1))
            os.write(program_side, b"end")
            self.assertIn(b"0 of 1 pairs converged", os.read(terminal, 10000))
            os.close(terminal)
            os.close(program_side)
