"""A testing machine's force-displacement record, read in pieces so that only its numbers are held."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lifestats.errors import InputError
from lifestats.lab import names
from lifestats.lab.checks import Floats, finite, same_length
from lifestats.tables import Column, Layout, iter_numbers, read_layout
from lifestats.tables.cells import DecimalMark, quoted
from lifestats.units import convert

LONG_RECORD_BYTES = 20_000_000
UNITS = {"force_n": "N", "displacement_mm": "mm", "time_s": "s", "temperature_c": "degC"}


@dataclass(frozen=True, eq=False)
class Record:
    """One entry per sample. `breaks` are the rows at which recording started again after a pause."""

    force_n: Floats
    displacement_mm: Floats
    time_s: Floats | None = None
    counter: Floats | None = None
    step: Floats | None = None
    temperature_c: Floats | None = None
    breaks: tuple[int, ...] = ()
    source: str = "The record"
    columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        channels = {name: getattr(self, name) for name in (*UNITS, "counter", "step")}
        same_length(**channels)
        for name, values in channels.items():
            if values is not None:
                object.__setattr__(self, name, finite(values, name))
        if len(self) < 3:
            raise InputError(f"{self.source} has {len(self)} rows of force and displacement, too few for a cycle.")

    def __len__(self) -> int:
        return len(self.force_n)


def read_record(
    path: str | Path,
    *,
    force_column: str | None = None,
    displacement_column: str | None = None,
    cycles_column: str | None = None,
    force_unit: str | None = None,
    displacement_unit: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Record:
    """Read an MTS or Instron export, or a plain table. Units come from the header, or else from the options."""
    layout = read_layout(path, sheet=sheet, decimal=decimal)
    columns = _find_columns(layout, force_column, displacement_column, cycles_column)
    given = {"force_n": force_unit, "displacement_mm": displacement_unit}
    for name, unit in given.items():
        _check_unit(layout, columns[name], unit, name.partition("_")[0], UNITS[name])
    warnings = list(layout.warnings)
    progress = progress if layout.path.stat().st_size > LONG_RECORD_BYTES else None
    while True:
        try:
            channels, breaks = _read_channels(layout, columns, given, progress)
            break
        except InputError as error:
            # A side channel with holes, such as a temperature logged now and then, must not cost the whole record.
            spare = [name for name in columns if name not in given and not (name == "counter" and cycles_column)]
            if not (faulty := [name for name in spare if f"column {quoted(columns[name].name)}" in str(error)]):
                raise
            warnings.append(f"{error} The column was not used.")
            del columns[faulty[0]]
    if "counter" in channels and "segment" in f"{columns['counter'].name} {columns['counter'].unit}".casefold():
        channels["counter"] /= 2
    used = tuple(column.name for column in columns.values())
    return Record(**channels, breaks=breaks, source=layout.source, columns=used, warnings=tuple(warnings))


def _read_channels(
    layout: Layout,
    columns: dict[str, Column],
    given_units: dict[str, str | None],
    progress: Callable[[str, int, int], None] | None,
) -> tuple[dict[str, Floats], tuple[int, ...]]:
    # These grow in place, whereas joining a list of chunks would hold the record twice.
    stores = {name: array("d") for name in columns}
    block_starts: dict[int, int] = {}
    for chunk in iter_numbers(layout, list(columns.values()), progress=progress):
        block_starts.setdefault(chunk.block, len(stores["force_n"]))
        for (name, column), values in zip(columns.items(), chunk.values.T, strict=True):
            if name in UNITS:
                values = layout.converted(values, column, UNITS[name], assume_unit=given_units.get(name))
            stores[name].frombytes(values.tobytes())
    return {name: np.frombuffer(store) for name, store in stores.items()}, tuple(block_starts.values())[1:]


def _find_columns(layout: Layout, force: str | None, displacement: str | None, cycles: str | None) -> dict[str, Column]:
    counter = layout.named(cycles) if cycles else names.counter(layout)
    columns = {
        "force_n": _channel(layout, names.FORCE, "force", "force", force),
        "displacement_mm": _channel(layout, names.DISPLACEMENT, "displacement", "length", displacement),
        "time_s": names.with_unit(layout, names.TIME, "time"),
        "counter": counter,
        "step": names.first(layout, names.STEP),
        "temperature_c": names.with_unit(layout, names.TEMPERATURE, "temperature"),
    }
    return {name: column for name, column in columns.items() if column is not None}


def _channel(layout: Layout, usual: Sequence[str], what: str, kind: str, chosen: str | None) -> Column:
    if chosen is not None:
        return layout.named(chosen)
    try:
        column = layout.find(usual, kind=kind)
    except InputError as error:
        raise InputError(f"{error} Or choose one with --{what}-column.") from None
    # In a language that is not listed, the unit still tells.
    if column is None and len(by_unit := [column for column in layout.columns if column.kind == kind]) == 1:
        column = by_unit[0]
    if column is None:
        raise layout.lacks(what, example=what.capitalize(), option=f"--{what}-column")
    return column


def _check_unit(layout: Layout, column: Column, given: str | None, what: str, example: str) -> None:
    if column.unit is None and given is None:
        raise InputError(
            f'{layout.source}: the column "{column.name}" has no unit. '
            f'Head it "{column.label} ({example})", or give the unit with --{what}-unit.'
        )
    if column.unit and given and not np.isclose(convert(1, given, column.unit, what=f"--{what}-unit"), 1):
        raise InputError(
            f'{layout.source}: the column "{column.name}" is in {column.unit}, but --{what}-unit says {given}. '
            "Drop the option, or correct the header."
        )
