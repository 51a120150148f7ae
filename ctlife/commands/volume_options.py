"""The options of the commands that open a volume."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from volumes import Volume

LAYOUT = Group("Reading the volume (only where the file leaves doubt)", sort_key=1)

VoxelType = Literal["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class VolumeOptions:
    voxel_size: Annotated[
        str | None, Parameter(help='"2 um", or "4,2,2 um" for z, y, x. It wins over the file\'s own.')
    ] = None
    shape: Annotated[str | None, Parameter(group=LAYOUT, help="A raw file's slices, rows and columns: Z,Y,X.")] = None
    dtype: Annotated[VoxelType | None, Parameter(group=LAYOUT, help="A raw file's voxel type.")] = None
    byte_order: Annotated[Literal["little", "big"] | None, Parameter(group=LAYOUT, help="A raw file's byte order.")] = (
        None
    )
    offset: Annotated[int | None, Parameter(group=LAYOUT, help="The bytes before a raw file's voxels.")] = None
    dataset: Annotated[
        str | None, Parameter(group=LAYOUT, help="Which HDF5 dataset, Zarr array, DICOM series or series of slices.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """These options as `open_volume` and `read_info` take them."""
        return {
            "voxel_size_um": None if self.voxel_size is None else parse_voxel_size(self.voxel_size),
            "shape": None if self.shape is None else _parse_shape(self.shape),
            "dtype": self.dtype,
            "byte_order": self.byte_order,
            "offset_bytes": self.offset,
            "dataset": self.dataset,
        }

    def open(self, path: Path) -> "Volume":
        from volumes import open_volume

        return open_volume(path, **self.keywords())


AS_STORED = VolumeOptions()


def parse_voxel_size(text: str, *, what: str = "--voxel-size") -> tuple[float, float, float]:
    """(z, y, x) in µm from "2 um", "4,2,2 um" or "4 um x 2 um x 2 um"."""
    from lifestats.errors import InputError
    from lifestats.units import parse_quantity

    # One comma is a decimal mark; two separate the axes.
    parts = re.split(r"[x×;]", text) if re.search(r"[x×;]", text) or text.count(",") < 2 else text.split(",")
    if len(parts) not in (1, 3):
        raise InputError(f'{what}: "{text}" must be one size or three (z, y, x). Write it like "2 um" or "4,2,2 um".')
    shared_unit = re.sub(r"^\s*[-+\d.,]*(?:[eE][-+]?\d+)?", "", parts[-1])
    sizes = [
        parse_quantity(part + shared_unit if part.strip()[-1:].isdigit() else part, "um", what=what) for part in parts
    ]
    if min(sizes) <= 0:
        raise InputError(f'{what}: "{text}" must be positive. Write it like "2 um".')
    z, y, x = sizes * (3 // len(sizes))
    return z, y, x


def _parse_shape(text: str) -> tuple[int, ...]:
    from lifestats.errors import InputError

    if not (match := re.fullmatch(r"\s*(\d{1,18})\s*[,x× ]\s*(\d{1,18})\s*[,x× ]\s*(\d{1,18})\s*", text)):
        raise InputError(f'--shape: "{text}" must be slices, rows and columns. Write it like 100,200,200.')
    return tuple(map(int, match.groups()))
