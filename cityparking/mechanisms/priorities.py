"""Fixed prices that put the slots in an order of priority, knowing nothing of the drivers."""

import math
from dataclasses import dataclass

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.goal_values import is_unweighted, least_value, maximal_matching_promise
from cityparking.mechanisms.layering import DEFAULT_BETA, layer_of
from cityparking.mechanisms.market import Market
from cityparking.mechanisms.prices import Prices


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


@dataclass(frozen=True, kw_only=True)
class Layers(Mechanism):
    """Neighbouring slots are dealt into `beta` layers, and layer j costs j/(β + 1) of the lowest goal value."""

    name = "layers"
    promised = "1/(2α), as any maximal matching; Theorem 18 is withdrawn"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, §4.3 and Lemma 17"

    beta: int = DEFAULT_BETA

    def prices(self, market: Market) -> Prices:
        """Post one price a layer."""
        return (layer_of(market.structure, self.beta) + 1) / (self.beta + 1) * least_value(market)

    def promise(self, market: Market) -> Promise | None:
        """Promise what any maximal matching does."""
        return maximal_matching_promise(market)


@dataclass(frozen=True, kw_only=True)
class RandomLayers(Mechanism):
    """As `layers`, with a random order of priority inside each layer."""

    name = "random-layers"
    citation = "Meir, Chen and Feldman 2013, §6: a conjecture"

    beta: int = DEFAULT_BETA

    def prices(self, market: Market) -> Prices:
        """Post a random price for each slot, between those of its layer and the next."""
        layer = layer_of(market.structure, self.beta)
        return (layer + 1 + market.rng.random(len(layer))) / (self.beta + 1) * least_value(market)
