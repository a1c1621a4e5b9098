"""gamblet-eigs."""
import gzip
import importlib.util
import os
import pty
import re
import stat
import subprocess
import sys
import unittest

import numpy as np

from harness import BUILD, SOURCE, ProgramTest, mpirun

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

    def check_binary_modes(self, content):
        records = np.frombuffer(content, ">f8").reshape(4, -1)
        is_complex = records.shape[1] > 2 * N
        self.check_modes(records[:, -2 * N::2] + 1j * records[:, 1 - 2 * N::2] if is_complex else records[:, -N:])

    def files(self):
        return {path.name: path.is_file() and path.read_bytes() for path in self.folder.iterdir()}

    def assert_refused(self, cases, ranks):
        """Before the first step, by one line, and with no file changed. The cases take turns at the ranks."""
        before = self.files()
        for place, (arguments, cause) in enumerate(cases):
            count = ranks[place % len(ranks)]
            result = self.call(*mpirun(count) * (count > 1), EIGS, *arguments.split(), "-eps_monitor", status=1)
            self.assertRegex(result.stderr, rf"(?m)^gamblet-eigs: .*{re.escape(cause)}")
            self.assertEqual((result.stdout, result.stderr.count("gamblet-eigs:")), ("", 1))
            self.assertEqual(self.files(), before)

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
        self.check_binary_modes((self.folder / "vectors.bin").read_bytes())

    def test_writes_the_format_that_a_name_says_and_no_other_file(self):
        (self.folder / "a.bin").write_text("an input of another run")
        for ranks, name in ((1, "a.bin.gz"), (2, "modes.MTX.gz"), (3, "modes.dat.gz")):
            before = self.files()
            self.call(*mpirun(ranks), *self.pencil, "-values", f"{ranks}.csv.gz", "-vectors", name)
            after = self.files()
            values, vectors = gzip.decompress(after.pop(f"{ranks}.csv.gz")), gzip.decompress(after.pop(name))
            self.assertEqual(after, before)
            self.assert_close(np.loadtxt(values.splitlines()[1:], delimiter=",")[:, 1], self.expected)
            if "MTX" in name:
                self.assertRegex(vectors.decode(), rf"\A%%MatrixMarket .*\n{N} 4\n(.+\n){{{4 * N}}}\Z")
            else:
                self.check_binary_modes(vectors)

    def test_its_binary_vectors_are_those_of_petsc(self):
        self.call(*mpirun(2), *self.pencil, "-vectors", "ours", "-eps_view_vectors", "binary:theirs")
        ours = self.files()["ours"]
        # SLEPc may write an imaginary part after each.
        self.assertTrue(self.files()["theirs"].startswith(ours[:len(ours) // 4]))
        self.check_binary_modes(ours)

    def test_refuses_an_output_that_would_lose_data(self):
        (self.folder / "soft").symlink_to("a.mtx")
        (self.folder / "ahead").symlink_to("x")
        (self.folder / "here").symlink_to(".")
        (self.folder / "loop").symlink_to("loop")
        os.link(self.folder / "a.mtx", self.folder / "hard")
        (self.folder / "options").write_text("-eps_nev 2\n")
        cases = [("-values x -vectors ./x", "also the output x"), ("-values ahead -vectors here/x", "also the output"),
                 ("-vectors soft", "also the input a.mtx"), ("-values hard", "also the input a.mtx"),
                 ("-values a.mtx.info", "also the input"), ("-B b.mtx.gz -vectors b.mtx.info", "also the input"),
                 ("-options_file options -values options", "also the input"), ("-eps_view :soft", "also the input"),
                 ("-log_view :a.mtx", "also the input"), ("-log_view :hard", "also the input"),
                 ("-eps_view_vectors binary:options.gz", "would delete options"),
                 ("-vectors modes.vtk", "says .vtk"), ("-vectors modes.csv.gz", "says .csv"),
                 ("-vectors modes.mtx.xz", "says .xz"), ("-values values.mtx", "says .mtx"),
                 ("-values here", "Is a directory"), ("-values new/", "cannot be written"),
                 ("-values loop", "symbolic links"), ("-vectors /dev/fd/987", "cannot be written")]
        self.assert_refused([(f"-A a.mtx {arguments}", cause) for arguments, cause in cases], (1, 2, 1, 3))

    def test_replaces_a_file_behind_its_link_and_with_its_permissions(self):
        (self.folder / "kept").write_text("earlier")
        (self.folder / "kept").chmod(0o664)
        (self.folder / "values.csv").symlink_to("kept")
        (self.folder / "vectors.bin").symlink_to("new")
        self.call("bash", "-c", 'umask 027; exec "$@"', "-", *self.pencil, "-values", "values.csv",
                  "-vectors", "vectors.bin")
        self.assertTrue(self.files()["kept"].startswith(b"index,"))
        self.check_binary_modes(self.files()["new"])
        self.assertEqual([stat.S_IMODE((self.folder / name).stat().st_mode) for name in ("kept", "new")],
                         [0o664, 0o640])

    def test_writes_to_pipes_and_open_descriptors(self):
        os.mkfifo(self.folder / "pipe")
        (self.folder / "log").write_text("earlier\n")
        self.call("bash", "-c", 'timeout 60 cat pipe > copy & "$@" >> log && wait', "-", *self.pencil,
                  "-values", "/dev/stdout", "-vectors", "pipe")
        self.assertRegex(self.files()["log"].decode(), r"(?s)\Aearlier\n.*4 pairs in.*\nindex,eigenvalue,residual\n1,")
        self.check_binary_modes(self.files()["copy"])
        self.assertTrue((self.folder / "pipe").is_fifo())

    def test_a_failure_while_writing_leaves_the_earlier_results(self):
        (self.folder / "values.csv").write_text("earlier")
        os.mkfifo(self.folder / "pipe")
        before = self.files()
        for ranks in (1, 3):
            result = self.call(*mpirun(ranks), *self.pencil, "-values", "values.csv", "-vectors", "/dev/full", status=1)
            self.assertIn("No space left", result.stderr)
            self.assertEqual(self.files(), before)
        # The vectors are more than a pipe holds, so the program is still writing when it is killed.
        command = [str(word) for word in (*self.pencil, "-eps_nev", 40, "-values", "values.csv", "-vectors", "pipe")]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as run:
            with open(self.folder / "pipe", "rb"):
                run.kill()
                run.wait()
        self.assertEqual(self.files()["values.csv"], b"earlier")

    def test_refuses_a_file_that_nothing_would_read(self):
        (self.folder / "mass").write_text(tridiagonal(4, 1))
        (self.folder / "options").write_text("-M mass\n")
        cases = [("b.mtx.gz", "'b.mtx.gz' belongs to no option"), ("-eps_interval 0 1", "'1' belongs to no option"),
                 ("-M b.mtx.gz", "nothing reads '-M b.mtx.gz'"), ("-mass_matrix mass", "nothing reads"),
                 ("-K missing.mtx", "nothing reads"), ("-B=mass", "nothing reads"), ("-o new.csv", "nothing reads"),
                 ("-eps_mass b.mtx.gz", "nothing reads"), ("-options_file options", "nothing reads '-M mass'"),
                 ("-M missing", "nothing reads"), ("-A mass", "given twice"), ("-B mass -b a.mtx", "given twice")]
        self.assert_refused([(f"-A a.mtx {arguments}", cause) for arguments, cause in cases], (1, 2, 1, 3))

    def test_takes_options_that_are_read_late(self):
        (self.folder / "icc").write_text("by chance")
        (self.folder / "papers.bib").write_text("earlier")
        late = ("-eps_type lobpcg -eps_max_it 1000 -st_pc_type bjacobi -st_sub_pc_type icc -eps_view :view.txt "
                "-st_sub_pc_factor_shift_amount 1.e-20 -st_sub_pc_factor_fill 1.e0 -citations papers.bib "
                "-log_view :log.txt -st_shift -1.e-9")
        result = self.call(*self.pencil, *late.split())
        self.assert_close(printed_values(result.stdout), self.expected, 1e-6)
        self.assertEqual(result.stderr, "")

    def test_notes_an_option_that_nothing_has_read(self):
        result = self.call(*mpirun(2), *self.pencil, "-eps_tolerance", 0.1, "-eps_view", "-memory_view")
        self.assertEqual(re.findall("note: (.*)", result.stderr), ["nothing has read the option -eps_tolerance"])

    def test_triplets_settle_together_where_they_count_from(self):
        n = 30
        stiffness = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
        mass = np.diag(np.arange(n, dtype=float))
        expected = [1 / np.linalg.eigvals(np.linalg.solve(stiffness, mass)).real.max()]
        (self.folder / "k.mtx").write_text(general(stiffness))
        for name, matrix in (("k", stiffness), ("m", mass)):
            np.savetxt(self.folder / name, np.c_[np.argwhere(matrix), matrix[matrix != 0]])
        for ranks in (1, 2, 3):
            result = self.call(*mpirun(ranks), EIGS, "-A", "k", "-B", "m")
            self.assert_close(printed_values(result.stdout), expected)
            self.assertIn("m is taken to count from 0 as k does", result.stderr)
        self.assert_refused([("-A k.mtx -B m", "add -index_base 0 or"), ("-A k -index_base 2", "0 or 1")], (2, 1))
        self.assert_close(printed_values(self.call(EIGS, "-A", "k.mtx", "-B", "m", "-index_base", 0).stdout), expected)

    def test_takes_petsc_options(self):
        result = self.call(*self.pencil, "-eps_type", "lapack", "-eps_converged_reason")
        self.assert_close(printed_values(result.stdout), self.expected, 1e-7)
        self.assertIn(f"converged ({N} eigenpairs)", result.stdout)

    def test_fails_unless_converged(self):
        outputs = ["-values", "values.csv", "-vectors", "vectors.mtx"]
        self.call(*self.pencil, *outputs)
        result = self.call(*self.pencil, *outputs, "-eps_max_it", 1, status=2)
        self.assertIn("not converged: DIVERGED_ITS. Try a larger -eps_max_it", result.stderr)
        estimates = [float(value) for value in re.findall(r"(?m)^ +\d+ +(\S+) .* an estimate", result.stderr)]
        np.testing.assert_allclose(estimates, self.expected, rtol=1e-2)
        self.assertEqual((self.folder / "values.csv").read_text(), "index,eigenvalue,residual\n")
        self.assertEqual((self.folder / "vectors.mtx").read_text().splitlines()[1:], [f"{N} 0"])

    def test_names_its_version_and_every_flag_of_the_manual(self):
        self.assertRegex(self.call(EIGS, "--version").stdout, r"\Agamblet-eigs \d+\.\d+\.\d+, \w+ scalars")
        table = (SOURCE / "docs/usage.md").read_text().split("## gamblet-eigs")[1].split("| any option")[0]
        flags = re.findall(r"`(-[-\w]+)", "".join(re.findall(r"(?m)^\| .*? \|", table)))
        self.assertGreater(len(flags), 10)
        self.assertEqual(set(flags) - set(re.findall(r"-[-\w]+", self.call(EIGS, "--help").stdout)), set())

    def test_fails_if_its_table_cannot_be_written(self):
        result = self.call("bash", "-c", 'exec "$@" > /dev/full', "-", *self.pencil, status=1)
        self.assertRegex(result.stderr, "gamblet-eigs: .*(output|flush)")

    def test_marks_zero_modes_and_counts_lone_rows(self):
        (self.folder / "graph").write_text("".join(f"{i} {i + 1} 0.{i}\n" for i in range(3, N)))
        result = self.call(*mpirun(2), EIGS, "-A", "graph", "-laplacian", "-eps_nev", 4, "-hertz")
        self.assertEqual(re.findall(r"(?m)^ +(\d) +\S+ +\(zero\) +0\.0+e\+00$", result.stdout), ["1", "2", "3"])
        self.assertRegex(result.stderr, "2 of these 4 pairs come from rows .* -eps_gambletmlc_skip_decoupled")

    def test_gives_participation_factors_and_effective_masses(self):
        # Two strings of masses 3, one along x, and a far stiffer one along z.
        for name, entries in (("k.sti", [(i, i, 2) for i in range(N)] + [(i, i + 1, -1) for i in range(N - 1)]),
                              ("k.mas", [(i, i, 3) for i in range(N)])):
            factors = (1, 1e4 if name == "k.sti" else 1)
            (self.folder / name).write_text("".join(f"{2 * i + 1 + c} {2 * j + 1 + c} {x * factors[c]}\n"
                                                    for i, j, x in entries for c in (0, 1)))
        command = [EIGS, "-A", "k.sti", "-B", "k.mas", "-eps_nev", 3, "-participation", "-values", "v.csv"]
        self.assertIn("k.dof, which is not there", self.call(*command, status=1).stderr)
        (self.folder / "k.dof").write_text("".join(f"{node}.1\n{node}.3\n" for node in range(1, N + 1)))
        expected = [6 / (N + 1) / np.tan(angle / 2)**2 * (k % 2 == 0) for k, angle in enumerate(self.angles[:3])]
        for ranks in (1, 3):
            result = self.call(*mpirun(ranks), *command)
            table = np.genfromtxt(self.folder / "v.csv", delimiter=",", names=True)
            np.testing.assert_allclose([table["mass_x"], table["participation_x"]**2], [expected] * 2, atol=1e-4)
            np.testing.assert_allclose([table["mass_y"], table["mass_z"]], 0, atol=1e-8)
            self.assertEqual([float(x) for x in result.stdout.split("total")[1].split()], [3 * N, 0, 3 * N])

    def test_reads_what_sbaij_saved_with_its_block_size(self):
        self.call(*self.pencil, "-mat_type", "sbaij", "-mat_block_size", 2, "-eps_view_mat0", "binary:a.bin")
        (self.folder / "a.bin.gz").write_bytes(gzip.compress((self.folder / "a.bin").read_bytes()))
        result = self.call(*mpirun(2), EIGS, "-A", "a.bin.gz", "-B", "b.mtx.gz", "-eps_nev", 4, "-eps_view")
        self.assert_close(printed_values(result.stdout), self.expected)
        self.assertIn("bs=2", result.stdout)
        self.assertIn("one triangle", result.stderr)

    def test_answers_by_itself_and_by_the_remedy_that_a_refusal_names(self):
        n = 40
        angles = np.pi * np.arange(1, n + 1) / (n + 1)
        line = 2 - 2 * np.cos(angles)
        stiffness = np.diag(np.full(n, 2.0)) - np.eye(n, k=1) - np.eye(n, k=-1)
        signs = np.diag(np.where(np.arange(n) % 3 == 0, -1.0, 1.0))
        saddle = stiffness.copy()
        saddle[-1, -1] = -1
        wind = stiffness - 0.1 * np.eye(n, k=2) + 0.1 * np.eye(n)
        for name, matrix in {"k": stiffness, "wind": wind, "signs": signs,
                             "saddle": saddle, "part": np.diag([1.0] * (n - 1) + [0.0])}.items():
            (self.folder / name).write_text(general(matrix))
        long_line = 2 - 2 * np.cos(np.pi * np.arange(1, N + 1) / (N + 1))
        loads = np.linalg.eigvals(signs @ saddle)
        cases = [("-A wind", np.linalg.eigvals(wind).real.min()),
                 ("-A k -B signs", np.linalg.eigvals(signs @ stiffness).real.min()),
                 ("-A k -eps_largest_real", line[-1]), ("-A k -eps_harmonic", line[0]),
                 ("-A a.mtx -eps_target 1.9", long_line[np.argmin(abs(long_line - 1.9))]),
                 ("-A a.mtx -eps_interval 1.9,1.97", long_line[long_line > 1.9][0]),
                 ("-A saddle -B signs -eps_target 0.001", min(loads, key=lambda load: abs(load - 0.001)).real),
                 ("-A k -rg_type interval -rg_interval_endpoints 0.01,5,-1,1", line[1]),
                 ("-A saddle -B part", np.linalg.eigvalsh(stiffness[1:, 1:] + np.diag([0] * (n - 2) + [1]))[0])]
        is_complex = "complex" in self.call(EIGS, "--version").stdout
        for arguments, expected in cases:
            command = [EIGS, *arguments.split()]
            for launcher in ([], mpirun(2)):
                remedies = [""]
                # With complex scalars there is no slicing, so an interval is found from below.
                if not (is_complex and "-eps_interval" in arguments):
                    refusal = self.call(*launcher, *command, "-eps_gambletmlc_hand_over", "false", status=1).stderr
                    remedies.append(re.search(r"[Uu]se (-.*)", refusal).group(1))
                for remedy in remedies:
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
                                 ("-A a.mtx -B small.mtx", "small.mtx has 5"),
                                 ("-A lower.mtx -eps_gambletmlc_hand_over false", "krylovschur"),
                                 ("-A a.mtx -vectors a.mtx", "overwritten"), ("-A a.mtx -vectors no/v", "written"),
                                 ("-A a.mtx -pc_gamblet_radius 0", "radius")]:
            result = self.call(EIGS, *arguments.split(), "-values", "kept.csv", status=1)
            self.assertRegex(result.stderr, rf"\Agamblet-eigs: [^\n]*{re.escape(cause)}[^\n]*\n\Z")
        self.assertEqual(self.call(*mpirun(3), EIGS, "-A", "zero.mtx", status=1).stderr.count("zero.mtx:3:"), 1)
        self.assertEqual((self.folder / "kept.csv").read_text(), "earlier")
        self.assertEqual((self.folder / "a.mtx").read_text(), tridiagonal(2, -1))

    def test_shows_complex_eigenvalues_whole(self):
        matrix = np.diag(np.arange(1.0, 13)) + 2 * (np.eye(12, k=1) - np.eye(12, k=-1)) * (np.arange(12) < 2)
        (self.folder / "turn.mtx").write_text(general(matrix))
        expected = np.linalg.eigvals(matrix)
        expected = np.sort_complex(expected[np.argsort(expected.real)[:3]])
        self.assertEqual(np.count_nonzero(expected.imag), 2)
        result = self.call(*mpirun(2), EIGS, "-A", "turn.mtx", "-eps_nev", 3, "-values", "v.csv", "-vectors", "x.mtx")
        self.assertIn("solved by krylovschur", result.stderr)
        self.assertIn("imaginary part", result.stdout)
        table = np.genfromtxt(self.folder / "v.csv", delimiter=",", names=True)
        values = table["eigenvalue"] + 1j * table["imaginary"]
        np.testing.assert_allclose(np.sort_complex(values.round(9)), expected, atol=1e-8)
        self.assertLess(table["residual"].max(), 1e-7)
        vectors = (np.loadtxt(self.folder / "x.mtx", skiprows=2) @ [1, 1j]).reshape(3, 12).T
        np.testing.assert_allclose(np.linalg.norm(vectors, axis=0), 1)
        np.testing.assert_allclose(matrix @ vectors, vectors * values, atol=1e-6)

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
