"""What a stay costs, under the posted prices, the paid hours on the sign and the form of the tariff."""

from typing import NamedTuple

import numpy as np

from cityparking.model.forms import Forms, hours_charged, in_whole_steps, with_fees_and_cap
from cityparking.model.signs import Signs, hours_paid, paid_from, paid_spans
from cityparking.support.arrays import Floats
from cityparking.support.compiled import formula, short_formula


class Charges(NamedTuple):
    """How a posted price becomes a bill. Unless this says otherwise, it is due for each paid hour of a stay."""

    once_a_visit: bool
    at_all_hours: bool  # also outside the paid hours on the signs
    band_start: Floats  # if prices go by time band: the hours at which those begin, and last when they repeat
    band_price: Floats  # places x bands
    forms: Forms  # only with bands


@short_formula
def bill_for(signs: Signs, charges: Charges, place: int, price: float, now: float, stay: float) -> float:
    """Give what a stay costs."""
    if len(charges.band_start) == 0:
        hours = stay if charges.at_all_hours else hours_paid(signs, signs.of_place[place], now, stay)
        return bill_for_hours(charges, price, hours)
    if form_at(charges, place):
        return bill_by_form(signs, charges, place, now, stay)
    if charges.at_all_hours:
        return _bill_by_band(charges, place, now, now + stay)
    bill = 0.0
    for span in paid_spans(signs, signs.of_place[place], now + stay):
        bill += _bill_by_band(charges, place, max(now, signs.paid[span, 0]), min(now + stay, signs.paid[span, 1]))
    return bill


@short_formula
def rate_from(signs: Signs, charges: Charges, place: int, price: float, hour: float) -> tuple[float, float]:
    """Give the hourly rate just after this hour, and until when it holds. A price per visit is due all at once."""
    is_paid, until = (True, np.inf) if charges.at_all_hours else paid_from(signs, signs.of_place[place], hour)
    if not is_paid:
        return 0.0, until
    if len(charges.band_start) == 0:
        return np.inf if charges.once_a_visit else price, until
    clock = hour % charges.band_start[-1]
    band = np.searchsorted(charges.band_start, clock, "right") - 1
    band_end = max(hour - clock + charges.band_start[band + 1], np.nextafter(hour, np.inf))
    return charges.band_price[place, band], min(until, band_end)


@short_formula
def bill_for_hours(charges: Charges, price: float, hours: float) -> float:
    """Give what so many paid hours cost at one price."""
    return price * (hours > 0) if charges.once_a_visit else price * hours


@short_formula
def _bill_by_band(charges: Charges, place: int, start: float, end: float) -> float:
    bill, cycle = 0.0, charges.band_start[-1]
    while end > start:
        for band in range(len(charges.band_start) - 1):
            hours = min(end, charges.band_start[band + 1]) - max(start, charges.band_start[band])
            if hours > 0:
                bill += hours * charges.band_price[place, band]
        start, end = max(start - cycle, 0.0), end - cycle
    return bill


@short_formula
def form_at(charges: Charges, place: int) -> int:
    """Give the number of a place's form of tariff, which is 0 for the plain one."""
    return int(charges.forms.of_place[place]) if len(charges.forms.of_place) else 0


@formula
def bill_by_form(signs: Signs, charges: Charges, place: int, now: float, stay: float) -> float:
    """Go through the paid time of a stay, band by band, since what an hour costs depends on those before it."""
    forms, form, edges = charges.forms, form_at(charges, place), charges.band_start
    bill, paid_so_far, last_price = 0.0, 0.0, 0.0
    for span in paid_spans(signs, signs.of_place[place], now + stay):
        start, end = max(now, signs.paid[span, 0]), min(now + stay, signs.paid[span, 1])
        while end > start:
            for band in range(len(edges) - 1):
                hours, price = min(end, edges[band + 1]) - max(start, edges[band]), charges.band_price[place, band]
                if hours > 0 and price == np.inf:
                    return np.inf
                if hours > 0 and price > 0:
                    bill += price * hours_charged(forms, form, paid_so_far, paid_so_far + hours)
                    paid_so_far, last_price = paid_so_far + hours, price
            start, end = max(start - edges[-1], 0.0), end - edges[-1]
    bill += last_price * hours_charged(forms, form, paid_so_far, in_whole_steps(forms, form, paid_so_far))
    return with_fees_and_cap(forms, form, bill, now, stay)
