"""A tariff's aim, welfare or a target occupancy: the best price for each slot, and a judge of simpler ones."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cityparking.experiments.tariffs.brief import Bands, Terms
from cityparking.experiments.tariffs.search import Judge
from cityparking.mechanisms.forecast import ForecastPrices, learned_prices, learning_and_tuning_days
from cityparking.mechanisms.likely_days import rehearsed
from cityparking.mechanisms.market import Market
from cityparking.model.outcome import Outcome, occupancy
from cityparking.model.population import Population
from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Floats

_DAYS_TOWARDS_A_TARGET = 16


class Aim(NamedTuple):
    """The prices of `forecast`; the `ideal` prices for the aim, with a row a band; and the judge."""

    unrounded: Floats | BandPrices
    ideal: Floats
    judge: Judge


def aim_at(target: float | None, market: Market, bands: Bands, terms: Terms) -> Aim:
    """Aim at a target occupancy or, without one, at welfare."""
    unrounded = learned_prices(market, None, ForecastPrices.bands).posted()
    ideal = bands.rows_of(unrounded) if isinstance(unrounded, BandPrices) else np.array([unrounded])
    learning, tuning = learning_and_tuning_days(market)
    days = [*tuning, learning[0]]
    if target is None:
        judge = Judge(market, days, bands.posted, attrgetter("welfare"))
    else:
        slots = np.bincount(market.structure.block, ~terms.is_fixed).astype(np.float64)
        judge = Judge(market, days, bands.posted, partial(_nearness_to, target, bands.periods, slots))
        ideal = _prices_towards(target, market, learning, bands, terms, max(float(ideal.max()) / 2, 4 * terms.coin))
    judge.get_used_to(terms.allowed(ideal))
    return Aim(unrounded, ideal, judge)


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
