"""An independent check of an optimum, in plain NumPy, that shares no code with the solvers."""

import numpy as np

from cityparking.model.outcome import Outcome
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.structure import places_of
from cityparking.model.valuations import worth_of
from cityparking.support.errors import CityParkingError
from cityparking.support.threads import spans

_TOLERANCE = 1e-9
_PAIRS_AT_ONCE = 1_000_000


def check_optimum(best: Outcome) -> float:
    """Verify that an allocation is feasible and that its prices prove it optimal, over all drivers and slots.

    For any prices of 0 or more, the sum of the prices and of each driver's best utility bounds every allocation's
    welfare. An allocation that meets this bound is optimal.

    Returns:
        The gap between the bound and the welfare, relative to the bound: at most 1e-9.

    Raises:
        CityParkingError: If the allocation is infeasible or the gap is larger.
    """
    structure, drivers = best.structure, preferences(best.structure, best.population)
    taken = best.slot[best.slot >= 0]
    if len(np.unique(taken)) < len(taken) or (taken >= structure.n_slots).any():
        raise CityParkingError("Not an allocation: a slot is given twice, or does not exist.")
    if best.prices.shape != (structure.n_slots,) or not (np.isfinite(best.prices) & (best.prices >= 0)).all():
        raise CityParkingError("Not a certificate: it needs a finite price of 0 or more for each slot.")
    places = places_of(structure)
    cheapest = np.full(len(places), np.inf)
    np.minimum.at(cheapest, places.of_slot, best.prices)
    own_place = np.append(places.of_slot, -1)[best.slot]
    rows = rows_for(structure, drivers)
    utility, own_value = np.zeros((2, len(best.slot)))
    by_goal = np.argsort(drivers.goal, kind="stable")
    bounds = np.searchsorted(drivers.goal[by_goal], np.arange(structure.n_goals + 1))
    for goal in np.flatnonzero(np.diff(bounds)):
        row = slice(rows.start[goal], rows.start[goal + 1])
        place, walk = rows.place[row], rows.distance[row]
        crowd = by_goal[bounds[goal] : bounds[goal + 1]]
        for first, stop in spans(len(crowd), _PAIRS_AT_ONCE // (len(place) + 1) + 1):
            some = crowd[first:stop]
            value = worth_of(drivers.value[some, None], drivers.cost[some, None], walk)
            value[walk > drivers.reach[some, None]] = 0
            utility[some] = (value - cheapest[place]).max(axis=1, initial=0)
            own_value[some] = value.sum(axis=1, where=place == own_place[some, None])
    if (own_value[best.slot >= 0] <= 0).any():
        raise CityParkingError("Not an allocation: a driver holds a slot that is worth nothing to her.")
    welfare, bound = float(own_value.sum()), float(utility.sum() + best.prices.sum())
    if not abs(best.welfare - welfare) <= _TOLERANCE * welfare:
        raise CityParkingError(f"The allocation is worth {welfare!r}, not the {best.welfare!r} that it states.")
    gap = (bound - welfare) / bound if bound else 0.0
    if gap > _TOLERANCE:
        raise CityParkingError(f"Not proved optimal: the prices bound welfare at {bound!r}, and it is {welfare!r}.")
    return max(gap, 0.0)
