import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifestats import InputError
from lifestats.growth import (
    EnergyRange,
    GrowthScatter,
    LakeLindley,
    Paris,
    TabulatedGrowth,
    TabulatedRatio,
    Thomas,
    TimeDependentGrowth,
    endurance_strain,
    fatigue_life,
    flaw_radius,
)
from lifestats.growth.life import loading
from tests.lifestats.growth.materials import LAKE_LINDLEY, MCN, NBR, NR, quadrature, rate_mm_per_cycle

pytestmark = pytest.mark.filterwarnings("error")


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


EXPONENTS = st.sampled_from([1.0, 1 + 1e-9, 1 - 1e-7]) | st.floats(0.3, 6)
THOMAS = {"critical_rate_mm_per_cycle": decades(-3, 0), "critical_energy_j_per_m2": decades(3.5, 5)}


@st.composite
def lake_lindley(draw):
    threshold = draw(decades(0.5, 2))
    law = LakeLindley(
        **draw(st.fixed_dictionaries(THOMAS)),
        exponent=draw(EXPONENTS),
        threshold_j_per_m2=threshold,
        transition_j_per_m2=threshold * draw(st.floats(1.1, 20)),
    )
    ozone = draw(st.sampled_from([0, 0, 0.01, 0.5])) * rate_mm_per_cycle(law, law.transition_j_per_m2)
    return replace(law, ozone_rate_mm_per_cycle=ozone)


@st.composite
def tabulated(draw):
    slopes = draw(st.lists(st.just(0.0) | EXPONENTS, min_size=1, max_size=5))
    return TabulatedGrowth(
        energies_j_per_m2=30 * 3.0 ** np.arange(len(slopes) + 1),
        rates_mm_per_cycle=1e-8 * 3.0 ** np.cumsum([0, *slopes]),
        threshold_j_per_m2=draw(st.sampled_from([0, 10, 30])),
        critical_energy_j_per_m2=draw(st.sampled_from([math.inf, 8000])),
    )


LAWS = {
    "paris": st.builds(Paris, rate_mm_per_cycle=decades(-9, -4), at_energy_j_per_m2=decades(0, 3), exponent=EXPONENTS),
    "thomas": st.builds(Thomas, exponent=EXPONENTS, **THOMAS),
    "lake-lindley": lake_lindley(),
    "table": tabulated(),
}


@pytest.mark.parametrize("name", LAWS)
@given(st.data(), st.floats(20, 250), decades(0, 3.1), st.floats(0, 90), st.sampled_from([0, 0.1, 0.6]))
def test_every_law_agrees_with_quadrature_and_inverts(name, data, strain, radius, temperature, ratio):
    law = data.draw(LAWS[name])
    material = replace(NR, growth=law, ratio_effect=MCN.ratio_effect if isinstance(law, Thomas) else None)
    drive = 2 * 2.5 * 908150 * (strain / 100) ** 1.608 * 1e-6 * math.exp(0.014 * (temperature - 23))
    end = min(1000, getattr(law, "critical_energy_j_per_m2", math.inf) / drive)
    kinks = [getattr(law, key, 0) for key in ("threshold_j_per_m2", "transition_j_per_m2")]
    kinks = np.array([*kinks, *getattr(law, "energies_j_per_m2", ())]) / drive
    expected = quadrature(lambda c: 1e3 * rate_mm_per_cycle(law, drive * c, math.exp(1.53 * ratio)), radius, end, kinks)

    conditions = {"strain_pct": strain, "temperature_c": temperature, "load_ratio": ratio}
    life = fatigue_life(material, flaw_radius_um=radius, **conditions)
    assert life == pytest.approx(expected, rel=1e-6)
    if 0 < life < math.inf:
        assert flaw_radius(material, cycles=life, **conditions) == pytest.approx(radius, rel=1e-5)
        load = loading(material, **conditions)
        halfway = load.curve.size_after(load.drive, radius, life / 2)
        assert fatigue_life(material, flaw_radius_um=halfway, **conditions) == pytest.approx(life / 2, rel=1e-5)


def test_a_critical_flaw_has_no_life():
    assert fatigue_life(MCN, strain_pct=50, flaw_radius_um=[1000, 2000, np.inf]).tolist() == [0, 0, 0]
    assert fatigue_life(NBR, strain_pct=50, flaw_radius_um=np.inf) == 0
    critical_um = 21053 / (2 * np.pi * MCN.energy_density_j_per_m3(300)) * 1e6
    below, above = fatigue_life(MCN, strain_pct=300, flaw_radius_um=[0.99 * critical_um, 1.01 * critical_um])
    assert below > above == 0


@pytest.mark.parametrize("material", [NBR, MCN, LAKE_LINDLEY])
def test_an_unloaded_flaw_lives_for_ever(material):
    lives = fatigue_life(material, strain_pct=[0, 60], flaw_radius_um=40)
    assert lives.tolist() == [np.inf, pytest.approx(fatigue_life(material, strain_pct=60, flaw_radius_um=40))]


