"""The rule that a driver follows: how long she would stay in a slot, what that is worth to her, and what she pays.

Worth is measured against going elsewhere, so she parks only where she gains 0 or more.

Drivers with the app, drivers who cruise and the day's bound all ask these functions, and decide none of it themselves.
Read `visit_to` first. Times are in hours, and walks in metres.
"""

from typing import NamedTuple

import numpy as np

from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.bills import Charges, bill_by_form, bill_for, bill_for_hours, form_at, rate_from
from cityparking.model.population import Population, are_residents, behaviour_of, times_of
from cityparking.model.preferences import preferences
from cityparking.model.signs import Signs, allowed_stay, hours_paid
from cityparking.model.structure import Structure, places_of
from cityparking.model.tastes import Tastes, extra_walk, tastes_of
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.compiled import formula, short_formula

_STAYS_AN_HOUR = 12  # that she weighs under a form of tariff
_BELOW_ROUNDING = 1 - 1e-9  # a bill that is added up band by band may round to a little less


class Drivers(NamedTuple):
    """All that the rule knows of a day. The arrays are over drivers."""

    goal: Ints
    value: Floats  # of her visit
    cost: Floats  # of a metre's walk
    reach: Floats  # her longest walk
    arrival: Floats
    stay: Floats  # that she wants
    tastes: Tastes
    attention: float  # the share of a bill that they heed in comparing slots
    may_cut: Bools  # her stay short
    overstays: Bools  # time limits, but no ban
    pays: Bools
    is_resident: Bools
    permit: Ints  # see `Signs`
    signs: Signs


class Visit(NamedTuple):
    """What comes of parking at a place. Where she cannot, the bill is inf. Where she will not, the gain is -inf."""

    stay: float
    worth: float
    bill: float
    gain: float
    for_tomorrow: float = 0.0  # the part of the bill that a resident pays on the next day


def drivers_on(structure: Structure, day: Population) -> Drivers:
    """Gather what the rule needs."""
    (arrival, stay, _), nobody = map(np.array, times_of(day)), np.zeros(len(day), np.bool_)
    signs, is_resident = places_of(structure).signs, are_residents(day)
    return Drivers(
        *preferences(structure, day),
        arrival,
        stay,
        tastes_of(structure, day),
        attention=float(behaviour_of(day).price_attention),
        may_cut=nobody if day.regular is None else ~day.regular,
        overstays=nobody if day.overstays is None else np.array(day.overstays),
        pays=~nobody if day.pays is None else np.array(day.pays),
        is_resident=is_resident,
        permit=is_resident * (signs.permit_of_goal[day.goal] if len(signs.permit_of_goal) else 0),
        signs=signs,
    )


@short_formula
def visit_to(
    drivers: Drivers, charges: Charges, driver: int, place: int, walk: float, price: float, now: float
) -> Visit:
    """Work out a visit to a place that is this far from her goal, at this price. She takes the one of most gain."""
    worth, stay = worth_at(drivers, driver, place, walk), stay_at(drivers, driver, place, now)
    if worth <= loss_of_cutting(drivers, driver, stay) or stay == 0 or price == np.inf:
        return Visit(0.0, 0.0, np.inf, -np.inf, 0.0)
    bill = _due_from(drivers, driver, place, bill_for(drivers.signs, charges, place, price, now, stay))
    if bill > 0 and drivers.may_cut[driver]:
        stay, bill = _cut_if_dear(drivers, charges, driver, place, price, now, stay, bill)
    worth -= loss_of_cutting(drivers, driver, stay)
    for_tomorrow = 0.0
    if drivers.is_resident[driver] and 0 < bill <= worth and now < HOURS_A_DAY < now + stay:
        for_tomorrow = bill - bill_for(drivers.signs, charges, place, price, now, HOURS_A_DAY - now)
    return Visit(stay, worth, bill, gain_from(drivers, worth, bill), for_tomorrow)


@short_formula
def worth_at(drivers: Drivers, driver: int, place: int, walk: float) -> float:
    """Give what her whole stay at a place is worth to her: the value of her visit, less the walk and any dislike."""
    if walk > drivers.reach[driver]:
        return 0.0
    return worth_of(drivers.value[driver], drivers.cost[driver], walk + extra_walk(drivers.tastes, driver, place))


@short_formula
def most_worth(drivers: Drivers, driver: int, walk: float) -> float:
    """Give what no place this far off, or farther, can be worth more than. A search can stop by it."""
    return worth_of(drivers.value[driver], drivers.cost[driver], walk) if walk <= drivers.reach[driver] else 0.0


@short_formula
def has_the_same_terms(drivers: Drivers, charges: Charges, place: int, other: int) -> bool:
    """Tell whether two places that she likes alike differ only in walk and price. A search can skip the worse."""
    if drivers.signs.of_place[place] != drivers.signs.of_place[other] or form_at(charges, place) != form_at(
        charges, other
    ):
        return False
    for band in range(charges.band_price.shape[1]):
        if charges.band_price[place, band] != charges.band_price[other, band]:
            return False
    return True


