from dataclasses import replace

import numpy as np
import pytest

from lifestats.flaws import critical_flaw, fit_population
from lifestats.growth import ExponentialShift, GrowthScatter
from lifestats.reliability import LifeModel, Scatter
from lifestats.reliability.case import constant_case
from lifestats.reliability.loads import deviations
from lifestats.reliability.sampling import quantiles
from lifestats.reliability.sweep import Sweep
from lifestats.tables import Cavities
from tests.lifestats.growth.materials import LAKE_LINDLEY, NBR

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", ["smooth", "tied", "infinite", "misleading pilot"])
def test_quantiles_are_the_order_statistics(kind):
    values, chances = np.random.default_rng(1).normal(size=(2, 2**14)), np.array([1e-6, 0.05, 0.5, 0.999])
    values = {
        "smooth": values,
        "tied": values.round(),
        "infinite": np.where(np.abs(values) > 1, np.inf * values, values),
        "misleading pilot": np.sort(values),
    }[kind]
    expected = [np.sort(row)[(chances * len(row)).astype(int)] for row in (values.ravel(), *values)]
    np.testing.assert_array_equal(quantiles(values, chances), expected)


@pytest.mark.parametrize(
    "material",
    [
        NBR,
        replace(NBR, final_radius_um=30, temperature_shift=ExponentialShift(coefficient_per_k=0.02)),
        replace(NBR, temperature_shift=None),
        LAKE_LINDLEY,
    ],
)
def test_a_sweep_gives_the_lives_of_the_integrator(material):
    model = LifeModel(
        material=replace(material, scatter=GrowthScatter(log10_rate_sd=0.2, exponent_sd=0.2, pivot_j_per_m2=100)),
        flaw=critical_flaw(fit_population(Cavities(np.array([5.0])))),
        scatter=Scatter(growth=True, energy_sd_pct=5, temperature_sd_k=4, sizing_sd_pct=3),
        frequency_hz=1,
    )
    radii, specimens = np.geomspace(1, 100, 50), deviations(model, np.random.default_rng(1).normal(size=(5, 50)))
    loads = [constant_case(model, strain).load for strain in (50, 10, 120)]
    sweep = Sweep(loads[0], radii, specimens)
    for load in loads:
        assert np.exp(sweep.log_lives(load)) == pytest.approx(load.life(radii, specimens), rel=3e-5)
