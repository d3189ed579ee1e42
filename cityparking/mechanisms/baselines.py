"""What a city can post knowing nothing of its drivers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cityparking.mechanisms.contract import Mechanism, Promise, maximal_matching_promise
from cityparking.mechanisms.market import Market, Prices, share_of_value
from cityparking.support.checks import amount
from cityparking.support.errors import warn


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
        return share_of_value(market, 0.3) if self.price is None else amount("price", self.price)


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
