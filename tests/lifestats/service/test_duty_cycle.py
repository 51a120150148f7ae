import math
from dataclasses import replace

import numpy as np
import pytest

from lifestats import InputError
from lifestats.growth import TabulatedGrowth, fatigue_life, flaw_radius
from lifestats.service import Block, DutyCycle, duty_cycle_life, grow_flaw
from tests.lifestats.growth.materials import LAKE_LINDLEY, MCN, NBR, quadrature, rate_mm_per_cycle

pytestmark = pytest.mark.filterwarnings("error")
TABLE = TabulatedGrowth(energies_j_per_m2=[50, 200, 900], rates_mm_per_cycle=[1e-8, 1e-7, 1e-5], threshold_j_per_m2=50)
OZONE = replace(LAKE_LINDLEY.growth, ozone_rate_mm_per_cycle=1e-8)
RADII = np.geomspace(2, 1200, 40)


def duty(*pairs):
    return DutyCycle([Block(strain_pct=strain, cycles=cycles) for strain, cycles in pairs])


def block_by_block(material, pairs, radius):
    """Every block in turn, by constant-amplitude life and its inverse alone."""
    total = 0.0
    while True:
        for strain, cycles in pairs:
            left = fatigue_life(material, strain_pct=strain, flaw_radius_um=radius)
            if left <= cycles:
                return total + left
            total += cycles
            if left < math.inf:
                radius = flaw_radius(material, strain_pct=strain, cycles=left - cycles)


@pytest.mark.parametrize(
    "material",
    [NBR, MCN, LAKE_LINDLEY, replace(MCN, growth=OZONE), replace(MCN, growth=TABLE, ratio_effect=None)],
)
@pytest.mark.parametrize("length", [1, 1e4, 1e15])
def test_one_block_equals_constant_amplitude(material, length):
    conditions = {"strain_pct": 60, "temperature_c": 40, "load_ratio": 0.1, "frequency_hz": 2}
    lives = duty_cycle_life(material, DutyCycle([Block(cycles=length, **conditions)]), flaw_radius_um=RADII)
    assert lives == pytest.approx(fatigue_life(material, flaw_radius_um=RADII, **conditions), rel=1e-6)


def test_paris_blocks_equal_miners_sum():
    strains, lengths = np.array([50, 65, 20, 0]), np.array([30, 2, 500, 7])
    damage = lengths / fatigue_life(NBR, strain_pct=strains, flaw_radius_um=5)
    result = grow_flaw(NBR, duty(*zip(strains, lengths, strict=True)), flaw_radius_um=5)
    assert result.repetitions == pytest.approx(1 / damage.sum(), rel=1e-9)
    assert result.cycles == pytest.approx(result.miner_cycles, rel=1e-9)
    assert result.block_shares == pytest.approx(damage / damage.sum(), rel=1e-9)


@pytest.mark.parametrize("repetitions", [0, 3, 150])
def test_a_short_paris_life_ends_where_miners_sum_reaches_one(repetitions):
    low, high = fatigue_life(NBR, strain_pct=[50, 65], flaw_radius_um=9)
    part = 1 / (2 * repetitions + 1.5)
    result = grow_flaw(NBR, duty((50, part * low), (65, part * high)), flaw_radius_um=9)
    assert result.cycles == pytest.approx(part * ((repetitions + 1) * low + (repetitions + 0.5) * high), rel=1e-9)
    assert result.block_shares == pytest.approx([part * (repetitions + 1), part * (repetitions + 0.5)], rel=1e-6)


def test_small_cycles_wake_up_as_the_flaw_grows():
    pairs = (100, 1), (25, 1000)
    drives = 2e-6 * np.pi * MCN.energy_density_j_per_m3([100, 25])

    def growth_um(radius):
        rates = [rate_mm_per_cycle(LAKE_LINDLEY.growth, drive * radius) for drive in drives]
        return 1e3 * (rates[0] + 1000 * rates[1])

    result = grow_flaw(LAKE_LINDLEY, duty(*pairs), flaw_radius_um=20)
    assert result.repetitions == pytest.approx(quadrature(growth_um, 20, 1000, [*50 / drives, *500 / drives]), rel=1e-5)
    assert result.cycles < 0.8 * result.miner_cycles
    assert 0 < result.block_shares[1] < result.block_shares[0]


