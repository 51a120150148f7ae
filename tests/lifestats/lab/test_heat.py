import numpy as np
import pytest
from scipy.integrate import solve_bvp

from lifestats import InputError
from lifestats.growth import fatigue_life, load_material
from lifestats.lab.heat import adiabatic_rate_k_per_s, depth_shells, heat_source_w_per_m3, steady_rise_k

BODY = {"thickness_mm": 15.0, "conductivity_w_per_m_k": 0.372}


def test_the_core_of_the_published_dumbbell_is_30_k_hotter():
    source = heat_source_w_per_m3(dissipated_j_per_m3=200e3, frequency_hz=4)
    assert steady_rise_k(source, shape="cylinder", **BODY) == pytest.approx(30.2, abs=0.05)


@pytest.mark.parametrize(("shape", "curvature"), [("cylinder", 1), ("plate", 0)])
def test_profiles_solve_the_heat_equation(shape, curvature):
    half_m, source = 7.5e-3, 8e5
    x = np.linspace(0, 1, 21)
    solution = solve_bvp(
        lambda x, y: [y[1], np.full_like(x, -source * half_m**2 / 0.372)],
        lambda centre, surface: [centre[1], surface[0]],
        x,
        np.zeros((2, x.size)),
        S=np.array([[0, 0], [0, -curvature]]),
    )
    rise = steady_rise_k(source, shape=shape, depth_mm=7.5 * (1 - x), **BODY)
    assert rise == pytest.approx(solution.sol(x)[0], abs=1e-6)


@pytest.mark.parametrize(("shape", "mean_share"), [("cylinder", 1 / 2), ("plate", 2 / 3)])
def test_shells_have_equal_volumes(shape, mean_share):
    shells = depth_shells([8e5, 4e5], shape=shape, count=64, **BODY)
    assert shells.rise_k.mean(axis=-1) == pytest.approx(mean_share * shells.core_rise_k, rel=1e-4)
    assert shells.rise_k[1] == pytest.approx(steady_rise_k(4e5, shape=shape, depth_mm=shells.depth_mm, **BODY))


def test_adiabatic_rate():
    assert adiabatic_rate_k_per_s(8e5, density_kg_per_m3=1250, specific_heat_j_per_kg_k=1600) == pytest.approx(0.4)


def test_a_depth_beyond_the_core_is_refused():
    with pytest.raises(InputError, match="beyond the core"):
        steady_rise_k(8e5, shape="plate", depth_mm=8, **BODY)


def test_the_same_flaw_lives_seven_and_a_half_times_less_at_the_core():
    core_c = 55.4 + steady_rise_k(8e5, shape="cylinder", **BODY)
    surface, core = fatigue_life(
        load_material("nbr-cb42"), strain_pct=55, flaw_radius_um=9, temperature_c=[55.4, core_c]
    )
    assert surface / core == pytest.approx(7.5, abs=0.05)
