"""Rainflow counting of millions of short, repeating histories at once, which a one-history library is too slow for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifestats.growth.checks import Floats
from lifestats.growth.life import LARGEST_RATIO

# A lesser cycle of a smaller range than this, against the highest peak, is the solver's noise.
NOISE = 0.01


@dataclass(frozen=True)
class Cycles:
    """`history` says whose each cycle is. The largest of each history come first, in turn; lesser ones follow."""

    history: NDArray[np.intp]
    peak: Floats
    ratio: Floats


def count_cycles(histories: Floats) -> Cycles:
    """For histories of shape (count, steps) that are never negative. A single step is a cycle from zero."""
    count, steps = histories.shape
    top = histories.argmax(axis=1)
    peak, trough = histories[np.arange(count), top], histories.min(axis=1) * (steps > 1)
    is_peak = (histories > np.roll(histories, 1, axis=1)) & (histories >= np.roll(histories, -1, axis=1))
    is_peak &= histories > (trough + NOISE * peak)[:, None]
    is_peak[np.arange(count), top] = False
    history, step = np.nonzero(is_peak)
    lesser_peak, lesser_trough = histories[history, step], _troughs(histories, history, step, top[history])
    kept = lesser_peak - lesser_trough > NOISE * peak[history]
    peaks, troughs = np.concatenate([peak, lesser_peak[kept]]), np.concatenate([trough, lesser_trough[kept]])
    ratio = np.minimum(troughs / np.maximum(peaks, 1e-300), LARGEST_RATIO)
    return Cycles(np.concatenate([np.arange(count), history[kept]]), peaks, ratio)


def _troughs(histories: Floats, history: NDArray[np.intp], step: NDArray[np.intp], top: NDArray[np.intp]) -> Floats:
    """Rychlik's rule: go each way until the history is higher than the peak; the higher of the two lows closes it."""
    steps, peak = histories.shape[1], histories[history, step]
    lows = []
    # Of two equal peaks, the one that comes first after the top counts as the higher.
    for direction, is_higher in ((1, np.greater), (-1, np.greater_equal)):
        low, going = peak.copy(), np.arange(len(peak))
        for distance in range(1, steps):
            at = (step[going] + direction * distance) % steps
            value = histories[history[going], at]
            onward = ~is_higher(value, peak[going]) & (at != top[going])
            going = going[onward]
            low[going] = np.minimum(low[going], value[onward])
            if not going.size:
                break
        lows.append(low)
    return np.maximum(*lows)
