"""The turning points of a noisy signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifestats.lab.checks import Floats

Rows = NDArray[np.int64]

PIECE_ROWS = 2**18
NOISE_MULTIPLE = 10
# Shares of the typical swing. The first always counts as a reversal, the others only if the other channel follows.
GATES = (0.2, 0.1, 0.05, 0.02)


@dataclass(frozen=True)
class Reversals:
    """`rows` are all turning points above the noise, and `swing` is the typical distance between them."""

    rows: Rows
    swing: float
    noise: float


def turning_points(values: Floats, gate: float) -> Rows:
    """Alternating peaks and valleys, each more than `gate` from the next. The ends of the record can be among them."""
    found: list[int] = []
    low = high = float(values[0])
    low_row = high_row = direction = 0
    for start in range(0, len(values), PIECE_ROWS):
        piece = values[start : start + PIECE_ROWS]
        slope = np.sign(np.diff(piece))
        candidates = np.r_[0, np.flatnonzero(slope[1:] != slope[:-1]) + 1, len(piece) - 1]
        for row, value in zip((candidates + start).tolist(), piece[candidates].tolist(), strict=True):
            if value > high:
                high, high_row = value, row
            if value < low:
                low, low_row = value, row
            if direction <= 0 and value - low > gate:
                found.append(low_row)
                direction, high, high_row = 1, value, row
            elif direction >= 0 and high - value > gate:
                found.append(high_row)
                direction, low, low_row = -1, value, row
    if direction:
        found.append(high_row if direction > 0 else low_row)
    return np.array(found, dtype=np.int64)


def find_reversals(values: Floats) -> Reversals:
    # A fourth difference removes the waveform and leaves √70 times the noise.
    start = values[:PIECE_ROWS]
    noise = float(np.percentile(np.abs(np.diff(start, 4)), 68)) / np.sqrt(70) if len(start) > 8 else 0.0
    span = float(np.ptp(values))
    rows = turning_points(values, float(np.clip(NOISE_MULTIPLE * noise, 1e-4 * span, 0.3 * span)))
    # The swing is taken at a gate of its own size, because slow noise breaks long swings into short ones.
    swing, peaks = _typical_swing(values[rows]), values[rows]
    for _ in range(3):
        if swing:
            swing = _typical_swing(peaks[turning_points(peaks, GATES[0] * swing)])
    return Reversals(rows, swing, noise)


def gate_for(values: Floats, other: Floats, reversals: Reversals) -> float:
    """The smallest swing that is a real reversal. Small real cycles move both channels; noise moves one."""
    gate = GATES[0] * reversals.swing
    swings, stiffness = _swings(values, other, reversals.rows, gate)
    if not len(swings):
        return gate
    usual = np.median(stiffness)
    for share in GATES[1:]:
        swings, stiffness = _swings(values, other, reversals.rows, share * reversals.swing)
        added = stiffness[swings <= gate]
        if share * reversals.swing < NOISE_MULTIPLE * reversals.noise:
            break
        if len(added) and np.mean(added * usual > 0.25 * usual**2) < 0.9:
            break
        gate = share * reversals.swing
    return gate


def _swings(values: Floats, other: Floats, rows: Rows, gate: float) -> tuple[Floats, Floats]:
    rows = rows[turning_points(values[rows], gate)] if len(rows) else rows
    change = np.diff(values[rows])
    return np.abs(change), np.diff(other[rows]) / change


def _typical_swing(peaks: Floats) -> float:
    """The median by energy, so that many small wiggles do not count. A ramp in or out is left aside."""
    swings = np.abs(np.diff(peaks))
    swings = np.sort(swings[1:-1] if len(swings) > 5 else swings)
    if not len(swings):
        return 0.0
    energy = np.cumsum(swings**2)
    return float(swings[np.searchsorted(energy, energy[-1] / 2)])
