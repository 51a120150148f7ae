"""A table of fatigue tests: which columns hold the load and the life, and in what units."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lifestats.errors import InputError
from lifestats.tables.cells import DecimalMark, is_missing, quoted
from lifestats.tables.columns import Column, key_of, words_of
from lifestats.tables.encoding import read_start
from lifestats.tables.records import LARGEST_STRAIN_FRACTION, FatigueTests, Floats
from lifestats.tables.runouts import find_runouts
from lifestats.tables.table import Table, line_list, read_table
from lifestats.tables.workbook import OLD_EXCEL
from lifestats.units import common_unit, plain_text

# In order of preference. Patterns are searched in a heading's words.
_LOADS = {
    "strain": r"strain|dehnung|\beps(ilon)?(max|a)?\b|\be ?max\b|^e a$|deformation|deformacion|应变|ひずみ|деформация",
    "stretch": r"stretch|\blambda\b",
    "stress": r"stress|spannung|\bsigma|^s ?(max|a)?$|contrainte|应力|応力|напряжение",
    "load": r"\b(load|force|kraft|last)\b|^f ?(max|a)$|amplitude|载荷|荷重",
    "energy": r"energy|^(delta )?[jw]( range)?$",
}
_NOT_THE_LOAD = re.compile(
    r"\b(min|minimum|mean|average|rate|r|pre|static|residual|break|gauge|id|cell|type)\b|(?<!stretch )ratio"
    r"|^(min|mean|pre|unter|mittel)|min$"
)
_QUALIFIERS = {
    "amplitude": r"ampl?|\b(a|alt|alternating)$|^(s|f|eps )a$",
    "range": r"range|delta|schwingbreite|peak to peak",
    "(true)": r"\b(true|hencky|logarithmic|green|wahre)\b",
    "(shear)": r"shear|scher",
    "(partial)": r"plastic|elastic",
}
_LIVES = (
    r"(cycles?|life|n|reversals).*(fail|fracture|break|rupture)|^2? ?n ?f\b|bruch.*(spiel|zyklen)|fatigue ?life",
    r"cycles?\b|zyklen|spiel|ciclos|cicli|\blife|lebensdauer|reversals|寿命|循环|回数|циклов",
    r"^n( [x\d].*)?$",
)
_NOT_THE_LIFE = re.compile(r"\b(per|rate|time|pre\w*|calc\w*|model|limit|target|log\w*|lg|ln|energy|strain|stress)\b")
_SCALES = {
    1e3: r"thousands?|tausend|tsd|\bk(ilo)? ?(c|cycles?|zyklen)?\b|\b1[,. ]?000\b(?![,. ]?\d)|'?\b000s\b",
    1e4: r"万",
    1e6: r"millions?|millionen|\bmio\b|\bm(ega)? ?(c|cycles?)\b|^m$|\b1([,. ]?000){2}\b",
}
_PLAIN_COUNT = re.compile(
    r"(?i)[-–#1]|2? ?n ?_?f?|f|no\.?|count|number|(to )?failure|cyc\w*\.?|zyklen|lw|reversals|[次回周]"
)
_TEMPERATURES = (
    "surface temp*",
    "specimen temp*",
    "temperature",
    "temp",
    "temperatur",
    "test temp*",
    "t surf*",
    "温度",
)
_ENERGY_DENSITIES = ("*strain energy density", "energy density", "max* energy density", "sed", "energiedichte")
_CONDITIONS = (
    "material",
    "compound",
    "mischung",
    "werkstoff",
    "r",
    "r ratio",
    "load ratio",
    "strain ratio",
    "stress ratio",
)


def read_tests(
    path: str | Path,
    *,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    load_column: str | None = None,
    load_unit: str | None = None,
    cycles_column: str | None = None,
    runout_column: str | None = None,
    failure_column: str | None = None,
) -> FatigueTests:
    """Fatigue tests from a text table or workbook. The options settle what the file leaves in doubt.

    In `runout_column` 1 or yes marks a run-out; in `failure_column` it marks a failure.
    """
    return tests_from_table(
        read_table(path, sheet=sheet, decimal=decimal),
        load_column=load_column,
        load_unit=load_unit,
        cycles_column=cycles_column,
        runout_column=runout_column,
        failure_column=failure_column,
    )


def tests_from_table(
    table: Table,
    *,
    load_column: str | None = None,
    load_unit: str | None = None,
    cycles_column: str | None = None,
    runout_column: str | None = None,
    failure_column: str | None = None,
) -> FatigueTests:
    """One test for each row of `table`."""
    warnings = list(table.warnings)
    life = _life_column(table) if cycles_column is None else table.named(cycles_column)
    load = _load_column(table, life, warnings) if load_column is None else table.named(load_column)
    if load.index == life.index:
        raise InputError(f"{table.source}: {quoted(load.name)} cannot be both the load and the life. Name another.")
    for column in (load, life):
        if re.match(r"(log(10)?|lg|ln)\b|log(10)?[ns]", column.words):
            raise InputError(f"{table.source}, column {quoted(column.name)} holds logarithms. Give the plain values.")
    loads = table.numbers(load)
    unit = _load_unit(table, load, loads, load_unit, warnings)
    scale = _cycles_per_unit(table, life)
    lives, is_bound = table.numbers_or_bounds(replace(life, unit="cycles"), is_count=scale <= 1)
    runout, doubts = find_runouts(table, is_bound, runout_column=runout_column, failure_column=failure_column)
    temperature_c = _optional(table, (*_TEMPERATURES, "T"), "temperature", "degC", warnings)
    energy_density = _optional(table, (*_ENERGY_DENSITIES, "W", "w max"), "pressure", "J/m^3", warnings)
    level = table.find(["level", "level no", "niveau", "horizont"])
    with np.errstate(over="ignore"):
        cycles = lives * scale
    tests = FatigueTests(
        load=loads,
        cycles=cycles,
        runout=np.zeros(len(table), bool) if runout is None else runout,
        load_name=load.label,
        load_unit=unit,
        load_kind=_load_kind(load, unit),
        rows=table.lines,
        level=np.array(table.text(level)) if level and not any(map(is_missing, table.text(level))) else None,
        temperature_c=temperature_c,
        energy_density_j_per_m3=energy_density,
        source=table.source,
    )
    unmarked = _unmarked_runouts(tests) if runout is None else []
    return replace(tests, warnings=(*warnings, *doubts, *unmarked, *_mixed_conditions(table)))


def _full_words(column: Column) -> str:
    """The heading's words, led by those of the heading above where it says little alone ("Strain" over "max")."""
    needs_group = re.fullmatch(r"max|maximum|min|minimum|mean|peak|amplitude|range|to failure|cycles", column.words)
    return words_of(f"{column.group} {column.label}") if needs_group else column.words


