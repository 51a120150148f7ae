"""What the scan leaves unknown about a part's life, from the population's bootstrap."""

import numpy as np

from lifestats.flaws import Population
from lifestats.flaws.critical import confidence_limits
from lifestats.growth.checks import Floats
from lifestats.parts.weakest_link import LONGEST_LIFE, SHORTEST_LIFE, WeakestLink

CONFIDENCE = 0.95
LOG_RADIUS_STEP, RADIUS_CLASSES = 0.01, 1200


def life_intervals(
    link: WeakestLink, population: Population, probabilities: Floats, typical_cycles: Floats
) -> tuple[Floats, Floats]:
    """Lower and upper limits of each life. Elements are pooled by critical radius, so replicates cost little."""
    longest = np.clip(link.longest, SHORTEST_LIFE, LONGEST_LIFE)
    cycles = np.geomspace(SHORTEST_LIFE, longest, 40)
    if typical_cycles.size:
        around = np.geomspace(typical_cycles[0] / 30, min(typical_cycles[-1] * 30, longest), 80)
        cycles = np.union1d(cycles, around)
    radii = population.floor_um * np.exp(LOG_RADIUS_STEP * np.arange(RADIUS_CLASSES))
    volumes = np.array([_volume_by_radius(link, life, population.floor_um) for life in cycles])
    targets, lives = np.log(-np.log1p(-probabilities)), []
    for sizes, factor in population.replicates:
        fatal = factor * (population.density_per_mm3 or 0.0) * volumes @ sizes.sf(radii)
        logs = np.maximum.accumulate(np.log(np.maximum(fatal, 1e-30)))
        life = np.exp(np.interp(targets, logs, np.log(cycles), left=-np.inf, right=np.inf))
        lives.append(np.minimum(life, link.longest))
    return confidence_limits(lives, CONFIDENCE)


def _volume_by_radius(link: WeakestLink, cycles: float, floor_um: float) -> Floats:
    """Each element's volume is split between the two classes beside its critical radius."""
    radii = np.maximum(link.critical_radii_um(cycles), floor_um)
    place = np.minimum(np.log(radii / floor_um) / LOG_RADIUS_STEP, RADIUS_CLASSES - 2)
    below, upper_part = place.astype(int), link.loaded_mm3 * (place % 1)
    lower = np.bincount(below, link.loaded_mm3 - upper_part, RADIUS_CLASSES)
    return np.add(lower, np.bincount(below + 1, upper_part, RADIUS_CLASSES), dtype=float)
