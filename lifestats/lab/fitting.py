"""Least squares with standard errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifestats.lab.checks import Floats


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error, which is NaN where the data leave none to estimate."""

    value: float
    se: float = float("nan")

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.se * abs(factor))

    def exp(self) -> "Estimate":
        return Estimate(float(np.exp(self.value)), float(np.exp(self.value) * self.se))


@dataclass(frozen=True, eq=False)
class Fit:
    values: Floats
    covariance: Floats
    residuals: Floats

    def __getitem__(self, index: int) -> Estimate:
        return self.combined(np.eye(len(self.values))[index])

    def combined(self, weights: ArrayLike) -> Estimate:
        """A weighted sum of the parameters."""
        weights = np.asarray(weights, float)
        return Estimate(float(weights @ self.values), float(np.sqrt(np.abs(weights @ self.covariance @ weights))))


def covariance(jacobian: Floats, residuals: Floats) -> Floats:
    """Of least-squares parameters, with the noise taken from the residuals. NaN if the data cannot tell."""
    rows, parameters = jacobian.shape
    scale = np.linalg.norm(jacobian, axis=0)
    if rows <= parameters or not scale.all() or np.linalg.cond(jacobian / scale) > 1e12:
        return np.full((parameters, parameters), np.nan)
    inverse = np.linalg.pinv(jacobian / scale) / scale[:, None]
    return inverse @ inverse.T * (residuals @ residuals) / (rows - parameters)


def linear_fit(design: Floats, observed: Floats) -> Fit:
    scale = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    values = np.linalg.lstsq(design / scale, observed)[0] / scale
    residuals = observed - design @ values
    return Fit(values, covariance(design, residuals), residuals)


def line_fit(x: Floats, y: Floats) -> Fit:
    """The intercept, then the slope."""
    return linear_fit(np.column_stack([np.ones(len(x)), x]), y)


def clusters(values: Floats, gap: float) -> list[np.ndarray]:
    """The indices of each group of values that no step larger than `gap` divides, in rising order."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order]) > gap) + 1)


def strain_span(strain_pct: ArrayLike) -> tuple[float, float]:
    """A test set to 50 % that reads 50.2 % covers 50 %."""
    low, high = (round(end) if abs(round(end) - end) <= 0.01 * end else end for end in span(strain_pct))
    return float(low), float(high)


def span(values: ArrayLike) -> tuple[float, float]:
    return float(np.min(values)), float(np.max(values))
