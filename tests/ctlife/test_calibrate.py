import csv
import json
import shutil
from pathlib import Path

import pytest

from lifestats.growth import load_material

ROOT = Path(__file__).parents[2]


def test_the_example_goes_from_raw_files_to_a_material(cli, tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "calibration", tmp_path / "example")
    result = cli("calibrate", folder / "calibration.toml", "-o", folder / "compound", "--json").json
    assert result == json.loads((folder / "compound" / "calibration.json").read_text("utf-8"))
    material = load_material(folder / "compound" / "material.toml")
    assert material.growth.exponent == result["growth"]["exponent"]["value"] == pytest.approx(3, rel=0.03)
    with (folder / "compound" / "parameters.csv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file) if (row["step"], row["name"]) == ("growth", "m"))
    assert row["data"] == "crack_growth.csv" and 0 < float(row["standard_error"]) < 0.05
    report = (folder / "compound" / "report.html").read_text("utf-8")
    assert "synthetic" in report and report.count("<figure>") == 19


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
