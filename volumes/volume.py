"""The lazy volume that every reader returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

VoxelSize = tuple[float, float, float]


class SliceReader(Protocol):
    """Reads whole slices. Implementations can be pickled and called from several threads at once."""

    def __call__(self, start: int, stop: int, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Volume:
    """A (z, y, x) stack that is read slab by slab."""

    shape: tuple[int, int, int]
    dtype: np.dtype[Any]
    reader: SliceReader
    voxel_size_um: VoxelSize | None = None
    voxel_size_source: str | None = None
    path: Path | None = None
    synthetic: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return str(self.path) if self.path else "the array"

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Slices `start` to `stop`, C-ordered and in native byte order. The result may be a view: do not write to it."""
        start, stop, _ = slice(start, stop).indices(self.shape[0])
        return np.ascontiguousarray(self.reader(start, stop), dtype=self.dtype)


@dataclass(frozen=True)
class ArrayReader:
    array: NDArray[Any]

    def __call__(self, start: int, stop: int, /) -> NDArray[Any]:
        return self.array[start:stop]


def from_array(
    array: NDArray[Any], *, voxel_size_um: float | VoxelSize | None = None, synthetic: bool = False
) -> Volume:
    """Wrap a (z, y, x) array without copying it."""
    z, y, x = array.shape
    size = None if voxel_size_um is None else tuple(np.broadcast_to(voxel_size_um, 3).astype(float).tolist())
    return Volume(
        shape=(z, y, x),
        dtype=array.dtype.newbyteorder("="),
        reader=ArrayReader(array),
        voxel_size_um=size,  # type: ignore[arg-type]
        voxel_size_source=None if size is None else "user",
        synthetic=synthetic,
    )
