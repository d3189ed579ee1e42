"""The rules on the signs, as arrays: when a place is closed, how long one may stay, and when it is paid for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats, Ints, starts_of
from cityparking.support.compiled import lean_kernel

_SLACK = 1e-9  # hours: a stay of exactly the limit is allowed, however its end was rounded
_ALWAYS = np.array([[0.0, np.inf]])


class Rules(NamedTuple):
    """Places with the same rules share a sign. Times are hours after the first midnight, and each list is in order."""

    sign: Ints  # over places; empty if there are no rules at all
    first_limit: Ints  # over signs, with the number of limits last
    limits: Floats  # rows of start, end, and the longest that one may be there in between: 0 for a ban
    first_paid: Ints
    paid: Floats  # rows of start and end


def rules_from(sign: Ints, limits: Sequence[Floats], paid: Sequence[Floats | None]) -> Rules:
    """Lay out the limits and paid hours of each sign. Where the paid hours are None, every hour is paid."""
    hours = [_ALWAYS if each is None else each for each in paid]
    return Rules(
        np.array(sign, dtype=np.int64),
        starts_of(np.array([len(each) for each in limits], dtype=np.int64)),
        np.vstack([np.empty((0, 3)), *limits]),
        starts_of(np.array([len(each) for each in hours], dtype=np.int64)),
        np.vstack([np.empty((0, 2)), *hours]),
    )


NO_RULES = rules_from(np.empty(0, np.int64), [], [])


@lean_kernel
def may_stay(rules: Rules, sign: int, arrival: float, departure: float) -> bool:
    """Tell whether a stay meets no ban and passes no limit. Only the time within a limit's hours counts towards it."""
    for at in range(rules.first_limit[sign], rules.first_limit[sign + 1]):
        if rules.limits[at, 0] >= departure:
            break
        if min(departure, rules.limits[at, 1]) - max(arrival, rules.limits[at, 0]) > rules.limits[at, 2] + _SLACK:
            return False
    return True


@lean_kernel
def hours_paid(rules: Rules, sign: int, arrival: float, stay: float) -> float:
    """Give the hours of a stay that are paid for."""
    hours = 0.0
    for at in range(rules.first_paid[sign], rules.first_paid[sign + 1]):
        if rules.paid[at, 0] >= arrival + stay:
            break
        hours += max(0.0, stay - max(0.0, rules.paid[at, 0] - arrival) - max(0.0, arrival + stay - rules.paid[at, 1]))
    return hours
