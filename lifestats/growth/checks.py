"""Refusals shared by the parts of a material."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifestats.errors import InputError

Floats = NDArray[np.float64]
ABSOLUTE_ZERO_C = -273.15


def checked(
    values: ArrayLike,
    what: str,
    unit: str = "",
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    infinite: bool = False,
) -> Floats:
    """`values` as floats, or an error that gives the first bad value and the limits."""
    array = np.asarray(values, dtype=float)
    good = ~np.isnan(array) if infinite else np.isfinite(array)
    limits = []
    for words, limit, holds in (
        ("above", above, np.greater),
        ("at least", at_least, np.greater_equal),
        ("below", below, np.less),
        ("at most", at_most, np.less_equal),
    ):
        if limit is not None:
            good &= holds(array, limit)
            limits.append(f"{words} {limit:g} {unit}".strip())
    if not good.all():
        value = f"{array[~good].flat[0]:g} {unit}".strip()
        raise InputError(f"{what} is {value}, but it must be {' and '.join(limits) or 'a finite number'}.")
    return array


def check_table(x: Sequence[float], y: Sequence[float], x_name: str, y_name: str, *, rising: bool = True) -> None:
    """Two columns of one length, with two rows or more, in the order of `x`."""
    if len(x) != len(y) or len(x) < 2:
        raise InputError(f"The table has {len(x)} {x_name} and {len(y)} {y_name}. Give as many of each, at least two.")
    if np.any(np.diff(x) <= 0):
        raise InputError(f"The table's {x_name} must rise from each entry to the next. Sort them and merge repeats.")
    if rising and np.any(np.diff(y) < 0):
        raise InputError(f"The table's {y_name} fall as the {x_name} rise. Smooth the data, or fit a model instead.")


def freeze(owner: object, *names: str) -> None:
    """Store these fields of a frozen dataclass as tuples, so that lists and arrays compare and hash alike."""
    for name in names:
        if (values := getattr(owner, name)) is not None:
            object.__setattr__(owner, name, tuple(float(value) for value in values))
