"""Fixed prices that put the slots in an order of priority, knowing nothing of the drivers."""

import math

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Market, Prices, is_unweighted, least_value


class Ranking(Mechanism):
    """The slots get rising prices in a random order, all below the lowest goal value."""

    name = "ranking"
    promised = "1 − 1/e in expectation"
    conditions = "MaxDistance, equal values"
    citation = "Karp, Vazirani and Vazirani 1990; Meir, Chen and Feldman 2013, §4.2"

    def prices(self, market: Market) -> Prices:
        """Post evenly spaced prices, so that no two tie."""
        slots = market.structure.n_slots
        return (market.rng.permutation(slots) + 1) / (slots + 1) * least_value(market)

    def promise(self, market: Market) -> Promise | None:
        """Promise RANKING's bound on plain bipartite matching."""
        return Promise(1 - 1 / math.e, "in expectation") if is_unweighted(market) else None
