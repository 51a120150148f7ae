from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ctlife.commands.options import Json
from ctlife.commands.volume_options import AS_STORED, VolumeOptions

if TYPE_CHECKING:
    from volumes import VolumeInfo


def info(volume: Path, /, *, reading: VolumeOptions = AS_STORED, json: Json = False) -> None:
    """Show a volume's shape, type and voxel size, without loading it.

    Example: `ctlife info scan.tif`

    Parameters
    ----------
    volume
        A volume's file, a folder of slices, or a scanner's header.
    """
    from ctlife import console
    from ctlife.serialise import plain
    from volumes import read_info

    found = read_info(volume, **reading.keywords())
    console.show(plain(found), summary(found), as_json=json)


def summary(found: "VolumeInfo") -> Iterator[str]:
    from ctlife.digits import number
    from volumes.calibration import size_text
    from volumes.limits import shape_text

    notes = [found.format, *["synthetic"] * found.synthetic, *["without its voxels"] * (not found.has_data)]
    yield f"{found.path} ({', '.join(notes)})"
    yield "Shape       " + (f"{shape_text(found.shape)} voxels (z, y, x)" if found.shape else "not stated")
    yield f"Type        {found.dtype or 'not stated'}"
    if found.voxel_size_um is None:
        yield 'Voxel size  unknown: give it with --voxel-size, like "2 um"'
        return
    origin = "as given" if found.voxel_size_source == "user" else f"from {found.voxel_size_source}"
    yield f"Voxel size  {size_text(found.voxel_size_um)}, {origin}"
    if found.shape:
        lengths = (number(count * size / 1000) for count, size in zip(found.shape, found.voxel_size_um, strict=True))
        yield f"Extent      {' × '.join(lengths)} mm"
