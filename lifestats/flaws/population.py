"""A population of cavities: their sizes above the detection limit, and how many there are."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifestats.errors import InputError
from lifestats.flaws import fits as fitting
from lifestats.flaws.distributions import Empirical, Floats, LogNormal, ParetoTail, Sizes
from lifestats.flaws.fits import NAMES, REJECTED_P, SizeFit
from lifestats.flaws.lognormal import CUT_RANGE
from lifestats.flaws.pooling import pool
from lifestats.flaws.threshold import FEWEST_FOR_TAIL
from lifestats.growth.checks import checked
from lifestats.tables.records import Cavities

Distribution = Literal["auto", "empirical", "lognormal", "weibull", "pareto-tail"]

REPLICATES = 400
ADVISED_COUNT = 30
LARGEST_WATCHED = 10
# Beyond either, the answer is the distribution's and no longer the scan's.
MOST_VOLUME_FACTOR, MOST_RADIUS_FACTOR = 1000.0, 3.0
HEAVY_SHAPE, LONE_RATIO = 0.5, 2.0


@dataclass(frozen=True, eq=False)
class Population(Sizes):
    """The radius of a cavity at or above the detection limit, with `sf`, `cdf`, `isf` and `ppf`.

    `radii_um` are the rising radii that entered the fit, and `cavities` is all that was read. `fits` holds every
    distribution that could be fitted, `distribution` names the one in use, and `reason` says why.
    """

    distribution: str
    reason: str
    fits: Mapping[str, SizeFit]
    seed: int
    warnings: tuple[str, ...]
    sizes: Sizes = field(repr=False)
    radii_um: Floats = field(repr=False)
    cavities: Cavities = field(repr=False)

    @property
    def count(self) -> int:
        return len(self.radii_um)

    @property
    def detection_limit_um(self) -> float | None:
        return self.cavities.detection_limit_um or None

    @property
    def inspected_volume_mm3(self) -> float | None:
        return self.cavities.inspected_volume_mm3

    @property
    def density_per_mm3(self) -> float | None:
        """Cavities at or above the detection limit in one mm³."""
        return None if self.inspected_volume_mm3 is None else self.count / self.inspected_volume_mm3

    @property
    def floor_um(self) -> float:
        """The flaw assumed in a body that holds no detectable cavity: the limit, or else the smallest measured."""
        return self.detection_limit_um or float(self.radii_um[0])

    def sf(self, radius_um: ArrayLike) -> Floats:
        return self.sizes.sf(checked(radius_um, "The radius", "µm", at_least=0, infinite=True))

    def isf(self, probability: ArrayLike) -> Floats:
        return self.sizes.isf(checked(probability, "The probability", at_least=0, at_most=1))

    @cached_property
    def replicates(self) -> list[tuple[Sizes, float]]:
        """The bootstrap: distributions that the scan cannot tell from this one, each with a factor on the density."""
        return fitting.bootstrap(self.sizes, self.radii_um, REPLICATES, np.random.default_rng(self.seed))

    def extrapolation_factor(self, volume_mm3: float) -> float:
        """How many inspected volumes make up this one."""
        if self.inspected_volume_mm3 is None:
            raise InputError(
                f"{self.cavities.source or 'The cavity table'} does not say what volume was inspected, so the largest "
                "cavity of a stressed volume is unknown. Give the inspected volume."
            )
        return float(checked(volume_mm3, "The stressed volume", "mm³", above=0)) / self.inspected_volume_mm3

    def extrapolation_warnings(self, volume_mm3: float) -> tuple[str, ...]:
        """Why the scan cannot carry a statement on the largest cavity of this volume."""
        return tuple(_extrapolation_warnings(self, self.extrapolation_factor(volume_mm3)))


def fit_population(
    cavities: Cavities | Sequence[Cavities], *, distribution: Distribution = "auto", seed: int = 1
) -> Population:
    """Fit the radii of one scan, or of several pooled, left-truncated at the detection limit where that is known.

    With no cavity above a known limit, every flaw is taken to be at the limit. `seed` is the bootstrap's.
    """
    if distribution not in ("auto", *NAMES):
        raise InputError(f"The distribution {distribution!r} is unknown. Choose auto, {', '.join(NAMES)}.")
    checked(seed, "The seed", at_least=0)
    table = pool([cavities] if isinstance(cavities, Cavities) else cavities)
    limit, where = table.detection_limit_um or 0.0, table.source or "The cavity table"
    radii = np.sort(table.radii_um[table.radii_um >= limit])
    if not len(radii) and not limit:
        raise InputError(f"{where} has no cavities and no detection limit, so nothing is known. Give the limit.")
    fits = fitting.fit_all(radii, limit)
    if not len(radii):
        name, reason = "empirical", "No cavity reaches the detection limit."
    elif distribution == "auto":
        name, reason = fitting.choose(fits, len(radii))
    elif distribution in ("empirical", *fits):
        name, reason = distribution, "It was asked for."
    else:
        needed = FEWEST_FOR_TAIL if distribution == "pareto-tail" else fitting.FEWEST_FOR_FIT
        raise InputError(
            f"{where}: a {NAMES[distribution]} fit needs at least {needed} cavities of varied size, but there are "
            f"{len(radii)} (distinct sizes: {len(np.unique(radii))}). Scan more material, or use the distribution auto."
        )
    sizes = fits[name].sizes if name in fits else Empirical.of(radii if len(radii) else np.array([limit]))
    warnings = (*table.warnings, *_sample_warnings(table, radii), *_fit_warnings(name, fits.get(name), radii))
    return Population(name, reason, fits, seed, warnings, sizes, radii, table)


def _sample_warnings(table: Cavities, radii_um: Floats) -> Iterator[str]:
    limit, count = table.detection_limit_um, len(radii_um)
    if table.synthetic:
        yield "The cavities come from a synthetic scan, so they say nothing about a real material."
    if not limit:
        yield (
            "The detection limit is unknown, so the fit takes the table as complete down to zero size. If small "
            "cavities were missed, give the limit."
        )
    if count == 0:
        yield (
            f"No cavity reaches the detection limit, so every flaw is taken to be at that limit, {limit:.3g} µm. "
            "That bounds the flaws of the inspected volume only. A finer scan would measure them."
        )
        return
    if count < ADVISED_COUNT:
        yield f"The population rests on {count} cavit{'y' if count == 1 else 'ies'}. Scan for {ADVISED_COUNT} or more."
    elif (distinct := len(np.unique(radii_um))) < min(count / 2, ADVISED_COUNT):
        yield f"The radii are coarsely rounded (distinct sizes: {distinct} in {count}), so any fit is approximate."
    if table.touches_border is not None:
        watched = radii_um[-min(LARGEST_WATCHED, count)]
        if cut := int(np.sum(table.touches_border & (table.radii_um >= watched))):
            yield (
                f"The scan's border cuts {cut} of the largest cavities. They count at their visible size, which is a "
                "lower bound, so lives may be overstated."
            )


def _fit_warnings(name: str, fit: SizeFit | None, radii_um: Floats) -> Iterator[str]:
    if fit is None:
        return
    sizes = fit.sizes
    if fit.p_value <= REJECTED_P:
        remedy = "Look at the probability plot." if name == "pareto-tail" else "Compare with pareto-tail."
        yield f"The {NAMES[name]} does not describe these cavities (Anderson–Darling p ≤ {fit.p_value:.2g}). {remedy}"
    if fit.largest_p_value <= REJECTED_P:
        yield (
            f"The largest cavity, {radii_um[-1]:.3g} µm, is far larger than the {NAMES[name]} fit allows (it expects "
            f"about {sizes.isf(0.7 / len(radii_um)):.3g} µm). If that cavity is real, lives are overstated: inspect it."
        )
    elif len(radii_um) >= ADVISED_COUNT and radii_um[-1] > LONE_RATIO * radii_um[-2]:
        yield (
            f"The largest cavity, {radii_um[-1]:.3g} µm, is far larger than the next, {radii_um[-2]:.3g} µm. It may be "
            "another kind of flaw, which the fit then understates: inspect it."
        )
    if isinstance(sizes, LogNormal) and sizes.limit_um:
        cut = (np.log(sizes.limit_um) - sizes.log_median) / sizes.sigma
        if cut > CUT_RANGE[1] / 4:
            yield "The radii fall off like a power law, so the log-normal's median and sigma mean little on their own."


def _extrapolation_warnings(population: Population, factor: float) -> Iterator[str]:
    sizes, count = population.sizes, population.count
    times = f"The stressed volume is {float(f'{factor:.3g}'):g} times the inspected one"
    if count == 0:
        if factor > 1:
            most = float(f"{3 * factor:.2g}")
            yield f"{times}. It may hold up to {most:.0f} detectable cavities (95 % confidence), of unknown size."
        return
    largest = population.radii_um[-1]
    if isinstance(sizes, Empirical):
        if factor > 1:
            yield (
                f"{times}, but an empirical population cannot exceed its largest cavity, {largest:.3g} µm. "
                "Lives are overstated and their scatter understated: fit a distribution, or scan more material."
            )
        elif factor > 0.01:
            yield f"An empirical population ends at {largest:.3g} µm, so the shortest lives are overstated."
        return
    if factor <= 1:
        return
    if factor > min(MOST_VOLUME_FACTOR, 10 * count):
        yield f"{times}. {count} cavities cannot carry that: the assumed distribution decides. Scan more material."
    if (expected := float(sizes.isf(1 / (factor * count)))) > MOST_RADIUS_FACTOR * largest:
        yield (
            f"The fit expects a largest cavity of {expected:.3g} µm in the stressed volume, {expected / largest:.3g} "
            "times the largest measured. Check that against a coarser scan of a whole specimen."
        )
    if isinstance(sizes, ParetoTail):
        shape = sizes.tail.shape
        if shape > HEAVY_SHAPE:
            yield f"The fitted tail is very heavy (shape {shape:.2f}), so extrapolated sizes grow almost without limit."
        elif shape < 0 and (end := float(sizes.isf(0.0))) < MOST_RADIUS_FACTOR * largest:
            yield (
                f"The fitted tail ends at {end:.3g} µm (shape {shape:.2f}), and so rules out any larger cavity. A scan "
                "cannot prove that: sign off on the lower confidence limit of life, not on the estimate."
            )
