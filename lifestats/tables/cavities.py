"""Cavity sizes from a scan's folder or from another program's export."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifestats.errors import InputError
from lifestats.tables.cells import DecimalMark, quoted
from lifestats.tables.columns import Column
from lifestats.tables.encoding import read_start
from lifestats.tables.records import Cavities, Floats
from lifestats.tables.scan_record import RECORD_NAME, TABLE_NAME, read_scan_record
from lifestats.tables.size_column import VOXEL_COUNT, is_equivalent, measure_of, micrometres_per_unit, size_column
from lifestats.tables.table import Table, line_list, read_table

_PER_CAVITY = ("radii_um", "positions_um", "touches_border", "radius_sd_um", "depth_um", "ids")
_FLAGS = {"true": True, "1": True, "yes": True, "wahr": True, "false": False, "0": False, "no": False, "falsch": False}


@dataclass(frozen=True, eq=False)
class BlockMaxima:
    """The largest size in each of several equal areas or volumes, as the column `name` gives it."""

    values_um: Floats
    name: str
    source: str = ""
    warnings: tuple[str, ...] = ()


def read_cavities(
    path: str | Path,
    *,
    unit: str | None = None,
    column: str | None = None,
    min_volume_um3: float | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> Cavities:
    """Cavities from a scan's folder, its cavities.csv, or an export of VGSTUDIO, Avizo, Dragonfly or Fiji.

    `unit` is the table's unit of length ("mm"), or the voxel size ("2.5 um") if it is uncalibrated. Cavities below
    `min_volume_um3` are left out, and the detection limit rises to match.
    """
    path = _table_path(Path(path))
    count, scan = read_scan_record(path) or (None, {})
    if count == 0 and len(read_start(path, 10_000).strip().splitlines()) == 1:
        none: Any = []
        cavities = Cavities(none, positions_um=none, touches_border=none, source=str(path), **scan)
    else:
        table = read_table(path, sheet=sheet, decimal=decimal)
        cavities = _from_table(table, unit, column)
        if count == len(table) and _own_radius(table):
            scan["warnings"] += cavities.warnings
            cavities = replace(cavities, **scan)
        elif count is not None:
            stranger = (
                f"The {RECORD_NAME} beside {path} describes another table ({count} cavities; this one has {len(table)} "
                "rows), so its inspected volume and detection limit were not used."
            )
            cavities = replace(cavities, synthetic=scan["synthetic"], warnings=(stranger, *cavities.warnings))
    return cavities if min_volume_um3 is None else _at_least(cavities, min_volume_um3)


def read_block_maxima(
    path: str | Path,
    *,
    unit: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> BlockMaxima:
    """A column of largest sizes, as in ASTM E2283. Lengths stand as they are; volumes become equivalent radii."""
    table = read_table(_table_path(Path(path)), sheet=sheet, decimal=decimal)
    warnings = list(table.warnings)
    maxima = _maxima_column(table) if column is None else table.named(column)
    is_volume = maxima.kind == "volume" or "volume" in maxima.words
    scale = micrometres_per_unit(table, maxima, 3 if is_volume else 1, unit, warnings)
    values = table.numbers(maxima)
    _require_sizes(table, maxima, values, values <= 0)
    if is_volume:
        warnings.append(f"Column {quoted(maxima.name)} holds volumes; the results are equivalent-sphere radii.")
    return BlockMaxima((_radius(values) if is_volume else values) * scale, maxima.label, table.source, tuple(warnings))


def _table_path(path: Path) -> Path:
    if path.is_dir():
        if not (path / TABLE_NAME).is_file():
            raise InputError(f"{path} holds no {TABLE_NAME}. Name a table, or a folder that ctlife scan has written.")
        return path / TABLE_NAME
    return path.with_name(TABLE_NAME) if path.name == RECORD_NAME else path


def _maxima_column(table: Table) -> Column:
    numeric = [column for column in table.columns if column.index in table.numeric_columns]
    lengths = [column for column in numeric if column.kind == "length"]
    named = [c for c in lengths or numeric if re.search("max|largest|length|size|diam|radi|sqrt|volume", c.words)]
    if found := named or lengths or (numeric if len(numeric) == 1 else []):
        return table.only(found, "--column")
    raise table.lacks("block maxima", example="Max length (um)", option="--column")


def _own_radius(table: Table) -> Column | None:
    return next((column for column in table.columns if column.name.casefold() == "radius_um"), None)


def _from_table(table: Table, unit: str | None, chosen: str | None) -> Cavities:
    warnings = list(table.warnings)
    column = table.named(chosen) if chosen is not None else _own_radius(table) or size_column(table)
    measure = measure_of(table, column)
    if table.decimal is None and _has_three_decimals(table, column, measure):
        table = replace(table, decimal="point")
    scale = micrometres_per_unit(table, column, 3 if measure == "volume" else 1, unit, warnings)
    sizes = table.numbers(column, allow_missing=True)
    _require_sizes(table, column, sizes, sizes < 0)
    keep = sizes > 0
    if not keep.any():
        raise InputError(f"{table.source}, column {quoted(column.name)} has no size above zero. Check the export.")
    if dropped := int((~keep).sum()):
        lines = line_list(table.lines[~keep])
        warnings.append(f"Dropped {dropped} of {len(table)} rows whose {measure} is zero or missing ({lines}).")
    radii = scale * (_radius(sizes) if measure == "volume" else sizes / 2 if measure == "diameter" else sizes)
    if measure == "volume":
        warnings += _uncalibrated(table, column, sizes, unit)
    else:
        warnings += _not_equivalent(table, column, measure, radii)
    details = {name: values[keep] for name, values in _details(table, warnings).items()}
    return Cavities(radii[keep], dropped_rows=dropped, source=table.source, warnings=tuple(warnings), **details)  # type: ignore[arg-type]


def _has_three_decimals(table: Table, column: Column, measure: str) -> bool:
    """Whether 4.206 is no 4206 here: a bare list of sizes that are all whole numbers over 1000 is too unlikely."""
    is_list = len(table.columns) == 1 and (measure != "volume" or column.name.casefold() == "volume_um3")
    return is_list and all(re.fullmatch(r"\d+\.\d{3}", text) for text in table.text(column))


def _require_sizes(table: Table, column: Column, sizes: Floats, too_small: NDArray[np.bool_]) -> None:
    if (bad := too_small | (sizes > 1e30)).any():
        row = int(np.argmax(bad))
        raise InputError(f"{table.place(row, column)}: {sizes[row]:g} cannot be a size. Correct or remove the row.")


def _radius(volume: Any) -> Any:
    return np.cbrt(3 * volume / (4 * math.pi))


def _uncalibrated(table: Table, column: Column, volumes: Floats, unit: str | None) -> list[str]:
    if unit and unit.strip()[:1].isdigit():
        return []
    counts = [c for c in table.columns if VOXEL_COUNT.fullmatch(c.words) and c.index in table.numeric_columns]
    if not any(np.array_equal(volumes, table.numbers(c, allow_missing=True), equal_nan=True) for c in counts):
        return []
    return [
        f"Column {quoted(column.name)} equals the voxel count in every row, so the export looks uncalibrated. "
        'Unless a voxel is exactly one unit wide, give its size, like --unit "2.5 um".'
    ]


def _not_equivalent(table: Table, column: Column, measure: str, radii_um: Floats) -> list[str]:
    if column == _own_radius(table):
        volume = next((column for column in table.columns if column.name.casefold() == "volume_um3"), None)
        if volume and (abs(_radius(table.numbers(volume, allow_missing=True)) - radii_um) > 0.02 * radii_um).any():
            return ["The columns radius_um and volume_um3 disagree. The radii were used; --column chooses the other."]
    elif not is_equivalent(column):
        return [
            f"Column {quoted(column.name)} was taken as the {measure} of the sphere of equal volume. Some programs "
            "give the enclosing sphere instead; a column of volumes is safer."
        ]
    return []


def _details(table: Table, warnings: list[str]) -> dict[str, NDArray[Any]]:
    """The further columns of a scan's own table, and another program's positions where they name their unit."""

    def lengths(*names: str) -> Floats | None:
        try:
            column = table.find(names, kind="length")
            return table.numbers(column, "um", allow_missing=True) if column and column.kind else None
        except InputError as error:
            warnings.append(f"{error} Until then, that column is not used.")
            return None

    details: dict[str, Any] = {"radius_sd_um": lengths("radius_sd_um"), "depth_um": lengths("surface_distance_um")}
    prefixes = ("", "center", "centre", "centroid", "position", "pos", "barycenter", "center of mass")
    axes = [lengths(*(f"{prefix} {axis}" for prefix in prefixes)) for axis in "zyx"]
    positions = [axis for axis in axes if axis is not None and np.isfinite(axis).all()]
    if len(positions) == 3:
        details["positions_um"] = np.column_stack(positions)
    if (column := table.find(["touches_border"])) and any(table.text(column)):
        flags = [_FLAGS.get(cell.casefold()) for cell in table.text(column)]
        if None in flags:
            raise InputError(f"{table.place(flags.index(None), column)} must be true or false.")
        details["touches_border"] = np.array(flags)
    if column := next((column for column in table.columns if column.words in ("id", "label", "name", "index")), None):
        ids = table.text(column)
        details["ids"] = np.array(list(map(int, ids)) if all(re.fullmatch("[0-9]{1,18}", id_) for id_ in ids) else ids)
    return {name: values for name, values in details.items() if values is not None}


def _at_least(cavities: Cavities, min_volume_um3: float) -> Cavities:
    if not 0 <= min_volume_um3 < math.inf:
        raise InputError(f"--min-volume is {min_volume_um3:g} µm³, but must be finite and not negative.")
    limit_um = float(_radius(min_volume_um3))
    # A cavity of exactly the smallest volume stays, whatever the rounding.
    limit_um *= 1 - 1e-12
    keep = cavities.radii_um >= limit_um
    if len(cavities) and not keep.any():
        largest = 4 / 3 * math.pi * cavities.radii_um.max() ** 3
        raise InputError(
            f"{cavities.source}: no cavity reaches --min-volume {min_volume_um3:g} µm³; "
            f"the largest has {largest:g} µm³."
        )
    kept = {name: values[keep] for name in _PER_CAVITY if (values := getattr(cavities, name)) is not None}
    return replace(cavities, detection_limit_um=max(limit_um, cavities.detection_limit_um or 0) or None, **kept)
