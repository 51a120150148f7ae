"""Signs in the voxels themselves that a raw file is being read the wrong way."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from volumes.limits import Shape
from volumes.readers.plain import PlainReader, read_into

SAMPLE_VOXELS = 2**16
MIN_WIDTH = 16


def middle_sample(reader: PlainReader, shape: Shape) -> NDArray[Any]:
    """A run of voxels around the centre of the middle slice, where the specimen is."""
    slices, pixels = shape[0], shape[1] * shape[2]
    sample = np.zeros(min(slices * pixels, SAMPLE_VOXELS), reader.dtype)
    first = np.clip(slices // 2 * pixels + (pixels - sample.size) // 2, 0, slices * pixels - sample.size).item()
    with reader.path.open("rb") as file:
        read_into(sample, file, reader.offsets[0] + first * sample.itemsize)
    return sample


def looks_swapped(sample: NDArray[Any]) -> bool:
    """Whether the other byte order makes far more sense."""
    if sample.itemsize == 1 or sample.size < 64:
        return False
    if sample.dtype.kind == "f":
        return _outlandish_share(sample) > 0.05 + 5 * _outlandish_share(sample.byteswap())
    # Between neighbours, the low byte changes more than the high byte.
    planes = sample.astype(sample.dtype.newbyteorder("<")).view(np.uint8).reshape(-1, sample.itemsize)
    low, high = (np.abs(np.diff(planes[:, i]).view(np.int8).astype(float)).mean() for i in (0, -1))
    # A constant low byte is also what 8-bit data look like once scaled to 16 bits.
    return bool(high > 3 * low and (low > 0 or sample.itemsize > 2))


def _outlandish_share(values: NDArray[Any]) -> float:
    with np.errstate(invalid="ignore"):
        size = np.abs(values)
        return float(np.mean((size > 1e12) | ((size < 1e-12) & (size > 0))))


def width_evidence(sample: NDArray[Any], shape: Shape) -> float:
    """How much better rows match their neighbours at the stated width than at the other axes' lengths.

    Well above 1 confirms the order of the axes, and well below 1 refutes it.
    """
    rivals = {length for length in shape[:2] if length != shape[2] and length >= MIN_WIDTH}
    if not rivals or sample.size < 4 * max(shape):
        return np.inf
    with np.errstate(invalid="ignore"):
        values = np.nan_to_num(sample.astype(float)).clip(-1e30, 1e30)
    own, *others = (np.mean((values[width:] - values[:-width]) ** 2) for width in (shape[2], *rivals))
    return float(min(others) / own) if own else np.inf
