"""Corollary 3: when the driver's type is known, prices of 0 and infinity can run any online matching rule."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise, maximal_matching_promise
from cityparking.mechanisms.market import Arrival, Market, Prices
from cityparking.mechanisms.ranking import Ranking
from cityparking.model.valuations import VALUATIONS, worth_of
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import LARGEST_AMOUNT
from cityparking.support.errors import CityParkingError, unknown

Pick: TypeAlias = Callable[[Ints, Floats], int | None]
Rule: TypeAlias = Callable[[Market], Pick]

_MOST_SLOTS = 30_000  # every slot is priced anew at every arrival


def _ranking(market: Market) -> Pick:
    rank = market.rng.permutation(market.structure.n_slots)
    return lambda slots, _: int(slots[np.argmin(rank[slots])])


def _random(market: Market) -> Pick:
    rng = market.rng
    return lambda slots, _: int(rng.choice(slots))


_RULES: dict[str, Rule] = {
    "ranking": _ranking,
    "random": _random,
    "nearest": lambda _: lambda slots, _: int(slots[0]),
    "farthest": lambda _: lambda slots, _: int(slots[-1]),
}


@dataclass(frozen=True, kw_only=True)
class Adapter(Mechanism):
    """An online matching rule picks each driver's slot, which is free of charge while all others are closed.

    `rule` is `"ranking"`, `"random"`, `"nearest"`, `"farthest"`, or a function that takes the `Market` at the start of
    a run and returns `pick(slots, worth)`. That is given the free slots that are worth something to the driver, from
    near to far, and what each is worth to her. It returns one of them, or None to turn her away.
    """

    name = "adapter"
    needs = ("type",)
    with_departures = True
    promised = "Whatever its rule promises. The default rule is `ranking`, and the other named rules promise 1/(2α)"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Cor. 3"

    rule: str | Rule = "ranking"

    def prices(self, market: Market) -> Prices:
        """Post prices anew at each arrival."""
        count = market.structure.n_slots
        market.require(count <= _MOST_SLOTS, f"it needs at most {_MOST_SLOTS:,} slots, and here are {count:,}")
        pick = self._start(market)

        def prices(arrival: Arrival) -> Floats:
            slots, worth = _options(market, arrival)
            price = np.full(count, np.inf)
            chosen = pick(slots.copy(), worth) if len(slots) else None
            if chosen is not None:
                if not isinstance(chosen, Integral) or chosen not in slots:
                    raise CityParkingError(f"its rule picked {chosen!r}: return one of the slots offered, or None.")
                price[int(chosen)] = 0.0
            return price

        return prices

    def promise(self, market: Market) -> Promise | None:
        """Promise what the named rule does; nothing is known of any other."""
        if not isinstance(self.rule, str):
            return None
        return Ranking().promise(market) if self.rule == "ranking" else maximal_matching_promise(market)

    def _start(self, market: Market) -> Pick:
        rule = _RULES.get(self.rule) if isinstance(self.rule, str) else self.rule
        if not callable(rule):
            raise unknown("rule", self.rule, _RULES)
        if not callable(pick := rule(market)):
            raise CityParkingError(f"its rule returned {pick!r}: rule(market) must return a function, pick.")
        return pick


def _options(market: Market, arrival: Arrival) -> tuple[Ints, Floats]:
    value, valuation = market.goal_value[[arrival.goal]], VALUATIONS[market.valuation]
    (cost,), (reach,) = valuation.cost_and_reach(value, np.array([getattr(arrival, valuation.private_number)]))
    walk = market.structure.distances_from(arrival.goal, reach if reach <= LARGEST_AMOUNT else np.inf)
    slots = np.flatnonzero(arrival.free & np.isfinite(walk))
    slots = slots[np.argsort(walk[slots], kind="stable")]
    worth = worth_of(value, cost, walk[slots])
    return slots[worth > 0], worth[worth > 0]
