"""`ctlife flaws`: the flaw sizes that fatigue tests imply, against those that a scan shows."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ctlife.commands.cavity_options import AS_FOUND, CAVITIES, CavityOptions, aligned, positive
from ctlife.commands.options import Json, Overwrite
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
    from lifestats.reliability import BackCalculation, FlawComparison

RESULT_NAMES = ("flaws.json", "flaws.csv", "report.html", "figures")
_MOST_ROWS_SHOWN = 40


def flaws(
    tests: Path,
    /,
    *,
    material: str,
    cavities: Annotated[list[Path] | None, Parameter(group=CAVITIES, consume_multiple=False)] = None,
    temperature: str | None = None,
    load_ratio: float | None = None,
    frequency: str | None = None,
    body: Literal["cylinder", "plate"] | None = None,
    thickness: str | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    overwrite: Overwrite = False,
    json: Json = False,
    options: CavityOptions = AS_FOUND,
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
        A preset's name or a material file.
    cavities
        A scan's folder or a table of cavities. May be repeated, to pool them.
    temperature
        The surface temperature of tests that record none, like "60 degC". By default, the material's own.
    load_ratio
        The lowest tearing energy of a cycle over the highest.
    frequency
        The test frequency, like "4 Hz". By default, the material's own.
    body
        The specimen's shape, to solve for a flaw at its hot core as well. Needs --thickness.
    thickness
        The cylinder's diameter or the plate's thickness, like "15 mm".
    output
        A folder for flaws.json, flaws.csv and report.html.
    """
    from ctlife import console
    from lifestats.errors import InputError
    from lifestats.growth import load_material
    from lifestats.reliability import HeatedBody, back_calculate, compare_with_scan
    from lifestats.tables import read_tests
    from lifestats.units import parse_quantity

    if (body is None) != (thickness is None):
        raise InputError('--body and --thickness go together, like --body cylinder --thickness "15 mm".')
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
        body=HeatedBody(body, positive(thickness, "mm", "--thickness")) if body else None,
    )
    comparison = compare_with_scan(back, options.critical(options.fit(options.read(cavities)))) if cavities else None
    record = _record(back, comparison)
    if temperature is not None and back.tests.temperature_c is not None:
        record["warnings"].append("The table records temperatures, so --temperature only fills its empty cells.")
    if output:
        given = {"--material": material, "--temperature": temperature, "--load-ratio": load_ratio}
        given |= {"--frequency": frequency, "--body": body, "--thickness": thickness}
        settings = {flag: str(value) for flag, value in given.items() if value is not None} | options.given()
        inputs = [tests, *(cavities or ()), *([Path(material)] if Path(material).is_file() else ())]
        _save(back, comparison, record, output, inputs=inputs, settings=settings, overwrite=overwrite)
    saved = [f"Saved {output / 'report.html'}"] if output else []
    console.show(record, [*_summary(back, comparison), *saved], as_json=json)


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
