"""Importing this registers the PC type "gamblet" and the EPS type "gambletmlc" with petsc4py and slepc4py."""
from ._plugin import register

register()

from ._scipy import NoConvergence, eigsh, preconditioner  # noqa: E402

__all__ = ["NoConvergence", "eigsh", "preconditioner"]
