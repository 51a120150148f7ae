"""What a scan's scan.json adds to the cavities.csv beside it."""

import json
import math
from pathlib import Path
from typing import Any

from lifestats.errors import InputError
from lifestats.tables.encoding import read_text

TABLE_NAME, RECORD_NAME = "cavities.csv", "scan.json"
FORMAT_VERSION = 1


def read_scan_record(table_path: Path) -> tuple[int, dict[str, Any]] | None:
    """The cavity count and the `Cavities` fields in the scan.json beside a cavities.csv; None if there is none."""
    path = table_path.with_name(RECORD_NAME)
    if table_path.name.casefold() != TABLE_NAME or not path.is_file():
        return None
    damaged = InputError(f"{path} is damaged. Run ctlife scan again, or move {TABLE_NAME} away to read it alone.")
    text = read_text(path, limit_mb=100)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(record, dict) or not record.keys() & {"format_version", "cavity_count"}:
        return None  # another program's file
    version = record.get("format_version", FORMAT_VERSION)
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this ctlife reads up to {FORMAT_VERSION}. Upgrade ctlife."
        )
    try:
        if version != FORMAT_VERSION:
            raise ValueError(version)
        return int(record["cavity_count"]), _fields(record)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise damaged from None


def _fields(record: dict[str, Any]) -> dict[str, Any]:
    limit, voxel, warnings = (record.get(key) for key in ("detection_limit_um", "voxel_size_um", "warnings"))
    if voxel is not None:
        z, y, x = map(float, voxel if isinstance(voxel, list) else [voxel] * 3)
        if not all(0 < size < math.inf for size in (z, y, x)):
            raise ValueError(voxel)
        voxel = (z, y, x)
    if not isinstance(warnings or [], list):
        raise TypeError(warnings)
    return {
        "inspected_volume_mm3": float(record["inspected_volume_mm3"]),
        "detection_limit_um": None if limit is None else float(limit),
        "voxel_size_um": voxel,
        "synthetic": bool(record.get("synthetic")),
        "warnings": tuple(map(str, warnings or [])),
    }
