"""The flaw that each tested specimen must have had."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifestats.growth import Material, fatigue_life, flaw_radius
from lifestats.growth.checks import Floats
from lifestats.growth.life import loading
from lifestats.growth.validity import tearing_energy_warnings
from lifestats.reliability.answers import Estimate
from lifestats.reliability.model import HeatedBody
from lifestats.tables.records import FatigueTests

FEWEST_FOR_TREND, SIGNIFICANT = 4, 0.05


@dataclass(frozen=True)
class StrainTrend:
    """Size against strain: the exponent of a power law with its 95 % interval, and Kendall's rank test."""

    exponent: Estimate
    kendall_tau: float
    p_value: float


@dataclass(frozen=True, eq=False)
class BackCalculated:
    """One radius for each test, in row order. A run-out's is an upper bound, and 0 means that no flaw lasts so long.

    The statistics are of the failures. `single_size_um` is the one radius that best fits their log lives.
    """

    radii_um: Floats
    temperatures_c: Floats
    flaw_sizes_um: Floats
    mean_um: float
    sd_um: float
    single_size_um: float
    strain_trend: StrainTrend | None


@dataclass(frozen=True, eq=False)
class BackCalculation:
    """Sizes at the `surface` temperature, `unshifted` at the reference temperature, and at the `core` of a body."""

    surface: BackCalculated
    unshifted: BackCalculated
    core: BackCalculated | None
    warnings: tuple[str, ...]
    tests: FatigueTests = field(repr=False)
    material: Material = field(repr=False)


def back_calculate(
    material: Material,
    tests: FatigueTests,
    *,
    temperature_c: float | None = None,
    load_ratio: float | None = None,
    frequency_hz: float | None = None,
    body: HeatedBody | None = None,
) -> BackCalculation:
    """Solve each test's life for its flaw, at the temperature and energy density that the table records.

    Where it records none, the temperature is `temperature_c` or else the material's own, as is the energy density.
    """
    strain = tests.strain_pct()
    surface_c = material.temperature_c(strain) if temperature_c is None else np.full(len(tests), float(temperature_c))
    if tests.temperature_c is not None:
        surface_c = np.where(np.isnan(tests.temperature_c), surface_c, tests.temperature_c)
    recorded = tests.energy_density_j_per_m3
    energy = np.full(len(tests), np.nan) if recorded is None else recorded.copy()
    energy[np.isnan(energy)] = material.energy_density_j_per_m3(strain[np.isnan(energy)])
    cycle: dict[str, Any] = {"load_ratio": load_ratio, "frequency_hz": frequency_hz}

    def at(temperatures_c: Floats) -> BackCalculated:
        rows = {"strain_pct": strain, "temperature_c": temperatures_c, "energy_density_j_per_m3": energy}
        return _solved(material, tests, rows, cycle)

    surface, failed = at(surface_c), ~tests.runout
    core = at(surface_c + body.rise_k(material, energy, frequency_hz=frequency_hz)) if body else None
    hottest = core or surface
    strain_pct, hot_c = strain[failed], hottest.temperatures_c[failed]
    load = loading(material, strain_pct=strain_pct, temperature_c=hot_c, energy_density_j_per_m3=energy[failed])
    beyond = material.range_warnings(strain_pct, hot_c, **cycle)
    beyond += tuple(tearing_energy_warnings(material, load, hottest.flaw_sizes_um))
    warnings = (*tests.warnings, *beyond, *_warnings(surface, tests))
    unshifted = at(np.full(len(tests), material.reference_temperature_c))
    return BackCalculation(surface, unshifted, core, warnings, tests, material)


def _solved(material: Material, tests: FatigueTests, rows: dict[str, Any], cycle: dict[str, Any]) -> BackCalculated:
    radii, failed = flaw_radius(material, cycles=tests.cycles, **rows, **cycle), ~tests.runout
    sizes, solved = radii[failed], failed & (radii > 0)
    conditions = {name: column[solved] for name, column in rows.items()} | cycle
    return BackCalculated(
        radii_um=radii,
        temperatures_c=rows["temperature_c"],
        flaw_sizes_um=sizes,
        mean_um=float(sizes.mean()) if len(sizes) else np.nan,
        sd_um=float(sizes.std(ddof=1)) if len(sizes) > 1 else np.nan,
        single_size_um=_single_size(material, radii[solved], tests.cycles[solved], conditions),
        strain_trend=_trend(rows["strain_pct"][solved], radii[solved]),
    )


def _single_size(material: Material, radii_um: Floats, cycles: Floats, conditions: dict[str, Any]) -> float:
    """Ever finer grids, since a threshold makes the sum of squares jump."""
    if not len(radii_um):
        return np.nan
    low, high = radii_um.min(), radii_um.max()
    for _ in range(5):
        grid = np.geomspace(low, high, 65)
        lives = np.clip(fatigue_life(material, flaw_radius_um=grid[:, None], **conditions), 1e-30, 1e30)
        best = int(np.argmin(np.sum(np.log(lives / cycles) ** 2, axis=1)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(grid[best])


def _trend(strain_pct: Floats, radii_um: Floats) -> StrainTrend | None:
    from scipy import stats

    if len(radii_um) < FEWEST_FOR_TREND or np.ptp(strain_pct) == 0 or np.ptp(np.log(radii_um)) < 1e-6:
        return None
    line, ranks = stats.linregress(np.log(strain_pct), np.log(radii_um)), stats.kendalltau(strain_pct, radii_um)
    reach = stats.t.ppf(0.975, len(radii_um) - 2) * line.stderr
    exponent = Estimate(float(line.slope), float(line.slope - reach), float(line.slope + reach))
    return StrainTrend(exponent, float(ranks.statistic), float(ranks.pvalue))


def _warnings(sizes: BackCalculated, tests: FatigueTests) -> Iterator[str]:
    if tests.runout.all():
        yield "No specimen failed, so there are only upper bounds on the flaw size."
    if (unsolved := ~tests.runout & (sizes.radii_um == 0)).any():
        lines = ", ".join(map(str, tests.rows[unsolved][:10]))
        yield f"No flaw lasts as long as the tests in lines {lines}. They count as size 0: check the material."
    if (trend := sizes.strain_trend) and trend.p_value < SIGNIFICANT:
        yield (
            f"The back-calculated size {'rises' if trend.kendall_tau > 0 else 'falls'} with strain (p = "
            f"{trend.p_value:.2g}). A real flaw would not, so the growth law, energy or temperature is off."
        )
