"""Under LinearCost: each goal's slots are priced like the positions of an advertising auction.

Lay one goal's slots out from near to far, with its parked drivers from the dearest cost of walking to the cheapest.
If the price falls between two neighbouring slots at a rate per metre that lies strictly between their drivers' costs,
each driver likes her own slot best, whenever she comes. Varian's lowest equilibrium takes the cheaper cost as the
rate, which leaves that driver indifferent; we go part of the way up, as far as the dearest driver can afford.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Market, Prices
from cityparking.mechanisms.partitions import optimal_shares
from cityparking.model.prices import GoalPrices
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints

_NEGLIGIBLE = 1e-10  # a gain below this share of the goal's value is taken for none
_ROUNDING = 1e-12  # a utility of this share of the goal's value survives floating point


class _Auction(NamedTuple):
    """One goal's market. Slots at its door are worth the same to all, so they stay out of the ladder."""

    goal: int
    value: float
    at_door: Ints
    slot: Ints  # the ladder, from near to far
    walk: Floats  # over the ladder
    cost: Floats  # over the ladder: that of the driver meant for the slot
    outsiders: Floats  # the costs of the goal's other drivers, rising


class GspPark(Mechanism):
    """Each goal gets its slots of the optimum, at envy-free prices that shut out those whom the optimum leaves out."""

    name = "gsp-park"
    needs = ("population", "goal")
    promised = "1"
    conditions = "LinearCost. It can fail only where one goal has both drivers of equal cost and slots equally far"
    citation = "Meir, Chen and Feldman 2013, §5.1 and Prop. 20; Varian 2007"

    def prices(self, market: Market) -> Prices:
        """Post each goal's equilibrium. Slots at the door cost their whole value, and so go to outsiders."""
        market.require(market.valuation == "linear-cost", "it needs the linear-cost valuation")
        goal: list[int] = []
        slot: list[int] = []
        price: list[float] = []
        for auction in _auctions(market):
            goal += [auction.goal] * (len(auction.at_door) + len(auction.slot))
            slot += [*auction.at_door, *auction.slot]
            price += [*np.full(len(auction.at_door), auction.value), *_equilibrium(auction)]
        return GoalPrices(goal=goal, slot=slot, price=price)

    def promise(self, market: Market) -> Promise | None:
        """Promise the optimum, unless ties in cost and in distance meet."""
        return None if any(_ties_meet(auction) for auction in _auctions(market)) else Promise(1.0)


def _auctions(market: Market) -> Iterator[_Auction]:
    population, best = market.population, market.optimum
    first = np.searchsorted(population.goal, np.arange(market.structure.n_goals + 1))
    for goal, parked in enumerate(optimal_shares(market)):
        if not len(parked):
            continue
        value, costs = float(market.goal_value[goal]), np.asarray(population.cost_per_metre)
        costs = costs[first[goal] : first[goal + 1]]  # the population is sorted by goal, then cost
        at_door, ladder = parked[best.walk[parked] == 0], parked[best.walk[parked] > 0]
        walk, size = best.walk[ladder], len(ladder)
        # A last driver who adds nothing leaves no room between the lowest prices and the highest: do without her.
        while size and _last_gain(value, walk[:size], costs[:size][::-1]) <= _NEGLIGIBLE * value:
            size -= 1
        yield _Auction(
            goal, value, best.slot[at_door], best.slot[ladder[:size]], walk[:size], costs[:size][::-1], costs[size:]
        )


def _last_gain(value: float, walk: Floats, cost: Floats) -> float:
    """Give what the dearest driver adds to welfare, which is also her utility at the lowest equilibrium prices."""
    return value - float(cost @ np.diff(walk, prepend=0.0))


def _equilibrium(auction: _Auction) -> Floats:
    value, walk, cost = auction.value, auction.walk, auction.cost
    if not len(walk):
        return np.empty(0)
    step, spread, gain = np.diff(walk), -np.diff(cost), _last_gain(value, walk, cost)
    leeway = float(step @ spread)  # how much more the nearest slot costs in the highest equilibrium
    share = 0.5 * min(1.0, gain / leeway) if leeway else 0.0
    rate = cost[1:] + share * spread
    utility = gain - share * leeway  # the dearest driver's, with the farthest slot free of charge
    if len(auction.outsiders):
        # The paper's shift by M. She must gain less than a dearer outsider would lose on her slot, and less than an
        # outsider as dear as she would lose on the slot of someone cheaper.
        losses = np.concatenate(((auction.outsiders - cost[0]) * walk[0], (cost[0] - rate) * step))
        utility = min(utility, max(losses[losses > 0].min(initial=np.inf) / 2, _ROUNDING * value))
    nearest = worth_of(value, cost[0], walk[0]) - utility
    return np.asarray(np.maximum(nearest - np.cumsum(np.append(0.0, rate * step)), 0.0))


def _ties_meet(auction: _Auction) -> bool:
    """Say whether drivers of one cost could take more than their share of slots that others need too.

    Down the ladder from the first outsider, a step at which both cost and distance change keeps its two sides apart.
    The danger is a stretch without such a step, in which the cost alone changes at one and the distance at another.
    """
    outsider = auction.outsiders[:1]
    if len(outsider) + len(auction.cost) < 3:  # that takes two steps
        return False
    cost, walk = np.append(outsider, auction.cost), np.append(np.zeros(len(outsider)), auction.walk)
    cheaper, farther = -np.diff(cost) > _NEGLIGIBLE * cost[1:], np.diff(walk) > _NEGLIGIBLE * walk[1:]
    stretch = np.cumsum(cheaper & farther)
    return bool(np.isin(stretch[cheaper & ~farther], stretch[farther & ~cheaper]).any())
