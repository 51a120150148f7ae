"""A folder with one picture for each slice."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volumes.calibration import unknown
from volumes.errors import VolumeError, decoding
from volumes.formats.contents import Contents
from volumes.formats.pictures import PICTURE_FORMATS, inspect_picture, load_picture
from volumes.formats.slice_names import ordered_slices
from volumes.limits import checked_shape, shape_text


@dataclass(frozen=True)
class FolderReader:
    folder: Path
    names: tuple[str, ...]
    slice_shape: tuple[int, int]
    dtype: np.dtype[Any]

    def __call__(self, start: int, stop: int, /) -> NDArray[Any]:
        slab = np.empty((stop - start, *self.slice_shape), self.dtype)
        for z in range(start, stop):
            path = self.folder / self.names[z]
            with decoding(place := f"{path} (slice {z})"):
                slab[z - start] = load_picture(path, place).reshape(self.slice_shape)
        return slab


def open_pictures(folder: Path, files: Sequence[Path], dataset: str | None) -> Contents:
    paths, step, warnings = ordered_slices(files, folder, dataset)
    pictures = [inspect_picture(path) for path in paths]
    slice_shape, dtype = Counter((picture.shape, picture.dtype) for picture in pictures).most_common(1)[0][0]
    for path, picture in zip(paths, pictures, strict=True):
        if (picture.shape, picture.dtype) != (slice_shape, dtype):
            raise VolumeError(
                f"{path} is {shape_text(picture.shape)} {picture.dtype}, but the other slices are "
                f"{shape_text(slice_shape)} {dtype}. Export it again, or remove it if it is not a slice."
            )
    first = pictures[0]
    calibration = first.calibration
    for path, picture in zip(paths, pictures, strict=True):
        if first.calibration.size_um and picture.calibration.size_um not in (None, first.calibration.size_um):
            calibration = unknown(f"{paths[0].name} and {path.name} state different voxel sizes.")
            break
    return Contents(
        f"folder of {PICTURE_FORMATS[paths[0].suffix.lower()]} slices",
        checked_shape((len(paths), *slice_shape), folder),
        dtype,
        FolderReader(folder.absolute(), tuple(path.name for path in paths), slice_shape, dtype),
        calibration,
        first.synthetic,
        warnings + first.warnings,
        paths[0].name,
        step,
    )
