"""An upper bound on the welfare of a day with departures, whose optimum is NP-hard.

Put a toll of 0 or more on each slot at some moments of the day, and let every driver take the place she likes best
after the tolls of her stay, ignoring the others. Her utility, summed, plus all the tolls, is at least the welfare of
any real allocation, because a slot holds at most one car at each moment. Every set of tolls thus certifies a bound;
the search below only makes it lower.

A visitor may leave early, and so miss a toll, for what that loses her.
A driver without the app may park late, and so miss a toll. The bound lets her, for the cost of searching so long.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cityparking.model.driver import drivers_on
from cityparking.model.population import Population, must_search, times_of
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.rows import Rows
from cityparking.model.searches import hourly_search_costs
from cityparking.model.structure import Structure, places_of
from cityparking.model.subsets import canonical_order, subset
from cityparking.solvers.toll_search import Plan, Plans, Stays, best_tolls, summed_before, utilities
from cityparking.support.arrays import Floats, Ints
from cityparking.support.limits import require_memory

_MOST_MOMENTS = 64
_SMALL, _LARGE = 1e6, 5e7  # in drivers times places
# A large town is first searched stretch by stretch, and then slot by slot.
_FOR_A_BOUND = {
    "small": Plans(None, Plan(400, 0.2, 1 / 400)),
    "middling": Plans(None, Plan(150, 0.2, 1 / 150)),
    "large": Plans(Plan(70, 0.3, 0.04, momentum=0.85), Plan(42, 0.08, 0.004, step=0.4, momentum=0.8)),
}
_FOR_PRICES = dict.fromkeys(("small", "middling"), Plans(None, Plan(40, 0.2, 1 / 40)))
_FOR_PRICES["large"] = Plans(Plan(40, 0.25, 0.03, momentum=0.8), None)
_LEAST_ROOM = 1e-3


class Tolls(NamedTuple):
    """`toll[k, p]` is due from whoever is parked at place p at hour `moment[k]`. They certify `bound`."""

    moment: Floats
    toll: Floats
    bound: float


def crowded_moments(population: Population) -> Floats:
    """Give the arrivals that a departure follows. If no slot is double-booked at these, none ever is."""
    comes, _, leaves = (np.sort(time) for time in times_of(population))
    return np.unique(comes[np.searchsorted(comes, leaves) - 1])


def lowest_tolls(structure: Structure, day: Population) -> Tolls:
    """Search for the tolls with the lowest bound."""
    moment, rows, stays = _laid_out(structure, day)
    room = np.tile(places_of(structure).capacity.astype(np.float64), (len(moment), 1))
    best = Tolls(moment, *best_tolls(structure, rows, stays, room, _FOR_A_BOUND[size_of(structure, day)]))
    return best._replace(bound=best.bound + _gain_of_waiting(structure, day, rows, stays, best))


def rough_tolls(structure: Structure, day: Population, held: Callable[[Floats], Floats] | None = None) -> Tolls:
    """Give the tolls of a short search, which are good enough to make prices of. They certify no bound.

    `held` gives, for some hours, the slots of each place that cars other than the day's will hold.
    """
    (moment, rows, stays), capacity = _laid_out(structure, day), places_of(structure).capacity
    room = np.maximum(capacity - (np.zeros((len(moment), 1)) if held is None else held(moment)), _LEAST_ROOM)
    return Tolls(moment, best_tolls(structure, rows, stays, room, _FOR_PRICES[size_of(structure, day)])[0], np.inf)


def size_of(structure: Structure, day: Population) -> str:
    """Tell whether a day is `"small"`, `"middling"` or `"large"`."""
    size = len(day) * len(places_of(structure))
    return "small" if size < _SMALL else "middling" if size < _LARGE else "large"


def _laid_out(structure: Structure, day: Population) -> tuple[Floats, Rows, Stays]:
    moment = crowded_moments(day)
    if len(moment) > _MOST_MOMENTS:
        moment = moment[((np.arange(_MOST_MOMENTS) + 0.5) * len(moment) / _MOST_MOMENTS).astype(np.int64)]
    require_memory(
        80.0 * len(moment) * len(places_of(structure)), "The bound for this day", "Cut out a district with --bbox."
    )
    day = subset(day, canonical_order(day))
    first, stop = np.searchsorted(moment, times_of(day).arrival), np.searchsorted(moment, times_of(day).leaves)
    stays = Stays(drivers_on(structure, day), moment, first, stop)
    return moment, rows_for(structure, preferences(structure, day)), stays


def _gain_of_waiting(structure: Structure, day: Population, rows: Rows, stays: Stays, tolls: Tolls) -> float:
    """Give what the drivers without the app could gain by parking just after some of the tolls of their stay."""
    if day.has_app is None or day.has_app.all():
        return 0.0
    order, due_before = canonical_order(day), summed_before(tolls.toll)
    cost, longest = hourly_search_costs(structure, day)[order], places_of(structure).roads.longest_search

    def from_moment(first: Ints) -> Floats:
        return utilities(rows, stays._replace(first=first), due_before, 1e-9, np.zeros_like(due_before), 0, len(first))

    on_time = best = from_moment(stays.first)
    for missed in range(1, len(tolls.moment) + 1):
        first = np.minimum(stays.first + missed, stays.stop)
        wait = tolls.moment[first - 1] - stays.drivers.arrival
        may_wait = must_search(day)[order] & (stays.first + missed <= stays.stop) & (wait <= longest)
        if not may_wait.any():
            break
        best = np.maximum(best, np.where(may_wait, from_moment(first) - cost * wait, 0))
    return float((best - on_time).sum())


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
