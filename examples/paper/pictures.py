"""Pictures of fields and of convergence."""
import math
import pathlib
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import CenteredNorm, SymLogNorm
from matplotlib.figure import Figure


def read_fields(stem: pathlib.Path) -> list[np.ndarray]:
    """The square fields of a file of real PETSc vectors with 32-bit indices."""
    path = stem.with_suffix(".bin")
    size = int(np.fromfile(path, ">i4", 2)[1])
    side = math.isqrt(size)
    return [record[1:].reshape(side, side) for record in np.fromfile(path, ">f8").reshape(-1, size + 1)]


def draw_fields(path: pathlib.Path, fields: Mapping[str, np.ndarray], columns: int, decades: int = 0) -> None:
    """A title that starts with "log" gets a sequential scale. The others are white at zero, and logarithmic over the
    given decades."""
    rows = math.ceil(len(fields) / columns)
    figure = Figure(figsize=(2.9 * columns, 2.5 * rows), layout="constrained")
    for place, (title, field) in enumerate(fields.items(), 1):
        axes = figure.add_subplot(rows, columns, place, title=title, xticks=[], yticks=[])
        largest = np.abs(field).max()
        scale = SymLogNorm(largest / 10**decades, vmin=-largest, vmax=largest) if decades else CenteredNorm()
        colours = {} if title.startswith("log") else {"cmap": "RdBu_r", "norm": scale}
        bar = figure.colorbar(axes.imshow(field, origin="lower", **colours), shrink=0.85, format="%.2g")
        bar.ax.tick_params(labelsize=8)
    figure.savefig(path, dpi=80)


def draw_histories(path: pathlib.Path, histories: Mapping[str, Sequence[Sequence[float]]]) -> None:
    """The relative error of each eigenvalue, step by step."""
    figure = Figure(figsize=(3.6 * len(histories), 3), layout="constrained")
    for place, (title, errors) in enumerate(histories.items(), 1):
        axes = figure.add_subplot(1, len(histories), place, title=title, xlabel="step", ylim=(1e-15, 10))
        axes.semilogy(range(1, len(errors) + 1), np.maximum(errors, 1e-15), linewidth=1)
        axes.set_ylabel("relative error of eigenvalues" if place == 1 else "")
    figure.savefig(path, dpi=80)