@pytest.mark.parametrize("scale", [30, 300, 3000, 30_000])
@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_the_blocks_counts(scale, order):
    pairs = [(100, 10 * scale), (25, 2000 * scale), (50, 40 * scale)][::order]
    cycle = duty(*pairs)
    expected = pytest.approx(block_by_block(LAKE_LINDLEY, pairs, 20.0), abs=0.03 * cycle.cycles)
    assert duty_cycle_life(LAKE_LINDLEY, cycle, flaw_radius_um=20) == expected
    assert grow_flaw(LAKE_LINDLEY, cycle, flaw_radius_um=20).cycles == expected


@pytest.mark.parametrize("scale", [1, 1000])
def test_the_history_leaves_the_remaining_life(scale):
    cycle = duty((100, scale), (25, 10 * scale))
    result = grow_flaw(LAKE_LINDLEY, cycle, flaw_radius_um=20)
    assert np.all(np.diff(result.history_cycles) >= 0) and np.all(np.diff(result.history_radius_um) >= -1e-9)
    assert result.history_radius_um[[0, -1]] == pytest.approx([20, 1000])
    remaining = duty_cycle_life(LAKE_LINDLEY, cycle, flaw_radius_um=result.history_radius_um[100])
    assert remaining == pytest.approx(result.cycles - result.history_cycles[100], abs=cycle.cycles)


def test_a_flaw_below_every_threshold_lives_for_ever():
    result = grow_flaw(LAKE_LINDLEY, duty((30, 10), (20, 5)), flaw_radius_um=40)
    assert (result.cycles, result.block_shares.tolist()) == (math.inf, [0, 0])
    assert duty_cycle_life(LAKE_LINDLEY, duty((1, 10)), flaw_radius_um=[40, 2000]).tolist() == [math.inf, 0]
    assert duty_cycle_life(NBR, duty((0, 10)), flaw_radius_um=9) == math.inf


def test_an_overload_breaks_a_flaw_when_it_arrives():
    result = grow_flaw(MCN, duty((10, 500), (300, 1)), flaw_radius_um=600)
    assert (result.cycles, result.block_shares.tolist()) == (500, [0, 1])
    assert "already critical" in result.warnings[0]


def test_many_short_lives_are_interpolated_closely():
    cycle = duty(*((strain, 20) for strain in np.linspace(40, 120, 50)))
    radii = np.random.default_rng(0).lognormal(np.log(40), 0.4, 20_000)
    lives = duty_cycle_life(LAKE_LINDLEY, cycle, flaw_radius_um=radii)
    assert lives[:50] == pytest.approx(duty_cycle_life(LAKE_LINDLEY, cycle, flaw_radius_um=radii[:50]), rel=2e-3)


def test_minimum_strain_sets_the_ratio_and_frequency_the_hours():
    ratio = MCN.energy_density_j_per_m3(40) / MCN.energy_density_j_per_m3(100)
    block = Block(strain_pct=100, min_strain_pct=40, cycles=10, frequency_hz=5)
    result = grow_flaw(MCN, DutyCycle([block]), flaw_radius_um=40)
    assert result.cycles == pytest.approx(fatigue_life(MCN, strain_pct=100, flaw_radius_um=40, load_ratio=ratio))
    assert result.hours == pytest.approx(result.cycles / 5 / 3600)
    assert "no frequency effect" in result.warnings[0]


def test_mullins_softening_follows_the_largest_block():
    strains, lengths = np.array([50, 150]), np.array([100, 1])
    energy = MCN.softening.stored_j_per_m3(MCN.energy_density_j_per_m3(strains), MCN.energy_density_j_per_m3(150))
    lives = fatigue_life(MCN, strain_pct=strains, flaw_radius_um=40, energy_density_j_per_m3=energy)
    softened = replace(duty((50, 100), (150, 1)), mullins=True)
    assert duty_cycle_life(MCN, softened, flaw_radius_um=40) == pytest.approx(101 / np.sum(lengths / lives))
    with pytest.raises(InputError, match="no Mullins"):
        duty_cycle_life(NBR, softened, flaw_radius_um=9)


@pytest.mark.parametrize(
    "change", [{"cycles": 0}, {"strain_pct": -1}, {"min_strain_pct": 60}, {"min_strain_pct": 5, "load_ratio": 0.1}]
)
def test_bad_blocks_are_refused(change):
    with pytest.raises(InputError):
        Block(**{"strain_pct": 50, "cycles": 1, **change})
