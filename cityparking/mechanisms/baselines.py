"""What a city can post knowing nothing of its drivers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cityparking.mechanisms.contract import Mechanism, Promise, maximal_matching_promise
from cityparking.mechanisms.market import Market, Prices, share_of_value
from cityparking.model.own_prices import hours_of_own_prices, own_forms, own_hourly_prices
from cityparking.model.prices import (
    PRICE_UNITS,
    BandPrices,
    PriceUnit,
    bands_on,
    in_bands,
    priced_per,
    prices_at,
    slot_prices,
)
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError, unknown, warn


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
    """The prices in the user's slots file, or a given tariff. Slots without a price are free of charge.

    `per` is `"hour"` or `"visit"`, in place of the unit that the prices came with. Where hourly prices meet drivers
    who have no times, each pays for so many `hours`.
    """

    name = "posted"
    with_departures = True
    citation = "The user's own"

    tariff: ArrayLike | BandPrices | None = None
    per: PriceUnit | None = None
    hours: float | None = None

    def prices(self, market: Market) -> Prices:
        """Post the given prices, with their unit."""
        if self.tariff is None and self.per is None and market.has_departures and places_of(market.structure).rates:
            return self._own_rates(market)
        if (given := getattr(self.tariff, "prices", self.tariff)) is None:
            given = _free_where_missing(market, market.structure.posted_prices)
        if isinstance(bands := getattr(self.tariff, "bands", self.tariff), BandPrices):
            if self.per not in (None, "hour"):
                raise CityParkingError(f"per is {self.per!r}, but prices by time band are per hour: leave it out.")
            if market.has_departures:
                return bands_on(places_of(market.structure), bands)
            warn("posted: the tariff has time bands, and these drivers have no times. Its prices at noon were used.")
            given = priced_per("hour", prices_at(bands, 12))
        prices: Floats = places_of(market.structure).from_its_twin(np.asanyarray(given))
        if self.per is not None:
            if self.per not in PRICE_UNITS:
                raise unknown("unit", self.per, PRICE_UNITS)
            prices = priced_per(self.per, slot_prices(prices, market.structure.n_slots))
        if self.hours is not None and not market.has_departures:
            if getattr(prices, "per", None) == "visit":
                raise CityParkingError("hours is for hourly prices, and these are per visit: leave it out.")
            return amount("hours", self.hours, positive=True) * slot_prices(prices, market.structure.n_slots)
        return prices

    def _own_rates(self, market: Market) -> BandPrices:
        structure, hours = market.structure, hours_of_own_prices(market.structure)
        prices = own_hourly_prices(structure, hours)[:, places_of(structure).of_slot]
        return in_bands(hours, _free_where_missing(market, prices), own_forms(structure))


def _free_where_missing(market: Market, given: Floats) -> Floats:
    """Take prices whose last axis is over slots."""
    prices, missing = given.copy(), np.isnan(np.atleast_2d(given)).all(axis=0)
    market.require(not missing.all(), "it needs prices, from a price column in --slots or from --tariff")
    if missing.any():
        warn(f"posted: {missing.sum():,} of {missing.size:,} slots came without a price, and are free of charge.")
    prices[..., missing] = 0.0
    return prices
