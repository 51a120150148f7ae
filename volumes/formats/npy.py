"""NumPy's .npy files."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from volumes.errors import decoding
from volumes.formats.contents import Contents
from volumes.limits import checked_shape, spatial_axes, working_dtype
from volumes.readers.chunked import Box, ChunkedArray, chunked_reader
from volumes.readers.plain import PlainReader, contiguous_reader


def open_npy(path: Path) -> Contents:
    with decoding(path), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        stored_shape, is_fortran, dtype = read_header(file)
        offset = file.tell()
    working_dtype(dtype, path)
    shape = checked_shape([stored_shape[axis] for axis in spatial_axes(stored_shape)], path)
    contents = Contents("NumPy", shape, dtype, None)
    if not is_fortran:
        return replace(contents, reader=contiguous_reader(path, shape, dtype, offset))
    # In Fortran order the file is a stack of planes of constant x.
    planes = contiguous_reader(path, shape[::-1], dtype, offset)
    array = ChunkedArray(str(path), partial(_load_transposed, planes), shape, dtype, (shape[0], shape[1], 1))
    reader, notes = chunked_reader(array)
    return replace(contents, reader=reader, warnings=notes)


def _load_transposed(planes: PlainReader, box: Box) -> NDArray[Any]:
    return np.ascontiguousarray(planes(box[2].start, box[2].stop).T[box[:2]])
