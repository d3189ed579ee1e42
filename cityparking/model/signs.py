"""The signs, as arrays: when a place is closed, how long one may stay, when it is paid for, and who is exempt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Bools, Floats, Ints, starts_of
from cityparking.support.compiled import short_formula

_SLACK = 1e-9  # hours: a stay of exactly the limit is allowed, however its end was rounded
_ALWAYS = np.array([[0.0, np.inf]])


class Signs(NamedTuple):
    """Places with the same rules share a sign. Times are hours after the first midnight, and each list is in order."""

    of_place: Ints
    first_limit: Ints  # over signs, with the number of limits last
    limits: Floats  # rows of start, end, and the longest that one may be there in between: 0 for a ban
    first_paid: Ints
    paid: Floats  # rows of start and end
    for_holders: Ints  # over signs: the one whose limits bind those whom it admits
    admits: Bools  # signs x permits. Permit 0 is that of all who are no residents
    permit_of_goal: Ints  # of those who live there; empty if no sign admits anybody

    def for_places(self, places: Ints) -> "Signs":
        """Give the signs of only these places."""
        return self._replace(of_place=self.of_place[places])


def signs_from(of_place: Ints, limits: Sequence[Floats], paid: Sequence[Floats | None]) -> Signs:
    """Lay out the limits and paid hours of signs without permits. Where the paid hours are None, every hour is paid."""
    hours = [_ALWAYS if each is None else each for each in paid]
    return Signs(
        np.array(of_place, dtype=np.int64),
        starts_of(np.array([len(each) for each in limits], dtype=np.int64)),
        np.vstack([np.empty((0, 3)), *limits]),
        starts_of(np.array([len(each) for each in hours], dtype=np.int64)),
        np.vstack([np.empty((0, 2)), *hours]),
        for_holders=np.arange(len(limits)),
        admits=np.zeros((len(limits), 1), np.bool_),
        permit_of_goal=np.empty(0, np.int64),
    )


def no_signs(places: int) -> Signs:
    """Give signs that forbid nothing, and under which every hour is paid."""
    return signs_from(np.zeros(places, np.int64), [np.empty((0, 3))], [None])


@short_formula
def allowed_stay(signs: Signs, sign: int, arrival: float, stay: float, overstays: bool = False) -> float:
    """Cut a stay to meet no ban and, unless she overstays, no limit. Only the time within a limit's hours counts."""
    for at in range(signs.first_limit[sign], signs.first_limit[sign + 1]):
        if signs.limits[at, 0] >= arrival + stay:
            break
        since, limit = max(arrival, signs.limits[at, 0]), signs.limits[at, 2]
        if min(arrival + stay, signs.limits[at, 1]) - since > limit + _SLACK and not (overstays and limit > 0):
            stay = since - arrival + limit
    return stay


@short_formula
def paid_spans(signs: Signs, sign: int, before: float) -> range:
    """Give the rows of `paid` that are on a sign and begin before this hour."""
    stop = first = signs.first_paid[sign]
    while stop < signs.first_paid[sign + 1] and signs.paid[stop, 0] < before:
        stop += 1
    return range(first, stop)


@short_formula
def paid_from(signs: Signs, sign: int, hour: float) -> tuple[bool, float]:
    """Tell whether the time just after this hour is paid for under a sign, and when that next changes."""
    for at in range(signs.first_paid[sign], signs.first_paid[sign + 1]):
        if hour < signs.paid[at, 0]:
            return False, signs.paid[at, 0]
        if hour < signs.paid[at, 1]:
            return True, signs.paid[at, 1]
    return False, np.inf


@short_formula
def hours_paid(signs: Signs, sign: int, arrival: float, stay: float) -> float:
    """Give the hours of a stay that are paid for under a sign."""
    hours = 0.0
    for at in paid_spans(signs, sign, arrival + stay):
        hours += max(0.0, stay - max(0.0, signs.paid[at, 0] - arrival) - max(0.0, arrival + stay - signs.paid[at, 1]))
    return hours
