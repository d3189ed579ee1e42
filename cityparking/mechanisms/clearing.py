"""Prices from the duals of the optimum, for a city that knows its population but not who is arriving."""

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Arrival, Market, Prices
from cityparking.model.structure import places_of
from cityparking.model.subsets import drivers_by_type
from cityparking.model.valuations import VALUATIONS
from cityparking.solvers.exchanges import Exchanges
from cityparking.support.arrays import Floats

_MOST_DRIVERS = 20_000
_MOST_SLOTS = 50_000


class Clearing(Mechanism):
    """The optimum's dual prices, fixed, and moved by a hair so that a driver is indifferent only between optima."""

    name = "clearing"
    needs = ("population",)
    citation = "Shapley and Shubik 1971"

    def prices(self, market: Market) -> Prices:
        """Post the strict duals."""
        return Exchanges(market.optimum).prices()[places_of(market.structure).of_slot]


class DynamicDual(Mechanism):
    """At each arrival, duals of the remaining market that are tight only on pairs that some optimum uses.

    It updates one optimum as drivers come, and never solves again. Each arrival still reads every tight pair, so the
    time grows with the square of the market.
    """

    name = "dynamic-dual"
    needs = ("population", "history")
    promised = "1"
    conditions = (
        "Either valuation, unless two choices differ by a mere 10⁻¹⁰ of the highest goal value; "
        f"runs up to {_MOST_DRIVERS:,} drivers and {_MOST_SLOTS:,} slots"
    )
    citation = "Cohen-Addad, Eden, Feldman and Fiat 2016"

    def prices(self, market: Market) -> Prices:
        """Post a function that follows the history."""
        drivers, place = market.population, np.append(places_of(market.structure).of_slot, -1)
        market.require(
            len(drivers) <= _MOST_DRIVERS and market.structure.n_slots <= _MOST_SLOTS,
            f"it runs up to {_MOST_DRIVERS:,} drivers and {_MOST_SLOTS:,} slots; cut out a district with --bbox",
        )
        exchanges = Exchanges(market.optimum)
        private, of_type = VALUATIONS[market.valuation].private_number, drivers_by_type(drivers)

        def at_arrival(arrival: Arrival) -> Floats:
            history = arrival.history
            if len(history.slot):
                alike = of_type.get((history.goal[-1], getattr(history, private)[-1]), [])
                while alike and not exchanges.expects(alike[-1]):
                    alike.pop()
                exchanges.settle(alike[-1] if alike else None, place[history.slot[-1]])
            return exchanges.prices()[places_of(market.structure).of_slot]

        return at_arrival

    def promise(self, market: Market) -> Promise | None:
        """Promise the optimum, if floating point can tell its ties from its near ties."""
        return Promise(1.0) if Exchanges(market.optimum).tells_ties_apart else None
