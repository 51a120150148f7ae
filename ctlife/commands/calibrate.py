"""`ctlife calibrate`: a material file from laboratory data."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctlife.commands.options import Json, Output, Overwrite

if TYPE_CHECKING:
    from lifestats.lab import Calibration

NAMES = (
    "calibration.json",
    "material.toml",
    "parameters.csv",
    "rates.csv",
    "master_curve.csv",
    "report.html",
    "figures",
)


def calibrate(
    file: Path,
    /,
    *,
    output: Output,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fit the laboratory data that one TOML file lists, and write the material with a report.

    Each section is optional: energy, hyperelastic, softening, dma, tearing, crack_growth, heat, notched.

    Example: `ctlife calibrate calibration.toml -o compound`

    Parameters
    ----------
    file
        The calibration file. Its paths are relative to it.
    output
        A folder for material.toml, calibration.json, the tables and report.html.
    """
    from ctlife import console, storage
    from ctlife.report.calibration import calibration_page
    from ctlife.report.page import write_page
    from ctlife.serialise import csv_text, json_text
    from lifestats import lab
    from lifestats.growth import material_toml

    with storage.result_folder(output, NAMES, overwrite=overwrite) as staging:
        with console.progress_bars() as progress:
            found = lab.calibrate(file, progress=progress)
        result = _result(found)
        texts = {name: csv_text(columns) for name, columns in _tables(found)} | {"calibration.json": json_text(result)}
        if found.material:
            texts["material.toml"] = material_toml(found.material)
        for name, text in texts.items():
            (staging / name).write_text(text, encoding="utf-8")
        write_page(calibration_page(found), staging)
    console.show(result, _summary(found, output), as_json=json)


def _result(found: "Calibration") -> dict[str, Any]:
    from ctlife.commands.notched import j_life_result

    steps = _without_data(dataclasses.replace(found, material=None, j_life=None))
    return {
        "format_version": 1,
        **steps,
        "material": found.material and {"file": "material.toml", "provenance": found.material.provenance},
        "j_life": found.j_life and j_life_result(found.j_life),
        "warnings": found.warnings,
    }


def _without_data(value: Any) -> Any:
    """Results keep their raw data for plotting, in fields that they do not print. Warnings are gathered at the top."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.repr and field.name != "warnings"]
        return {name: _without_data(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: _without_data(item) for key, item in value.items()}
    return [_without_data(item) for item in value] if isinstance(value, tuple) else value


def _tables(found: "Calibration") -> Iterator[tuple[str, dict[str, Any]]]:
    names = "step", "name", "value", "standard_error", "unit", "data", "valid"
    yield "parameters.csv", {name: [getattr(each, name) for each in found.parameters] for name in names}
    if found.growth:
        fits = dict(zip(found.frequency.frequencies_hz, found.frequency.fits, strict=True)) if found.frequency else {}
        table: dict[str, list[Any]] = {}
        for frequency, fit in (fits or {None: found.growth}).items():  # type: ignore[dict-item]
            for name in ("specimen", "temperature_c", "energy_j_per_m2", "shifted_j_per_m2", "rate_mm_per_cycle"):
                table.setdefault(name, []).extend(getattr(fit, name))
            if frequency:
                table.setdefault("frequency_hz", []).extend([frequency] * len(fit.specimen))
        yield "rates.csv", table
    if curve := found.master_curve:
        rows = [
            (sweep.temperature_c, shift, frequency, frequency * 10**shift, storage, loss)
            for sweep, shift in zip(curve.sweeps, curve.log10_shifts, strict=True)
            for frequency, storage, loss in zip(sweep.frequency_hz, sweep.storage_mpa, sweep.loss_mpa, strict=True)
        ]
        header = "temperature_c", "log10_shift", "frequency_hz", "reduced_frequency_hz", "storage_mpa", "loss_mpa"
        yield "master_curve.csv", dict(zip(header, zip(*rows, strict=True), strict=True))


def _summary(found: "Calibration", output: Path) -> Iterator[str]:
    from itertools import groupby

    from ctlife.report.estimates import with_error

    yield f"{found.name}{' (synthetic data)' if found.synthetic else ''}; each ± is one standard error"
    width = max((len(each.name) for each in found.parameters), default=0)
    for step, parameters in groupby(found.parameters, key=lambda each: each.step):
        yield "DMA" if step == "dma" else step.replace("_", " ").capitalize()
        for each in parameters:
            yield f"  {each.name:<{width}}  {with_error(each.value, each.standard_error)} {each.unit}".rstrip()
    if found.material:
        yield f"Material: {output / 'material.toml'}"
    yield f"Report: {output / 'report.html'}"
