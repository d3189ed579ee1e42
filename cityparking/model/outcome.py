"""Who parked where, and how full that made each block."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cityparking.model.driver import Drivers, drivers_on, loss_of_cutting, worth_at
from cityparking.model.population import Population, Times, are_residents, times_from, times_of
from cityparking.model.preferences import preferences
from cityparking.model.prices import PriceUnit, market_unit
from cityparking.model.searches import Searches, search_totals
from cityparking.model.structure import Structure, places_of
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.compiled import kernel
from cityparking.support.text import html_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome:
    """One allocation of slots to drivers. Money is in the unit of the goal values.

    Attributes:
        name: The mechanism that led to it.
        structure: The city or structure.
        population: The drivers.
        slot: Array over drivers: the slot taken, or -1.
        walk: Array over drivers: metres from slot to goal, or NaN.
        paid: Array over drivers: the price of the whole stay, or 0.
        prices: Array over slots: the posted price, in the unit `per` (`inf` if closed). Where it was not fixed in that
            unit: the mean that was paid there, or NaN if nobody parked.
        order: The drivers in order of arrival; None for an offline allocation.
        band_starts: The hours at which the time bands begin, if the prices were by band; else None.
        band_prices: The hourly prices then, with a row a band and a column a slot.
    """

    name: str
    structure: Structure
    population: Population
    slot: Ints
    walk: Floats
    paid: Floats
    prices: Floats
    order: Ints | None = None
    band_starts: Floats | None = None
    band_prices: Floats | None = None
    _searches: Searches | None = None
    _stay: Floats | None = None
    _is_priced_out: Bools | None = None

    @property
    def per(self) -> PriceUnit:
        """The unit of `prices`: `"hour"` on a day with departures, and else `"visit"`."""
        return market_unit(departures=self.population.has_departures)

    @cached_property
    def value(self) -> Floats:
        """Array over drivers: what her slot is worth to each before its price, or 0, less the cost of any search."""
        if not self.population.has_departures:
            drivers = preferences(self.structure, self.population)
            return np.where(self.slot >= 0, worth_of(drivers.value, drivers.cost, self.walk), 0.0)
        place = np.append(places_of(self.structure).of_slot, -1)[self.slot]
        value = _worths(drivers_on(self.structure, self.population), place, self.walk, self.stay)
        return value if self._searches is None else value - self._searches.cost

    @property
    def stay(self) -> Floats:
        """Array over the drivers of a day: the hours that each parked, which may be fewer than she wanted; or 0."""
        return np.where(self.slot >= 0, times_of(self.population).stay if self._stay is None else self._stay, 0.0)

    @property
    def search(self) -> Floats:
        """Array over drivers: the hours that each spent cruising, whether she then parked or gave up."""
        return np.zeros(len(self.slot)) if self._searches is None else self._searches.hours

    @property
    def welfare(self) -> float:
        """The sum of the drivers' values. Prices are transfers, and do not count."""
        # Summing in sorted order makes equal allocations equal to the last digit, whoever holds which slot.
        return float(np.sort(self.value).sum())

    @property
    def revenue(self) -> float:
        """The sum of the prices paid."""
        return float(self.paid.sum())

    @property
    def surplus(self) -> float:
        """What the drivers are left with: welfare less the prices paid, before the city spends any of them."""
        return self.welfare - self.revenue

    def summary(self) -> dict[str, float]:
        """Give the totals. Walks (metres) and the mean price are over parked drivers, and NaN if there are none."""
        parked = self.slot >= 0
        walk, count, welfare = self.walk[parked], int(parked.sum()), self.welfare
        return {
            "welfare": welfare,
            "parked": count,
            "share_parked": count / len(parked) if len(parked) else np.nan,
            "mean_walk": float(walk.mean()) if count else np.nan,
            "p95_walk": float(np.percentile(walk, 95)) if count else np.nan,
            "mean_price": self.revenue / count if count else np.nan,
            "revenue": self.revenue,
            "surplus": welfare - self.revenue,
        } | (totals_of_a_day(self) if self.population.has_departures else {})

    def to_frame(self) -> "pd.DataFrame":
        """Give one row a driver: the population's columns, then `slot`, `walk`, `value`, `paid` and her `turn`.

        On a day, `search` is the hours that she spent cruising, and `arrival` is when that ended. If she parked, `stay`
        is for how long, beside her `wanted_stay`. Her `fate` is parked, priced out, gave up or went elsewhere.
        That of a resident is parked or far off.
        """
        frame = self.population.to_frame().assign(slot=self.slot, walk=self.walk, value=self.value, paid=self.paid)
        if self.population.has_departures:
            (arrival, stay, _), fates = times_in_slots(self), fates_of(self)
            fate = np.select(list(fates.values()), [name.replace("_", " ") for name in fates], "parked")
            frame = frame.assign(arrival=arrival, stay=stay, wanted_stay=frame["stay"], search=self.search, fate=fate)
        return frame if self.order is None else frame.assign(turn=np.argsort(self.order))

    def __repr__(self) -> str:
        parked = f"{(self.slot >= 0).sum():,} of {len(self.slot):,} drivers parked"
        return f"<{type(self).__name__} {self.name!r}: welfare {self.welfare:,.2f}, {parked}>"

    def _repr_html_(self) -> str:
        facts = {name.replace("_", " "): value for name, value in self.summary().items()}
        return html_table(self.name, facts, footer="Walks are in metres.")


