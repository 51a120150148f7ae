"""The linear Wöhler fit that follows ASTM E739: least squares of log10 N on log10 S, failures only."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifestats.tables import FatigueTests
from lifestats.wohler.fatigue_limit import fatigue_limit_warnings
from lifestats.wohler.levels import replicate_levels
from lifestats.wohler.line import Floats, WohlerFit, least_squares, leverage, line_warnings, require_fit_possible
from lifestats.wohler.normal_theory import NO_SCATTER, band_factor, sigma_factors, tolerance_factor

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class LackOfFit:
    """The F test of the straight line against the scatter of replicates. A small `p` rejects the line."""

    f: float
    p: float
    degrees_of_freedom: tuple[int, int]


@dataclass(frozen=True, eq=False)
class E739Fit(WohlerFit):
    """`lack_of_fit` is None without three levels and some replicates that scatter."""

    slope_se: float
    degrees_of_freedom: int
    levels: int
    replication_pct: float
    lack_of_fit: LackOfFit | None

    def _deviate(self, probability: float) -> float:
        return float(special.ndtri(probability))

    def _median_band(self, x: Floats) -> tuple[Floats, Floats]:
        factor = band_factor(self.degrees_of_freedom, self.confidence)
        return self._around_line(x, factor * np.sqrt(leverage(self.tests, x)))

    def _prediction_band(self, x: Floats, coverage: float) -> tuple[Floats, Floats]:
        factor = special.stdtrit(self.degrees_of_freedom, (1 + coverage) / 2)
        return self._around_line(x, factor * np.sqrt(1 + leverage(self.tests, x)))

    def _tolerance_limit(self, x: Floats, probability: float) -> Floats:
        factor = tolerance_factor(self.degrees_of_freedom, leverage(self.tests, x), probability, self.confidence)
        return self._around_line(x, factor)[0]

    def _around_line(self, x: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
        line = self.intercept + self.slope * x
        return line - sigmas * self.sigma, line + sigmas * self.sigma


def fit_e739(tests: FatigueTests, *, confidence: float = 0.95) -> E739Fit:
    """Fit the failures. Run-outs are set aside and counted; `fit_censored` uses them."""
    require_fit_possible(tests, confidence)
    failed = ~tests.runout
    x, y = np.log10(tests.load[failed]), np.log10(tests.cycles[failed])
    count, freedom = len(x), len(x) - 2
    intercept, slope, sigma = least_squares(tests)
    slope_se = sigma / float(np.sqrt(np.sum((x - x.mean()) ** 2)))
    intercept_se = sigma * float(np.sqrt(leverage(tests, 0.0)))
    t = float(special.stdtrit(freedom, (1 + confidence) / 2))
    slope_interval = (slope - t * slope_se, slope + t * slope_se)
    lowest_sigma, highest_sigma = sigma_factors(freedom, confidence)
    levels, level_warnings = replicate_levels(tests)
    level_count = int(levels.max()) + 1
    lack_of_fit = _lack_of_fit(y, intercept + slope * x, levels)
    return E739Fit(
        method="e739",
        intercept=intercept,
        slope=slope,
        sigma=sigma,
        intercept_interval=(intercept - t * intercept_se, intercept + t * intercept_se),
        slope_interval=slope_interval,
        sigma_interval=(sigma * lowest_sigma, sigma * highest_sigma),
        confidence=confidence,
        failures=count,
        runouts=len(tests) - count,
        rows_used=tuple(tests.rows[failed].tolist()),
        warnings=(
            *tests.warnings,
            *level_warnings,
            *line_warnings(count, slope, slope_interval),
            *_own_warnings(tests, sigma, lack_of_fit),
            *fatigue_limit_warnings(tests),
        ),
        tests=tests,
        slope_se=slope_se,
        degrees_of_freedom=freedom,
        levels=level_count,
        replication_pct=100 * (1 - level_count / count),
        lack_of_fit=lack_of_fit,
    )


def _lack_of_fit(y: Floats, fitted: Floats, levels: NDArray[np.intp]) -> LackOfFit | None:
    replicates = np.bincount(levels)
    mean, fitted_mean = np.bincount(levels, y) / replicates, np.bincount(levels, fitted) / replicates
    freedom = (len(replicates) - 2, len(y) - len(replicates))
    pure_error = np.sum((y - mean[levels]) ** 2)
    if min(freedom) < 1 or pure_error < NO_SCATTER**2:
        return None
    f = float(np.sum(replicates * (fitted_mean - mean) ** 2) / freedom[0] / (pure_error / freedom[1]))
    return LackOfFit(f, float(special.fdtrc(*freedom, f)), freedom)


def _own_warnings(tests: FatigueTests, sigma: float, lack_of_fit: LackOfFit | None) -> list[str]:
    warnings = []
    if runouts := int(tests.runout.sum()):
        warnings.append(
            f"{runouts} run-out{'s were' if runouts > 1 else ' was'} set aside, as E739 fits failures only. "
            "A censored fit (ctlife fit --method lognormal) uses every test."
        )
    if sigma < NO_SCATTER:
        warnings.append("The failures lie exactly on a line, so the bands have no width. Are these measured lives?")
    elif lack_of_fit and lack_of_fit.p < _SIGNIFICANCE:
        warnings.append(
            f"The straight line does not fit (lack of fit F = {lack_of_fit.f:.3g}, p = {lack_of_fit.p:.2g}). "
            "Fit a narrower range of loads."
        )
    return warnings
