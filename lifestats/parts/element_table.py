"""Finite-element results from a table with one row per element, or per element and step."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifestats.errors import InputError
from lifestats.growth.checks import Floats
from lifestats.parts import quantities as known
from lifestats.parts.elements import Elements
from lifestats.parts.quantities import ModelUnits, Quantity
from lifestats.tables import Column, Table, read_table

ID_NAMES = ("element", "element id", "element label", "element number", "elem", "cell id", "cell", "id", "label")
STEP_NAMES = ("frame", "increment", "step", "load step", "time")


def read_element_table(path: Path, units: ModelUnits, *, sheet: str | None, decimal: Any) -> Elements:
    table = read_table(path, sheet=sheet, decimal=decimal)
    ids, rows = _rows_by_element(table)

    def numbers(column: Column, quantity: Quantity) -> Floats:
        what = f'{table.source}, column "{column.name}"'
        return units.convert(table.numbers(column), quantity, column.unit, what)[rows]

    def optional(quantity: Quantity) -> Floats | None:
        return numbers(column, quantity) if (column := table.find(quantity.names)) else None

    loads = {name: values for name, quantity in known.LOADS.items() if (values := optional(quantity)) is not None}
    if components := _gradient_columns(table):
        gradient = np.stack([numbers(column, known.GRADIENT) for column in components], axis=-1)
        loads["deformation_gradient"] = gradient.reshape(*rows.shape, 3, 3)
    axes = [table.find([axis, f"centroid {axis}", f"{axis} centroid", f"{axis} coord*"]) for axis in "xyz"]
    positions = [numbers(column, known.LENGTH)[:, 0] for column in axes if column] if all(axes) else None
    temperature, ratio = optional(known.TEMPERATURE), optional(known.LOAD_RATIO)
    return Elements(
        volume_mm3=numbers(table.require(known.VOLUME.names, what="element volumes"), known.VOLUME)[:, 0],
        temperature_c=None if temperature is None else temperature.max(axis=1),
        load_ratio=None if ratio is None else ratio[:, 0],
        positions_mm=None if positions is None else np.column_stack(positions),
        ids=ids,
        source=table.source,
        warnings=table.warnings,
        **known.with_stretch(loads),
    )


def _gradient_columns(table: Table) -> list[Column]:
    columns = {
        f"F{i}{j}": table.find([f"{name} {pair}" for name in known.GRADIENT.names for pair in (f"{i}{j}", a + b)])
        for i, a in enumerate("xyz", 1)
        for j, b in enumerate("xyz", 1)
    }
    missing = [name for name, column in columns.items() if column is None]
    if 0 < len(missing) < 9:
        raise InputError(f"{table.source} lacks {', '.join(missing)}. Export all nine components of F.")
    return [column for column in columns.values() if column]


def _rows_by_element(table: Table) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The elements' labels, and their rows as an array (elements, steps)."""
    id_column, step_column = table.find(ID_NAMES), table.find(STEP_NAMES)
    step = np.unique(table.numbers(step_column), return_inverse=True)[1] if step_column else np.zeros(len(table), int)
    if id_column is None and step.any():
        raise table.lacks("element labels, which several steps need,", example="Element", option=None)
    labels = table.text(id_column) if id_column else np.arange(1, len(table) + 1).astype(str).tolist()
    numbering = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    ids, element = np.array(list(numbering)), np.array([numbering[label] for label in labels])
    steps = step.max() + 1
    order = np.argsort(element * steps + step, kind="stable")
    if (repeats := order[1:][np.diff((element * steps + step)[order]) == 0]).size:
        raise InputError(
            f"{table.source}, line {table.lines[repeats.min()]}: element {labels[repeats.min()]} comes twice, so its "
            'volume would count twice. Export one value per element, and number the load steps in a column "Step".'
        )
    if (short := np.bincount(element) < steps).any():
        raise InputError(f"{table.source}: element {ids[short][0]} lacks some of the {steps} steps. Export them all.")
    return ids, order.reshape(-1, steps)
