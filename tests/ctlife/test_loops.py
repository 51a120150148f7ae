import csv
import json
from pathlib import Path

import numpy as np
import pytest

from tests.ctlife.formats import assert_keeps_version_1

DATA = Path(__file__).parents[2] / "examples" / "calibration" / "data"


def test_mts_blocks_in_spanish_and_kgf(cli, public):
    result = cli("loops", public / "machines" / "mts793_cyclic_type1.dat", "--json").json
    assert (result["rows"], result["loading"]) == (510, "compression")
    assert [loop["cycle"] for loop in result["loops"]] == list(range(99, 1000, 100))
    assert result["loops"][0]["dissipated_mj"] == pytest.approx(3.4176, abs=5e-5)


def test_instron_steps_in_german(cli, public):
    result = cli("loops", public / "machines" / "instron_wavematrix.steps.tracking.csv", "--json").json
    assert (result["rows"], len({(loop["step"], loop["cycle"]) for loop in result["loops"]})) == (14522, 29)
    ramp, last = result["loops"][0], result["loops"][-1]
    assert (ramp["complete"], ramp["dissipated_mj"], last["cycle"]) == (False, None, 1000)
    assert any("no steady state" in text for text in result["warnings"])
    assert result["frequency_hz"] == pytest.approx(2, rel=1e-3)


def test_one_loop_with_a_chinese_header(cli, public):
    (loop,) = cli("loops", public / "machines" / "vhb4910_loop_gbk.csv", "--json").json["loops"]
    measured = loop["max_displacement_mm"], loop["max_force_n"], loop["dissipated_mj"]
    assert measured == pytest.approx((160.02, 1.4252, 78.0186), abs=5e-5)


def test_geometry_adds_densities_and_the_files_agree_with_the_json(cli, tmp_path):
    record = DATA / "fatigue_100.csv"
    assert "energy_density_j_per_m3" not in cli("loops", record, "--json").json["loops"][0]
    options = "--area", "0.5 cm^2", "--length", "20 mm", "--temperature-log", DATA / "temperature_100.csv"
    result = cli("loops", record, *options, "-o", tmp_path, "--json").json
    assert result["loops"][3]["energy_density_j_per_m3"] == pytest.approx(1000 * result["loops"][3]["loading_mj"])
    assert (result["plateau_temperature_c"], result["force_drop_cycle"]) == (pytest.approx(40, abs=0.3), 9800)
    with (tmp_path / "loops.csv").open() as file:
        stored = [float(row["dissipated_mj"]) for row in csv.DictReader(file)]
    assert stored == pytest.approx([loop["dissipated_mj"] for loop in result["loops"]])
    assert json.loads((tmp_path / "loops.json").read_text())["format_version"] == 1
    assert_keeps_version_1(tmp_path, "loops")
    assert "cycle 9800" in (tmp_path / "report.html").read_text("utf-8")
    assert "--overwrite" in cli("loops", record, "-o", tmp_path).err


def test_json_of_more_cycles_than_are_printed_at_once(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Force (N),Stroke (mm)\n" + "0,0\n5,1\n" * 6000 + "0,0\n")
    loops = cli("loops", tmp_path / "a.csv", "--json").json["loops"]
    assert np.array_equal([loop["cycle"] for loop in loops], np.arange(1, 6001))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Force,Stroke (mm)\n0,0\n5,1\n0,0\n", (), "--force-unit"),
        ("Time (s),Stroke (mm)\n0,0\n5,1\n6,0\n", (), "--force-column"),
        ("Force (N),Stroke (mm)\n0,0\n5,0\n0,0\n", (), "never changes"),
        ("Force (N),Stroke (mm)\n0,0\n5,1\n0,0\n", ("--area", "5 mm^2"), "gauge length"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, text, options, message):
    (tmp_path / "a.csv").write_text(text)
    outcome = cli("loops", tmp_path / "a.csv", *options)
    assert (outcome.code, message in outcome.err) == (2, True)
