"""Fixed prices from the distribution of demand alone: nothing is known of the day, or of any driver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cityparking.mechanisms.contract import Mechanism
from cityparking.mechanisms.likely_days import band_periods, best_on, likely_days, mean_over, rehearsed
from cityparking.mechanisms.market import Market, Prices, least_value
from cityparking.model.outcome import Outcome, occupancy
from cityparking.model.population import Population, anyone_cruises
from cityparking.model.prices import BandPrices
from cityparking.model.searches import hourly_search_costs
from cityparking.model.structure import Structure, places_of
from cityparking.solvers.bound import hourly_rates, rough_tolls, size_of
from cityparking.solvers.optimum import optimum
from cityparking.support.arrays import Floats
from cityparking.support.checks import whole
from cityparking.support.threads import in_threads

# At the full dual price the marginal driver is indifferent, and a slightly quieter day leaves her slot empty.
_FACTORS = (0.5, 0.7, 0.8, 0.9, 0.94, 0.96, 0.975, 0.99)
# Tolls from a short search are too low, and spreading them over a band lowers their peak.
_TOLL_FACTORS = (0.8, 0.9, 1.0, 1.05, 1.1, 1.15, 1.25, 1.5)
_DRIVERS_TO_TUNE_ON, _HALVINGS = 100_000, 3
_TUNING_DAYS, _DAYS_TO_ADJUST = 3, 3
# Factors on the tolls, each with the minutes of search that an hour in a full block is charged for.
_WITH_CRUISING = ((0.8, 0.0), (1.0, 1.0), (1.0, 2.5), (1.5, 0.0), (1.5, 1.0), (1.5, 2.5), (2.5, 1.0), (2.5, 5.0))
_ROOMY = 0.75  # the share of a block that can be taken before anyone has to search for long


@dataclass(frozen=True, kw_only=True)
class ForecastPrices(Mechanism):
    """The mean dual prices of sampled days, times a factor that is chosen on other sampled days.

    Under MaxDistance duals leave most slots tied, so those that fill early cost more. With departures it posts an
    hourly price for each of the time `bands`, from the tolls that bound the sampled days. It learns from 12 `days`
    by default, or 4 with departures. If some drivers cruise, blocks that are nearly full cost more.
    """

    name = "forecast"
    needs = ("forecast",)
    with_departures = True
    citation = "This package"

    days: int | None = None
    bands: tuple[float, ...] = (0, 9, 11, 13, 15, 17, 19)

    def prices(self, market: Market) -> Prices:
        """Post the learned prices."""
        return learned_prices(market, self.days, self.bands).posted()


class Learned(NamedTuple):
    """Prices in parts: `factor * duals + extra`. On a day the arrays have a row for each of the `bands`."""

    duals: Floats
    factor: float
    extra: Floats | float
    bands: tuple[float, ...] | None = None

    def posted(self) -> Floats | BandPrices:
        """Put the parts together."""
        prices = self.factor * self.duals + self.extra
        return prices if self.bands is None else BandPrices(starts=self.bands, prices=prices)


def learned_prices(market: Market, days: int | None, bands: tuple[float, ...]) -> Learned:
    """Learn the duals from some likely days, and choose their factor on others."""
    (learning, tuning), earlier = learning_and_tuning_days(market, days), list[Outcome]()
    if market.has_departures:
        periods = band_periods(bands, learning[0])
        rates = mean_rates(market.structure, learning, periods)
        tried = [Learned(rates, factor, 0.0, bands) for factor in _TOLL_FACTORS]
        if size_of(market.structure, learning[0]) == "large":
            tuning = tuning[: -(-_DRIVERS_TO_TUNE_ON // len(tuning[0]))]
            if not anyone_cruises(learning[0]):
                return _finely_tuned(market, tuning, tried[0])
        if anyone_cruises(learning[0]):
            earlier = rehearsed(market, learning, BandPrices(starts=bands, prices=rates))
            crowding = _crowding(market.structure, earlier, periods)
            tried = [Learned(rates, factor, minutes * crowding, bands) for factor, minutes in _WITH_CRUISING]
    else:
        duals = mean_over(learning, lambda day: optimum(market.structure, day).prices)
        rush = _rush(market, learning, duals) if market.valuation == "max-distance" else 0.0
        tried = [Learned(duals, factor, (1 - factor) * rush) for factor in _FACTORS]
    return tried[best_on(market, tuning, [each.posted() for each in tried], earlier[-_DAYS_TO_ADJUST:])]


def _finely_tuned(market: Market, days: Sequence[Population], prices: Learned) -> Learned:
    """Close in on the best factor. In a large town luck evens out, so a fine search on few days pays."""
    welfare: dict[float, float] = {}

    def welfare_at(factor: float) -> float:
        return sum(day.welfare for day in rehearsed(market, days, prices._replace(factor=factor).posted()))

    factors = list(_TOLL_FACTORS[1::2])
    for _ in range(_HALVINGS + 1):
        welfare |= dict(zip(factors, in_threads(welfare_at, factors), strict=True))
        best, tried = max(welfare, key=lambda factor: welfare[factor]), sorted(welfare)
        beside = [0.8 * tried[0], *tried, 1.25 * tried[-1]][tried.index(best) :][:3:2]
        factors = [(best + other) / 2 for other in beside]
    return prices._replace(factor=best)


def mean_rates(
    structure: Structure, days: Sequence[Population], periods: Floats, held: Callable[[Floats], Floats] | None = None
) -> Floats:
    """Give the mean tolls of these days, as a price an hour for each period and slot."""

    def rates(day: Population) -> Floats:
        return hourly_rates(rough_tolls(structure, day, held), periods)

    return mean_over(days, rates)[:, places_of(structure).of_slot]


def _crowding(structure: Structure, days: Sequence[Outcome], periods: Floats) -> Floats:
    """Tolls only keep a block from being wanted by too many. The last free slots also spare others a search."""
    taken = np.mean([occupancy(each, periods) for each in days], axis=0)[:, structure.block]
    a_minute = float(np.median(hourly_search_costs(structure, days[0].population))) / 60
    return np.asarray(a_minute * np.maximum(taken - _ROOMY, 0) / (1 - _ROOMY))


@dataclass(frozen=True, kw_only=True)
class HalfShare(Mechanism):
    """Half of each slot's mean share of the optimal welfare, over `days` sampled days."""

    name = "half-share"
    needs = ("forecast",)
    promised = "1/2 of the expected optimum"
    conditions = "Drivers are independent and the shares are exact. It holds over many days, so no single day shows it"
    citation = "Feldman, Gravin and Lucier 2015"

    days: int = 12

    def prices(self, market: Market) -> Prices:
        """Post the half shares."""

        def shares(day: Population) -> Floats:
            best, worth = optimum(market.structure, day), np.zeros(market.structure.n_slots)
            worth[best.slot[best.slot >= 0]] = best.value[best.slot >= 0]
            return _same_in_each_place(market, worth)

        return mean_over(likely_days(market, self.days), shares) / 2


def learning_and_tuning_days(market: Market, count: int | None = None) -> tuple[list[Population], list[Population]]:
    """Give the days to learn from, and the other days on which to choose among what was learned."""
    default = 4 if market.has_departures else 12
    learning = whole("days", default if count is None else count, least=1)
    days = likely_days(market, learning + _TUNING_DAYS)
    return days[:learning], days[learning:]


def _rush(market: Market, days: Sequence[Population], duals: Floats) -> Floats:
    """Price slots by how early they fill, below every goal value, so that drivers with a choice take the others."""
    total, top = np.zeros(len(duals)), least_value(market)
    for number, day in enumerate(days):
        outcome = market.rehearse(day, 0.9 * duals + 0.1 * total / (number + 1), seed=number)
        taken, earliness = outcome.slot[outcome.order], np.zeros(len(duals))
        earliness[taken[taken >= 0]] = 1 - (np.flatnonzero(taken >= 0) + 0.5) / max(1, len(taken))
        total += top * _same_in_each_place(market, earliness)
    return total / len(days)


def _same_in_each_place(market: Market, by_slot: Floats) -> Floats:
    places = places_of(market.structure)
    return places.mean_of(by_slot)[places.of_slot]
