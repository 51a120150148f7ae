"""`ctlife sizes`: distributions of cavity size, and the largest cavity to expect."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctlife.commands.cavity_options import AS_FOUND, SpecimenOptions, aligned
from ctlife.commands.options import Json, OptionalOutput, Overwrite, Switch
from ctlife.commands.table_options import Decimal, Sheet

if TYPE_CHECKING:
    from lifestats.flaws import CriticalFlaw, MaximaFit, Population

RESULT_NAMES = ("sizes.json", "return_levels.csv", "report.html", "figures")
MULTIPLES = (1.0, 10.0, 100.0, 1000.0)
_LEVEL_KEYS = ("return_period", "radius_um", "lower_um", "upper_um")


@dataclass(frozen=True)
class _Found:
    record: dict[str, Any]
    population: "Population | None" = None
    flaw: "CriticalFlaw | None" = None
    maxima: "MaximaFit | None" = None


def sizes(
    tables: list[Path],
    /,
    *,
    block_maxima: Switch = False,
    return_period: float = 1000.0,
    output: OptionalOutput = None,
    overwrite: Overwrite = False,
    json: Json = False,
    options: SpecimenOptions = AS_FOUND,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Fit distributions to cavity sizes, and estimate the largest cavity of a larger volume.

    Example: `ctlife sizes scan/ --stressed-volume "3534 mm^3" -o sizes/`

    Parameters
    ----------
    tables
        A scan's folder or a table of cavities. Several are pooled.
    block_maxima
        Fit Gumbel and GEV as in ASTM E2283, to a column of maxima or to the sub-volumes of a scan.
    return_period
        Give the size exceeded once in this many blocks, and in this many inspected volumes.
    output
        A folder for sizes.json, return_levels.csv and report.html.
    """
    from ctlife import console
    from lifestats.growth.checks import checked

    checked(return_period, "--return-period", above=1)
    reading = {"sheet": sheet, "decimal": decimal}
    if block_maxima and not _lists_cavities(tables[0], options, reading):
        found = _of_maxima(tables, options, return_period, reading)
    else:
        found = _of_cavities(tables, options, return_period, reading, needs_maxima=block_maxima)
    if output:
        _save(found, tables, options.given() | {"--return-period": f"{return_period:g}"}, output, overwrite=overwrite)
    saved = [f"Report: {output / 'report.html'}"] if output else []
    console.show(found.record, [*_summary(found), *saved], as_json=json)


def _lists_cavities(path: Path, options: SpecimenOptions, reading: dict[str, Any]) -> bool:
    """A table with positions lists single cavities, unless the user names a column of maxima."""
    from lifestats.errors import InputError
    from lifestats.tables import read_cavities

    if path.is_dir():
        return True
    try:
        return not options.column and read_cavities(path, unit=options.unit, **reading).positions_um is not None
    except InputError:
        return False


def _of_maxima(paths: list[Path], options: SpecimenOptions, period: float, reading: dict[str, Any]) -> _Found:
    from ctlife.report.flaw_records import SHAPE_CONVENTION, maxima_record
    from lifestats.errors import InputError
    from lifestats.flaws import fit_maxima
    from lifestats.tables import read_block_maxima

    if unused := [flag for flag in options.given() if flag not in ("--unit", "--column")]:
        raise InputError(
            f"{unused[0]} does not apply to a column of block maxima. Use --return-period for the size effect."
        )
    if len(paths) > 1:
        raise InputError("--block-maxima takes one table. Put the maxima of equal blocks in one column.")
    column = read_block_maxima(paths[0], unit=options.unit, column=options.column, **reading)
    try:
        fit = fit_maxima(column.values_um, return_period=period)
    except InputError as error:
        raise InputError(f"{column.source}: {error}") from None
    record = {"count": len(fit.maxima_um), "max_radius_um": fit.maxima_um[-1], "column": column.name}
    notes = {"shape_convention": SHAPE_CONVENTION, "warnings": [*column.warnings, *fit.warnings]}
    return _Found(record | maxima_record(fit) | notes, maxima=fit)