class Optimum(Outcome):
    """The allocation of greatest welfare. Its `prices` are the lowest dual prices that certify it."""


@kernel
def _worths(drivers: Drivers, place: Ints, walk: Floats, stay: Floats) -> Floats:
    worth = np.zeros(len(place))
    for driver in range(len(place)):
        if place[driver] >= 0:
            worth[driver] = worth_at(drivers, driver, place[driver], walk[driver])
            worth[driver] -= loss_of_cutting(drivers, driver, stay[driver])
    return worth


def searches_of(outcome: Outcome) -> Searches | None:
    """Give the searches of the drivers without the app, if any cruised."""
    return outcome._searches  # noqa: SLF001 (they are for the package, and no part of the public class)


def fates_of(outcome: Outcome) -> dict[str, Bools]:
    """Tell what became of each driver who did not park. A resident must come home, so she parks far off."""
    nobody, searches = np.zeros(len(outcome.slot), np.bool_), searches_of(outcome)
    priced_out = nobody if outcome._is_priced_out is None else outcome._is_priced_out  # noqa: SLF001 (likewise)
    gave_up, is_resident = nobody if searches is None else searches.gave_up, are_residents(outcome.population)
    fates = {
        "priced_out": priced_out,
        "gave_up": gave_up,
        "went_elsewhere": (outcome.slot < 0) & ~priced_out & ~gave_up,
    }
    if not is_resident.any():
        return fates
    return {name: fate & ~is_resident for name, fate in fates.items()} | {"far_off": (outcome.slot < 0) & is_resident}


def totals_of_a_day(outcome: Outcome, among: Bools | bool = True) -> dict[str, float]:
    """Sum up the searches of some drivers, count those who did not park, by why, and give the walk of any residents."""
    totals: dict[str, float] = {name: int((fate & among).sum()) for name, fate in fates_of(outcome).items()}
    if "far_off" in totals:
        walk = outcome.walk[are_residents(outcome.population) & among & (outcome.slot >= 0)]
        totals["residents_walk"] = float(walk.mean()) if len(walk) else np.nan
    return search_totals(outcome.population, searches_of(outcome), among) | totals


def times_in_slots(outcome: Outcome) -> Times:
    """Give the times at which drivers took their slots and left them. A search puts both off."""
    arrival, stay, _ = times_of(outcome.population)
    return times_from(arrival + outcome.search, np.where(outcome.slot >= 0, outcome.stay, stay))


def occupancy(outcome: Outcome, hours: Floats | None = None) -> Floats:
    """Give the occupied share of each block, with a row for each period between `hours`, averaged over the period.

    Without `hours` there is one row, for drivers who park all day.
    """
    parked = outcome.slot >= 0
    block, size = outcome.structure.block[outcome.slot[parked]], np.bincount(outcome.structure.block)
    if hours is None:
        return np.bincount(block, minlength=len(size))[None] / size
    comes, _, leaves = (time[parked] for time in times_in_slots(outcome))
    slot_hours = [np.bincount(block, np.clip(hour, comes, leaves) - comes, len(size)) for hour in hours]
    # Rounding keeps a block that is exactly on a threshold, such as 80%, on it.
    return (np.diff(slot_hours, axis=0) / np.diff(hours)[:, None] / size).round(6)
