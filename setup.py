"""Builds the plugin by CMake, against the PETSc and SLEPc that petsc4py and slepc4py use."""
import os
import pathlib
import re
import shutil
import subprocess
import sys

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = pathlib.Path(__file__).resolve().parent
# slepc4py records its folders there, but only new versions have a function that reads them.
ASK = "import pathlib, petsc4py, slepc4py; print(pathlib.Path(slepc4py.__path__[0], 'lib/slepc.cfg').read_text())"


def petsc_folders() -> dict[str, str]:
    """Asks outside pip's isolated environment, which hides the installed packages."""
    environment = dict(os.environ)
    if "pip-build-env" in environment.get("PYTHONPATH", ""):
        del environment["PYTHONPATH"]
        environment.pop("PYTHONNOUSERSITE", None)
    answer = subprocess.run([sys.executable, "-c", ASK], env=environment, capture_output=True, text=True)
    if answer.returncode != 0:
        raise SystemExit(f"{answer.stderr}Gamblet is built for petsc4py and slepc4py; install those first. "
                         "If PYTHONPATH finds them, add --no-build-isolation.")
    return dict(re.findall(r"(?m)^(PETSC_DIR|PETSC_ARCH|SLEPC_DIR) *= *(.*)$", answer.stdout))


class BuildPlugin(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        build = pathlib.Path(self.build_temp)
        # A cache from an earlier run would keep that run's PETSc.
        shutil.rmtree(build, ignore_errors=True)
        settings = {**petsc_folders(), "CMAKE_UNITY_BUILD": "ON", "CMAKE_REQUIRE_FIND_PACKAGE_SLEPc": "ON",
                    **{f"GAMBLET_BUILD_{part}": "OFF" for part in ("TESTS", "EXAMPLES", "COMMAND")}}
        self.spawn(["cmake", "-S", str(ROOT), "-B", str(build), *(f"-D{key}={x}" for key, x in settings.items()),
                    *os.environ.get("CMAKE_ARGS", "").split()])
        self.spawn(["cmake", "--build", str(build), "--parallel", str(os.cpu_count() or 1)])
        shutil.copytree(build / "python/gamblet", pathlib.Path(self.build_lib) / "gamblet", dirs_exist_ok=True)


setup(version=re.findall(r"Gamblet VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("gamblet.libgamblet", [])], cmdclass={"build_ext": BuildPlugin})
