"""Names for the array types, and a way to share arrays safely."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array that we own read-only, so that no user of it can change it for the others."""
    array.flags.writeable = False
    return array


def starts_of(sizes: NDArray[Any]) -> Ints:
    """Give where each group begins when groups of these sizes are laid end to end, and the total last."""
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int64)


def rank_within(group: NDArray[Any]) -> Ints:
    """Count from 0 along each run of a sorted array of groups."""
    return (np.arange(len(group)) - np.searchsorted(group, group)).astype(np.int64)


def seats_for(group: Ints, first_seat: Ints) -> Ints:
    """Give each member of a group its own seat, counting from the group's first; group -1 gets seat -1."""
    order = np.argsort(group, kind="stable")
    seat = np.empty_like(group)
    seat[order] = first_seat[group[order]] + rank_within(group[order])
    return np.where(group >= 0, seat, -1)


def mean_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Give the mean of each group's values, leaving out NaN; NaN for a group without any."""
    known = ~np.isnan(values)
    count = np.bincount(group[known], minlength=groups)
    total = np.bincount(group[known], values[known], minlength=groups)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def first_true(flags: Bools) -> int | None:
    """Give the position of the first flag that is set, or None."""
    return int(flags.argmax()) if flags.any() else None


def numbered(labels: NDArray[Any]) -> Ints:
    """Replace labels by numbers from 0, in their sorted order."""
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)
