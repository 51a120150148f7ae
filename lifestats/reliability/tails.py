"""Small probabilities without counting samples.

Given the other sources of scatter, the chance of failure is the flaw's survival function at the radius that just
lasts. With no other source that is exact; otherwise it is averaged over points that reach far into their tails.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from lifestats.flaws.distributions import Floats, Sizes
from lifestats.reliability.case import Case
from lifestats.reliability.sampling import along_line, weighted_quantiles

POINTS, REPLICATE_POINTS = 4096, 1024
_NO_VARIATES = np.empty((0, 1))


def _direction(case: Case, cycles: float) -> Floats:
    """How fast the logarithm of the tolerable radius falls along each variate."""
    steps = np.eye(case.dimensions)
    logs = np.log(np.clip(case.radius_um(max(cycles, 1.0), np.hstack([-steps, steps])), 1e-30, 1e30))
    return (logs[: case.dimensions] - logs[case.dimensions :]) / 2


def failure_direction(case: Case) -> Floats:
    """The way to short lives, along the flaw's size and then each other variate."""
    small, large = case.flaw.isf(ndtr([1.0, -3.0]))
    return np.append(np.log(large / small) / 4, _direction(case, float(case.load.life(large))))


def tolerable_radii(case: Case, cycles: float, seed: int, count: int = POINTS) -> tuple[Floats, Floats]:
    """The largest radius that lasts `cycles` in each of many specimens, and their weights."""
    if not case.dimensions:
        return np.atleast_1d(case.radius_um(cycles, _NO_VARIATES)), np.ones(1)
    normals, weights = along_line(_direction(case, cycles), count, seed)
    return case.radius_um(cycles, normals), weights


def failure_probabilities(
    case: Case, flaws: Sequence[Sizes], cycles: Sequence[float] | Floats, seed: int, count: int = POINTS
) -> Floats:
    """One row for each distribution of the flaw, one column for each life."""
    radii, weights = zip(*(tolerable_radii(case, life, seed, count) for life in cycles), strict=True)
    table = np.array(radii)
    return np.minimum([flaw.sf(table) @ weights[0] for flaw in flaws], 1.0)


def life_quantiles(
    case: Case, flaws: Sequence[Sizes], probabilities: Floats, seed: int, count: int = POINTS, scramble: int = 0
) -> Floats:
    """One row for each distribution of the flaw, one column for each probability, however small."""
    if not case.dimensions:
        return case.life([flaw.isf(probabilities) for flaw in flaws], _NO_VARIATES)
    normals, weights = along_line(failure_direction(case), count, seed, scramble)
    exceeded = ndtr(-normals[0])
    lives = case.life([flaw.isf(exceeded) for flaw in flaws], normals[1:])
    return np.array([weighted_quantiles(row, weights, probabilities) for row in lives])
