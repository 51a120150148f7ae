"""Scrambled Sobol points, plain or stretched along the direction in which life is short."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lifestats.flaws.distributions import Floats

SCRAMBLES = 8
# In standard deviations: probabilities from 3e-14 to within 1e-9 of 1.
LINE = (-6.0, 7.5)
_BITS = 30
_PILOT, _MOST_BRACKETS = 2**13, 24


def sobol(dimensions: int, count: int, seed: int, scramble: int = 0) -> Floats:
    """`count` uniform points, a power of two, with one row for each dimension. None lies on 0 or 1."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng([seed, scramble]))
    return np.ascontiguousarray(engine.random(count).T) + 0.5 ** (_BITS + 1)


@lru_cache(maxsize=32)
def _upright(dimensions: int, count: int, seed: int, scramble: int) -> tuple[Floats, Floats]:
    points = sobol(dimensions, count, seed, scramble)
    along = np.interp(points[0], (0, 1), LINE)
    weights = np.exp(-(along**2) / 2)
    return np.vstack([along, ndtri(points[1:])]), weights / weights.sum()


def along_line(direction: Floats, count: int, seed: int, scramble: int = 0) -> tuple[Floats, Floats]:
    """Standard normal points and their weights, spread evenly along `direction`.

    Every decade of probability gets about as many points, so that 1e-6 is as well resolved as 0.1.
    """
    points, weights = _upright(len(direction), count, seed, scramble)
    basis, triangle = np.linalg.qr(direction[:, None], mode="complete")
    return (basis if triangle[0, 0] >= 0 else -basis) @ points, weights


def quantiles(values: NDArray[np.floating], probabilities: Floats) -> Floats:
    """Order statistics of all rows together, then of each row. They keep infinite values as they are."""
    rows, length = values.shape
    if length >= 2 * _PILOT and len(probabilities) <= _MOST_BRACKETS:
        pilot = np.sort(values[0, :_PILOT])
        found = [_bracketed(values, pilot, probability) for probability in probabilities.tolist()]
        if all(found):
            return np.transpose(np.array(found))
    together = np.sort(values, axis=None)[(probabilities * rows * length).astype(int)]
    return np.vstack([together, np.sort(values)[:, (probabilities * length).astype(int)]])


def _bracketed(values: NDArray[np.floating], pilot: NDArray[np.floating], probability: float) -> list[float]:
    """The same order statistics, from only the values that a pilot sample puts near them. Empty if it was wrong."""
    centre, reach = probability * len(pilot), 2 * np.sqrt(len(pilot) * probability * (1 - probability)) + 8
    low = pilot[int(centre - reach)] if centre >= reach else -np.inf
    high = pilot[int(centre + reach)] if centre + reach < len(pilot) else np.inf
    near, below = [], []
    for row in values:
        reached = row >= low
        below.append(len(row) - np.count_nonzero(reached))
        near.append(row.compress(reached & (row <= high)))
    ranks = [int(probability * values.size) - sum(below), *(int(probability * values.shape[1]) - n for n in below)]
    pairs = list(zip([np.concatenate(near), *near], ranks, strict=True))
    if not all(0 <= rank < len(some) for some, rank in pairs):
        return []
    return [np.partition(some, rank)[rank] for some, rank in pairs]


def weighted_quantiles(lives: Floats, weights: Floats, probabilities: Floats) -> Floats:
    order = np.argsort(lives)
    return lives[order[np.minimum(np.searchsorted(np.cumsum(weights[order]), probabilities), len(lives) - 1)]]


@np.errstate(all="ignore")
def relative_error(estimates: Floats) -> Floats:
    """The standard error of the mean over the first axis, as a share. NaN where only some are infinite or zero."""
    error = np.log(estimates).std(axis=0, ddof=1) / np.sqrt(len(estimates))
    return np.where((estimates == estimates[0]).all(axis=0), 0.0, error)
