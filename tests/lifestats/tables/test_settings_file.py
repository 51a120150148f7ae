from typing import Literal

import pytest

from lifestats.errors import InputError
from lifestats.tables.settings_file import Section, StrainPct, TemperatureC, read_toml, resolve_path, validate


class Loading(Section):
    strains: list[StrainPct]
    temperature: TemperatureC | None = None


class Study(Section):
    model: Literal["any", "largest"] = "any"
    loading: Loading | None = None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"])
def test_any_encoding_line_end_and_quotes(saved, encoding):
    path = saved(
        '[loading]\r\nstrains\u00a0= [“50 %”, ‘0.6 mm/mm’]  # it\'s “fine”\r\ntemperature = "60 °C"\r\n',
        encoding=encoding,
    )
    assert validate(Study, read_toml(path), source=path).loading.model_dump() == {
        "strains": [50, 60],
        "temperature": 60,
    }


@pytest.mark.parametrize(
    "path", [r"C:\temp\new.csv", r"C:\Users\x", r"runs\tests.csv", r"\\server\share", "D:\\scans\\"]
)
def test_windows_paths_keep_their_backslashes(saved, path):
    assert read_toml(saved(f'file = "{path}"  # here\n')) == {"file": path}


def test_proper_escapes_keep_their_meaning(saved):
    text = 'a = "C:\\\\temp\\\\new.csv"\nb = "say \\"hi\\"\\n\\u00b5m"\nc = """x\\ty “z”"""\nd = "“z”"\n'
    assert read_toml(saved(text)) == {"a": r"C:\temp\new.csv", "b": 'say "hi"\nµm', "c": "x\ty “z”", "d": "“z”"}


@pytest.mark.parametrize("written", [r'"scans\today"', r"'scans\today'", r'"scans\\today"', '"scans/today"'])
def test_paths_are_relative_to_their_file(saved, written):
    path = saved(f"scan = {written}")
    assert resolve_path(read_toml(path)["scan"], path) == path.parent / "scans" / "today"


def test_a_cyrillic_path_in_its_code_page(saved):
    assert read_toml(saved('file = "Опыты.csv"', encoding="cp1251")) == {"file": "Опыты.csv"}


def test_a_syntax_error_shows_its_line(saved):
    with pytest.raises(InputError, match=r"study.toml, line 2.*size = 19 um.*in quotes"):
        read_toml(saved("a = 1\nsize = 19 um\n", "study.toml"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"loading": {"strain": ["5 %"]}}, r"unknown key loading.strain. Did you mean strains\?"),
        ({"temperature": "5 K"}, r"unknown key temperature. It belongs under \[loading\]"),
        ({"colour": 1}, "unknown key colour. The keys here are model, loading"),
        ({"loading": {}}, "loading.strains is missing"),
        ({"loading": {"strains": ["5 %", 0.5]}}, r"loading.strains \(item 2\): 0.5 has no unit"),
        ({"loading": {"strains": ["-5 %"]}}, "loading.strains .* greater than 0"),
        ({"loading": {"strains": "5 %"}}, "loading.strains: this must be a list"),
        ({"model": "big"}, "model: this should be 'any' or 'largest', but is 'big'"),
    ],
)
def test_one_error_names_the_file_and_the_key(data, message):
    with pytest.raises(InputError, match=f"^study.toml: {message}"):
        validate(Study, data, source="study.toml")