def _of_cavities(
    paths: list[Path], options: SpecimenOptions, period: float, reading: dict[str, Any], *, needs_maxima: bool
) -> _Found:
    from ctlife.report.flaw_records import critical_flaw_record, maxima_record, population_record
    from lifestats.errors import InputError
    from lifestats.flaws import fit_maxima, return_levels, sub_volume_maxima

    if needs_maxima and len(paths) > 1:
        raise InputError("--block-maxima cuts one scan into sub-volumes. Give one scan, or pool them without it.")
    population = options.fit(options.read(paths, **reading))
    flaw = options.critical(population) if options.stressed_volume else None
    maxima = fit_maxima(sub_volume_maxima(population.cavities), return_period=period) if needs_maxima else None
    record = population_record(population)
    record.update(return_levels=[], largest=flaw and critical_flaw_record(flaw))
    # Measured radii alone say nothing of a larger volume.
    if population.distribution != "empirical":
        levels = return_levels(population, sorted({*MULTIPLES, period}))
        rows = zip(levels.multiples, levels.radius_um, levels.lower_um, levels.upper_um, strict=True)
        record["return_levels"] = [dict(zip(_LEVEL_KEYS, row, strict=True)) for row in rows]
    warnings = [*(flaw or population).warnings, *(maxima.warnings if maxima else ())]
    return _Found(record | (maxima_record(maxima) if maxima else {}) | {"warnings": warnings}, population, flaw, maxima)


def _summary(found: _Found) -> Iterator[str]:
    from ctlife.digits import number
    from ctlife.report import flaw_records as records
    from lifestats.flaws.fits import NAMES

    record = found.record
    if population := found.population:
        limit, density = population.detection_limit_um, population.density_per_mm3
        radii = (f"{name} {number(record[f'{name}_radius_um'])}" for name in ("min", "median", "mean", "max"))
        yield f"Cavities         {record['count']}" + (f"; radius in µm: {', '.join(radii)}" if record["count"] else "")
        yield "Detection limit  " + (f"{number(limit)} µm, reached by {population.count}" if limit else "unknown")
        if density is not None:
            yield f"Density          {number(density)} per mm³ in {number(population.inspected_volume_mm3)} mm³"
        yield f"Distribution     {NAMES[population.distribution]}. {population.reason}"
        if population.fits:
            yield from ("", *aligned(records.fit_rows(population)))
        if levels := [list(level.values()) for level in record["return_levels"]]:
            rows = [(f"{times:g}", records.span(*radii_um)) for times, *radii_um in levels]
            yield from ("", *aligned([("Inspected volumes", "Radius exceeded once (µm), 95 % interval"), *rows]))
    if found.flaw:
        yield from ("", records.largest_sentence(found.flaw))
    if found.maxima:
        yield "\n" * bool(population) + f"Maxima of {record['blocks']} {'sub-volumes' if population else 'blocks'}"
        yield from (*aligned(records.maxima_rows(found.maxima)), records.maxima_sentence(found.maxima))
    if found.maxima or "pareto-tail" in record["fits"]:
        yield records.SHAPE_CONVENTION


def _save(found: _Found, inputs: list[Path], settings: dict[str, str], folder: Path, *, overwrite: bool) -> None:
    from ctlife.report.flaws import sizes_page
    from ctlife.report.page import write_page
    from ctlife.serialise import csv_text, json_text
    from ctlife.storage import result_folder

    record = found.record
    levels = [list(level.values()) for level in record.get("return_levels", ())]
    if found.maxima and not found.population:
        levels = [[record["return_period"], record["gumbel"].return_level_um, *record["gumbel"].interval_um]]
    with result_folder(folder, RESULT_NAMES, overwrite=overwrite) as staging:
        (staging / "sizes.json").write_text(json_text({"format_version": 1, **record}), encoding="utf-8")
        columns = {key: [level[index] for level in levels] for index, key in enumerate(_LEVEL_KEYS)}
        (staging / "return_levels.csv").write_text(csv_text(columns), encoding="utf-8")
        details = {"warnings": record["warnings"], "synthetic": record.get("synthetic", False)}
        page = sizes_page(found.population, found.flaw, found.maxima, inputs=inputs, settings=settings, **details)
        write_page(page, staging)
