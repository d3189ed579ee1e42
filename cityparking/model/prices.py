"""The forms in which a mechanism posts prices, their unit, and the check that each is valid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import PLAIN, Form
from cityparking.model.places import Places
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import amounts, indices, one_each
from cityparking.support.errors import CityParkingError, warn

PriceUnit = Literal["visit", "hour"]
PRICE_UNITS: tuple[PriceUnit, ...] = ("visit", "hour")
# Where drivers have no times, a visit is taken to last this many hours.
TYPICAL_STAY = 4.0


class PriceArray(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of prices that knows their unit.

    Attributes:
        per: `"visit"` or `"hour"`; None if the file that they came from did not say.
        is_computed: Whether arithmetic made them. It may have been meant to convert them, so the unit is in doubt.
    """

    per: PriceUnit | None
    is_computed: bool

    def __array_finalize__(self, source: Any) -> None:
        self.per, self.is_computed = getattr(source, "per", None), getattr(source, "is_computed", False)

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if result.shape != self.shape or result.dtype != self.dtype:  # a total or a comparison is no price list
            return np.asarray(result)[()]
        return priced_per(self.per, result, is_computed=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(priced_per, is_computed=self.is_computed), (self.per, np.asarray(self))


def priced_per(unit: PriceUnit | None, prices: ArrayLike, *, is_computed: bool = False) -> PriceArray:
    """Give prices their unit."""
    array = np.asarray(prices, dtype=np.float64).view(PriceArray)
    array.per, array.is_computed = unit, is_computed
    return array


def market_unit(*, departures: bool) -> PriceUnit:
    """Give the unit of prices that state none: per hour when drivers come and go, and else per visit."""
    return "hour" if departures else "visit"


def unit_to_charge(prices: PriceArray, usual: PriceUnit) -> PriceUnit:
    """Give the unit in which to charge prices, and say so wherever it is not plainly the market's usual one."""
    remedy = "If that is wrong, give the unit, as in posted(per='hour') or posted(per='visit')."
    if prices.per is None:
        warn(f"The posted prices came without a unit, and were taken as per {usual}. {remedy}")
    elif prices.per != usual and prices.is_computed:
        warn(f"The posted prices were computed from prices per {prices.per}, and were taken as per {usual}. {remedy}")
    elif (prices.per, usual) == ("hour", "visit"):
        warn(
            f"The posted prices are per hour, but these drivers have no stays: each pays for {TYPICAL_STAY:g} hours. "
            "For another length, give posted(hours=2); or run a day, which charges each stay."
        )
        return "hour"
    elif (prices.per, usual) == ("visit", "hour"):
        warn(f"The posted prices are per visit, so each driver pays hers once, however long she stays. {remedy}")
        return "visit"
    return usual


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

    `starts` are the hours after midnight at which the bands begin, rising from 0. The last band ends at the next
    midnight, and then the first begins again. `prices` has a row a band and a column a slot, and is the same for all
    the slots of a car park.
    """

    def __init__(self, *, starts: ArrayLike, prices: ArrayLike) -> None:
        self.starts: Floats = band_starts("starts", starts)
        self.prices: Floats = amounts("prices", prices, ndim=2, allow_inf=True)
        one_each("prices", self.prices, len(self.starts), "bands")
        self._forms: Sequence[Form] = ()


@dataclass(frozen=True, eq=False)
class UpdatedPrices:
    """Prices that are posted anew a few times. They keep no state, so one object serves any number of runs.

    Attributes:
        moments: When, rising from 0: as hours on a day with departures, and else as numbers of drivers who have come.
        given: Gives the prices from a moment on, when these slots are free. Time bands must stay the same.
    """

    moments: Floats
    given: Callable[[float, Bools], Floats | BandPrices]


def forms_of(bands: BandPrices) -> Sequence[Form]:
    """Give the form of each place's tariff; none if they are all plain."""
    return bands._forms  # noqa: SLF001 (they are for the package, and no part of the public class)


def in_bands(hours: Floats, prices: Floats, forms: Sequence[Form] = ()) -> BandPrices:
    """Give the prices that hold from each of some hours, with a band only where one changes, and the places' forms."""
    changes = np.append(True, (prices[1:] != prices[:-1]).any(axis=1))
    return with_forms(BandPrices(starts=hours[changes], prices=prices[changes]), forms)


def with_forms(bands: BandPrices, forms: Sequence[Form]) -> BandPrices:
    """Give new bands the form of each place's tariff."""
    bands._forms = forms  # noqa: SLF001 (likewise)
    return bands


def bands_on(places: Places, bands: BandPrices) -> BandPrices:
    """Give bands for these places, if they were made for those of their twin."""
    if (prices := places.from_its_twin(bands.prices)) is bands.prices:
        return bands
    forms = [*forms_of(bands), *[PLAIN] * len(places)][: len(places)] if forms_of(bands) else []
    return with_forms(BandPrices(starts=bands.starts, prices=prices), forms)


def prices_at(bands: BandPrices, hours: ArrayLike) -> Floats:
    """Give the row of prices in force at each of some hours, before the bands repeat."""
    return np.asarray(bands.prices[np.searchsorted(bands.starts, hours, "right") - 1])


def band_edges(starts: Floats) -> Floats:
    """Give the hours at which time bands begin, and the midnight at which the last one ends."""
    return np.append(starts, HOURS_A_DAY * (starts[-1] // HOURS_A_DAY + 1))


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
