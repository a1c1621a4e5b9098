"""The installed package, from outside the checkout."""
import re
import shutil
import subprocess

import numpy as np

from harness import BUILD, SOLVERS, SOURCE, UNAWARE_EIGENVALUE, ProgramTest, mpirun, numbers_after

CONSUMER = SOURCE / "tests/programs/consumer"
EMBED = SOURCE / "examples/embed.c"


def string_eigenvalues():
    springs = np.where(np.arange(2001) % 100 < 50, 1.0, 1000.0)
    matrix = np.diag(springs[:-1] + springs[1:]) - np.diag(springs[1:-1], -1)
    return np.linalg.eigvalsh(matrix)[:4]


class Package(ProgramTest):
    def install(self):
        """Into a prefix that is then moved."""
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        return (self.folder / "first").rename(self.folder / "prefix")

    def check_embedded(self, program):
        output = self.call(*mpirun(2), program).stdout
        self.assert_close(numbers_after(r"eigenvalue \d", output), string_eigenvalues(), 1e-6)

    def build_consumer(self, *options):
        self.call("cmake", "-S", CONSUMER, "-B", "consumer", *options)
        self.call("cmake", "--build", "consumer", "--parallel", 2)
        return self.folder / "consumer/consumer"

    def test_find_package(self):
        self.check_embedded(self.build_consumer(f"-DCMAKE_PREFIX_PATH={self.install()}", f"-DSOURCE={EMBED}"))

    def test_pkg_config(self):
        path = f"{self.install()}/lib/pkgconfig"
        flags = self.call("pkg-config", "--cflags", "--libs", "gamblet", PKG_CONFIG_PATH=path)
        self.call("mpicc", EMBED, "-o", "embed", *flags.stdout.split())
        self.check_embedded(self.folder / "embed")

    def test_fetch_content_without_slepc(self):
        head = subprocess.run(["git", "-C", SOURCE, "rev-parse", "HEAD"], capture_output=True, text=True)
        if head.returncode != 0:
            self.skipTest("the source is not a git repository")
        program = self.build_consumer(f"-DREPOSITORY=file://{SOURCE}", f"-DCOMMIT={head.stdout.strip()}",
                                      "-DGAMBLET_WITH_SLEPC=OFF", "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_UNITY_BUILD=ON",
                                      f"-DSOURCE={CONSUMER}/linear_only.c")
        self.assert_close(numbers_after("solution", self.call(program).stdout), [1])
        self.assertNotIn("slepc", self.call("ldd", program).stdout)
        self.assertNotRegex(self.call("cmake", "--build", "consumer", "--target", "help").stdout, "tests|diffusion")

    def test_the_library_is_versioned_and_exports_the_headers_alone(self):
        prefix = self.install()
        library = prefix / "lib/libgamblet.so"
        self.assertRegex(self.call("objdump", "-p", library).stdout, r"SONAME +libgamblet\.so\.1\n")
        exported = set(self.call("nm", "-D", "--defined-only", "--format=just-symbols", library).stdout.split())
        headers = "".join(path.read_text() for path in (prefix / "include").iterdir())
        declared = set(re.findall(r"GAMBLET_EXTERN PetscErrorCode (\w+)", headers))
        self.assertEqual(exported, declared | {"PetscDLLibraryRegister_gamblet"})

    def test_the_debian_package_runs_the_main_job(self):
        if not shutil.which("dpkg-deb") or re.search(r"PETSC_DIR:PATH=.", (BUILD / "CMakeCache.txt").read_text()):
            self.skipTest("needs the PETSc of Debian")
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("gamblet_*.deb")
        self.assertIn("libslepc", self.call("dpkg-deb", "--field", package, "Depends").stdout)
        self.call("dpkg-deb", "--extract", package, "root")
        plugin = "root/usr/lib/libgamblet.so"
        output = self.call(*mpirun(2), BUILD / "bin/unaware", "-dll_append", plugin, *SOLVERS).stdout
        self.assert_close(numbers_after("eigenvalue", output), [UNAWARE_EIGENVALUE])
        self.assertIn("usage: gamblet-eigs", self.call("root/usr/bin/gamblet-eigs", "--help").stdout)
