"""A fitted number with its error."""

import math

from ctlife.digits import number


def with_error(value: float, error: float) -> str:
    """The value to the last digit that its error leaves meaningful: 3.012 ± 0.021. Without an error, four figures."""
    if not (math.isfinite(error) and error > 0 and value):
        return number(value, 4)
    decimals = 1 - math.floor(math.log10(error))
    if 0 <= decimals <= 6 and abs(value) < 1e4:
        return f"{value:.{decimals}f} ± {error:.{decimals}f}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{number(value, min(max(digits, 1), 6))} ± {number(error, 2)}"
