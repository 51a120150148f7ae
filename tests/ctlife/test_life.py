from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "data" / "material_v1.toml"
NBR = {"--material": "nbr-cb42", "--strain": "50 %", "--flaw-size": "9 um"}


@pytest.fixture
def life(cli):
    return lambda options, *flags: cli("life", *(f"{name}={value}" for name, value in (NBR | options).items()), *flags)


def test_the_default_temperature_is_the_self_heating_line(life):
    result = life({}, "--json").json
    assert (result["cycles"], result["temperature_c"]) == pytest.approx((3.943e5, 52.3), rel=1e-4)
    assert result["warnings"] == []
    assert "394 000 cycles" in life({"--flaw-size": "0.009 mm"}).out


def test_a_given_temperature(life):
    options = {"--material": "nr-cb42", "--strain": "100 %", "--flaw-size": "6 µm", "--temperature": "343.15 K"}
    assert life(options, "--json").json["cycles"] == pytest.approx(40660, rel=1e-4)


def test_infinite_life_and_the_endurance_strain(life):
    options = {"--material": STORED, "--strain": "30 %", "--flaw-size": "40 um", "--temperature": "23 °C"}
    result = life(options, "--json").json
    assert result["cycles"] is None
    assert result["endurance_strain_pct"] == pytest.approx(36.86, abs=0.01)
    assert "Life: infinite" in life(options).out


def test_a_raised_trough_prolongs_the_life_of_natural_rubber(life):
    relaxing, raised = (life({"--material": "nr-mcn"} | more, "--json").json for more in ({}, {"--min-strain": "25 %"}))
    same = life({"--material": "nr-mcn", "--load-ratio": raised["load_ratio"]}, "--json").json
    assert same["cycles"] == pytest.approx(raised["cycles"])
    assert raised["cycles"] > 10 * relaxing["cycles"]


def test_warnings(life):
    assert "outside the 50 to 65 %" in life({"--strain": "20 %"}).err
    assert "first load" in life({"--material": "nr-mcn", "--flaw-size": "2 mm"}).err


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--strain", "0.5", "no unit"),
        ("--strain", "-5 %", "above zero"),
        ("--flaw-size", "0 um", "above zero"),
        ("--flaw-size", "9 N", "--flaw-size"),
        ("--temperature", "-400 degC", "temperature"),
        ("--min-strain", "60 %", "minimum strain"),
        ("--material", "nbr", "preset"),
    ],
)
def test_bad_input(life, option, value, message):
    outcome = life({option: value})
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