def _life_column(table: Table) -> Column:
    columns = [
        column
        for column in table.columns
        if not _NOT_THE_LIFE.search(column.words) and (column.kind != "force" or column.words != "n")
    ]
    for pattern in _LIVES:
        found = [column for column in columns if re.search(pattern, _full_words(column))]
        if found := [column for column in found if column.index in table.numeric_columns] or found:
            return table.only(found, "--cycles-column")
    raise table.lacks("lives", example="Cycles", option="--cycles-column")


def _quantity(column: Column) -> str | None:
    words = _full_words(column)
    if "energy" in words:
        return "energy"
    return next((quantity for quantity, pattern in _LOADS.items() if re.search(pattern, words)), None)


def _load_column(table: Table, life: Column, warnings: list[str]) -> Column:
    candidates = [
        column
        for column in table.columns
        if column != life and _quantity(column) and not _NOT_THE_LOAD.search(_full_words(column))
    ]
    candidates = [column for column in candidates if column.index in table.numeric_columns] or candidates
    if not candidates:
        raise table.lacks("strain, stress or load", example="Max strain (%)", option="--load-column")
    ranks = [(list(_LOADS).index(_quantity(column) or ""), bool(_qualifiers(column))) for column in candidates]
    load = table.only([c for c, rank in zip(candidates, ranks, strict=True) if rank == min(ranks)], "--load-column")
    if rivals := [quoted(c.name) for c in candidates if c != load and _quantity(c) in ("strain", "stress")]:
        warnings.append(f"The load is {quoted(load.name)}, not {' or '.join(rivals)}. --load-column chooses another.")
    return load


def _qualifiers(column: Column) -> list[str]:
    return [name for name, pattern in _QUALIFIERS.items() if re.search(pattern, _full_words(column))]


def _load_kind(column: Column, unit: str | None) -> str:
    known = common_unit(unit) if unit else None
    quantity = _quantity(column)
    if quantity in (None, "load") and (known.kind == "ratio" if known else quantity is None):
        quantity = "strain"
    return " ".join([quantity or "load", *_qualifiers(column)])


