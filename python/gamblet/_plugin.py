"""Loads the library into the PETSc of this process."""
import ctypes
import pathlib

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc  # noqa: F401 (it initializes SLEPc)

FOLDER = pathlib.Path(__file__).parent
REMEDY = "Install Gamblet again, from the environment that runs it."


def register() -> None:
    # Checked before loading, which would bring a second PETSc into the process.
    major, minor, _ = PETSc.Sys.getVersion()
    running = f"PETSc {major}.{minor} with {np.dtype(PETSc.ScalarType)} and {np.dtype(PETSc.IntType)}"
    try:
        built_for = (FOLDER / "built_for.txt").read_text()
        if built_for != running:
            raise ImportError(f"Gamblet was built for {built_for}, but petsc4py runs {running}. {REMEDY}")
        library = ctypes.CDLL(str(FOLDER / "libgamblet.so"))
    except OSError as error:
        raise ImportError(f"Gamblet's library cannot be loaded: {error}. {REMEDY}") from error
    is_initialized = ctypes.c_int(0)
    library.PetscInitialized(ctypes.byref(is_initialized))
    if not is_initialized.value:
        raise ImportError(f"Gamblet was built for another installation of {running} than petsc4py's. {REMEDY}")
    if library.GambletRegister() != 0:
        raise ImportError(f"PETSc has refused to register Gamblet. {REMEDY}")
