import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifestats import InputError
from lifestats.growth import fatigue_life
from lifestats.service import count_history, duty_cycle_life, history, read_history
from tests.lifestats.growth.materials import LAKE_LINDLEY, MCN


def pairs(duty):
    return [(block.strain_pct, block.min_strain_pct) for block in duty.blocks]


def test_a_repeating_history_has_only_whole_cycles():
    duty = count_history(10 * np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) + 50)
    assert pairs(duty) == [(60, 30), (100, 10), (80, 40), (90, 20)]
    assert pairs(count_history([0, 80])) == [(80, 0)]


@given(st.lists(st.integers(0, 6), min_size=2, max_size=30).filter(lambda values: len(set(values)) > 1))
def test_every_turning_point_is_used_once_even_with_ties(values):
    loop = np.array(values)[np.diff(values, append=values[0]) != 0]
    before, after = np.roll(loop, 1), np.roll(loop, -1)
    peaks, troughs = zip(*pairs(count_history(values)), strict=True)
    assert sorted(peaks) == sorted(loop[(loop > before) & (loop > after)])
    assert sorted(troughs) == sorted(loop[(loop < before) & (loop < after)])


def test_a_sine_is_constant_amplitude():
    duty = count_history(50 - 50 * np.cos(np.linspace(0, 10 * np.pi, 101)))
    assert duty.cycles == 5
    expected = fatigue_life(MCN, strain_pct=100, flaw_radius_um=40)
    assert duty_cycle_life(MCN, duty, flaw_radius_um=40) == pytest.approx(expected)


def test_pooling_a_long_history_keeps_its_life(monkeypatch):
    strain = np.random.default_rng(2).normal(20, 12, 4000)
    pooled = count_history(strain)
    monkeypatch.setattr(history, "MOST_CYCLES_IN_ORDER", 10**6)
    whole = count_history(strain)
    assert pooled.cycles == whole.cycles > len(pooled.blocks)
    assert any("compression" in warning for warning in whole.warnings)
    lives = [duty_cycle_life(LAKE_LINDLEY, duty, flaw_radius_um=20) for duty in (pooled, whole)]
    assert lives[0] == pytest.approx(lives[1], rel=2e-3)


def test_noise_can_be_gated():
    assert pairs(count_history([0, 80, 79.9, 80, 0], min_range_pct=1)) == [(80, 0)]


def test_reading(tmp_path):
    path = tmp_path / "road.csv"
    path.write_text("Time (s);Strain\n0;0\n1;0,5\n2;0,2\n3;0,4\n")
    assert pairs(read_history(path, unit="fraction")) == [(50, 0), (40, 20)]
    with pytest.raises(InputError, match=r"road\.csv.*no unit"):
        read_history(path)
    path.write_text("Time (s),Strain (%)\n0,5\n1,5\n")
    with pytest.raises(InputError, match=r"road\.csv.*no cycle"):
        read_history(path)
    path.write_text("Time (s),True strain (%)\n0,5\n1,50\n")
    with pytest.raises(InputError, match="engineering strain"):
        read_history(path)