@short_formula
def stay_at(drivers: Drivers, driver: int, place: int, now: float) -> float:
    """Give the longest that she would stay under a place's sign; 0 if she cannot cut her stay to fit it.

    She has planned by the sign as it was when she came, so a search never wins her a longer stay.
    """
    wanted, arrival, overstays = drivers.stay[driver], drivers.arrival[driver], drivers.overstays[driver]
    sign = drivers.signs.of_place[place]
    if _holds_its_permit(drivers, driver, place):
        sign = drivers.signs.for_holders[sign]
    stay = allowed_stay(drivers.signs, sign, now, wanted, overstays)
    if now > arrival:
        stay = allowed_stay(drivers.signs, sign, arrival, stay, overstays)
    return stay if stay == wanted or drivers.may_cut[driver] else 0.0


@short_formula
def _holds_its_permit(drivers: Drivers, driver: int, place: int) -> bool:
    """A holder neither pays nor keeps to time limits, and may park where only holders may. Other bans bind her too."""
    permit = drivers.permit[driver]
    return bool(permit > 0 and drivers.signs.admits[drivers.signs.of_place[place], permit])


@short_formula
def loss_of_cutting(drivers: Drivers, driver: int, stay: float) -> float:
    """Give what she loses by a shorter stay. Its first minutes are worth the most, and its last next to nothing."""
    share_cut = 1 - stay / drivers.stay[driver]
    loss: float = drivers.value[driver] * share_cut * share_cut
    return loss


@formula
def _cut_if_dear(
    drivers: Drivers, charges: Charges, driver: int, place: int, price: float, now: float, stay: float, bill: float
) -> tuple[float, float]:
    """Give her stay and its bill, without the last minutes that are worth less to her than they cost.

    The rate may change while she is there, so she weighs the best moment to leave under each rate.
    """
    wanted, longest, least = drivers.stay[driver], stay, bill + loss_of_cutting(drivers, driver, stay)
    if form_at(charges, place):
        return _cut_by_form(drivers, charges, driver, place, now, stay, bill)
    start, due = now, 0.0
    while start < now + longest and due < least:
        rate, end = rate_from(drivers.signs, charges, place, price, start)
        rate = _due_from(drivers, driver, place, rate)
        worth_the_rate = wanted * (1 - rate * wanted / (2 * drivers.value[driver]))
        hours = min(worth_the_rate, end - now) - (start - now)
        shorter, lower = (start - now + hours, due + rate * hours) if hours > 0 else (start - now, due)
        if 0 < shorter < longest and lower + loss_of_cutting(drivers, driver, shorter) < least:
            stay, bill, least = shorter, lower, lower + loss_of_cutting(drivers, driver, shorter)
        start, due = end, due + rate * (end - start)
    return stay, bill


@formula
def _cut_by_form(
    drivers: Drivers, charges: Charges, driver: int, place: int, now: float, stay: float, bill: float
) -> tuple[float, float]:
    """Such a bill has steps and bends, so she weighs every stay of whole five minutes."""
    least = bill + loss_of_cutting(drivers, driver, stay)
    for steps in range(int(np.ceil(stay * _STAYS_AN_HOUR)) - 1, 0, -1):
        loss = loss_of_cutting(drivers, driver, steps / _STAYS_AN_HOUR)
        if loss >= least:
            break
        lower = bill_by_form(drivers.signs, charges, place, now, steps / _STAYS_AN_HOUR)
        if lower + loss < least:
            stay, bill, least = steps / _STAYS_AN_HOUR, lower, lower + loss
    return stay, bill


@short_formula
def _due_from(drivers: Drivers, driver: int, place: int, charge: float) -> float:
    """Give what she pays of a charge. A price of inf closes a slot, also to those who do not pay."""
    pays = drivers.pays[driver] and not _holds_its_permit(drivers, driver, place)
    return charge if pays or charge == np.inf else 0.0


@short_formula
def least_bill_at(drivers: Drivers, charges: Charges, driver: int, price: float, now: float) -> float:
    """Give what she loses at least, by paying or by cutting her stay, under any sign, if no price is below this."""
    if len(charges.forms.of_place) or drivers.permit[driver]:
        return 0.0
    hours = stay = drivers.stay[driver]
    for sign in range(0 if charges.at_all_hours or price == 0 else len(drivers.signs.first_paid) - 1):
        hours = min(hours, hours_paid(drivers.signs, sign, now, stay))
    if hours == 0 or not drivers.pays[driver] or (drivers.may_cut[driver] and charges.once_a_visit):
        return 0.0
    bill = bill_for_hours(charges, price, hours)
    if drivers.may_cut[driver] and bill < np.inf:
        bill -= (price * stay) ** 2 / (4 * drivers.value[driver])  # the most that cutting can save her
    return bill * _BELOW_ROUNDING if bill > 0 else 0.0


@short_formula
def gain_from(drivers: Drivers, worth: float, bill: float) -> float:
    """Give what she compares slots by: their worth, less what she heeds of the bill. She never pays above the worth."""
    return worth - drivers.attention * bill if bill <= worth else -np.inf


@short_formula
def worth_to_beat(drivers: Drivers, gain: float, least_bill: float) -> float:
    """Undo `gain_from`: give the worth that a place must pass to gain her more than this. A search can stop by it."""
    return max(least_bill, gain + drivers.attention * least_bill)


@short_formula
def gain_elsewhere(drivers: Drivers, least_bill: float) -> float:
    """Give the gain below which she would rather not park, if she knows that parking costs at least this much.

    She may overlook some of a difference in price, but none of what even the cheapest place would cost.
    """
    return (1 - drivers.attention) * least_bill
