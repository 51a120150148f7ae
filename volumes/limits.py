"""Which shapes and voxel types a volume may have."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from volumes.errors import VolumeError, truncated

Shape = tuple[int, int, int]

MAX_SLICES = 100_000
MAX_SLICE_PIXELS = 2**28
MAX_VOXELS = 2**40
# The most that a codec can pack into one byte. For the others, what zstd makes of an empty slice, with a margin.
DEFLATE_RATIO = 1032
OTHER_RATIO = 50_000
# Types that are widened, so that the segmentation has eight to deal with.
_WIDENED = {"b1": "u1", "f2": "f4", "i8": "f8", "u8": "f8"}
_KEPT = ("u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8")


def checked_shape(shape: Sequence[int], place: object) -> Shape:
    if len(shape) != 3:
        raise VolumeError(
            f"{place} has the shape {shape_text(shape)}, but a volume has three axes (z, y, x). Save one alone."
        )
    z, y, x = map(int, shape)
    if min(z, y, x) < 1:
        raise VolumeError(f"{place} has the shape {shape_text(shape)}, which holds no voxels. Check the export.")
    if z > MAX_SLICES or y * x > MAX_SLICE_PIXELS or z * y * x > MAX_VOXELS:
        raise VolumeError(
            f"{place} claims {shape_text(shape)} voxels (z, y, x). The limits are {MAX_SLICES} slices, "
            f"{math.isqrt(MAX_SLICE_PIXELS)}² pixels a slice and {MAX_VOXELS:.2g} voxels. "
            "Check the header, or crop the volume."
        )
    return z, y, x


def check_packed_size(place: object, voxel_bytes: int, packed_bytes: int, best_ratio: int = OTHER_RATIO) -> None:
    """Refuse a header that claims more voxels than its compressed bytes could hold."""
    # Codecs that store an empty slice in a few bytes have no best ratio, but such a claim is harmless when small.
    if voxel_bytes // best_ratio > packed_bytes and (best_ratio < OTHER_RATIO or voxel_bytes > 2**26):
        raise truncated(place, voxel_bytes // best_ratio, packed_bytes)


def spatial_axes(shape: Sequence[int]) -> list[int]:
    """The axes left once those of length 1, a single channel or time, are dropped down to three."""
    spare = [axis for axis, length in enumerate(shape) if length == 1][: max(0, len(shape) - 3)]
    return [axis for axis in range(len(shape)) if axis not in spare]


def working_dtype(stored: np.dtype[Any], place: object) -> np.dtype[Any]:
    """The type in which voxels stored as `stored` are handed out."""
    code = f"{stored.kind}{stored.itemsize}"
    code = _WIDENED.get(code, code)
    if code not in _KEPT:
        raise VolumeError(f"{place} holds values of type {stored}, not grey levels. Save it as integers or floats.")
    return np.dtype(code)


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape)) or "()"
