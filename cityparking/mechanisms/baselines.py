"""What a city can post knowing nothing of its drivers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.goal_values import is_unweighted, least_value, maximal_matching_promise
from cityparking.mechanisms.market import Market
from cityparking.mechanisms.prices import OccupancyPrices, Prices
from cityparking.support.checks import amount
from cityparking.support.errors import warn

# Defaults on a day with departures spread a one-shot price over a stay of this many hours.
_TYPICAL_STAY = 4.0


def _share_of_value(market: Market, share: float) -> float:
    return share * least_value(market) / (_TYPICAL_STAY if market.has_departures else 1.0)


class Free(Mechanism):
    """Every slot costs nothing."""

    name = "free"
    with_departures = True
    promised = "1/(2α), where α is the highest goal value over the lowest"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Obs. 5 and Prop. 13"

    def prices(self, market: Market) -> Prices:
        """Post 0 everywhere."""
        return np.zeros(market.structure.n_slots)

    def promise(self, market: Market) -> Promise | None:
        """Promise what any maximal matching does."""
        return maximal_matching_promise(market)


@dataclass(frozen=True, kw_only=True)
class Flat(Mechanism):
    """One price everywhere: by default 30% of the lowest goal value, or a quarter of that an hour."""

    name = "flat"
    with_departures = True
    citation = "The baseline that a city would try first"

    price: float | None = None

    def prices(self, market: Market) -> Prices:
        """Post the one price."""
        return _share_of_value(market, 0.3) if self.price is None else amount("price", self.price)


@dataclass(frozen=True, eq=False, kw_only=True)
class Posted(Mechanism):
    """The prices in the user's slots file, or a given tariff. Slots without a price are free of charge."""

    name = "posted"
    with_departures = True
    citation = "The user's own"

    tariff: ArrayLike | None = None

    def prices(self, market: Market) -> Prices:
        """Post the given prices."""
        if self.tariff is not None:
            return np.asarray(getattr(self.tariff, "prices", self.tariff))
        prices = market.structure.posted_prices
        missing = int(np.isnan(prices).sum())
        market.require(missing < len(prices), "it needs prices, from a price column in --slots or from --tariff")
        if missing:
            warn(f"posted: {missing:,} of {len(prices):,} slots came without a price, and are free of charge.")
        return np.where(np.isnan(prices), 0.0, prices)


@dataclass(frozen=True, kw_only=True)
class Balance(Mechanism):
    """The price rises with the occupied share x of the block or car park, as `top` × (eˣ − 1)/(e − 1).

    By default `top` is half the lowest goal value, or a quarter of that an hour.
    """

    name = "balance"
    with_departures = True
    promised = "1 − (1 + 1/b)^−b"
    conditions = "MaxDistance, equal values, only car parks of b slots each; otherwise 1/(2α) under MaxDistance"
    citation = "Kalyanasundaram and Pruhs 2000"

    top: float | None = None

    def prices(self, market: Market) -> Prices:
        """Post prices that follow occupancy."""
        top = self._top(market)
        return OccupancyPrices(base=0.0, surcharge=lambda share: top * np.expm1(share) / np.expm1(1))

    def promise(self, market: Market) -> Promise | None:
        """Promise BALANCE's bound where every block is one car park of the same size."""
        top, sizes = self._top(market), market.structure._capacity
        if top > least_value(market):
            return None
        equal_car_parks = len(set(sizes)) == 1 and market.structure.block.max() + 1 == len(sizes)
        if is_unweighted(market) and equal_car_parks and top > 0:
            return Promise(float(1 - (1 + 1 / sizes[0]) ** -sizes[0]))
        return maximal_matching_promise(market)

    def _top(self, market: Market) -> float:
        return _share_of_value(market, 0.5) if self.top is None else amount("top", self.top)
