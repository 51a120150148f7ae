"""Where the Pareto tail begins."""

from dataclasses import dataclass

import numpy as np

from lifestats.flaws.distributions import Floats, Pareto
from lifestats.flaws.goodness import anderson_darling, untied
from lifestats.flaws.profiles import fit_pareto, pareto_replicates

FEWEST_FOR_TAIL, FEWEST_IN_TAIL, MOST_IN_TAIL, FEWEST_DISTINCT = 30, 20, 1000, 5
# About one true Pareto sample in ten has a larger A².
ACCEPTED_STATISTIC = 0.8


@dataclass(frozen=True, eq=False)
class ThresholdStability:
    """The fitted shape against the threshold, with its 95 % interval. Above a good threshold it stays level."""

    thresholds_um: Floats
    counts: Floats
    shapes: Floats
    lower: Floats
    upper: Floats


def _thresholds(rising_radii_um: Floats, most: int, points: int) -> Floats:
    """Rising thresholds that leave from `most` cavities down to the fewest, each between two distinct radii."""
    values = np.unique(rising_radii_um)
    if len(rising_radii_um) < FEWEST_FOR_TAIL or len(values) <= FEWEST_DISTINCT:
        return np.empty(0)
    counts = np.geomspace(max(most, FEWEST_IN_TAIL), FEWEST_IN_TAIL, points).round().astype(int)
    first = np.unique(np.clip(np.searchsorted(values, rising_radii_um[-counts]), 1, len(values) - FEWEST_DISTINCT))
    thresholds = (values[first - 1] + values[first]) / 2
    return thresholds[len(rising_radii_um) - np.searchsorted(rising_radii_um, thresholds) >= FEWEST_IN_TAIL // 2]


def choose_tail(rising_radii_um: Floats) -> Pareto | None:
    """The lowest threshold in the top quarter above which the law fits, else the best fitting; None with too few."""
    tried = []
    for threshold in _thresholds(rising_radii_um, min(len(rising_radii_um) // 4, MOST_IN_TAIL), 8):
        above = rising_radii_um[rising_radii_um > threshold]
        tail = fit_pareto(above, float(threshold))
        statistic = float(anderson_darling(tail, untied(above, threshold)))
        if statistic < ACCEPTED_STATISTIC:
            return tail
        tried.append((statistic, tail))
    return min(tried, key=lambda pair: pair[0])[1] if tried else None


def threshold_stability(rising_radii_um: Floats) -> ThresholdStability:
    rows, rng = [], np.random.default_rng(0)
    for threshold in _thresholds(rising_radii_um, min(len(rising_radii_um) * 2 // 3, 4 * MOST_IN_TAIL), 16):
        above = rising_radii_um[rising_radii_um > threshold]
        shapes = [tail.shape for tail in pareto_replicates(above, threshold, 400, rng)]
        rows.append((threshold, len(above), fit_pareto(above, threshold).shape, *np.quantile(shapes, [0.025, 0.975])))
    return ThresholdStability(*np.reshape(rows, (-1, 5)).T)