def _load_unit(table: Table, column: Column, loads: Floats, given: str | None, warnings: list[str]) -> str | None:
    # In "stress_s" and "sigma_m" the last letter is part of the symbol.
    written = None if column.kind == "time" or (column.unit or "").casefold() in ("m", "c", "f") else column.unit
    own, unit = (known.symbol if text and (known := common_unit(text)) else text for text in (written, given))
    if unit and not common_unit(unit):
        raise InputError(f"--load-unit: {quoted(unit)} is not a known unit. Use %, fraction, MPa, N or the like.")
    if unit and own and unit != own:
        warnings.append(f"Column {quoted(column.name)} was read in {unit}, as asked, although the table says {own}.")
    is_small = loads.max() < LARGEST_STRAIN_FRACTION
    if not unit and own == "%" and is_small and read_start(table.path, 4) == OLD_EXCEL:
        raise InputError(
            f"{table.source}, column {quoted(column.name)}: an xls cell that shows 55 % stores 0.55, so {loads[0]:g} "
            "could be a fraction or a percentage. Say --load-unit fraction or --load-unit %, or save it as xlsx."
        )
    if (unit or own) == "fraction" and not is_small and _quantity(column) == "strain":
        warnings.append(f"Column {quoted(column.name)} is read as a fraction, so it reaches {100 * loads.max():g} %.")
    return unit or own


def _cycles_per_unit(table: Table, column: Column) -> float:
    unit = (column.unit or "").casefold()
    group = column.group if column.words == "cycles" else ""
    heading = plain_text(f"{group} {column.label} {unit}").casefold().replace("_", " ")
    heading = re.sub(r"[x×*](?= ?1)", " ", heading)
    halves = 0.5 if re.search(r"reversals|\b2 ?n ?f?\b", heading) else 1.0
    if power := re.search(r"\b(?:10\^|1?e\+?0?)(\d)\b", heading):
        return halves * 10.0 ** int(power[1])
    for scale, pattern in _SCALES.items():
        if re.search(pattern, heading) or re.search(pattern, unit):
            return halves * scale
    if (unit and not _PLAIN_COUNT.fullmatch(unit)) or re.search(r"\b10|\b(hours?|seconds?|minutes?)\b", heading):
        raise InputError(
            f"{table.source}, column {quoted(column.name)}: the unit is not a clear count of cycles. "
            'Give the lives as "Cycles", "Thousands of cycles" or "Millions of cycles".'
        )
    return halves


def _optional(table: Table, names: tuple[str, ...], kind: str, unit: str, warnings: list[str]) -> Floats | None:
    """A column that only some analyses use. A fault in it must not stop the others."""
    try:
        column = table.find(names, kind=kind)
        if not column or (len(key_of(column.label)) == 1 and not column.kind):
            return None
        values = table.numbers(column, unit, allow_missing=True)
    except InputError as error:
        warnings.append(f"{error} Until then, that column is not used.")
        return None
    missing: NDArray[np.bool_] = np.isnan(values)
    if missing.any() and not missing.all():
        warnings.append(f"Column {quoted(column.name)} has no value in {line_list(table.lines[missing])}.")
    return None if missing.all() else values


def _unmarked_runouts(tests: FatigueTests) -> list[str]:
    longest = tests.cycles.max()
    # Machines overshoot their limit by a few cycles.
    at_limit = tests.cycles >= longest * (1 - 1e-4)
    is_round = (tests.cycles >= 1e6) & (tests.cycles == [float(f"{life:.0e}") for life in tests.cycles])
    all_round = all(life == float(f"{life:.2e}") for life in tests.cycles)
    suspect = (at_limit & (at_limit.sum() > 1)) | (is_round & (at_limit | (not all_round)))
    if not suspect.any():
        return []
    return [
        f"The table marks no run-outs, but equal or round lives of up to {tests.cycles[suspect].max():.0f} cycles "
        f"({line_list(tests.rows[suspect])}) look like run-outs. They count as failures; if they were not, add a "
        '"Runout" column.'
    ]


def _mixed_conditions(table: Table) -> list[str]:
    warnings = [
        f"Column {quoted(column.name)} has {count} different values, but the tests are taken as one series."
        for column in table.columns
        if column.words in _CONDITIONS and (count := len(set(table.text(column)) - {""})) > 1
    ]
    if table.blocks[-1] > table.blocks[0]:
        warnings.append("The header is repeated further down, but all the tests are taken as one series.")
    return warnings
