"""A plot as a file of its own."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from ctlife.storage import result_file
from lifestats.errors import InputError

PLOT_FORMATS = (".png", ".svg", ".pdf")


def save_plot(ax: Axes, path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"--plot: {path} must end in {', '.join(PLOT_FORMATS)}.")
    figure: Any = ax.figure
    with result_file(path, overwrite=overwrite) as staged:
        figure.savefig(staged, dpi=200)
