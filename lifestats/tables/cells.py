"""One cell: the number in it, and what it reveals of the decimal mark."""

import math
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from lifestats.units import common_unit, plain_text

Cell = str | float  # a workbook's numbers arrive as floats
DecimalMark = Literal["point", "comma"]

_MISSING = re.compile(r"(?i)|[-–—?.]+|n/?a|n\.[ad]\.?|nan|null|none|[+-]?inf(inity)?|#[a-z/0 ]+[!?]?")
_NUMBER = re.compile(
    r"""(?P<above>>=?|≥)?[ ]?(?P<sign>[+-]?)
        (?:10\^(?P<power>[+-]?\d{1,3})
          |(?P<digits>[.,]?\d(?:[\d.,'’]|[ ](?=\d{3}(?!\d)))*)
           (?:(?:[eEdD]|[ ]?[x×*·][ ]?10\^)(?P<exponent>[+-]?\d{1,3}))?)
        [ ]?(?P<suffix>[^\d/].*)?""",
    re.X | re.A,
)
# Shortcuts for the usual cells: surely a number, and surely this number.
_SIMPLE = re.compile(r"-?\d{1,30}(?:[.,]\d{1,30})?(?:[eE][+-]?\d{1,3})?", re.A)
_PLAIN = re.compile(r"-?(?:\d{1,30}|(?![1-9]\d{0,2}\.\d{3}$)\d{1,30}\.\d{1,30})", re.A)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.A)
_NOTATIONS: dict[DecimalMark, re.Pattern[str]] = {
    # Groups of two are the Indian notation, 14,72,620.
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?"),
}
_NOT_FAILED = re.compile(r"(?i)\+|→|->|\(?(run[- ]?out|r\.?o\.?|dnf|no failure|durchläufer)\)?")
_LONGEST_NUMBER = 80


class Number(NamedTuple):
    """A number under each decimal mark. The two differ only for text like 18.605."""

    with_point: float
    with_comma: float
    mark: DecimalMark | None = None  # the decimal mark that this spelling proves
    unit: str | None = None
    is_lower_bound: bool = False  # ">1e7"

    @property
    def is_plain(self) -> bool:
        """Whether nothing else is needed to know the value."""
        return self.with_point == self.with_comma and not self.unit and math.isfinite(self.with_point)


def parse_number(cell: Cell) -> Number | None:
    """The number in a cell, or None if it holds anything else."""
    if isinstance(cell, float):
        return Number(cell, cell)
    if _PLAIN.fullmatch(cell):
        return Number(value := float(cell), value, "point" if "." in cell else None)
    if _EITHER.fullmatch(cell):
        grouped, decimal = float(cell[:-4] + cell[-3:]), float(cell.replace(",", "."))
        return Number(decimal, grouped) if "." in cell else Number(grouped, decimal)
    match = _NUMBER.fullmatch(plain_text(cell)) if len(cell) <= _LONGEST_NUMBER else None
    if not match:
        return None
    suffix = match["suffix"]
    not_failed = bool(suffix and _NOT_FAILED.fullmatch(suffix))
    unit = None if not_failed else suffix
    if unit and (unit == "-" or not common_unit(unit)):
        return None
    digits, exponent = match["digits"] or "1", match["exponent"] or match["power"]
    values = {
        mark: float(f"{match['sign']}{_bare(digits, mark)}e{exponent or 0}")
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(digits)
    }
    if exponent and _EITHER.fullmatch(digits):
        del values["comma" if "." in digits else "point"]  # nobody groups the digits of 1.234e5
    if not values:
        return None
    mark = next(iter(values))
    is_lower_bound = not_failed or bool(match["above"])
    return Number(
        values[mark], values.get("comma", values[mark]), None if len(values) > 1 else mark, unit, is_lower_bound
    )


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_SIMPLE.fullmatch(cell)) or parse_number(cell) is not None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that there is no value: n/a, NaN, #DIV/0!."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def proven_marks(numbers: Iterable[Number | None]) -> set[DecimalMark]:
    return {number.mark for number in numbers if number and number.mark}


def cell_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def quoted(cell: Cell) -> str:
    """A user's text for a message: short, on one line, and free of control characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in cell_text(cell)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def _bare(digits: str, mark: DecimalMark) -> str:
    return re.sub(r"[^\d.]", "", digits) if mark == "point" else re.sub(r"[^\d,]", "", digits).replace(",", ".")
