"""NRRD headers: .nhdr beside its data, or .nrrd in front of it."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from volumes.calibration import Calibration, stated, unitless, unknown
from volumes.errors import COPY_AGAIN, VolumeError
from volumes.headers.fields import Fields, decode_text, read_start
from volumes.headers.header import AT_END, Header
from volumes.limits import checked_shape

_SPELLINGS = {
    "i1": "int8, int8_t, signed char",
    "u1": "uint8, uint8_t, uchar, unsigned char",
    "i2": "int16, int16_t, short, short int, signed short, signed short int",
    "u2": "uint16, uint16_t, ushort, unsigned short, unsigned short int",
    "i4": "int32, int32_t, int, signed int",
    "u4": "uint32, uint32_t, uint, unsigned int",
    "i8": "int64, int64_t, longlong, long long int, signed long long, signed long long int",
    "u8": "uint64, uint64_t, ulonglong, unsigned long long, unsigned long long int",
    "f4": "float",
    "f8": "double",
}
_TYPES = {name.replace(" ", ""): code for code, names in _SPELLINGS.items() for name in names.split(",")}
_SOURCE = "the NRRD header"


def nrrd(path: Path, start: bytes) -> Header:
    end = re.search(rb"\n\r?\n", start)
    lines = decode_text(start[: end.start()] if end else start).splitlines()
    if not lines or not lines[0].startswith("NRRD"):
        raise VolumeError(f"{path} is not an NRRD file: it does not start with NRRD. {COPY_AGAIN}")
    # Comments start with #, and "key:=value" lines are the user's own.
    fields = Fields(path, (line.partition(":")[::2] for line in lines if re.match(r"[^#:]+:(?!=)", line)))
    shape = checked_shape(fields.integers("sizes", fields.integer("dimension"))[::-1], path)
    if not set(fields.text("kinds").casefold().split()) <= {"domain", "space", "???", "none"}:
        raise fields.error("kinds", "three axes of space")
    if (code := _TYPES.get(fields.text("type").casefold().replace(" ", ""))) is None:
        raise fields.error("type", "an integer type, float or double")
    order = "|" if code[1] == "1" else fields.choice("endian", {"little": "<", "big": ">"})
    is_deflated = fields.choice("encoding", {"raw": False, "gzip": True, "gz": True})
    name = fields.text("data file")
    if re.match(r"LIST\b|.*%\d*d\S* +-?\d", name):
        raise VolumeError(f"{path} has its voxels in a list of files. Save them in one file.")
    if not name and not end:
        raise VolumeError(f"{path} is truncated: no voxels follow its header. {COPY_AGAIN}")
    offset = end.end() if end and not name else 0
    dtype = np.dtype(order + code)
    header = Header(path, "NRRD", _calibration(fields), shape, dtype, name or path.name, offset, is_deflated)
    return _after_skips(header, fields)


def _after_skips(header: Header, fields: Fields) -> Header:
    lines, skip = fields.integer("line skip", 0), fields.integer("byte skip", 0)
    if skip and header.is_deflated:
        raise fields.error("byte skip", "0 for compressed voxels")
    if skip < AT_END or lines < 0:
        raise fields.error("byte skip" if skip < AT_END else "line skip", "0 or more")
    offset = header.offset
    if lines and (data := header.named_file()):
        skipped = read_start(data)[offset:].split(b"\n", lines)[:-1]
        if len(skipped) < lines:
            raise fields.error("line skip", "the number of lines before the voxels")
        offset += sum(len(line) + 1 for line in skipped)
    return replace(header, offset=AT_END if skip == AT_END else offset + skip)


def _calibration(fields: Fields) -> Calibration:
    if "space directions" in fields:
        components = Fields(fields.path, [("space directions", re.sub(r"[(),]", " ", fields.text("space directions")))])
        values = components.numbers("space directions", 9)
        vectors = [values[i : i + 3] for i in (0, 3, 6)]
        steps, units = [math.hypot(*vector) for vector in vectors], _units(fields, "space units")
        if len(set(units)) > 1 or _is_sheared(vectors):
            return unknown(f"The axes in {_SOURCE} are not at right angles, or differ in their units.")
    elif "spacings" in fields and "nan" not in fields.text("spacings").casefold():
        steps = [abs(step) for step in fields.numbers("spacings", 3)]
        units = _units(fields, "units") or _units(fields, "space units")
    else:
        return Calibration()
    return stated(steps[::-1], units[::-1], _SOURCE) if units else unitless(steps[::-1], _SOURCE)


def _is_sheared(vectors: list[list[float]]) -> bool:
    return any(
        abs(sum(p * q for p, q in zip(a, b, strict=True))) > 0.01 * math.hypot(*a) * math.hypot(*b)
        for a, b in itertools.combinations(vectors, 2)
    )


def _units(fields: Fields, key: str) -> list[str]:
    units = fields.text(key).replace('"', " ").split()
    if len(units) not in (0, 3):
        raise fields.error(key, "three units")
    return units
