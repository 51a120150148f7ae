"""Materials for tests, and their growth rates written out again from the papers' equations."""

import math
from dataclasses import asdict, replace

import numpy as np
from scipy.integrate import quad

from lifestats.growth import PRESETS, LakeLindley, Paris, TabulatedGrowth, Thomas

NBR, NR, MCN, MSB = (PRESETS[name] for name in ("nbr-cb42", "nr-cb42", "nr-mcn", "sbr-br-msb"))
LAKE_LINDLEY = replace(MCN, growth=LakeLindley(**asdict(MCN.growth), threshold_j_per_m2=50, transition_j_per_m2=500))


def rate_mm_per_cycle(law, energy, exponent_factor=1.0):
    if isinstance(law, Paris):
        return law.rate_mm_per_cycle * (energy / law.at_energy_j_per_m2) ** law.exponent
    if isinstance(law, TabulatedGrowth):
        x, y = np.log(law.energies_j_per_m2), np.log(law.rates_mm_per_cycle)
        i = min(max(int(np.sum(x < math.log(energy))) - 1, 0), len(x) - 2)
        rate = math.exp(y[i] + (math.log(energy) - x[i]) * (y[i + 1] - y[i]) / (x[i + 1] - x[i]))
        return rate if energy > law.threshold_j_per_m2 else 0.0

    def thomas(at):
        return law.critical_rate_mm_per_cycle * (at / law.critical_energy_j_per_m2) ** (law.exponent * exponent_factor)

    if type(law) is Thomas:
        return thomas(energy)
    threshold, transition, ozone = law.threshold_j_per_m2, law.transition_j_per_m2, law.ozone_rate_mm_per_cycle
    if energy >= transition:
        return max(thomas(energy), ozone)
    return ozone + max(thomas(transition) - ozone, 0) * max(energy - threshold, 0) / (transition - threshold)


def quadrature(rate_um_per_cycle, start_um, end_um, kinks_um=()):
    """∫ dc / rate, taken over ln c."""
    if start_um >= end_um:
        return 0.0
    if rate_um_per_cycle(start_um) == 0:
        return math.inf
    points = [math.log(kink) for kink in kinks_um if start_um < kink < end_um] or None
    limits = math.log(start_um), math.log(end_um)
    options = {"points": points, "epsabs": 0, "epsrel": 1e-9, "limit": 200}
    return quad(lambda u: math.exp(u) / rate_um_per_cycle(math.exp(u)), *limits, **options)[0]
