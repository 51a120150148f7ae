"""The cycle at which a crack shows in the peak force."""

import numpy as np

from lifestats.lab.checks import Floats
from lifestats.lab.reversals import Rows

ONSET = 0.05
CONFIRMED = 0.10
FEWEST_CYCLES = 8


def force_drop_cycle(cycle: Rows, peak_force_n: Floats, stroke_mm: Floats, step: Floats | None = None) -> int | None:
    """The first cycle from which the peak force stays 5 % below its relaxation trend, if it ends 10 % below.

    The trend is a line in log cycles through the middle of the life. Force is taken per unit stroke, so that a test
    under force control, whose stroke grows instead, gives the same answer. Only the last load level is searched.
    """
    first = _last_level(peak_force_n, stroke_mm, step)
    cycle, peak_force_n, stroke_mm = cycle[first:], peak_force_n[first:], stroke_mm[first:]
    if len(cycle) < FEWEST_CYCLES or stroke_mm.min() <= 0:
        return None
    stiffness, age = peak_force_n / stroke_mm, cycle - cycle[0] + 1.0
    # A machine may run on long after the break, so the life ends where half of the early stiffness is gone.
    early = np.median(stiffness[: max(len(cycle) // 20, 5)])
    if early <= 0:
        return None
    end = np.flatnonzero(stiffness >= 0.5 * early)[-1]
    middle = np.flatnonzero((age >= 0.25 * age[end]) & (age <= 0.75 * age[end]))
    if len(middle) < 4:
        middle = np.arange(end // 2, max(end, 1))
    if len(middle) < 3 or np.ptp(age[middle]) == 0:
        return None
    trend = np.polyval(np.polyfit(np.log(age[middle]), stiffness[middle], 1), np.log(np.maximum(age, 1)))
    noise = np.std(stiffness[middle] - trend[middle])
    # An amplitude that fades out at the end of a test is no failure.
    running = np.flatnonzero(stroke_mm > 0.9 * np.median(stroke_mm[middle]))[-1]
    if stiffness[running] > min((1 - CONFIRMED) * trend[running], trend[running] - 5 * noise):
        return None
    intact = np.flatnonzero(stiffness[:running] >= (1 - ONSET) * trend[:running])
    return int(cycle[intact[-1] + 1]) if len(intact) else None


def _last_level(peak_force_n: Floats, stroke_mm: Floats, step: Floats | None) -> int:
    """A new level moves force and stroke the same way at once, whereas damage moves one, or parts them."""
    force, stroke = (np.diff(np.log(np.maximum(values, 1e-300))) for values in (peak_force_n, stroke_mm))
    changes = (np.abs(stroke) > 0.08) & (force * np.sign(stroke) > 0.03)
    if step is not None:
        changes |= np.diff(step) != 0
    firsts = np.r_[0, np.flatnonzero(changes) + 1]
    long_enough = firsts[np.diff(np.r_[firsts, len(stroke_mm)]) >= FEWEST_CYCLES]
    return int(long_enough[-1]) if len(long_enough) else len(stroke_mm)
