"""Guards on the numbers that the laboratory functions are given."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifestats.errors import InputError

Floats = NDArray[np.float64]


def finite(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be a finite number, but is {array[~np.isfinite(array)].flat[0]}.")
    return array


def positive(values: ArrayLike, name: str, *, or_zero: bool = False) -> Floats:
    array = finite(values, name)
    wrong = array < 0 if or_zero else array <= 0
    if wrong.any():
        limit = "zero or more" if or_zero else "above zero"
        raise InputError(f"{name} must be {limit}, but is {array[wrong].flat[0]:g}.")
    return array


def same_length(**arrays: ArrayLike | None) -> None:
    shapes = {name: np.shape(array) for name, array in arrays.items() if array is not None}
    if len(set(shapes.values())) > 1 or any(len(shape) != 1 for shape in shapes.values()):
        raise InputError(f"Give one value per row in each of these, whose shapes are {shapes}.")
