"""Scrambled Sobol points, plain or stretched along the direction in which life is short."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from lifestats.flaws.distributions import Floats

SCRAMBLES = 8
# In standard deviations: probabilities from 3e-14 to within 1e-9 of 1.
LINE = (-6.0, 7.5)
_BITS = 30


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


def quantiles(lives: Floats, probabilities: Floats) -> Floats:
    """Order statistics along the last axis, which keep infinite lives as they are. Sorts `lives` in place."""
    lives.sort(axis=-1)
    return lives[..., (probabilities * lives.shape[-1]).astype(int)]


def weighted_quantiles(lives: Floats, weights: Floats, probabilities: Floats) -> Floats:
    order = np.argsort(lives)
    return lives[order[np.minimum(np.searchsorted(np.cumsum(weights[order]), probabilities), len(lives) - 1)]]


@np.errstate(all="ignore")
def relative_error(estimates: Floats) -> Floats:
    """The standard error of the mean over the first axis, as a share. NaN where only some are infinite or zero."""
    error = np.log(estimates).std(axis=0, ddof=1) / np.sqrt(len(estimates))
    return np.where((estimates == estimates[0]).all(axis=0), 0.0, error)
