"""Checks at the door: numbers and arrays are refused here, with their name, or never."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from cityparking.support.arrays import Floats, Ints
from cityparking.support.errors import CityParkingError

LARGEST_AMOUNT = 1e12


def amounts(
    name: str, values: ArrayLike, *, ndim: int | None = 1, allow_inf: bool = False, signed: bool = False
) -> Floats:
    """Copy values to floats, refusing NaN, absurdly large and (unless `signed`) negative ones."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise CityParkingError(f"{name} must hold numbers in a regular shape ({error}).") from None
    if ndim is not None and array.ndim != ndim:
        wanted = {0: "one number", 1: "a list of numbers", 2: "a table of numbers"}[ndim]
        raise CityParkingError(f"{name} must be {wanted}, not an array of shape {array.shape}.")
    least = -LARGEST_AMOUNT if signed else 0
    valid = (array >= least) & (array <= LARGEST_AMOUNT)
    if allow_inf:
        valid |= array == np.inf
    if not valid.all():
        at = tuple(np.argwhere(~valid)[0]) if array.ndim else ()
        where = f"[{', '.join(map(str, at))}]" if at else ""
        allowed = f"a number from {least:g} to {LARGEST_AMOUNT:g}" + (", or inf" if allow_inf else "")
        raise CityParkingError(f"{name}{where} is {array[at]:g}: give {allowed}.")
    return array


def amount(name: str, value: float, *, allow_inf: bool = False, positive: bool = False) -> float:
    """Check one number that must not be negative."""
    number = float(amounts(name, value, ndim=0, allow_inf=allow_inf))
    if positive and number == 0:
        raise CityParkingError(f"{name} is 0: give a number above 0.")
    return number


def indices(name: str, values: ArrayLike) -> Ints:
    """Copy values to whole numbers from 0 up."""
    array = amounts(name, values)
    broken = np.flatnonzero(array != np.floor(array))
    if len(broken):
        raise CityParkingError(f"{name}[{broken[0]}] is {array[broken[0]]:g}: give a whole number.")
    return array.astype(np.int64)


def whole(name: str, value: object, *, least: int = 0, most: int | None = None) -> int:
    """Check one whole number against its range."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    allowed = f"from {least:,} up" if most is None else f"from {least:,} to {most:,}"
    raise CityParkingError(f"{name} is {value!r}: give a whole number {allowed}.")


def one_each(name: str, values: Floats | Ints, count: int, of: str) -> None:
    """Refuse an array that does not have one entry for each of `count` things."""
    if len(values) != count:
        raise CityParkingError(f"{name} has {len(values):,} entries for {count:,} {of}: give one for each.")
