"""Growth averaged over a repetition, tabulated once, so that a life costs the same for any number of repetitions."""

from dataclasses import dataclass

import numpy as np

from lifestats.growth.checks import Floats
from lifestats.growth.curve import PowerPiece, Values
from lifestats.growth.life import Loading

PANELS = 1200
MOST_KINKS = 600
SMALLEST_UM, LARGEST_UM = 1e-4, 1e9
GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
SIZES_AT_ONCE = 64
SLOWEST_UM_PER_REPETITION = 1e-200


@dataclass(frozen=True)
class AveragedGrowth:
    """The growth per repetition, Σ n_i r_i(c), as a power law of c − `threshold_um` on each of many narrow panels.

    That is exact for Paris blocks and follows the logarithmic rise of life at a threshold. `left` holds the repetitions
    from each edge to failure, and `lead` what the order of the blocks adds to that, to first order.
    """

    threshold_um: float
    edges_um: Floats
    pivots_um: Floats
    rates: Floats
    exponents: Floats
    left: Floats
    lead: Floats
    shares: Floats

    @np.errstate(all="ignore")
    def repetitions(self, radius_um: Floats) -> Floats:
        """Repetitions from these sizes to the first at which some block would break the flaw."""
        excess = np.minimum(radius_um - self.threshold_um, self.edges_um[-1])
        panel = np.searchsorted(self.edges_um[1:-1], excess)
        piece = self._piece(panel)
        within = np.fmax(piece.clock(self.edges_um[panel + 1]) - piece.clock(excess), 0.0)
        return np.where(excess > 0, self.left[panel + 1] + within, np.inf)

    @np.errstate(all="ignore")
    def radius_um(self, repetitions: Floats) -> Floats:
        """The inverse of `repetitions`."""
        panel = np.searchsorted(-self.left[1:-1], -repetitions)
        piece = self._piece(panel)
        clock = piece.clock(self.edges_um[panel + 1]) - (repetitions - self.left[panel + 1])
        return self.threshold_um + piece.energy_at(clock)

    def lead_at(self, radius_um: Floats) -> Floats:
        return np.interp(radius_um - self.threshold_um, self.pivots_um, self.lead)

    def spent(self, start_um: float, end_um: float) -> Floats:
        """The repetitions between two sizes, split among the blocks by the growth that each causes."""
        most, least = self.repetitions(np.array([start_um, end_um]))
        return -np.diff(np.clip(self.left, least, most)) @ self.shares

    def _piece(self, panel: Values) -> PowerPiece:
        return PowerPiece(0.0, np.inf, self.pivots_um[panel], self.rates[panel], self.exponents[panel])


@np.errstate(all="ignore")
def averaged_growth(load: Loading, cycles: Floats) -> AveragedGrowth | None:
    """For blocks of these lengths. None if no flaw grows before it is large enough to break."""
    threshold = float(np.min(np.where(load.drive > 0, load.curve.threshold / load.drive, np.inf)))
    span = float(load.end_um.min()) - threshold
    if not span > 0:
        return None
    edges = _edges(load, threshold, span)
    points = edges[:-1, None] * (edges[1:] / edges[:-1])[:, None] ** GAUSS_POINTS
    totals, shares = _rates(load, cycles, threshold + points)
    exponents = np.log(totals[:, 1] / totals[:, 0]) / np.log(points[:, 1] / points[:, 0])
    edges[0], edges[-1] = 0.0, span
    panels = PowerPiece(0.0, np.inf, points[:, 0], totals[:, 0], exponents)
    widths = panels.clock(edges[1:]) - panels.clock(edges[:-1])
    left = np.append(np.cumsum(widths[::-1])[::-1], 0.0)
    return AveragedGrowth(threshold, edges, points[:, 0], totals[:, 0], exponents, left, _lead(shares), shares)


def _edges(load: Loading, threshold: float, span: float) -> Floats:
    last = min(span, LARGEST_UM)
    first = min(1e-7 * threshold or SMALLEST_UM, last / 2)
    edges = np.geomspace(first, last, PANELS + 1)
    kinks = np.unique([piece.lower / load.drive - threshold for piece in load.curve.pieces])
    kinks = kinks[(kinks > first) & (kinks < last)]
    if len(kinks) <= MOST_KINKS:
        edges = np.union1d(edges, kinks)
    return edges[np.append(np.diff(np.log(edges)) > 1e-7, True)]


def _rates(load: Loading, cycles: Floats, radii_um: Floats) -> tuple[Floats, Floats]:
    """Growth per repetition at each panel's two points, and each block's share of it in each panel."""
    totals, shares = [], []
    for start in range(0, len(radii_um), SIZES_AT_ONCE):
        growth = cycles * load.curve.rate(load.drive * radii_um[start : start + SIZES_AT_ONCE, :, None])
        total = np.maximum(growth.sum(axis=-1), SLOWEST_UM_PER_REPETITION)
        totals.append(total)
        shares.append((growth / total[..., None]).mean(axis=1))
    return np.concatenate(totals), np.concatenate(shares)


def _lead(shares: Floats) -> Floats:
    """−½ ∫ Σ_{i<j} (s_i ds_j − s_j ds_i) to failure: the commutator of blocks whose shares s change as a flaw grows."""
    earlier = np.cumsum(shares, axis=1) - shares
    steps = np.sum(earlier[:-1] * shares[1:] - earlier[1:] * shares[:-1], axis=1)
    return -0.5 * np.append(np.cumsum(steps[::-1])[::-1], 0.0)
