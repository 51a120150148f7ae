from dataclasses import replace
from pathlib import Path

import pytest

from lifestats import InputError
from lifestats.growth import (
    PRESETS,
    EnergyRange,
    EnergyTable,
    MooneyRivlin,
    NeoHookean,
    Ogden,
    TabulatedGrowth,
    TabulatedRatio,
    fatigue_life,
    load_material,
    material_toml,
)
from tests.lifestats.growth.materials import MCN, NBR

STORED = Path(__file__).parents[2] / "data" / "material_v1.toml"
TABLE = TabulatedGrowth(energies_j_per_m2=[50, 500], rates_mm_per_cycle=[1e-8, 1e-5], critical_energy_j_per_m2=2e4)


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "rubber.toml").write_bytes(text.encode(encoding))
        return load_material(tmp_path / "rubber.toml")

    return load


def test_the_stored_file_still_reads():
    material = load_material(STORED)
    assert fatigue_life(material, strain_pct=50, flaw_radius_um=40, temperature_c=23) == pytest.approx(772670, 1e-5)
    assert material.temperature_c(50) == 28
    assert material.provenance == {"growth.threshold": "Assumed", "energy": "tension.csv"}
    assert "synthetic" in material.range_warnings(50)[0]


@pytest.mark.parametrize(
    "material",
    [
        *PRESETS.values(),
        load_material(STORED),
        replace(NBR, growth=TABLE, energy=NeoHookean(c10_mpa=1), ratio_effect=EnergyRange(), name='a "b" µ'),
        replace(MCN, energy=Ogden(mu_mpa=[0.6, -0.01], alpha=[1.3, -2]), k="3/sqrt(stretch)"),
        replace(MCN, energy=MooneyRivlin(c10_mpa=0.4, c01_mpa=0.1)),
        replace(MCN, energy=EnergyTable(strains_pct=[10, 50], energies_j_per_m3=[1e4, 2e5])),
        replace(MCN, ratio_effect=TabulatedRatio(ratios=[0, 0.5], crystallisation=[0, 0.4])),
    ],
)
def test_round_trip(material, load):
    assert load(material_toml(material)) == material


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(encoding, load):
    text = STORED.read_text().replace("\n", "\r\n").replace(" um", " µm").replace("degC", "°C").replace("^2", "²")
    assert load(text.replace("lake-lindley", "Lake Lindley"), encoding) == load_material(STORED)


def test_the_paris_rate_means_the_same_in_any_unit(load):
    text = material_toml(NBR).replace('"2e-15 mm/cycle"', f'"{2e-18 * 1000**3.7} m/cycle"')
    material = load(text.replace('"1 J/m^2"', '"1 kJ/m^2"', 1))
    assert fatigue_life(material, strain_pct=50, flaw_radius_um=9) == pytest.approx(3.943e5, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2e-15 mm/cycle"', "2e-15", "growth.rate: .*no unit"),
        ('at_energy = "1 J/m^2"\nexponent =', "exponent =", "growth.at_energy is missing"),
        ("exponent = 3.7", "exponant = 3.7", "Did you mean exponent"),
        ("exponent = 3.7", "exponent = -3.7", "growth: The growth exponent is -3.7"),
        ("exponent = 3.7", "exponent = true", "growth.exponent: .*number"),
        ("exponent = 3.7", "exponent = 0.9", "final_radius"),
        ('"paris"', '"forman"', "growth.model is 'forman'. Choose one of paris"),
        ('model = "linear"\n', "", "energy.model is missing"),
        ("J/m^3/%", "J/m^3", "slope per % of strain"),
        ('"greensmith"', '"gent"', "k is 'gent'"),
        ('"greensmith"', "true", "k"),
        ('"17.7 kJ/mol"', '"17.7 kJ"', "activation_energy"),
        ('    "65 %",\n', "", "strain_range"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
    ],
)
def test_mistakes_name_the_file_and_the_key(old, new, message, load):
    text = material_toml(NBR)
    assert old in text
    with pytest.raises(InputError, match=f"rubber.toml.*{message}"):
        load(text.replace(old, new, 1))


def test_names():
    assert load_material("NBR-CB42") is NBR
    with pytest.raises(InputError, match="Did you mean nr-mcn"):
        load_material("nr_mcn")
    with pytest.raises(InputError, match="neither a preset nor a file"):
        load_material("missing.toml")
