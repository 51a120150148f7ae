"""The demo's inputs: published fatigue tests, and a generated scan because the paper's own is not public."""

from importlib import resources
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from ctlife.console import Progress
from ctlife.storage import result_folder
from lifestats.errors import InputError
from volumes import Volume, make_phantom, write_volume

INPUT_NAMES = ("study.toml", "tests.csv", "scan.tif")
SHAPE, VOXEL_SIZE_UM = (144, 176, 176), 2.5
# Like the 9 ± 3 µm that the paper back-calculates from these very tests, so agreement is by construction.
COUNT, MEDIAN_UM, SIGMA = 240, 8.4, 0.33


def write_demo(folder: Path, *, overwrite: bool, progress: Progress) -> Path:
    """Write the three inputs, and return the study's path."""
    study = folder / INPUT_NAMES[0]
    if not overwrite and study.exists():
        raise InputError(
            f"{study} exists, and may hold your edits. Assess it with ctlife assess, choose another place with -o, "
            "or start afresh with --overwrite."
        )
    data = resources.files("ctlife") / "data"
    with result_folder(folder, INPUT_NAMES, overwrite=overwrite) as staging:
        (staging / "study.toml").write_bytes((data / "demo.toml").read_bytes())
        (staging / "tests.csv").write_bytes((data / "nbr_dumbbells.csv").read_bytes())
        write_volume(
            _phantom(),
            staging / "scan.tif",
            progress=lambda _, done, total: progress("Generating a synthetic scan", done, total),
        )
    return study


def _phantom() -> Volume:
    radii_um = MEDIAN_UM * np.exp(SIGMA * ndtri((np.arange(COUNT, 0, -1) - 0.5) / COUNT))
    return make_phantom(SHAPE, voxel_size_um=VOXEL_SIZE_UM, radii_um=radii_um, cupping=0.05, seed=1).volume
