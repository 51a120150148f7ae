"""`ctlife flaws`: the flaw sizes that fatigue tests imply, against those that a scan shows."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ctlife.commands.cavity_options import AS_FOUND, SOURCES, SpecimenOptions, aligned, positive
from ctlife.commands.options import Json, OptionalOutput, Overwrite
from ctlife.commands.table_options import (
    CyclesColumn,
    Decimal,
    FailureColumn,
    LoadColumn,
    LoadUnit,
    RunoutColumn,
    Sheet,
)

if TYPE_CHECKING:
    from lifestats.reliability import BackCalculation, FlawComparison, HeatedBody

RESULT_NAMES = ("flaws.json", "flaws.csv", "report.html", "figures")
_MOST_ROWS_SHOWN = 40


def flaws(
    tests: Path,
    /,
    *,
    material: str,
    cavities: Annotated[list[Path] | None, SOURCES] = None,
    temperature: str | None = None,
    load_ratio: float | None = None,
    frequency: str | None = None,
    diameter: str | None = None,
    thickness: str | None = None,
    output: OptionalOutput = None,
    overwrite: Overwrite = False,
    json: Json = False,
    options: SpecimenOptions = AS_FOUND,
    sheet: Sheet = None,
    decimal: Decimal = None,
    load_column: LoadColumn = None,
    load_unit: LoadUnit = None,
    cycles_column: CyclesColumn = None,
    runout_column: RunoutColumn = None,
    failure_column: FailureColumn = None,
) -> None:
    """Back-calculate the flaw radius of each tested specimen, and compare the sizes with a scan.

    Example: `ctlife flaws tests.csv --material nbr-cb42 --cavities scan/ --stressed-volume "3534 mm^3"`

    Parameters
    ----------
    tests
        A table with each specimen's peak strain and cycles, and if recorded its temperature and energy density.
    material
        A material file, or a preset: nbr-cb42, nr-cb42, nr-mcn, sbr-br-msb.
    temperature
        The surface temperature of tests that record none, like "60 degC". By default, the material's own.
    load_ratio
        The lowest tearing energy of a cycle over the highest.
    frequency
        The test frequency, like "4 Hz". By default, the material's own.
    diameter
        A cylindrical specimen's, like "15 mm", to solve for a flaw at its hot core as well.
    thickness
        A flat specimen's, like "2 mm", for the same.
    output
        A folder for flaws.json, flaws.csv and report.html.
    """
    from ctlife import console
    from lifestats.errors import InputError
    from lifestats.growth import load_material
    from lifestats.reliability import back_calculate, compare_with_scan
    from lifestats.tables import read_tests
    from lifestats.units import parse_quantity

    if diameter is not None and thickness is not None:
        raise InputError("Give --diameter for a cylinder or --thickness for a plate, not both.")
    if not cavities and options.given():
        raise InputError(f"{next(iter(options.given()))} is about the cavities. Name those with --cavities.")
    columns = {"load_column": load_column, "cycles_column": cycles_column}
    columns |= {"runout_column": runout_column, "failure_column": failure_column}
    back = back_calculate(
        load_material(material),
        read_tests(tests, sheet=sheet, decimal=decimal, load_unit=load_unit, **columns),
        temperature_c=None if temperature is None else parse_quantity(temperature, "degC", what="--temperature"),
        load_ratio=load_ratio,
        frequency_hz=positive(frequency, "Hz", "--frequency"),
        body=_body(diameter, thickness),
    )
    population = options.fit(options.read_beside(cavities, decimal)) if cavities else None
    comparison = compare_with_scan(back, options.critical(population)) if population else None
    record = _record(back, comparison)
    if temperature is not None and back.tests.temperature_c is not None:
        record["warnings"].append("The table records temperatures, so --temperature only fills its empty cells.")
    if output:
        given = {"--material": material, "--temperature": temperature, "--load-ratio": load_ratio}
        given |= {"--frequency": frequency, "--diameter": diameter, "--thickness": thickness}
        settings = {flag: str(value) for flag, value in given.items() if value is not None} | options.given()
        inputs = [tests, *(cavities or ()), *([Path(material)] if Path(material).is_file() else ())]
        _save(back, comparison, record, output, inputs=inputs, settings=settings, overwrite=overwrite)
    saved = [f"Report: {output / 'report.html'}"] if output else []
    console.show(record, [*_summary(back, comparison), *saved], as_json=json)


def _body(diameter: str | None, thickness: str | None) -> "HeatedBody | None":
    from lifestats.reliability import HeatedBody

    if diameter is not None:
        return HeatedBody("cylinder", positive(diameter, "mm", "--diameter"))
    return None if thickness is None else HeatedBody("plate", positive(thickness, "mm", "--thickness"))


def _record(back: "BackCalculation", comparison: "FlawComparison | None") -> dict[str, Any]:
    from ctlife.report.flaw_records import back_calculation_record, critical_flaw_record, population_record

    flaw = comparison.flaw if comparison else None
    return back_calculation_record(back, comparison) | {
        "population": flaw and population_record(flaw.population),
        "largest": critical_flaw_record(flaw) if flaw and flaw.model == "largest" else None,
        "warnings": [*back.warnings, *(comparison.warnings if comparison else ())],
    }


def _summary(back: "BackCalculation", comparison: "FlawComparison | None") -> Iterator[str]:
    from ctlife.report.flaw_records import specimen_rows, variant_rows

    yield f"Flaw radius of {len(back.surface.flaw_sizes_um)} failures, {back.material.name}"
    yield from (*aligned(variant_rows(back)), "")
    yield from aligned(specimen_rows(back, comparison)[: _MOST_ROWS_SHOWN + 1])
    if (more := len(back.tests) - _MOST_ROWS_SHOWN) > 0:
        yield f"  ... and {more} more: see -o or --json"
    if comparison:
        yield from ("", comparison.verdict)


def _save(
    back: "BackCalculation",
    comparison: "FlawComparison | None",
    record: dict[str, Any],
    folder: Path,
    *,
    overwrite: bool,
    **details: Any,
) -> None:
    from ctlife.report.flaw_records import back_calculation_columns
    from ctlife.report.flaws import flaws_page
    from ctlife.report.page import write_page
    from ctlife.serialise import csv_text, json_text
    from ctlife.storage import result_folder

    with result_folder(folder, RESULT_NAMES, overwrite=overwrite) as staging:
        (staging / "flaws.json").write_text(json_text({"format_version": 1, **record}), encoding="utf-8")
        (staging / "flaws.csv").write_text(csv_text(back_calculation_columns(back, comparison)), encoding="utf-8")
        write_page(flaws_page(back, comparison, warnings=record["warnings"], **details), staging)
