from dataclasses import replace

import numpy as np
import pytest

from lifestats.flaws import critical_flaw, fit_population
from lifestats.parts import Elements, part_life
from lifestats.reliability import LifeModel, life_bands
from lifestats.service import Block, DutyCycle, grow_flaw, stiffness_loss
from lifestats.tables import Cavities
from tests.lifestats.growth.materials import NBR


@pytest.mark.parametrize(("limits", "warns"), [((10, 1000), False), ((500, 5000), True)])
def test_every_kind_of_life_warns_of_a_tearing_energy_outside_the_data(limits, warns):
    """A 9 µm flaw at 55 % has about 80 J/m² at the reference temperature."""
    material, duty = replace(NBR, tearing_energy_range_j_per_m2=limits), DutyCycle([Block(strain_pct=55, cycles=10)])
    population = fit_population(Cavities(np.array([8.0, 9.0]), inspected_volume_mm3=1.0))
    model = LifeModel(material=material, flaw=critical_flaw(population))
    element = Elements(volume_mm3=[1.0], energy_density_j_per_m3=[9.5e5], stretch=[1.55])
    for result in (
        life_bands(model, strains_pct=55, samples=1024),
        life_bands(model, duty_cycle=duty, samples=1024),
        grow_flaw(material, duty, flaw_radius_um=9),
        stiffness_loss(material, strain_pct=55, flaw_radius_um=9, flaw_density_per_mm3=1e4),
        part_life(material, element, population),
    ):
        assert any("tearing energy" in warning for warning in result.warnings) == warns
