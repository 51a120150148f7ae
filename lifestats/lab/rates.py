"""Growth rates from one specimen's crack length against cycles."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from lifestats.errors import InputError
from lifestats.lab.checks import Floats, finite, positive, same_length
from lifestats.lab.fitting import line_fit

# A load step is a jump of more than 5 %; within one, the load may wander by 20 %.
STEP_JUMP, STEP_SPREAD = 0.05, 0.2
# A rate counts if the growth is at least this many standard errors.
SIGNIFICANT = 2.0
# Windows widen until most rates are this many.
CLEAR = 10.0
SHORTEST_WINDOW = 7


@dataclass(frozen=True, eq=False)
class CrackRates:
    """`rows` are the readings that the rates belong to. `unresolved` counts those in which noise hid the growth."""

    energy_j_per_m2: Floats
    rate_mm_per_cycle: Floats
    rows: np.ndarray
    unresolved: int


def crack_rates(
    cycles: ArrayLike, length_mm: ArrayLike, energy_j_per_m2: ArrayLike, *, grows_with_length: bool = False
) -> CrackRates:
    """A straight line per load step, or a local polynomial where the tearing energy keeps changing.

    With `grows_with_length`, as for an edge crack, the energy is proportional to the length, and is taken at the
    smoothed length. A count that starts again begins a new step.
    """
    same_length(cycles=cycles, length_mm=length_mm, energy_j_per_m2=energy_j_per_m2)
    count, length = finite(cycles, "A cycle count"), positive(length_mm, "A crack length", or_zero=True)
    load = positive(energy_j_per_m2, "A tearing energy")
    if grows_with_length:
        load = load / positive(length, "A crack length")
    found = []
    for rows in _steps(count, np.log(load)):
        if len(np.unique(count[rows])) < 2:
            continue
        if grows_with_length or np.ptp(np.log(load[rows])) > STEP_SPREAD:
            at, smooth, rate, se = _local_rates(count[rows], length[rows])
            # Two readings give one rate, which belongs halfway between them.
            level = load[rows][at] if len(rows) > 2 else np.sqrt(load[rows].prod(keepdims=True))
            found.append(np.column_stack([level * (smooth if grows_with_length else 1), rate, se, rows[at]]))
        else:
            slope = line_fit(count[rows] - count[rows[0]], length[rows])[1]
            found.append(np.array([[np.exp(np.log(load[rows]).mean()), slope.value, slope.se, rows[len(rows) // 2]]]))
    if not found:
        raise InputError("A growth rate needs two crack lengths or more at one load, at different cycle counts.")
    energy, rate, se, row = np.concatenate(found).T
    resolved = (rate > SIGNIFICANT * np.nan_to_num(se)) & (rate * np.ptp(count) > 1e-9) & (energy > 0)
    return CrackRates(energy[resolved], rate[resolved], row[resolved].astype(int), int(np.sum(~resolved)))


def _steps(count: Floats, log_load: Floats) -> list[np.ndarray]:
    restarts, change = np.diff(count) < 0, np.abs(np.diff(log_load))
    # A load that changes at every reading is a ramp, and a noisy one jumps only when it leaves its noise.
    usual = np.percentile(change, 40) if len(change) else 0.0
    jumps = change > max(STEP_JUMP, 7 * usual)
    return np.split(np.arange(len(count)), np.flatnonzero(restarts | jumps) + 1)


def _local_rates(count: Floats, length: Floats) -> tuple[np.ndarray, Floats, Floats, Floats]:
    """Index, smoothed length, rate and its standard error. Windows widen until growth stands clear of the noise."""
    count, first, inverse = np.unique(count, return_index=True, return_inverse=True)
    length = np.bincount(inverse, length) / np.bincount(inverse)
    if len(count) == 2:
        return first[:1], length.mean(keepdims=True), np.diff(length) / np.diff(count), np.zeros(1)
    # A parabola's slope is too steep where growth accelerates, so a cubic comes first and the parabola is the fallback.
    width = SHORTEST_WINDOW if len(count) >= 12 else 5 if len(count) >= 8 else 3
    plans = [(width, min(3, width - 1))]
    while (width := 2 * width + 1) <= len(count) / 3:
        plans.append((width, 3))
    for width, degree in [*plans, (plans[-1][0], 2)]:
        at, smooth, rate, se = _windows(count, length, width, degree)
        if np.mean(rate > CLEAR * se) >= 0.9:
            break
    return first[at], smooth, rate, se


def _windows(count: Floats, length: Floats, width: int, degree: int) -> tuple[np.ndarray, Floats, Floats, Floats]:
    # Dense readings are thinned to a few windows per width, since their neighbours say nothing new.
    stride = max(width // SHORTEST_WINDOW, 1)
    counts, lengths = (sliding_window_view(values, width)[::stride] for values in (count, length))
    reach = np.ptp(counts, axis=1)
    design = ((counts - counts[:, [width // 2]]) / reach[:, None])[..., None] ** np.arange(degree + 1)
    solver = np.linalg.pinv(design)
    terms = np.einsum("wpr,wr->wp", solver, lengths)
    squares = np.sum((lengths - np.einsum("wrp,wp->wr", design, terms)) ** 2, axis=1)
    # Noise from one window's few residuals would be too rough to judge that window by.
    noise = np.sqrt(np.median(squares) / max(width - degree - 1, 1))
    se = noise * np.linalg.norm(solver[:, 1], axis=1)
    return width // 2 + stride * np.arange(len(terms)), terms[:, 0], terms[:, 1] / reach, se / reach
