"""The presets against values recomputed from the papers' inputs."""

from dataclasses import replace
from importlib import resources

import numpy as np
import pytest

from lifestats.growth import fatigue_life, flaw_radius
from lifestats.tables import read_tests
from tests.lifestats.growth.materials import LAKE_LINDLEY, MCN, MSB, NBR, NR


@pytest.fixture(scope="module")
def dumbbells():
    return read_tests(resources.files("ctlife") / "data" / "nbr_dumbbells.csv")


def measured(tests, rows):
    return {
        "strain_pct": tests.load[rows],
        "temperature_c": tests.temperature_c[rows],
        "energy_density_j_per_m3": tests.energy_density_j_per_m3[rows],
    }


def test_flaws_of_the_twelve_failures(dumbbells):
    failed = ~dumbbells.runout
    radii = flaw_radius(NBR, cycles=dumbbells.cycles[failed], **measured(dumbbells, failed))
    # These come from the paper's k and C, which it rounds to three and two digits.
    expected = [7.31, 7.50, 10.22, 13.70, 6.62, 7.36, 10.82, 6.13, 8.99, 4.41, 14.39, 8.67]
    assert radii == pytest.approx(expected, rel=0.008)
    assert (radii.mean(), radii.std(ddof=1)) == pytest.approx((8.84, 2.99), abs=0.02)


def test_lives_of_the_two_runouts(dumbbells):
    lives = fatigue_life(NBR, flaw_radius_um=9, **measured(dumbbells, dumbbells.runout))
    assert lives == pytest.approx([3.014e12, 2.754e8], rel=2e-4)


@pytest.mark.parametrize(
    ("strain", "energy", "temperature", "k", "constant", "cycles"),
    [(5, 16e3, 26.2, 2.88, 2.24e-15, 2.9725e12), (20, 187e3, 31.6, 2.68, 3.55e-15, 2.7430e8)],
)
def test_the_runouts_differ_from_the_papers_table_by_its_k_and_c_alone(
    strain, energy, temperature, k, constant, cycles
):
    conditions = {"strain_pct": strain, "flaw_radius_um": 9, "energy_density_j_per_m3": energy}
    printed = replace(NBR, k=k, growth=replace(NBR.growth, rate_mm_per_cycle=constant), temperature_shift=None)
    assert fatigue_life(printed, **conditions) == pytest.approx(cycles, rel=2e-5)
    own_k, own_constant = NBR.shape_factor(strain), 2e-15 * NBR.shift_factor(temperature) ** -3.7
    assert round(float(own_k), 2) == k
    assert own_constant / constant == pytest.approx(1, abs=0.008)
    expected = cycles * (k / own_k) ** 3.7 * constant / own_constant
    assert fatigue_life(NBR, temperature_c=temperature, **conditions) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("material", [NR, MCN, MSB])
def test_presets_warn_beyond_their_papers_data(material):
    assert material.range_warnings([50, 200]) == ()
    assert "Strain 2 and 350 % is outside" in material.range_warnings([2, 350])[0]
    assert "90 °C" in material.range_warnings(100, 90)[0]


def test_arrhenius_shift():
    assert NBR.shift_factor([25, 40, 60, 80]) == pytest.approx([1, 0.7103, 0.4723, 0.3289], abs=5e-5)


def test_shape_factors():
    assert NBR.shape_factor(50) == pytest.approx(2.38, abs=0.005)
    for k, expected in (("pi/sqrt(stretch)", np.pi / 2), ("3/sqrt(stretch)", 1.5), (2.5, 2.5)):
        assert replace(NBR, k=k).shape_factor(300) == pytest.approx(expected)


def test_nbr_lives():
    lives = fatigue_life(NBR, strain_pct=[[50], [65]], flaw_radius_um=[1.7, 9, 22.2])
    assert lives == pytest.approx(np.array([[3.549e7, 3.943e5, 3.445e4], [3.980e6, 4.423e4, 3864]]), rel=2e-4)


def test_nbr_energy_leaves_its_line_below_50_percent():
    assert NBR.energy_density_j_per_m3([0, 5, 20, 50, 65]) == pytest.approx([0, 16e3, 187e3, 793558, 1258768])
    assert NBR.energy_density_j_per_m3(10) == pytest.approx(np.sqrt(16e3 * 187e3))
    assert NBR.energy_density_j_per_m3(50 - 1e-9) == pytest.approx(793558)


@pytest.mark.parametrize(("frequency", "exponent", "log_c"), [(0.25, 2.7, -10.7), (1, 3.0, -11.9), (10, 3.8, -14.7)])
def test_nbr_frequency_effect_is_the_ratio_of_the_published_fits(frequency, exponent, log_c):
    law = replace(NBR.growth, exponent=3.7 + exponent - 3.5, rate_mm_per_cycle=2e-15 * 10 ** (log_c + 13.8))
    expected = fatigue_life(replace(NBR, growth=law), strain_pct=55, flaw_radius_um=9)
    assert fatigue_life(NBR, strain_pct=55, flaw_radius_um=9, frequency_hz=frequency) == pytest.approx(expected, 1e-3)


def test_natural_rubber_at_two_temperatures():
    lives = fatigue_life(NR, strain_pct=100, flaw_radius_um=6, temperature_c=[23, 70])
    assert lives == pytest.approx([147660, 40660], rel=5e-5)


@pytest.mark.parametrize(
    ("material", "printed", "ratios"),
    [(MCN, [2.49e6, 1.51e5, 5.33e3], [0.75, 0.63, 0.70]), (MSB, [2.22e6, 1.14e5, 3.90e3], [0.74, 0.51, 0.49])],
)
def test_known_distance_to_the_commercial_solver(material, printed, ratios):
    lives = fatigue_life(material, strain_pct=[50, 100, 200], flaw_radius_um=material.flaw_radius_um)
    assert lives / printed == pytest.approx(ratios, abs=0.006)


def test_lake_lindley():
    lives = fatigue_life(LAKE_LINDLEY, strain_pct=[30, 40, 50, 100], flaw_radius_um=40)
    assert lives == pytest.approx([np.inf, 1.7032e6, 772670, 86364], rel=5e-5)
