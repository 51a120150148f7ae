from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

from lifestats.errors import InputError
from lifestats.tables import FatigueTests, read_tests
from lifestats.wohler import fit_e739

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(scope="module")
def example():
    return read_tests(DATA / "e739_example.csv")


def test_the_standards_example(example):
    fit = fit_e739(example)
    assert (fit.intercept, fit.slope, fit.sigma) == pytest.approx((-0.24474, -1.45144, 0.10581), abs=1e-5)
    assert (fit.lack_of_fit.f, fit.lack_of_fit.p) == pytest.approx((3.617, 0.107), abs=5e-4)
    assert np.log10(fit.median_band(0.01)) == pytest.approx([2.65814 - 0.15215, 2.65814 + 0.15215], abs=2e-5)
    assert np.log10(fit.tolerance_limit(0.01)) == pytest.approx(2.36768, abs=1e-5)
    assert (fit.levels, fit.replication_pct, fit.warnings) == (4, pytest.approx(100 * 5 / 9), ())


def test_near_equal_loads_are_replicates_without_a_level_column(example):
    assert fit_e739(replace(example, level=None)).lack_of_fit.f == pytest.approx(3.617, abs=5e-4)


@pytest.mark.parametrize(
    ("loads", "levels"),
    [
        ([49.8, 50.1, 50.3, 54.9, 55.2, 60.0, 60.4], 3),
        ([50, 50, 55, 55, 5, 5], 3),
        (list(np.linspace(50, 65, 30)), 30),
    ],
)
def test_levels(loads, levels):
    assert fit_e739(FatigueTests(loads, np.linspace(1e5, 1e4, len(loads)))).levels == levels


def test_published_nbr_tests():
    fit = fit_e739(read_tests(files("ctlife") / "data" / "nbr_dumbbells.csv"))
    assert (fit.intercept, fit.slope, fit.sigma) == pytest.approx((20.1681, -8.5065, 0.4263), abs=1e-4)
    assert (fit.failures, fit.runouts, fit.rows_used) == (12, 2, tuple(range(2, 14)))
    assert len(fit.warnings) == 1
    assert "2 run-outs were set aside" in fit.warnings[0]
    notched = fit_e739(read_tests(DATA / "nbr_notched_bars.csv"))
    assert (10 ** (-notched.intercept / notched.slope), 1 / notched.slope) == pytest.approx((118.9, -0.2355), rel=5e-4)


def test_intervals_agree_with_statsmodels(example):
    fit = fit_e739(example, confidence=0.9)
    peer = sm.OLS(np.log10(example.cycles), sm.add_constant(np.log10(example.load))).fit()
    np.testing.assert_allclose([fit.intercept_interval, fit.slope_interval], peer.conf_int(0.1))
    expected = peer.get_prediction([[1, -2], [1, -3]]).conf_int(obs=True, alpha=0.2)
    np.testing.assert_allclose(np.log10(fit.prediction_band([0.01, 0.001], coverage=0.8)).T, expected)


def test_a_bend_is_reported():
    load = np.repeat([30.0, 40, 60, 100], 3)
    fit = fit_e739(FatigueTests(load, 1e8 / (load - 28) ** 2 * np.tile([0.9, 1, 1.1], 4)))
    assert "does not fit" in fit.warnings[0]
    assert "fatigue limit" in fit.warnings[1]


def test_extrapolation_is_reported(example):
    fit = fit_e739(example)
    assert fit.range_warnings([0.001, 0.01], 0.05) == ()
    outside, rare = fit.range_warnings([0.01, 0.05], 0.01)
    assert "lives at 0.05 are extrapolated" in outside
    assert "below 5 %" in rare


@pytest.mark.parametrize(
    ("load", "runout", "cause"),
    [
        ([50, 50, 50], [0, 0, 0], "one load level"),
        ([50, 50.1, 49.9], [0, 0, 0], "one load level"),
        ([50, 60, 70], [1, 0, 0], "2 failures"),
        ([50, 60, 70], [1, 1, 1], "0 failures"),
    ],
)
def test_too_little_to_fit(load, runout, cause):
    with pytest.raises(InputError, match=cause):
        fit_e739(FatigueTests(load, [3000, 2000, 1000], runout))
