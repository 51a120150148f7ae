"""Exact limits for a straight line with normal scatter and no run-outs, and their likelihood ratios.

The usual chi-square cut-off makes likelihood intervals too short for a dozen tests. Censored fits therefore cut the
likelihood where these exact limits would cut it for the same number of failures. A "root" is the square root of twice
the fall in log-likelihood, negative below the estimate.
"""

import math

import numpy as np
from scipy import special

from lifestats.wohler.line import Floats, Interval

NO_SCATTER = 1e-6  # in decades of life


def band_factor(freedom: int, confidence: float) -> float:
    """√(2F), Working and Hotelling's multiplier for the whole line."""
    return math.sqrt(2 * special.fdtri(2, freedom, confidence))


def sigma_factors(freedom: int, confidence: float) -> Interval:
    """The limits of σ as multiples of s."""
    upper_tails = ((1 - confidence) / 2, (1 + confidence) / 2)
    lower, upper = (math.sqrt(freedom / special.chdtri(freedom, tail)) for tail in upper_tails)
    return lower, upper


def tolerance_factor(freedom: int, leverage: Floats, probability: float, confidence: float) -> Floats:
    """How many s the lower tolerance limit lies below the line, from the non-central t distribution."""
    from scipy.stats import nct

    return np.sqrt(leverage) * nct.ppf(confidence, freedom, -special.ndtri(probability) / np.sqrt(leverage))


def location_root(failures: int, factor: float) -> float:
    """The root at `factor` standard errors from a coefficient or from the line."""
    return math.sqrt(failures * math.log1p(factor**2 / (failures - 2)))


def sigma_root(failures: int, factor: float) -> float:
    """The root at σ = factor · s."""
    ratio = (failures - 2) / failures / factor**2  # (σ̂/σ)²
    return math.copysign(math.sqrt(failures * (ratio - 1 - math.log(ratio))), 1 - ratio)


def tolerance_root(failures: int, leverage: Floats, probability: float, confidence: float) -> Floats:
    """The root at the lower tolerance limit."""
    z = special.ndtri(probability)
    depth = tolerance_factor(failures - 2, leverage, probability, confidence) * math.sqrt(failures / (failures - 2))
    # With the quantile held `depth` σ̂ below the line, the best σ̂/σ solves a quadratic.
    a, b = failures + depth**2 / leverage, depth * z / leverage
    ratio = (np.sqrt(b**2 + 4 * a * failures) - b) / (2 * a)
    deviance = failures * (ratio**2 - 1 - 2 * np.log(ratio)) + (depth * ratio + z) ** 2 / leverage
    return -np.sign(depth + z) * np.sqrt(np.maximum(deviance, 0))
