"""BALANCE: a price that rises as a block or a car park fills."""

from dataclasses import dataclass

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise, maximal_matching_promise
from cityparking.mechanisms.market import Market, Prices, is_unweighted, least_value, share_of_value
from cityparking.model.prices import OccupancyPrices
from cityparking.model.structure import places_of
from cityparking.support.checks import amount


@dataclass(frozen=True, kw_only=True)
class Balance(Mechanism):
    """The price rises with the occupied share x of the block or car park, as `top` × (eˣ − 1)/(e − 1).

    By default `top` is half the lowest goal value, or a quarter of that an hour.
    """

    name = "balance"
    with_departures = True
    promised = "1 − (1 + 1/b)^−b"
    conditions = (
        "MaxDistance with equal values, where all slots are in car parks of b slots each. In any other MaxDistance "
        "market it promises 1/(2α)"
    )
    citation = "Kalyanasundaram and Pruhs 2000"

    top: float | None = None

    def prices(self, market: Market) -> Prices:
        """Post prices that follow occupancy."""
        top = self._top(market)
        return OccupancyPrices(base=0.0, surcharge=lambda share: top * np.expm1(share) / np.expm1(1))

    def promise(self, market: Market) -> Promise | None:
        """Promise BALANCE's bound where every block is one car park of the same size."""
        top, sizes = self._top(market), places_of(market.structure).capacity
        if top > least_value(market):
            return None
        equal_car_parks = len(set(sizes)) == 1 and market.structure.block.max() + 1 == len(sizes)
        if is_unweighted(market) and equal_car_parks and top > 0:
            return Promise(float(1 - (1 + 1 / sizes[0]) ** -sizes[0]))
        return maximal_matching_promise(market)

    def _top(self, market: Market) -> float:
        return share_of_value(market, 0.5) if self.top is None else amount("top", self.top)
