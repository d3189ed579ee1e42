"""An independent check of an optimum, in plain NumPy. It shares no code with the solvers, and measures anew."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cityparking.model.outcome import Outcome
from cityparking.model.preferences import goal_values
from cityparking.model.rows import LONGEST_WALK, Distances
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.errors import CityParkingError
from cityparking.support.threads import in_threads, spans

_TOLERANCE = 1e-9
_PAIRS_AT_ONCE = 1_000_000
_GOALS_AT_ONCE = 64
_GOALS_MEASURED_TWICE = 24


class _Drivers(NamedTuple):
    """Arrays over drivers, taken straight from the population."""

    value: Floats
    cost: Floats
    longest_walk: Floats
    place: Ints  # the one that she holds, or -1


def check_optimum(best: Outcome) -> float:
    """Verify that an allocation is feasible and that its prices prove it optimal, over all drivers and slots.

    For any prices of 0 or more, the sum of the prices and of each driver's best utility bounds every allocation's
    welfare. An allocation that meets this bound is optimal. The walks are measured anew for this, and those of some
    goals again with scipy.

    Returns:
        The gap between the bound and the welfare, relative to the bound: at most 1e-9.

    Raises:
        CityParkingError: If the allocation is infeasible or the gap is larger.
    """
    structure, taken = best.structure, best.slot[best.slot >= 0]
    if len(np.unique(taken)) < len(taken) or (taken >= structure.n_slots).any():
        raise CityParkingError("Not an allocation: a slot is given twice, or does not exist.")
    if best.prices.shape != (structure.n_slots,) or not (np.isfinite(best.prices) & (best.prices >= 0)).all():
        raise CityParkingError("Not a certificate: it needs a finite price of 0 or more for each slot.")
    utility, own_value = _utilities_and_own_values(best)
    if (own_value[best.slot >= 0] <= 0).any():
        raise CityParkingError("Not an allocation: a driver holds a slot that is worth nothing to her.")
    welfare, bound = float(own_value.sum()), float(utility.sum() + best.prices.sum())
    if not abs(best.welfare - welfare) <= _TOLERANCE * welfare:
        raise CityParkingError(f"The allocation is worth {welfare!r}, not the {best.welfare!r} that it states.")
    gap = (bound - welfare) / bound if bound else 0.0
    if gap > _TOLERANCE:
        raise CityParkingError(f"Not proved optimal: the prices bound welfare at {bound!r}, and it is {welfare!r}.")
    return max(gap, 0.0)


def _utilities_and_own_values(best: Outcome) -> tuple[Floats, Floats]:
    """Give the most that each driver could gain at the prices, and what the slot that she holds is worth to her."""
    places, drivers, goal = places_of(best.structure), _drivers_of(best), best.population.goal
    cheapest = np.full(len(places), np.inf)
    np.minimum.at(cheapest, places.of_slot, best.prices)
    by_goal = np.argsort(goal, kind="stable")
    goals, first = np.unique(goal[by_goal], return_index=True)
    crowds = np.split(by_goal, first[1:]) if len(goals) else []
    reach = np.array([drivers.longest_walk[crowd].max() for crowd in crowds])
    utility, own_value = np.zeros((2, len(goal)))
    for crowd, (place, walk) in zip(crowds, _fresh_rows(places.distances, goals, reach), strict=True):
        for start, stop in spans(len(crowd), _PAIRS_AT_ONCE // (len(place) + 1) + 1):
            some = crowd[start:stop]
            value = drivers.value[some, None] - drivers.cost[some, None] * walk
            value[walk > drivers.longest_walk[some, None]] = 0
            utility[some] = (value - cheapest[place]).max(axis=1, initial=0)
            own_value[some] = value.sum(axis=1, where=place == drivers.place[some, None])
    return utility, own_value


def _drivers_of(best: Outcome) -> _Drivers:
    population = best.population
    value = goal_values(best.structure, population)[population.goal]
    place = np.append(places_of(best.structure).of_slot, -1)[best.slot]
    if population.max_walk is not None:
        return _Drivers(value, np.zeros(len(value)), np.minimum(population.max_walk, LONGEST_WALK), place)
    cost = np.asarray(population.cost_per_metre)
    with np.errstate(all="ignore"):
        return _Drivers(value, cost, np.fmin(1.001 * value / cost, LONGEST_WALK), place)


def _fresh_rows(distances: Distances, goals: Ints, reach: Floats) -> Iterator[tuple[Ints32, Floats]]:
    """Yield each goal's places within its reach, and the walks to them. The solver's own rows may be cut short."""
    pieces = [slice(*span) for span in spans(len(goals), _GOALS_AT_ONCE)]
    measured = in_threads(lambda piece: distances.rows(goals[piece], reach[piece]), pieces)
    every = len(goals) // _GOALS_MEASURED_TWICE + 1
    for piece, (sizes, places, walks) in zip(pieces, measured, strict=True):
        for number, (start, stop) in enumerate(pairwise(starts_of(sizes)), piece.start):
            row = places[start:stop], walks[start:stop]
            if number % every == 0:
                _require_whole_row(distances, int(goals[number]), float(reach[number]), *row)
            yield row


def _require_whole_row(distances: Distances, goal: int, reach: float, place: Ints32, walk: Floats) -> None:
    expected = distances.by_other_means(goal, reach)
    is_missing = expected < reach * (1 - _TOLERANCE)
    is_missing[place] = False
    if is_missing.any() or not np.allclose(walk, expected[place], rtol=_TOLERANCE, atol=_TOLERANCE):
        raise CityParkingError(f"Not proved optimal: the walks from goal {goal} differ when measured in another way.")
