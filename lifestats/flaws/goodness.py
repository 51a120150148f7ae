"""Does a fit describe the cavities, and above all the largest?"""

from collections.abc import Callable

import numpy as np

from lifestats.flaws.distributions import Floats, Sizes

SIMULATED_SAMPLES, MOST_SIMULATED = 499, 100
# The test's own random numbers, fixed so that the choice of a distribution depends on the cavities alone.
SEED = 2283


def untied(rising_radii_um: Floats, limit_um: float) -> Floats:
    """Spread equal radii evenly over the range that rounds to them, so that rounding is not taken for misfit."""
    values, first, counts = np.unique(rising_radii_um, return_index=True, return_counts=True)
    if len(values) in (1, len(rising_radii_um)):
        return rising_radii_um
    middles = (values[1:] + values[:-1]) / 2
    lowest = max(2 * values[0] - middles[0], values[0] / 2, limit_um)
    edges = np.concatenate([[lowest], middles, [2 * values[-1] - middles[-1]]])
    spread = np.interp(np.arange(len(rising_radii_um)) + 0.5, [*first, len(rising_radii_um)], edges)
    return np.where(np.repeat(counts, counts) > 1, spread, rising_radii_um)


def anderson_darling(sizes: Sizes, rising_radii_um: Floats) -> Floats:
    """A², for one sample or for each row of many."""
    return statistic_of_shares(np.clip(sizes.sf(rising_radii_um), 1e-300, 1 - 0.01 / rising_radii_um.shape[-1]))


def statistic_of_shares(above: Floats) -> Floats:
    """A² from the falling chances of a larger radius."""
    count = above.shape[-1]
    return -count - np.mean((2 * np.arange(count) + 1) * (np.log1p(-above) + np.log(above)[..., ::-1]), axis=-1)


def simulated_p_value(statistic: float, sizes: Sizes, count: int, refit: Callable[[Floats], Sizes]) -> float:
    """How often samples of the fit, fitted again, have so large an A². Its law hardly changes past 100 cavities."""
    uniform = np.random.default_rng(SEED).random((SIMULATED_SAMPLES, min(count, MOST_SIMULATED)))
    samples = np.sort(sizes.isf(1 - uniform), axis=1)
    return float(1 + np.sum(anderson_darling(refit(samples), samples) >= statistic)) / (SIMULATED_SAMPLES + 1)


def largest_p_value(sizes: Sizes, rising_radii_um: Floats) -> float:
    """The chance that a scan of as many cavities holds one as large as the largest measured."""
    return float(-np.expm1(-len(rising_radii_um) * sizes.sf(rising_radii_um[-1])))
