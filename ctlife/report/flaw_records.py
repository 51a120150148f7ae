"""Populations and back-calculated flaws as they are stored and printed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ctlife.digits import number
from lifestats.flaws import CriticalFlaw, MaximaFit, Population

if TYPE_CHECKING:
    from lifestats.reliability import BackCalculation, FlawComparison
    from lifestats.reliability.back_calculation import BackCalculated

Record = dict[str, Any]
PROBABILITIES = (0.05, 0.5, 0.95)
SHAPE_CONVENTION = "A positive Pareto or GEV shape is a heavy tail, and a negative one a bounded tail."


def population_record(population: Population) -> Record:
    """`count` and the radii are of every cavity read; `fitted_count` leaves out those below the detection limit."""
    table, radii = population.cavities, population.cavities.radii_um
    measures: dict[str, Any] = {"min": np.min, "median": np.median, "mean": np.mean, "max": np.max}
    tests = "anderson_darling", "p_value", "largest_p_value"
    return {
        "count": len(table),
        **{f"{name}_radius_um": float(measure(radii)) if len(table) else None for name, measure in measures.items()},
        "fitted_count": population.count,
        "dropped_rows": table.dropped_rows,
        "detection_limit_um": population.detection_limit_um,
        "inspected_volume_mm3": population.inspected_volume_mm3,
        "density_per_mm3": population.density_per_mm3,
        "synthetic": table.synthetic,
        "distribution": population.distribution,
        "reason": population.reason,
        "fits": {
            name: {**fit.parameters, **{test: getattr(fit, test) for test in tests}}
            for name, fit in population.fits.items()
        },
        "shape_convention": SHAPE_CONVENTION,
    }


def critical_flaw_record(flaw: CriticalFlaw) -> Record:
    names = "model", "stressed_volume_mm3", "extrapolation_factor", "expected_count", "share_without_cavity"
    rows = zip(PROBABILITIES, flaw.ppf(PROBABILITIES), *flaw.interval_um(PROBABILITIES), strict=True)
    quantiles = [dict(zip(("probability", "radius_um", "lower_um", "upper_um"), row, strict=True)) for row in rows]
    return {name: getattr(flaw, name) for name in names} | {"quantiles": quantiles}


def maxima_record(fit: MaximaFit) -> Record:
    return {"blocks": len(fit.maxima_um), "return_period": fit.return_period, "gumbel": fit.gumbel, "gev": fit.gev}


def back_calculation_record(back: "BackCalculation", comparison: "FlawComparison | None" = None) -> Record:
    """The top level is at the surface temperature."""
    runout = back.tests.runout

    def sizes(found: "BackCalculated") -> Record:
        names = "flaw_sizes_um", "mean_um", "sd_um", "single_size_um", "strain_trend"
        return {name: getattr(found, name) for name in names} | {"runout_bounds_um": found.radii_um[runout]}

    record = sizes(back.surface) | {
        "rows": back.tests.rows[~runout],
        "runout_rows": back.tests.rows[runout],
        "material": back.material.name,
        "without_temperature_shift": sizes(back.unshifted),
        "core": back.core and sizes(back.core),
        "comparison": None,
    }
    if comparison is not None:
        standings = {"among_all": comparison.among_all, "among_largest": comparison.among_largest}
        record["comparison"] = {
            "verdict": comparison.verdict,
            **{name: one and vars(one) | {"percentiles": one.percentiles[~runout]} for name, one in standings.items()},
            "detection_limit_um": comparison.flaw.population.detection_limit_um,
            "below_detection_limit": comparison.below_limit[~runout],
            "voxel_size_needed_um": comparison.voxel_size_um,
        }
    return record


def back_calculation_columns(back: "BackCalculation", comparison: "FlawComparison | None" = None) -> Record:
    """One row for each test."""
    tests = back.tests
    columns = {
        "line": tests.rows,
        "strain_pct": tests.strain_pct(),
        "cycles": tests.cycles,
        "runout": tests.runout,
        "temperature_c": back.surface.temperatures_c,
        "radius_um": back.surface.radii_um,
        "unshifted_radius_um": back.unshifted.radii_um,
    }
    if back.core:
        columns |= {"core_temperature_c": back.core.temperatures_c, "core_radius_um": back.core.radii_um}
    if comparison:
        standings = {"percentile_all": comparison.among_all, "percentile_largest": comparison.among_largest}
        columns |= {name: one.percentiles for name, one in standings.items() if one}
        columns["below_detection_limit"] = comparison.below_limit
    return columns


def span(value: float, lower: float, upper: float) -> str:
    return f"{number(value)} ({number(lower)} to {number(upper)})"


def fit_rows(population: Population) -> list[tuple[str, ...]]:
    """A header, and each fit in words."""
    from lifestats.flaws.fits import NAMES

    def parameter(name: str, value: float) -> str:
        text = str(value) if name == "count" else number(value)
        return f"{name.removesuffix('_um')} {text}{' µm' * name.endswith('_um')}"

    rows: list[tuple[str, ...]] = [("Fit", "Parameters", "A²", "p", "p of the largest")]
    for name, fit in population.fits.items():
        parameters = ", ".join(parameter(*pair) for pair in fit.parameters.items())
        tests = number(fit.anderson_darling), number(fit.p_value, 2), number(fit.largest_p_value, 2)
        rows.append((NAMES[name], parameters, *tests))
    return rows


def maxima_rows(fit: MaximaFit) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Fit", "Location (µm)", "Scale (µm)", "Shape", "Return level (µm), 95 % interval")]
    for name, law in {"Gumbel": fit.gumbel, "GEV": fit.gev}.items():
        if law is not None:
            parameters = number(law.location_um, 4), number(law.scale_um, 4), number(getattr(law, "shape", 0.0), 2)
            rows.append((name, *parameters, span(law.return_level_um, *law.interval_um)))
    return rows


def maxima_sentence(fit: MaximaFit) -> str:
    level = f"{fit.gumbel.return_level_um:.2f} ± {fit.gumbel.half_width_um:.2f} µm"
    return f"Following ASTM E2283, one block in {fit.return_period:g} exceeds {level} (two standard errors)."


def largest_sentence(flaw: CriticalFlaw) -> str:
    if not flaw.population.count:
        return (
            f"No cavity was measured, so the largest in {flaw.stressed_volume_mm3:g} mm³ is unknown. The detection "
            f"limit, {number(flaw.population.floor_um)} µm, stands in for it."
        )
    low, median, high = flaw.ppf(PROBABILITIES)
    return (
        f"The largest cavity in {flaw.stressed_volume_mm3:g} mm³, {number(flaw.extrapolation_factor)} times the "
        f"inspected volume, has a median radius of {span(median, *map(float, flaw.interval_um(0.5)))} µm at 95 % "
        f"confidence. In 90 % of specimens it lies between {number(low)} and {number(high)} µm."
    )


def variant_rows(back: "BackCalculation") -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Temperature", "Mean ± SD (µm)", "Best single size (µm)", "Independent of strain")]
    for name, sizes in {"Surface": back.surface, "No shift": back.unshifted, "Core": back.core}.items():
        if sizes is not None:
            trend = f"p = {number(sizes.strain_trend.p_value, 2)}" if sizes.strain_trend else "not testable"
            rows.append((name, f"{number(sizes.mean_um)} ± {number(sizes.sd_um)}", number(sizes.single_size_um), trend))
    return rows


def specimen_rows(back: "BackCalculation", comparison: "FlawComparison | None") -> list[tuple[str, ...]]:
    columns = back_calculation_columns(back, comparison)
    titles = {
        "radius_um": "Radius (µm)",
        "unshifted_radius_um": "No shift",
        "core_radius_um": "Core",
        "percentile_all": "% of all",
        "percentile_largest": "% of largest",
    }
    shown = [name for name in titles if name in columns]
    rows: list[tuple[str, ...]] = [("Line", "Strain (%)", "Cycles", "°C", *(titles[name] for name in shown))]
    for index, runout in enumerate(back.tests.runout.tolist()):
        row = {name: column[index] for name, column in columns.items()}
        test = str(row["line"]), f"{row['strain_pct']:.4g}", "> " * runout + number(row["cycles"])
        rows.append((*test, f"{row['temperature_c']:.1f}", *(_cell(name, row[name], runout) for name in shown)))
    return rows


def _cell(name: str, value: float, is_bound: bool) -> str:
    if np.isnan(value):
        return "unseen"
    return "≤ " * is_bound + (f"{value:.1f}" if name.startswith("percentile") else number(value))
