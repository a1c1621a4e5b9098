"""The picture of the modes of a solid."""
import pathlib
import re
import subprocess

import numpy as np
from matplotlib import cm
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from reporting import ROOT, Report

FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def draw_modes(source: pathlib.Path, titles: list[str], target: pathlib.Path) -> None:
    """The deformed surface, from the VTK file of the frequencies example."""
    blocks = re.findall(r"double\n([^\n]*)", source.read_text())
    points, *modes = (np.array(block.split(), float).reshape(-1, 8, 3)[:, FACES].reshape(-1, 4, 3) for block in blocks)
    _, first, counts = np.unique(points.mean(1).round(6), axis=0, return_index=True, return_counts=True)
    outer = first[counts == 1]
    figure = Figure(figsize=(2.6 * len(titles), 2.6), layout="constrained")
    for place, (title, mode) in enumerate(zip(titles, modes), 1):
        moved = mode[outer] / np.linalg.norm(mode, axis=2).max()
        axes = figure.add_subplot(1, len(titles), place, projection="3d", title=title)
        colours = cm.viridis(np.linalg.norm(moved, axis=2).mean(1))
        axes.add_collection3d(Poly3DCollection(points[outer] + 0.035 * moved, facecolors=colours,
                                               edgecolors=(0, 0, 0, 0.25), linewidths=0.3))
        axes.set(xlim=(0.02, 0.2), ylim=(-0.04, 0.14), zlim=(0.01, 0.19), box_aspect=(1, 1, 1))
        axes.view_init(24, -125)
        axes.set_axis_off()
    figure.savefig(target, dpi=90)


def picture(report: Report) -> str:
    path = report.output / "angle.vtk"
    boxes = 3 if report.small else 10
    command = [ROOT / "build/bin/frequencies", "-boxes", boxes, "-eps_nev", 4, "-output", path]
    output = subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stdout
    titles = [f"{float(hertz):.0f} Hz" for hertz in re.findall(r"frequency: (\S+)", output)]
    draw_modes(path, titles, report.pictures / "angle.png")
    return "![The lowest modes of the angle](pictures/angle.png)"
