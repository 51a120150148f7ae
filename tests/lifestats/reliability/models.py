"""A log-normal population under a Paris law, whose lives have a closed form."""

from dataclasses import replace
from functools import cache

import numpy as np

from lifestats.flaws import critical_flaw, fit_population
from lifestats.growth import GrowthScatter, LakeLindley, fatigue_life, load_material
from lifestats.reliability import LifeModel
from tests.lifestats.flaws.samples import ideal

RATE_SD = 0.25
NBR = replace(load_material("nbr-cb42"), scatter=GrowthScatter(log10_rate_sd=RATE_SD, exponent_sd=0, pivot_j_per_m2=99))
THRESHOLD = replace(
    load_material("nr-mcn"),
    growth=LakeLindley(
        critical_rate_mm_per_cycle=0.0041,
        critical_energy_j_per_m2=21053,
        exponent=2.27,
        threshold_j_per_m2=50,
        transition_j_per_m2=500,
    ),
)
# The standard deviation of ln N that the radii cause: (m − 1) σ.
FLAW_SD = 2.7 * 0.4


@cache
def population():
    return fit_population(ideal(count=10_000), distribution="lognormal")


def model(volume=None, material=NBR, **options):
    return LifeModel(material=material, flaw=critical_flaw(population(), stressed_volume_mm3=volume), **options)


def life(radius_um, strain_pct=55.0, **options):
    return fatigue_life(NBR, strain_pct=strain_pct, flaw_radius_um=np.asarray(radius_um), **options)
