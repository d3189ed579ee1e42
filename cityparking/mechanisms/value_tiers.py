"""Fixed prices that keep drivers for low-value goals out of the slots that higher ones need."""

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Market, Prices
from cityparking.mechanisms.partitions import require_max_distance


class ValueTiers(Mechanism):
    """A slot costs less than the value of its driver in the optimum, and more than any lower goal value."""

    name = "value-tiers"
    needs = ("population",)
    promised = "1/2"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Prop. 16"

    def prices(self, market: Market) -> Prices:
        """Post the midpoints between goal values. Slots that the optimum leaves empty are free of charge."""
        require_max_distance(market)
        best, tiers = market.optimum, np.unique(np.append(market.goal_value, 0.0))
        parked = best.slot >= 0
        value = best.value[parked]
        below = tiers[np.searchsorted(tiers, value) - 1]
        prices = np.zeros(market.structure.n_slots)
        # The midpoint of two neighbouring floats may round down, and a driver accepts a price equal to her value.
        prices[best.slot[parked]] = np.maximum((below + value) / 2, np.nextafter(below, np.inf))
        return prices

    def promise(self, market: Market) -> Promise | None:  # noqa: ARG002
        """Promise half: a driver of the optimum is shut out only by one who is worth at least as much."""
        return Promise(0.5)
