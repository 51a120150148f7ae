"""A target is met only where nothing speaks against it, whatever the warnings' words."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ctlife
from tests.ctlife.study.conftest import STORED

EASY = {"flaws": {"stressed_volume": "100 mm^3"}, "target": {"cycles": 100}}
RADII = stats.lognorm(0.3, scale=4).ppf((np.arange(60) + 0.5) / 60)


def assessed(study, **changes):
    sections = EASY | {name: EASY.get(name, {}) | keys for name, keys in changes.items()}
    return ctlife.assess(ctlife.load_study(study(**sections)))


def outcome(result):
    return result.target_outcome(result.main_answers)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"flaws": {"distribution": "empirical"}}, "no fitted tail"),
        ({"flaws": {"stressed_volume": "1e6 mm^3"}}, "times the inspected one"),
        ({"loading": {"strains": ["90 %"], "temperature": "50 degC"}}, "Strain 90 % is outside"),
        ({"loading": {"temperature": "120 degC"}}, "Temperature 120 °C is outside"),
        ({"duty_cycle": {"blocks": [{"strain": "90 %", "cycles": 1, "temperature": "50 degC"}]}}, "90 % is outside"),
        ({"stiffness": {}}, "softens"),
    ],
)
def test_what_the_data_do_not_cover_is_not_proven(study, changes, reason):
    word, why = outcome(assessed(study, **changes))
    assert word == "not proven"
    assert reason in why


@pytest.mark.parametrize(
    ("radii", "cut", "reason"), [(RADII, True, "border cuts"), ([*RADII, 60], False, ""), (RADII[3::6], False, "")]
)
def test_a_doubtful_table_proves_nothing(study, tmp_path, radii, cut, reason):
    rows = [f"{radius},{cut and radius == max(radii)}" for radius in radii]
    (tmp_path / "own.csv").write_text("\n".join(["radius_um,touches_border", *rows]))
    word, why = outcome(assessed(study, flaws={"table": "own.csv"}))
    assert word == "not proven"
    assert why.startswith("this warning stands") and reason in why


def test_harmless_warnings_and_other_strains_leave_the_target_met(study, tmp_path):
    (tmp_path / "own.csv").write_text("\n".join(map(str, ["Volume (um^3)", 0, *4.18879 * RADII**3])))
    loading = {"strains": ["50 %", "90 %"], "load_ratio": 0.1}
    result = assessed(study, flaws={"table": "own.csv"}, loading=loading, target={"strain": "50 %"})
    for words in ("Dropped 1", "limit is unknown", "90 % is outside", "no load-ratio effect", "below 0.1 %"):
        assert any(words in warning for warning in result.warnings), words
    assert outcome(result) == ("met", "")
    later = replace(result, answers=replace(result.answers, warnings=("Words of a later version. More.",)))
    assert outcome(later) == ("not proven", "this warning stands: “Words of a later version”")


@pytest.mark.parametrize(
    ("stored", "reason"),
    [
        ({}, ""),
        ({"network_porosity": 0.2}, "network of open pores"),
        ({"levels": {"air_source": "assumed"}}, "air level"),
        ({"warnings": ["Der Scan ist unscharf."]}, "unscharf"),
    ],
)
def test_a_finished_scan_is_judged_by_its_numbers_and_any_unknown_warning(study, tmp_path, stored, reason):
    (folder := tmp_path / "scan").mkdir()
    shutil.copy(STORED / "cavities.csv", folder)
    record = {"cavity_count": 60, "inspected_volume_mm3": 12, "detection_limit_um": 1, "voxel_size_um": 0.5}
    (folder / "scan.json").write_text(json.dumps(record | stored))
    word, why = outcome(assessed(study, flaws={"table": None, "inspected_volume": None, "scan": "scan"}))
    assert word == ("not proven" if reason else "met")
    assert reason in why


def test_a_volume_without_air_or_cavities_proves_nothing(study, tmp_path):
    np.save(tmp_path / "solid.npy", np.random.default_rng(0).normal(200, 5, (32, 48, 48)).astype("u1"))
    flaws = {"table": None, "inspected_volume": None, "scan": "solid.npy", "voxel_size": "2 um"}
    assert "air level of solid.npy" in outcome(assessed(study, flaws=flaws))[1]
