"""A tariff's aim, welfare or a target occupancy: the best price for each slot, and searches for simpler ones."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cityparking.experiments.tariffs.brief import Bands, Purse, Terms
from cityparking.experiments.tariffs.nights import Nights
from cityparking.experiments.tariffs.search import Judge, PriceSearch
from cityparking.mechanisms.forecast import ForecastPrices, learned_prices, learning_and_tuning_days
from cityparking.mechanisms.likely_days import likely_days, rehearsed
from cityparking.mechanisms.market import Market
from cityparking.model.outcome import Outcome, occupancy
from cityparking.model.population import Population
from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Floats

_DAYS_TOWARDS_A_TARGET = 16
_DAYS_TO_CONFIRM = 6


class Aim(NamedTuple):
    """The prices of `forecast`, and a search on the tuning days. By the hour, a second on other days confirms it."""

    unrounded: Floats | BandPrices
    search: PriceSearch
    second: PriceSearch | None


def aim_at(target: float | None, market: Market, bands: Bands, terms: Terms, purse: Purse) -> Aim:
    """Aim at a target occupancy or, without one, at welfare."""
    unrounded = learned_prices(market, None, ForecastPrices.bands).posted()
    ideal = bands.rows_of(unrounded) if isinstance(unrounded, BandPrices) else np.array([unrounded])
    learning, tuning = learning_and_tuning_days(market)
    score: Callable[[Outcome], float] = attrgetter("welfare")
    if target is not None:
        slots = np.bincount(market.structure.block, ~terms.is_fixed).astype(np.float64)
        score = partial(_nearness_to, target, bands.periods, slots)
        ideal = _prices_towards(target, market, learning, bands, terms, max(float(ideal.max()) / 2, 4 * terms.coin))
    judge = Judge(market, [*tuning, learning[0]], bands.posted, score, purse)
    judge.settled(terms.allowed(ideal))
    if bands.starts is None:
        return Aim(unrounded, PriceSearch(judge, terms, ideal, None), None)
    nights = Nights(bands.starts, judge.outcomes(terms.allowed(ideal)), terms.is_fixed)
    other_days = likely_days(market, len(learning) + len(tuning) + _DAYS_TO_CONFIRM)[-_DAYS_TO_CONFIRM:]
    second = Judge(market, other_days, bands.posted, score, purse)
    return Aim(unrounded, *(PriceSearch(each, terms, ideal, nights) for each in (judge, second)))


def _nearness_to(target: float, hours: Floats | None, slots: Floats, day: Outcome) -> float:
    return -float(((occupancy(day, hours) - target) ** 2 * slots).sum())


def _prices_towards(
    target: float, market: Market, days: list[Population], bands: Bands, terms: Terms, step: float
) -> Floats:
    """Move each block's price towards the target, day after day."""
    prices, last = np.zeros(terms.today.shape), list[Outcome]()
    for number in range(_DAYS_TOWARDS_A_TARGET):
        posted = bands.posted(np.where(terms.is_fixed, terms.today, prices))
        last = rehearsed(market, [days[number % len(days)]], posted, *last)
        prices = np.maximum(prices + step * (occupancy(last[0], bands.periods) - target)[:, market.structure.block], 0)
    return prices
