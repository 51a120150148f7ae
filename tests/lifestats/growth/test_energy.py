from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from lifestats import InputError
from lifestats.growth import EnergyTable, LinearEnergy, MooneyRivlin, NeoHookean, Ogden
from tests.lifestats.growth.materials import MCN, NBR

MODELS = [
    NeoHookean(c10_mpa=0.5),
    MooneyRivlin(c10_mpa=0.4, c01_mpa=0.1),
    MCN.energy,
    Ogden(mu_mpa=[0.63, 0.0012, -0.01], alpha=[1.3, 5, -2]),
]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("mode", "loaded_axes"), [("tension", 1), ("planar", 1), ("biaxial", 2)])
def test_energy_is_the_work_of_the_stress(model, mode, loaded_axes):
    work_mpa = loaded_axes * quad(lambda strain: model.nominal_stress_mpa(strain, mode), 0, 150)[0] / 100
    assert model.energy_density_j_per_m3(150, mode) == pytest.approx(1e6 * work_mpa, rel=1e-9)


@pytest.mark.parametrize(("mode", "power"), [("tension", -2), ("planar", -3), ("biaxial", -5)])
def test_neo_hookean_stresses(mode, power):
    assert MODELS[0].nominal_stress_mpa(100, mode) == pytest.approx(2 - 2.0**power)


def test_ogden_contains_mooney_rivlin():
    ogden = Ogden(mu_mpa=[0.8, -0.2], alpha=[2, -2])
    assert ogden.nominal_stress_mpa(80) == pytest.approx(2 * (0.4 + 0.1 / 1.8) * (1.8 - 1.8**-2))
    assert ogden.energy_density_j_per_m3(80, "biaxial") == pytest.approx(
        MODELS[1].energy_density_j_per_m3(80, "biaxial")
    )


def test_small_strain_keeps_its_digits():
    assert MODELS[0].energy_density_j_per_m3(1e-5) == pytest.approx(0.5 * 3e6 * 1e-14, rel=1e-5, abs=0)


def test_softened_energy_is_the_area_under_the_softened_curve():
    softening, peak = MCN.softening, MCN.energy_density_j_per_m3(150)

    def stress(strain):
        return softening.stress_factor(MCN.energy_density_j_per_m3(strain), peak) * MCN.energy.nominal_stress_mpa(
            strain
        )

    stored = softening.stored_j_per_m3(MCN.energy_density_j_per_m3(90), peak)
    assert stored == pytest.approx(1e4 * quad(stress, 0, 90)[0], rel=1e-8)
    assert softening.stress_factor(peak, peak) == 1
    assert softening.stress_factor(0, 1e6) == pytest.approx(1 - 0.42113 / 2.287, abs=1e-4)


def test_table_is_a_power_law_between_and_beyond_its_points():
    table = EnergyTable(strains_pct=[10, 20, 40], energies_j_per_m3=[1e3, 4e3, 8e3])
    assert table.energy_density_j_per_m3(np.array([0, 5, 15, 30, 80])) == pytest.approx([0, 250, 2250, 6e3, 16e3])
    with pytest.raises(InputError, match="must rise"):
        EnergyTable(strains_pct=[20, 10], energies_j_per_m3=[1, 2])


def test_a_line_is_refused_where_it_is_negative():
    material = replace(NBR, energy=LinearEnergy(intercept_j_per_m3=-757142, slope_j_per_m3_per_pct=31014))
    with pytest.raises(InputError, match="at 20 % strain"):
        material.energy_density_j_per_m3([50, 20])
