import csv
import json
import shutil
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from lifestats.growth import load_material
from lifestats.lab import calibrate
from tests.ctlife.formats import assert_keeps_version_1
from tests.lifestats.lab.test_calibration import true_life

ROOT = Path(__file__).parents[2]


def test_the_example_goes_from_raw_files_to_bands(cli, tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "calibration", tmp_path / "example")
    result = cli("calibrate", folder / "calibration.toml", "-o", folder / "compound", "--json").json
    assert result == json.loads((folder / "compound" / "calibration.json").read_text("utf-8"))
    assert_keeps_version_1(folder / "compound", "calibrate")
    material = load_material(folder / "compound" / "material.toml")
    assert material.growth.exponent == result["growth"]["exponent"]["value"] == pytest.approx(3, rel=0.03)
    with (folder / "compound" / "parameters.csv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file) if (row["step"], row["name"]) == ("growth", "m"))
    assert row["data"] == "crack_growth.csv" and 0 < float(row["standard_error"]) < 0.05
    report = (folder / "compound" / "report.html").read_text("utf-8")
    assert "synthetic" in report and report.count("<figure>") == 19
    assert cli("assess", folder / "study.toml", "-o", folder / "bands").code == 0
    with (folder / "bands" / "bands.csv").open(encoding="utf-8") as file:
        medians = {
            float(row["strain_pct"]): float(row["cycles"])
            for row in csv.DictReader(file)
            if row["probability"] == "0.5"
        }
    # The median largest of 4000 cavities from the table's log-normal, in the material that made the files.
    logs = np.log(np.loadtxt(folder / "data" / "cavities.csv", skiprows=2))
    radius_um = np.exp(NormalDist(logs.mean(), logs.std()).inv_cdf(1 - np.log(2) / 4000))
    assert medians == pytest.approx({strain: true_life(strain, radius_um) for strain in (55, 75, 100, 120)}, rel=0.08)


def test_notched_bars_alone_and_a_name_that_looks_like_markup(cli, tmp_path):
    shutil.copy(ROOT / "tests" / "data" / "nbr_notched_bars.csv", tmp_path)
    (tmp_path / "a.toml").write_text('name = "<b>A</b>"\n[notched]\nfile = "nbr_notched_bars.csv"')
    result = cli("calibrate", tmp_path / "a.toml", "-o", tmp_path / "out", "--json").json
    assert (result["notched"]["j_range_j_per_m2"][0], result["material"]) == (pytest.approx(445.2, abs=0.05), None)
    assert "<b>A" not in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_failed_calibration_leaves_nothing(cli, tmp_path):
    (tmp_path / "a.toml").write_text('[dma]\nfile = "absent.csv"')
    outcome = cli("calibrate", tmp_path / "a.toml", "-o", tmp_path / "out")
    assert (outcome.code, "absent.csv" in outcome.err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_version_1_calibration_file_still_gives_its_material(tmp_path):
    shutil.copytree(ROOT / "examples" / "calibration" / "data", tmp_path / "data")
    found = calibrate(shutil.copy(ROOT / "tests" / "data" / "calibration_v1.toml", tmp_path))
    assert found.material.growth.exponent == pytest.approx(3, rel=0.03)
