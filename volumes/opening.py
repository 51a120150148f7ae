"""Open a volume of any format."""

from os import PathLike
from pathlib import Path

from volumes.calibration import VoxelSize, from_user, prefer
from volumes.formats.folder import open_pictures
from volumes.formats.npy import open_npy
from volumes.formats.pictures import PICTURE_FORMATS
from volumes.formats.tiff import open_tiff
from volumes.limits import working_dtype
from volumes.volume import Volume


def open_volume(path: str | PathLike[str], *, voxel_size_um: float | VoxelSize | None = None) -> Volume:
    """Open a volume without loading it."""
    path = Path(path)
    if path.is_dir():
        found = open_pictures(path, [p for p in sorted(path.iterdir()) if p.suffix.lower() in PICTURE_FORMATS], None)
    else:
        found = open_npy(path) if path.suffix == ".npy" else open_tiff(path)
    assert found.shape and found.dtype and found.reader
    size = prefer(from_user(voxel_size_um), found.calibration)
    dtype, warnings = working_dtype(found.dtype, path), found.warnings + size.warnings
    return Volume(found.shape, dtype, found.reader, size.size_um, size.source, path, found.synthetic, warnings)
