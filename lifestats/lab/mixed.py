"""A linear fit in which each specimen has a level, and perhaps a slope, of its own (restricted maximum likelihood).

Readings of one specimen are not independent. Plain least squares would count them as if they were, and give
standard errors that are several times too small.
"""

from dataclasses import dataclass

import numpy as np

from lifestats.lab.checks import Floats
from lifestats.lab.fitting import Fit, linear_fit

# The 5 % point of the likelihood ratio for one more variance and its covariance, which lies on a boundary.
SLOPES_DIFFER = 5.14
FEWEST_SPECIMENS_FOR_SLOPES = 5


@dataclass(frozen=True, eq=False)
class MixedFit:
    """`between` is the 2 × 2 covariance of the specimens' level and slope; None if the specimens are too few."""

    fit: Fit
    between: Floats | None


def mixed_fit(design: Floats, observed: Floats, specimen: np.ndarray) -> MixedFit:
    """The first two columns of `design` must be ones and a centred variable. `specimen` numbers them from 0."""
    plain = linear_fit(design, observed)
    sizes = np.bincount(specimen)
    means = np.column_stack([np.bincount(specimen, column) / sizes for column in design.T])
    constant = np.abs(design - means[specimen]).max(axis=0) <= 0.1 * np.ptp(design, axis=0) + 1e-12
    spare_specimens, spare_rows = len(sizes) - constant.sum(), len(observed) - len(sizes) - np.sum(~constant)
    if spare_specimens < 1 or len(observed) <= design.shape[1] or np.abs(plain.residuals).max() < 1e-9:
        return MixedFit(plain, None)
    if spare_rows < 1:
        # With one rate per specimen, all of the misfit is scatter between them.
        return MixedFit(plain, np.diag([plain.residuals @ plain.residuals / (len(observed) - design.shape[1]), 0.0]))
    deviance, result = _restricted_fit(design, observed, specimen, effects=1)
    if np.sum(sizes >= 3) >= FEWEST_SPECIMENS_FOR_SLOPES and not constant[1]:
        with_slopes, other = _restricted_fit(design, observed, specimen, effects=2)
        result = other if deviance - with_slopes > SLOPES_DIFFER else result
    return result


def _restricted_fit(design: Floats, observed: Floats, specimen: np.ndarray, effects: int) -> tuple[float, MixedFit]:
    from scipy.optimize import minimize

    plain = linear_fit(design, observed)
    both = np.column_stack([design, plain.residuals])
    products = np.zeros((specimen.max() + 1, effects, both.shape[1]))
    np.add.at(products, specimen, both[:, :effects, None] * both[:, None, :])
    total, freedom = both.T @ both, len(observed) - design.shape[1]

    def solve(entries: Floats) -> tuple[float, Floats, Floats, Floats]:
        root = np.zeros((effects, effects))
        root[np.tril_indices(effects)] = np.sinh(entries)
        inner = np.eye(effects) + root.T @ products[:, :, :effects] @ root
        moments = total - np.einsum("sep,seq->pq", root.T @ products, np.linalg.solve(inner, root.T @ products))
        inverse = np.linalg.pinv(moments[:-1, :-1], hermitian=True)
        change = inverse @ moments[:-1, -1]
        variance = max((moments[-1, -1] - change @ moments[:-1, -1]) / freedom, 1e-300)
        logs = np.linalg.slogdet(inner)[1].sum() + np.linalg.slogdet(moments[:-1, :-1])[1]
        return float(freedom * np.log(variance) + logs), change, variance * inverse, variance * root @ root.T

    start = np.eye(effects)[np.tril_indices(effects)]
    search = minimize(lambda x: solve(x)[0], start, method="SLSQP", bounds=[(-10, 10)] * len(start))
    deviance, change, covariance, between = solve(search.x)
    values = plain.values + change
    return deviance, MixedFit(Fit(values, covariance, observed - design @ values), np.pad(between, (0, 2 - effects)))
