import csv
from importlib import resources

import pytest

from ctlife.figures.flaws import plot_variance_shares
from lifestats.reliability import Scatter, reliability_answers
from tests.ctlife.formats import assert_keeps_version_1
from tests.ctlife.test_sizes import scan_folder
from tests.lifestats.flaws.samples import drawn
from tests.lifestats.reliability.models import model

pytestmark = pytest.mark.filterwarnings("error")
NBR = "flaws", resources.files("ctlife") / "data" / "nbr_dumbbells.csv", "--material", "nbr-cb42"


def test_the_published_failures(cli):
    result = cli(*NBR, "--json").json
    # From the paper's k and C, which it prints to three digits.
    sizes = [7.31, 7.50, 10.22, 13.70, 6.62, 7.36, 10.82, 6.13, 8.99, 4.41, 14.39, 8.67]
    assert result["flaw_sizes_um"] == pytest.approx(sizes, rel=0.01)
    assert (result["mean_um"], result["sd_um"]) == pytest.approx((8.84, 2.99), abs=0.005)
    assert result["runout_rows"] == [14, 15] and result["warnings"] == []
    assert result["without_temperature_shift"]["mean_um"] > 2 * result["mean_um"]


def test_a_flaw_at_the_core_needs_to_be_smaller(cli, tmp_path):
    (tests := tmp_path / "tests.csv").write_text("Strain (%),Cycles,Energy density (kJ/m^3)\n55,100000,1000\n")
    result = cli("flaws", tests, *NBR[2:], "--diameter", "15 mm", "--json").json
    # 30.2 K above a surface at 55.4 °C, the same flaw lives 7.5 times less.
    assert (result["mean_um"] / result["core"]["mean_um"]) ** 2.7 == pytest.approx(7.5, rel=0.01)
    assert result["sd_um"] is None


def test_comparison_with_a_scan_is_saved(cli, tmp_path):
    scan, out = scan_folder(tmp_path / "scan", drawn(count=300).radii_um, 5.0), tmp_path / "out"
    outcome = cli(*NBR, "--cavities", scan, "--stressed-volume", "200 mm^3", "-o", out)
    assert "smaller than the largest cavities" in outcome.out and "proves nothing" in outcome.out
    assert "1 of the 12 back-calculated flaws lie below the detection limit" in outcome.err
    rows = list(csv.DictReader((out / "flaws.csv").read_text().splitlines()))
    assert [row["line"] for row in rows if row["below_detection_limit"] == "true"] == ["11"]
    assert (out / "figures" / "back-calculated-flaws.svg").exists()
    assert_keeps_version_1(out, "flaws")


def test_only_run_outs_and_no_cavities(cli, tmp_path):
    (tests := tmp_path / "tests.csv").write_text("Strain (%),Cycles,Runout\n55,100000,yes\n")
    scan = scan_folder(tmp_path / "scan", [])
    result = cli("flaws", tests, *NBR[2:], "--cavities", scan, "-o", tmp_path / "out", "--json").json
    assert (result["flaw_sizes_um"], result["mean_um"], len(result["runout_bounds_um"])) == ([], None, 1)


@pytest.mark.parametrize(
    "options", [("--diameter", "9 mm", "--thickness", "2 mm"), ("--stressed-volume", "1 mm^3"), ("--temperature", "60")]
)
def test_incomplete_options_are_refused(cli, options):
    outcome = cli(*NBR, *options)
    assert outcome.code == 2 and options[0] in outcome.err


def test_variance_shares_are_drawn_in_per_cent():
    answers = reliability_answers(model(scatter=Scatter(sizing_sd_pct=41.65)), strain_pct=55, samples=4096)
    assert [bar.get_width() for bar in plot_variance_shares(answers).patches] == pytest.approx([50, 50], abs=0.5)


def test_the_decimal_mark_reaches_cavities_that_need_it(cli, tmp_path):
    (tests := tmp_path / "tests.csv").write_text("Strain (%);Cycles\n50,5;300000\n60;100000\n")
    for name, sizes in {"doubtful": "4,206;1\n5,125;2\n6,500;3", "plain": "4.2;1\n5.1;2\n6.5;3"}.items():
        (cavities := tmp_path / f"{name}.csv").write_text(f"Radius (um);id\n{sizes}\n")
        options = "--material", "nbr-cb42", "--cavities", cavities, "--decimal", "comma", "--json"
        assert cli("flaws", tests, *options).json["population"]["max_radius_um"] == 6.5
