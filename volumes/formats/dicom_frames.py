"""What one DICOM file says about the slices in it."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from volumes.errors import COPY_AGAIN, VolumeError, decoding, import_extra, truncated
from volumes.limits import OTHER_RATIO, check_packed_size, checked_shape

DICOM_SUFFIXES = (".dcm", ".dicom", ".ima")
_RLE_RATIO = 64
_EXPLICIT_TAG_BYTES = 12
_END_OF_FRAGMENTS = b"\xfe\xff\xdd\xe0"


@dataclass(frozen=True)
class Frame:
    """One slice. Lengths are in millimetres, as DICOM has them."""

    path: Path
    index: int
    series: str
    instance: int | None
    shape: tuple[int, int]
    value_range: tuple[float, float] | None
    slope: float
    intercept: float
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    pixel_spacing: tuple[float, ...]
    slice_spacing: float | None
    is_inverted: bool
    is_lossy: bool


def pydicom(path: Path) -> Any:
    library = import_extra("pydicom", "dicom", path)
    # It warns about every harmless departure from the standard. catch_warnings would not be safe in threads.
    warnings.filterwarnings("ignore", module=r"pydicom\b")
    return library


def is_dicom(path: Path) -> bool:
    if path.suffix.lower() in DICOM_SUFFIXES:
        return True
    with decoding(path), path.open("rb") as file:
        return file.read(132)[128:] == b"DICM"


def dicom_files(files: Sequence[Path]) -> list[Path]:
    """Those in DICOM format, and those named like them, which are then broken slices."""
    patterns = {path: re.sub(r"\d+", "#", path.name) for path in files}
    found = {patterns[path] for path in files if is_dicom(path)}
    return [path for path in files if patterns[path] in found]


def read_frames(path: Path) -> list[Frame]:
    """Empty for directories, reports and scout views."""
    library = pydicom(path)
    with decoding(path), path.open("rb") as file:
        data = library.dcmread(file, stop_before_pixels=True)
        is_other_object = "SOPInstanceUID" in data and "Rows" not in data and "Image" not in data.SOPClassUID.name
        if is_other_object or "DirectoryRecordSequence" in data or "LOCALIZER" in data.get("ImageType", ""):
            return []
        if not all(data.get(key) for key in ("Rows", "Columns", "BitsAllocated")):
            raise VolumeError(f"{path} is truncated: it has no image. {COPY_AGAIN}")
        count, height, width = checked_shape((int(data.get("NumberOfFrames") or 1), data.Rows, data.Columns), path)
        _check_length(data, file, path, count * height * width)
        return [_frame(data, path, index) for index in range(count)]


def read_pixels(frame: Frame) -> NDArray[Any]:
    """The stored values, before rescaling."""
    library = pydicom(frame.path)
    syntax = library.filereader.read_file_meta_info(frame.path).TransferSyntaxUID
    if library.pixels.get_decoder(syntax).is_available:
        source = library.dcmread(frame.path) if syntax.is_deflated else frame.path
        return np.asarray(library.pixels.pixel_array(source, index=frame.index))
    # Lossless JPEG is usual in CT, and pydicom's own decoders for it are further installations.
    import imagecodecs

    with frame.path.open("rb") as file:
        data = library.dcmread(file, stop_before_pixels=True)
        file.seek(_EXPLICIT_TAG_BYTES, os.SEEK_CUR)
        stream = library.encaps.get_frame(file, frame.index, number_of_frames=int(data.get("NumberOfFrames") or 1))
    decode = imagecodecs.jpegls_decode if syntax in library.uid.JPEGLSTransferSyntaxes else imagecodecs.jpeg_decode
    pixels = np.asarray(decode(stream))
    if not data.PixelRepresentation:
        return pixels
    # JPEG knows no sign: the top stored bit is it.
    half = 2 ** (data.BitsStored - 1)
    return (pixels.astype(np.int32) + half) % (2 * half) - half


def _check_length(data: Any, file: IO[bytes], path: Path, pixels: int) -> None:
    syntax, start = data.file_meta.TransferSyntaxUID, file.tell()
    size = file.seek(0, os.SEEK_END)
    voxel_bytes = pixels * data.get("SamplesPerPixel", 1) * data.BitsAllocated // 8
    check_packed_size(path, voxel_bytes, size, _RLE_RATIO if syntax.name == "RLE Lossless" else OTHER_RATIO)
    if syntax.is_compressed:
        file.seek(max(start, size - 2**16))
        if _END_OF_FRAGMENTS not in file.read():
            raise VolumeError(f"{path} is truncated. {COPY_AGAIN}")
    elif not syntax.is_deflated:
        tag_bytes = 8 if syntax.is_implicit_VR else _EXPLICIT_TAG_BYTES
        needed = start + tag_bytes + voxel_bytes
        if needed > size:
            raise truncated(path, needed, size)


def _frame(data: Any, path: Path, index: int) -> Frame:
    # An enhanced multi-frame file keeps these in groups, for this frame or for all.
    groups = [*data.get("PerFrameFunctionalGroupsSequence", [])[index : index + 1]]
    groups += data.get("SharedFunctionalGroupsSequence", [])
    places = [*(item for group in groups for part in group if part.VR == "SQ" for item in part.value), data]

    def numbers(*keys: str) -> tuple[float, ...]:
        values = (place.get(key) for key in keys for place in places)
        found = tuple(map(float, np.ravel(next((value for value in values if value not in (None, "")), ()))))
        if not np.isfinite(found).all():
            raise VolumeError(f"{path}: {keys[0]} is not a number. {COPY_AGAIN}")
        return found

    if data.get("PhotometricInterpretation") == "PALETTE COLOR" or "ModalityLUTSequence" in data:
        raise VolumeError(f"{path} maps its values through a look-up table. Export plain grey levels.")
    bits, value_range = data.get("BitsStored"), None
    if not (bits or 0) <= data.BitsAllocated <= 64:
        raise VolumeError(f"{path} claims {bits} of {data.BitsAllocated} bits for each pixel. {COPY_AGAIN}")
    if bits:
        value_range = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if data.get("PixelRepresentation") else (0, 2**bits - 1)
    label = [data.get(key) for key in ("SeriesNumber", "SeriesDescription", "SeriesInstanceUID")]
    return Frame(
        path=path.absolute(),
        index=index,
        series=" ".join(str(part) for part in label if part not in (None, "")),
        instance=next(map(int, numbers("InstanceNumber")), None),
        shape=(data.Rows, data.Columns),
        value_range=value_range,
        slope=next(iter(numbers("RescaleSlope")), 1.0),
        intercept=next(iter(numbers("RescaleIntercept")), 0.0),
        position=numbers("ImagePositionPatient"),
        orientation=numbers("ImageOrientationPatient"),
        pixel_spacing=numbers("PixelSpacing"),
        slice_spacing=next(map(abs, numbers("SpacingBetweenSlices", "SliceThickness")), None),
        is_inverted=data.get("PhotometricInterpretation") == "MONOCHROME1",
        is_lossy=data.get("LossyImageCompression") == "01",
    )
