"""Prices that follow the day: the duals of what is likely still to come, on the slots that are still free."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cityparking.mechanisms.contract import Mechanism
from cityparking.mechanisms.forecast import (
    ForecastPrices,
    Learned,
    learned_prices,
    learning_and_tuning_days,
    mean_rates,
)
from cityparking.mechanisms.likely_days import band_periods, mean_over, rehearsed
from cityparking.mechanisms.market import Market, Prices
from cityparking.model.outcome import Outcome, times_in_slots
from cityparking.model.population import Population, Times, times_from, times_of
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.prices import BandPrices, UpdatedPrices
from cityparking.model.structure import Structure, places_of
from cityparking.model.subsets import subset
from cityparking.solvers.optimum import optimum
from cityparking.support.arrays import Bools, Floats
from cityparking.support.checks import whole
from cityparking.support.seeds import Stream, generator


@dataclass(frozen=True, kw_only=True)
class Live(Mechanism):
    """A few times a day it solves sampled remainders of the day on the slots still free, and posts their mean duals.

    It starts with the prices of `forecast`, and takes `days` and `bands` as that does. By default it makes 8 `updates`,
    or 5 with departures. A driver pays the prices that were posted when she parked.
    """

    name = "live"
    needs = ("forecast",)
    with_departures = True
    citation = "This package"

    updates: int | None = None
    days: int | None = None
    bands: tuple[float, ...] = ForecastPrices.bands

    def prices(self, market: Market) -> Prices:
        """Post prices that are updated."""
        usual = 5 if market.has_departures else 8
        updates = whole("updates", usual if self.updates is None else self.updates, most=1000)
        shares = np.arange(1, updates + 1) / (updates + 1)
        first, (days, _) = learned_prices(market, self.days, self.bands), learning_and_tuning_days(market, self.days)
        if not market.has_departures:
            # The fewer slots are left, the more it matters which ones, so the updates come ever closer together.
            turns = np.rint(len(days[0]) * (1 - (1 - shares) ** 2))
            shuffled = [
                subset(day, generator(number, Stream.ORDER).permutation(len(day))) for number, day in enumerate(days)
            ]
            return UpdatedPrices(
                np.unique(np.append(turns, 0)), partial(_for_the_rest, market.structure, first, shuffled)
            )
        hours = np.quantile(times_of(days[0]).arrival, shares) if len(days[0]) else np.empty(0)
        stays = [_times_as_cut(outcome) for outcome in rehearsed(market, days, first.posted())]
        return UpdatedPrices(
            np.unique(np.append(hours, 0)), partial(_for_the_hours_left, market.structure, first, days, stays)
        )


def _times_as_cut(outcome: Outcome) -> Times:
    """Give a day's times, with the stays that limits and prices have left of them."""
    return times_from(times_of(outcome.population).arrival, times_in_slots(outcome).stay)


def _for_the_rest(
    structure: Structure, first: Learned, days: list[Population], come: float, free: Bools
) -> Floats | BandPrices:
    """Price the free slots for the drivers of each likely day who have not come yet."""
    if not come or not free.any():
        return first.posted()
    places = places_of(structure)
    left = places.part(np.bincount(places.of_slot[free], minlength=len(places)))
    rest = [subset(day, np.arange(min(int(come), len(day)), len(day))) for day in days]
    market, duals = Structure(left, left.of_slot), first.duals.copy()
    rows_for(market, *(preferences(market, day) for day in rest))
    duals[free] = mean_over(rest, lambda day: optimum(market, day).prices)
    return first._replace(duals=duals).posted()


def _for_the_hours_left(
    structure: Structure, first: Learned, days: list[Population], stays: list[Times], now: float, free: Bools
) -> Floats | BandPrices:
    """Price the rest of the day. The cars that are parked now are expected to leave as those of the likely days do."""
    rest = [subset(day, np.flatnonzero(times_of(day).arrival >= now)) for day in days]
    if not now or first.bands is None or not all(map(len, rest)):
        return first.posted()
    places = places_of(structure)
    taken = np.bincount(places.of_slot[~free], minlength=len(places))
    leaves = np.sort(np.concatenate([times.leaves[times.are_there(now)] for times in stays]))

    def held(hours: Floats) -> Floats:
        return np.outer(1 - np.searchsorted(leaves, hours, "right") / max(1, len(leaves)), taken)

    periods = band_periods(first.bands, days[0])
    passed = np.searchsorted(periods[1:-1], now, "right")
    rates = first.duals.copy()
    rates[passed:] = mean_rates(structure, rest, np.append(now, np.maximum(periods[passed + 1 :], now + 1e-6)), held)
    return first._replace(duals=rates).posted()