def test_endurance_strain_puts_the_flaw_on_the_threshold():
    radii = np.array([10, 40, 160])
    strains = endurance_strain(LAKE_LINDLEY, flaw_radius_um=radii)
    assert 2 * np.pi * MCN.energy_density_j_per_m3(strains) * radii * 1e-6 == pytest.approx(50)
    assert flaw_radius(LAKE_LINDLEY, strain_pct=strains, cycles=np.inf) == pytest.approx(radii)
    assert endurance_strain(NBR, flaw_radius_um=9) == 0


def test_no_flaw_outlasts_the_ozone_rate():
    material = replace(MCN, growth=replace(LAKE_LINDLEY.growth, ozone_rate_mm_per_cycle=1e-8))
    assert flaw_radius(material, strain_pct=50, cycles=[1e9, np.inf]).tolist() == [0, 0]


def test_load_ratio_models():
    def life(material, ratio):
        return fatigue_life(material, strain_pct=100, flaw_radius_um=40, load_ratio=ratio)

    table = TabulatedRatio(ratios=[0, 0.3, 1], crystallisation=[0, 1 - math.exp(-1.53 * 0.3), 0.8])
    assert life(replace(MCN, ratio_effect=table), 0.3) == pytest.approx(life(MCN, 0.3))
    assert life(MCN, -1) == life(MCN, 0) < life(MCN, 0.3)
    assert life(NBR, 0.5) == life(NBR, None)
    assert life(replace(NBR, ratio_effect=EnergyRange()), 0.5) == pytest.approx(life(NBR, None) * 2**3.7)


def test_time_dependent_growth_goes_as_one_over_frequency():
    material = replace(NBR, frequency_effect=TimeDependentGrowth(share=0.25))
    at_four, at_one = fatigue_life(material, strain_pct=50, flaw_radius_um=9, frequency_hz=[4, 1])
    assert (at_four, at_four / at_one) == pytest.approx((3.943e5, 0.75 + 0.25 * 4), rel=1e-4)


def test_scatter_draws_log_c_and_m_jointly():
    covariance = [[0.37, -0.12], [-0.12, 0.04]]
    scatter = GrowthScatter.from_covariance(covariance)
    factor, change = scatter.draw(*np.random.default_rng(1).normal(size=(2, 50_000)))
    log_c = np.log10(factor) - change * np.log10(scatter.pivot_j_per_m2)
    assert np.cov(log_c, change) == pytest.approx(np.array(covariance), rel=0.03)

    conditions = {"strain_pct": 50, "flaw_radius_um": 9}
    lives = fatigue_life(replace(NBR, scatter=scatter), rate_factor=factor, exponent_change=change, **conditions)
    drawn = replace(NBR.growth, rate_mm_per_cycle=2e-15 * 10 ** log_c[7], exponent=3.7 + change[7])
    assert lives[7] == pytest.approx(fatigue_life(replace(NBR, growth=drawn), **conditions))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strain_pct": -5}, "strain is -5 %"),
        ({"strain_pct": 1500}, "negative energy or stress"),
        ({"flaw_radius_um": [4, np.nan]}, "flaw radius is nan"),
        ({"temperature_c": -300}, "temperature is -300 °C"),
        ({"load_ratio": 1}, "load ratio is 1"),
        ({"exponent_change": 0.1}, "no growth scatter"),
    ],
)
def test_bad_conditions_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fatigue_life(MCN, **{"strain_pct": 50, "flaw_radius_um": 40, **change})


def test_a_life_that_could_not_end_is_refused():
    with pytest.raises(InputError, match="final_radius"):
        replace(NBR, growth=replace(NBR.growth, exponent=1.0))
    with pytest.raises(InputError, match="life is -1"):
        flaw_radius(NBR, strain_pct=50, cycles=-1)


def test_warnings_only_outside_the_data():
    assert NBR.range_warnings([50, 65], flaw_radius_um=9, frequency_hz=4, load_ratio=0) == ()
    strain, temperature = NBR.range_warnings([20, 30, 55, 80], 120)
    assert "Strain 20 to 30 and 80 % is outside the 50 to 65 %" in strain
    assert "Temperature 120 °C" in temperature
    assert "no temperature shift" in MCN.range_warnings(50, 60)[0]
    assert "no load-ratio effect" in NBR.range_warnings(50, load_ratio=0.3)[0]
    assert "no frequency effect" in NR.range_warnings(50, frequency_hz=20)[0]
    assert "self-heating line" in NBR.range_warnings(50, frequency_hz=1)[0]
    measured = replace(NBR, tearing_energy_range_j_per_m2=(500, 5000))
    assert "tearing energy" in measured.range_warnings(50, flaw_radius_um=9)[0]
