"""Each source's share of the variance of log life."""

import numpy as np
from scipy.special import ndtri

from lifestats.reliability.case import Case
from lifestats.reliability.sampling import sobol

POINTS = 8192
MOST_LEFT_OUT = 0.05


@np.errstate(all="ignore")
def variance_shares(case: Case, seed: int) -> dict[str, float] | None:
    """Jansen's total effects, scaled to add up to 1. None if lives do not scatter, or are often infinite."""
    sources = np.array(["flaw size and depth" if case.model.body else "flaw size", *case.model.scatter.variates])
    first, second = np.split(sobol(2 * len(sources), POINTS, seed), 2)
    names = list(dict.fromkeys(sources.tolist()))
    designs = [first, *(np.where((sources == name)[:, None], second, first) for name in names)]
    logs = np.log([case.life(case.flaw.isf(points[0]), ndtri(points[1:])) for points in designs])
    if np.mean(~np.isfinite(logs[0])) > MOST_LEFT_OUT:
        return None
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    effects = np.mean((logs[1:] - logs[0]) ** 2, axis=1)
    return dict(zip(names, (effects / effects.sum()).tolist(), strict=True)) if effects.sum() > 0 else None
