"""An upper bound on the welfare of a day with departures, whose optimum is NP-hard.

Put a toll of 0 or more on each slot at some moments of the day, and let every driver take the place she likes best
after the tolls of her stay, of those that the signs allow her, ignoring the others.
Her utility, summed, plus all the tolls, is at least the welfare of
any real allocation, because a slot holds at most one car at each moment. Every set of tolls thus certifies a bound;
the search below only makes it lower.

A driver without the app may park late, and so miss a toll. The bound lets her, for the cost of searching so long.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cityparking.model.population import Population, times_of
from cityparking.model.preferences import Preferences, preferences, rows_for, rules_for
from cityparking.model.rows import Rows
from cityparking.model.rules import Rules, may_stay
from cityparking.model.searches import hourly_search_costs
from cityparking.model.structure import Structure, places_of
from cityparking.model.subsets import canonical_order
from cityparking.model.tastes import Tastes, extra_walk, tastes_of
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.limits import require_memory
from cityparking.support.progress import task
from cityparking.support.threads import in_threads, spans

_MOST_MOMENTS = 64
_ROUNDS, _ROUNDS_IF_SMALL, _SMALL = 150, 400, 1_000_000  # small in drivers times places
# Drivers spread their demand over the places nearly as good as their best, which steadies the search. "Nearly" shrinks
# from round to round, from this share of the mean goal value to one over the number of rounds.
_FIRST_BLUR = 0.2
_STEP, _MOMENTUM = 0.5, 0.7
_LEAST_ROOM = 1e-3
_PARTS = 2  # fixed, so that sums do not depend on the number of cores


class Tolls(NamedTuple):
    """`toll[k, p]` is due from whoever is parked at place p at hour `moment[k]`. They certify `bound`."""

    moment: Floats
    toll: Floats
    bound: float


class _Stays(NamedTuple):
    drivers: Preferences
    tastes: Tastes
    rules: Rules
    arrival: Floats
    departure: Floats
    first: Ints  # her first moment
    stop: Ints  # the moment after her last


def crowded_moments(population: Population) -> Floats:
    """Give the arrivals that a departure follows. If no slot is double-booked at these, none ever is."""
    comes, _, leaves = (np.sort(time) for time in times_of(population))
    return np.unique(comes[np.searchsorted(comes, leaves) - 1])


def lowest_tolls(
    structure: Structure, day: Population, *, rounds: int | None = None, held: Callable[[Floats], Floats] | None = None
) -> Tolls:
    """Search for the tolls with the lowest bound, raising those that are in demand and lowering the others.

    `held` gives, for some hours, the slots of each place that cars other than the day's will hold.
    """
    moment = crowded_moments(day)
    if len(moment) > _MOST_MOMENTS:
        moment = moment[((np.arange(_MOST_MOMENTS) + 0.5) * len(moment) / _MOST_MOMENTS).astype(np.int64)]
    order, capacity = canonical_order(day), places_of(structure).capacity
    room, times = capacity if held is None else np.maximum(capacity - held(moment), _LEAST_ROOM), times_of(day)
    first, stop = (np.searchsorted(moment, time[order]) for time in (times.arrival, times.leaves))
    drivers, tastes = preferences(structure, day).take(order), tastes_of(structure, day).take(order)
    stays = _Stays(drivers, tastes, rules_for(structure, day), times.arrival[order], times.leaves[order], first, stop)
    require_memory(80.0 * len(moment) * len(capacity), "The bound for this day", "Cut out a district with --bbox.")
    rows, (toll, drift) = rows_for(structure, stays.drivers), np.zeros((2, len(moment), len(capacity)))
    best = Tolls(moment, toll, np.inf)
    if not stays.drivers.value.any():
        return Tolls(moment, toll, 0.0)
    rounds = rounds or (_ROUNDS_IF_SMALL if len(day) * len(capacity) < _SMALL else _ROUNDS)
    moments_a_stay = max(1.0, float((stop - first).mean()))
    with task("Bounding the day's optimum", rounds) as advance:
        for blur in stays.drivers.value.mean() * np.geomspace(_FIRST_BLUR, 1 / rounds, rounds):
            utility, load = _respond(rows, stays, toll, blur)
            if (bound := utility + float((toll * room).sum())) < best.bound:
                best = Tolls(moment, toll, bound)
            excess = (load - room) / np.maximum(load, room)
            drift = np.maximum(_MOMENTUM * drift + _STEP * blur / moments_a_stay * excess, -toll)
            toll = toll + drift
            advance(1)
    return best._replace(bound=best.bound + _gain_of_waiting(structure, day, rows, stays, best))


def _gain_of_waiting(structure: Structure, day: Population, rows: Rows, stays: _Stays, tolls: Tolls) -> float:
    """Give what the drivers without the app could gain by parking just after some of the tolls of their stay."""
    if day.has_app is None or day.has_app.all():
        return 0.0
    order, due_before = canonical_order(day), _due_before(tolls.toll)
    cost, longest = hourly_search_costs(structure, day)[order], places_of(structure).roads.longest_search

    def utilities(first: Ints) -> Floats:
        return _best_places(rows, stays._replace(first=first), due_before, 1e-9, 0, len(first))[2]

    on_time = best = utilities(stays.first)
    for missed in range(1, len(tolls.moment) + 1):
        first = np.minimum(stays.first + missed, stays.stop)
        wait = tolls.moment[first - 1] - stays.arrival
        may_wait = ~day.has_app[order] & (stays.first + missed <= stays.stop) & (wait <= longest)
        if not may_wait.any():
            break
        best = np.maximum(best, np.where(may_wait, utilities(first) - cost * wait, 0))
    return float((best - on_time).sum())


def _due_before(toll: Floats) -> Floats:
    return np.concatenate((np.zeros((1, toll.shape[1])), np.cumsum(toll, axis=0)))


def _respond(rows: Rows, stays: _Stays, toll: Floats, blur: float) -> tuple[float, Floats]:
    """Give the drivers' total utility at these tolls, and their blurred demand for each moment and place."""
    due_before = _due_before(toll)
    parts = spans(len(stays.first), max(1000, len(stays.first) // _PARTS + 1))
    utility, change = 0.0, np.zeros_like(due_before)
    for its_utility, its_change, _ in in_threads(
        lambda part: _best_places(rows, stays, due_before, blur, *part), parts
    ):
        utility, change = utility + its_utility, change + its_change
    return utility, np.cumsum(change, axis=0)[:-1]


@kernel
def _best_places(
    rows: Rows, stays: _Stays, due_before: Floats, blur: float, low: int, high: int
) -> tuple[float, Floats, Floats]:
    drivers, total, change, utility = stays.drivers, 0.0, np.zeros_like(due_before), np.empty(high - low)
    near_best, gains = np.empty(due_before.shape[1], np.int32), np.empty(due_before.shape[1])
    rules, is_allowed = stays.rules, np.empty(len(stays.rules.first_limit) - 1, np.bool_)
    for driver in range(low, high):
        for sign in range(len(is_allowed)):
            is_allowed[sign] = may_stay(rules, sign, stays.arrival[driver], stays.departure[driver])
        on_arrival, on_leaving = due_before[stays.first[driver]], due_before[stays.stop[driver]]
        value, cost, reach, goal = (
            drivers.value[driver],
            drivers.cost[driver],
            drivers.reach[driver],
            drivers.goal[driver],
        )
        best, count = 0.0, 0
        for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
            worth, place = worth_of(value, cost, rows.distance[at]), unsigned(rows.place[at])
            if rows.distance[at] > reach or worth <= max(0.0, best - blur):
                break
            if len(is_allowed) and not is_allowed[unsigned(rules.sign[place])]:
                continue
            gain = worth - (on_leaving[place] - on_arrival[place])
            if stays.tastes.metres and gain > best - blur:
                gain -= cost * extra_walk(stays.tastes, driver, place)
            near_best[unsigned(count)], gains[unsigned(count)] = place, gain
            count += gain > best - blur
            best = max(best, gain)
        total, utility[driver - low] = total + best, best
        weights = max(0.0, blur - best) ** 2  # of not parking
        for index in range(count):
            gains[index] = max(0.0, gains[index] - best + blur) ** 2
            weights += gains[index]
        for index in range(count):
            change[stays.first[driver], near_best[index]] += gains[index] / weights
            change[stays.stop[driver], near_best[index]] -= gains[index] / weights
    return total, change, utility


def hourly_rates(tolls: Tolls, hours: Floats) -> Floats:
    """Spread the tolls over time, and give the mean rate of each place in each period between `hours`."""
    moment = tolls.moment
    if len(moment) < 2:
        return np.tile(tolls.toll.sum(axis=0) / (hours[-1] - hours[0]), (len(hours) - 1, 1))
    middles = (moment[1:] + moment[:-1]) / 2
    edges = np.concatenate(([2 * moment[0] - middles[0]], middles, [2 * moment[-1] - middles[-1]]))
    share_before = np.clip((hours[:, None] - edges[:-1]) / np.diff(edges), 0, 1)
    rates: Floats = np.einsum("bk,kp->bp", np.diff(share_before, axis=0), tolls.toll) / np.diff(hours)[:, None]
    return rates
