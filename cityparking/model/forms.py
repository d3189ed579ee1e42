"""The forms of real tariffs: all that stands between an hourly price and a bill."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.support.arrays import Floats, Ints, starts_of
from cityparking.support.compiled import formula

_SLACK = 1e-9  # hours: a stay of exactly a free period or a step does not pass it, however its end was rounded


@dataclass(frozen=True)
class Form:
    """How a place charges. Minutes are those of a stay for which an hourly price is due, counted from the first.

    Attributes:
        free_minutes: The first so many cost nothing, and a stay that is no longer pays no fee either.
        step_minutes: The rest are charged in whole steps, as in a price for each started hour; 0 for by the minute.
        rises: Rising pairs of a minute and the factor on the hourly price from then on.
        fees: Each is due once from a stay that meets its hours: the hour of the day at which they start, that at which
            they end (past 24 if in the next day), and the amount. A fee from 0 to 24 is due once for any stay.
        day_cap: The most that each started 24 hours cost, fees included.
    """

    free_minutes: float = 0.0
    step_minutes: float = 0.0
    rises: tuple[tuple[float, float], ...] = ()
    fees: tuple[tuple[float, float, float], ...] = ()
    day_cap: float = math.inf


PLAIN = Form()


class Rates(NamedTuple):
    """A place's whole tariff. `hourly` has rising pairs of an hour of the day, the first 0, and the price from then."""

    hourly: tuple[tuple[float, float], ...]
    form: Form = PLAIN

    def price_at(self, hour: float) -> float:
        """Give the hourly price at a time of day."""
        return next(price for start, price in reversed(self.hourly) if start <= hour)


class Forms(NamedTuple):
    """Forms as arrays, with times in hours. Form 0 is the plain one. If all are plain, `of_place` is empty."""

    of_place: Ints
    terms: Floats  # a row a form: the free time, the step and the cap
    first_rise: Ints
    rises: Floats
    first_fee: Ints
    fees: Floats


def laid_out(by_place: Sequence[Form] = ()) -> Forms:
    """Turn the form of each place into arrays."""
    number = {PLAIN: 0}
    of_place = [number.setdefault(form, len(number)) for form in by_place]
    return Forms(
        np.array(of_place if len(number) > 1 else [], dtype=np.int64),
        np.array([(form.free_minutes / 60, form.step_minutes / 60, form.day_cap) for form in number]),
        starts_of(np.array([len(form.rises) for form in number])),
        np.array([(minute / 60, factor) for form in number for minute, factor in form.rises], float).reshape(-1, 2),
        starts_of(np.array([len(form.fees) for form in number])),
        np.array([fee for form in number for fee in form.fees], float).reshape(-1, 3),
    )


@formula
def hours_charged(forms: Forms, form: int, start: float, end: float) -> float:
    """Give how many times the hourly price is due between two points of the paid time of a stay."""
    start, hours, factor = max(start, forms.terms[form, 0]), 0.0, 1.0
    for at in range(forms.first_rise[form], forms.first_rise[form + 1]):
        until = min(end, forms.rises[at, 0])
        hours += factor * max(until - start, 0.0)
        start, factor = max(start, until), forms.rises[at, 1]
    return hours + factor * max(end - start, 0.0)


@formula
def in_whole_steps(forms: Forms, form: int, hours: float) -> float:
    """Round paid time up to the end of the step that it has started."""
    free, step = forms.terms[form, 0], forms.terms[form, 1]
    return float(free + step * np.ceil((hours - free - _SLACK) / step)) if step > 0 and hours > free else hours


@formula
def with_fees_and_cap(forms: Forms, form: int, bill: float, arrival: float, stay: float) -> float:
    """Finish a bill for the hours of a stay."""
    if stay <= forms.terms[form, 0] + _SLACK:
        return 0.0
    for at in range(forms.first_fee[form], forms.first_fee[form + 1]):
        start, end = forms.fees[at, 0], forms.fees[at, 1]
        first_day = np.floor((arrival + _SLACK - end) / HOURS_A_DAY) + 1
        days = np.ceil((arrival + stay - _SLACK - start) / HOURS_A_DAY) - first_day
        bill += forms.fees[at, 2] * (1.0 if end - start >= HOURS_A_DAY else days)
    return float(min(bill, forms.terms[form, 2] * np.ceil((stay - _SLACK) / HOURS_A_DAY)))
