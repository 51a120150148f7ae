"""Numbers as an engineer writes them."""

import math
from collections.abc import Sequence


def number(value: float | None, digits: int = 3) -> str:
    """`value` to `digits` significant figures: 0.0123, 8.84, 394 000, 3.55e7, infinite."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    mantissa, exponent_text = f"{value:.{digits - 1}e}".split("e")
    exponent = int(exponent_text)
    if not -4 < exponent < 6:
        return f"{mantissa}e{exponent}"
    grouping = "," if exponent >= 4 else ""
    return f"{float(f'{mantissa}e{exponent}'):{grouping}.{max(digits - 1 - exponent, 0)}f}".replace(",", " ")


def percent(fraction: float | None, digits: int = 3) -> str:
    """A fraction as a percentage without trailing zeros: 5 %, 0.0123 %."""
    return "–" if fraction is None or math.isnan(fraction) else f"{float(f'{100 * fraction:.{digits}g}'):.10g} %"


def line_ranges(lines: Sequence[int]) -> str:
    """Line numbers with their runs joined: "2-5, 8"."""
    present = set(lines)
    starts, ends = ([line for line in lines if line + step not in present] for step in (-1, 1))
    return ", ".join(f"{start}-{end}" if end > start else str(start) for start, end in zip(starts, ends, strict=True))
