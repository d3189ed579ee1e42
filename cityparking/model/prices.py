"""The forms in which a mechanism posts prices, and the check that each is valid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import amounts, indices, one_each
from cityparking.support.errors import CityParkingError


class GoalPrices:
    """Prices that depend on the driver's goal: `slot[i]` costs `price[i]` to a driver for `goal[i]`.

    A slot that is not listed for her goal is closed to her. The mechanism must declare that it needs `"goal"`.
    """

    def __init__(self, *, goal: ArrayLike, slot: ArrayLike, price: ArrayLike) -> None:
        self.goal: Ints = indices("goal", goal)
        self.slot: Ints = indices("slot", slot)
        self.price: Floats = amounts("price", price, allow_inf=True)
        one_each("goal", self.goal, len(self.slot), "listed slots")
        one_each("price", self.price, len(self.slot), "listed slots")


@dataclass(frozen=True, eq=False, kw_only=True)
class OccupancyPrices:
    """Prices that follow occupancy: a slot costs its `base` price plus the surcharge of its block.

    Attributes:
        base: One price for all, or an array over slots.
        surcharge: Takes an array of occupied shares of a block, from 0 to 1, and gives the surcharge for each.
    """

    base: ArrayLike
    surcharge: Callable[[Floats], ArrayLike]


class BandPrices:
    """Hourly prices by time band, for a day with departures. A driver pays each band for the time she is in it.

    `starts` are the hours after midnight at which the bands begin, rising from 0; the last band has no end. `prices`
    has a row a band and a column a slot, and is the same for all the slots of a car park.
    """

    def __init__(self, *, starts: ArrayLike, prices: ArrayLike) -> None:
        self.starts: Floats = band_starts("starts", starts)
        self.prices: Floats = amounts("prices", prices, ndim=2, allow_inf=True)
        one_each("prices", self.prices, len(self.starts), "bands")


def band_starts(name: str, hours: ArrayLike) -> Floats:
    """Check the hours at which time bands begin."""
    starts = amounts(name, hours)
    if len(starts) == 0 or starts[0] != 0 or (np.diff(starts) <= 0).any():
        raise CityParkingError(f"{name} is {starts.tolist()}: give hours that begin with 0 and rise.")
    return starts


def slot_prices(prices: Any, n_slots: int) -> Floats:
    """Check fixed prices: one number for all the slots, or one for each."""
    if prices is None:
        raise CityParkingError("it gave None: return an array with a price for each slot.")
    checked = amounts("prices", prices, ndim=None, allow_inf=True)
    if checked.ndim == 0:
        return np.full(n_slots, checked)
    if checked.shape != (n_slots,):
        raise CityParkingError(f"prices has shape {checked.shape}: give one price for each of the {n_slots:,} slots.")
    return checked


def goal_prices(table: ArrayLike, n_goals: int, n_slots: int) -> GoalPrices:
    """Check a table of prices with a row a goal."""
    checked = amounts("prices", table, ndim=2, allow_inf=True)
    if checked.shape != (n_goals, n_slots):
        raise CityParkingError(
            f"prices has shape {checked.shape}: give ({n_slots},) for fixed prices, or ({n_goals}, {n_slots}) by goal."
        )
    goal, slot = np.nonzero(np.isfinite(checked))
    return GoalPrices(goal=goal, slot=slot, price=checked[goal, slot])
