"""The text of a header, and its fields as checked numbers."""

import codecs
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from volumes.errors import VolumeError, decoding
from volumes.limits import Shape, checked_shape

MAX_HEADER_BYTES = 2**20
_WORD = re.compile(r"[^\s;]+")

Value = TypeVar("Value")


def read_start(path: Path) -> bytes:
    with decoding(path), path.open("rb") as file:
        return file.read(MAX_HEADER_BYTES)


def decode_text(data: bytes) -> str:
    """Keys and numbers are ASCII, so for a legacy code page any will do."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


class Fields:
    """Keys are found in any letter case and spacing. The first of a repeated key counts."""

    def __init__(self, path: Path, pairs: Iterable[tuple[str, str]]) -> None:
        self.path = path
        self._values = {_folded(key): value.strip() for key, value in reversed(list(pairs))}

    def __contains__(self, key: str) -> bool:
        return bool(self.text(key))

    def text(self, key: str, default: str = "") -> str:
        return self._values.get(_folded(key)) or default

    def numbers(self, key: str, count: int) -> list[float]:
        try:
            # Scanner programs write the decimal mark of the computer that they run on.
            values = [float(word.rstrip(",").replace(",", ".")) for word in _WORD.findall(self.text(key))]
        except ValueError:
            values = []
        if len(values) != count or not all(map(math.isfinite, values)):
            raise self.error(key, "a number" if count == 1 else f"{count} numbers")
        return values

    def number(self, key: str) -> float:
        return self.numbers(key, 1)[0]

    def integers(self, key: str, count: int) -> list[int]:
        values = self.numbers(key, count)
        if not all(value.is_integer() and abs(value) < 2**53 for value in values):
            raise self.error(key, "a whole number" if count == 1 else "whole numbers")
        return list(map(int, values))

    def integer(self, key: str, default: int | None = None) -> int:
        return default if default is not None and key not in self else self.integers(key, 1)[0]

    def shape(self, *keys: str) -> Shape | None:
        """From three keys in the order z, y, x, if all are there."""
        return checked_shape(list(map(self.integer, keys)), self.path) if all(key in self for key in keys) else None

    def choice(self, key: str, choices: Mapping[str, Value], default: str = "") -> Value:
        folded = {_folded(name): value for name, value in choices.items()}
        if (word := _folded(self.text(key, default))) not in folded:
            raise self.error(key, "one of " + ", ".join(choices))
        return folded[word]

    def error(self, key: str, expected: str) -> VolumeError:
        found = f'is "{self.text(key)[:60]}"' if key in self else "is missing"
        return VolumeError(f"{self.path}: {key} {found}, but must be {expected}. Correct or export the header again.")


class Sections:
    """An INI file. configparser refuses the repeated keys and stray lines that scanners write."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._pairs: dict[str, list[tuple[str, str]]] = {}
        section = ""
        for line in map(str.strip, re.split(r"[\r\n]", text)):
            if line.startswith("[") and line.endswith("]"):
                section = _folded(line[1:-1])
                self._pairs.setdefault(section, [])
            elif "=" in line:
                key, _, value = line.partition("=")
                self._pairs.setdefault(section, []).append((key, value))

    def __contains__(self, name: str) -> bool:
        return _folded(name) in self._pairs

    def __getitem__(self, name: str) -> Fields:
        return Fields(self._path, self._pairs.get(_folded(name), []))


def _folded(key: str) -> str:
    return "".join(key.casefold().split()).replace("μ", "u")
