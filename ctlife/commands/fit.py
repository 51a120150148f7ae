"""`ctlife fit`: a Wöhler line through fatigue tests."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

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
    from lifestats.tables import FatigueTests
    from lifestats.wohler import WohlerFit

_TITLES = {"e739": "Fit following ASTM E739", "lognormal": "Censored log-normal fit", "weibull": "Censored Weibull fit"}
_MOST_LOADS_LISTED = 6


def fit(
    tests: Path,
    /,
    *,
    method: Literal["e739", "lognormal", "weibull"] = "e739",
    at: Annotated[list[str] | None, Parameter(consume_multiple=False)] = None,
    probability: float = 0.1,
    confidence: float = 0.95,
    plot: Path | None = None,
    overwrite: Overwrite = False,
    json: Json = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    load_column: LoadColumn = None,
    load_unit: LoadUnit = None,
    cycles_column: CyclesColumn = None,
    runout_column: RunoutColumn = None,
    failure_column: FailureColumn = None,
) -> None:
    """Fit a Wöhler line, log10 N = A + B log10 S, with the load S in the table's own unit.

    Example: `ctlife fit tests.csv --method lognormal --at "55 %" --plot wohler.png`

    Parameters
    ----------
    tests
        A table with one row per specimen: its load, its cycles and whether it ran out.
    method
        e739 fits the failures by least squares; lognormal and weibull also use the run-outs.
    at
        A load at which to give lives, like "55 %". May be repeated. By default, the tested loads.
    probability
        The share of failures for the lower tolerance limit.
    confidence
        The confidence of intervals, bands and limits.
    plot
        Save the Wöhler plot as PNG, SVG or PDF.
    """
    from ctlife import console
    from lifestats.tables import read_tests
    from lifestats.wohler import fit_censored, fit_e739

    table = read_tests(
        tests,
        sheet=sheet,
        decimal=decimal,
        load_column=load_column,
        load_unit=load_unit,
        cycles_column=cycles_column,
        runout_column=runout_column,
        failure_column=failure_column,
    )
    line: WohlerFit
    if method == "e739":
        line = fit_e739(table, confidence=confidence)
    else:
        line = fit_censored(table, distribution=method, confidence=confidence)
    result = _describe(line, [_load(text, table) for text in at] if at else _tested_loads(table), probability)
    if plot:
        from ctlife.figures.saving import save_plot
        from ctlife.figures.wohler import plot_wohler

        save_plot(plot_wohler(line), plot, overwrite=overwrite)
    console.show(result, [*_summary(result), *([f"Plot: {plot}"] if plot else [])], as_json=json)


def _load(text: str, tests: "FatigueTests") -> float:
    from lifestats.errors import InputError
    from lifestats.units import parse_quantity

    try:
        bare = float(text)
    except ValueError:
        if tests.load_unit is None:
            raise InputError(f'--at: the table\'s load has no unit, so give a bare number, not "{text}".') from None
    else:
        if tests.load_unit in (None, "fraction"):
            return bare
    return parse_quantity(text, tests.load_unit, what="--at")


def _tested_loads(tests: "FatigueTests") -> list[float]:
    loads = sorted(set(tests.load[~tests.runout].tolist()))
    middle = float(f"{(loads[0] * loads[-1]) ** 0.5:.3g}")
    return loads if len(loads) <= _MOST_LOADS_LISTED else [loads[0], middle, loads[-1]]


def _describe(line: "WohlerFit", loads: Sequence[float], probability: float) -> dict[str, Any]:
    scatter = "shape" if line.method == "weibull" else "sigma"
    names = ["method", "intercept", "slope", scatter, "intercept_interval", "slope_interval", f"{scatter}_interval"]
    names += ["confidence", "failures", "runouts", "rows_used"]
    names += ["levels", "replication_pct"] if line.method == "e739" else []
    lives = [
        {
            "load": load,
            "median_cycles": float(line.life(load)),
            "median_band_cycles": list(map(float, line.median_band(load))),
            "prediction_band_cycles": list(map(float, line.prediction_band(load))),
            "tolerance_limit_cycles": float(line.tolerance_limit(load, probability=probability)),
        }
        for load in loads
    ]
    return {name: getattr(line, name) for name in names} | {
        "lack_of_fit": getattr(line, "lack_of_fit", None),
        "runout_rows": line.tests.rows[line.tests.runout].tolist(),
        "load_name": line.tests.load_name,
        "load_unit": line.tests.load_unit,
        "tolerance_probability": probability,
        "lives": lives,
        "warnings": [*line.warnings, *line.range_warnings(loads, probability)],
    }


def _summary(result: dict[str, Any]) -> Iterator[str]:
    from ctlife.digits import line_ranges, number, percent

    level, method = percent(result["confidence"], 4), result["method"]
    yield f"{_TITLES[method]}: log10 N = A + B log10 S"
    yield f"  S             {result['load_name']} ({result['load_unit'] or 'no unit'})"
    if method == "weibull":
        yield "  N             the characteristic life, by which 63.2 % fail"
    for key, label in {"intercept": "A", "slope": "B", "sigma": "sigma", "shape": "Shape"}.items():
        if key in result:
            lower, upper = (number(limit) for limit in result[f"{key}_interval"])
            yield f"  {label:<14}{number(result[key], 4):<9} {level} interval {lower} to {upper}"
    yield f"  Fitted        {len(result['rows_used'])} tests, lines {line_ranges(result['rows_used'])}"
    if result["runouts"]:
        use = "set aside" if method == "e739" else "included"
        yield f"  Run-outs      {result['runouts']} {use}, lines {line_ranges(result['runout_rows'])}"
    if method == "e739":
        yield f"  Replication   {result['replication_pct']:.0f} % on {result['levels']} levels"
        test = result["lack_of_fit"]
        verdict = f"F = {number(test.f)}, p = {number(test.p, 2)}" if test else "needs replicates and three levels"
        yield f"  Lack of fit   {verdict}"
    limit = f"B{100 * result['tolerance_probability']:g} at {level}"
    rows: list[tuple[str, ...]] = [("S", "Median cycles", f"Median, {level} band", f"Specimen, {level} band", limit)]
    for life in result["lives"]:
        bands = (" to ".join(map(number, life[f"{band}_band_cycles"])) for band in ("median", "prediction"))
        rows.append(
            (f"{life['load']:g}", number(life["median_cycles"]), *bands, number(life["tolerance_limit_cycles"]))
        )
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    yield ""
    yield from ("".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
