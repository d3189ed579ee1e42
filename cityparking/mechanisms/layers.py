"""Lemma 17: dealing the slots into layers, and measuring how far the layers are from equal."""

from dataclasses import dataclass

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise, maximal_matching_promise
from cityparking.mechanisms.market import Market, Prices, least_value
from cityparking.model.rows import one_row
from cityparking.model.structure import Structure, checked_structure, places_of
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within
from cityparking.support.checks import amount, whole
from cityparking.support.compiled import kernel
from cityparking.support.limits import MOST_SLOTS, require_memory
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

DEFAULT_BETA = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Layering:
    """A structure's slots in β layers. Each run of β neighbours in a block is a class, with one slot in each layer.

    Attributes:
        layer: Array over slots: its layer, from 0, as the `layers` mechanism prices it.
        left_over: The number of slots in no class, because β does not divide the size of their block.
        mismatch: The r of Definition 2: over all goals, walks and pairs of layers, the most classes that have their
            slot of one layer within the walk and their slot of the other beyond it.
    """

    layer: Ints
    left_over: int
    mismatch: int

    @property
    def r(self) -> int:
        """The r of Definition 3: all but r slots form β layers that are r-equivalent."""
        return max(self.left_over, self.mismatch)


def layer_of(structure: Structure, beta: int) -> Ints:
    """Deal the slots into layers along each block. The count runs on, so that short blocks favour no layer."""
    return np.argsort(_along_blocks(structure)) % whole("beta", beta, least=1, most=MOST_SLOTS)


def measure_layers(structure: Structure, *, beta: int = DEFAULT_BETA, within: float = np.inf) -> Layering:
    """Build the layers of Lemma 17, and measure the r of the paper's Definitions 2 and 3.

    Args:
        structure: A city or a structure.
        beta: The number of layers.
        within: The longest walk to consider, in metres. A limit makes a large city much quicker.
    """
    layer, reach = layer_of(checked_structure(structure), beta), amount("within", within, allow_inf=True)
    member_of = _classes(structure, beta)
    mismatch = 0
    if (member_of >= 0).any():
        require_memory(8.0 * beta**2, f"Comparing {beta:,} layers pair by pair", "Give a smaller beta.")

        def measure(goal: int) -> int:
            place, distance = one_row(places_of(structure).distances, goal, reach)
            return _mismatch(place, distance, places_of(structure).first_slot, member_of, layer, beta)

        with task("Measuring layers", structure.n_goals) as advance:
            for found in in_threads(measure, range(structure.n_goals)):
                mismatch = max(mismatch, found)
                advance(1)
    return Layering(layer=layer, left_over=int((member_of < 0).sum()), mismatch=mismatch)


def _along_blocks(structure: Structure) -> Ints:
    return np.lexsort((places_of(structure).position, structure.block)).astype(np.int64)


def _classes(structure: Structure, beta: int) -> Ints:
    """Give each slot's class, or -1 for those at the end of a block who fill none."""
    order = _along_blocks(structure)
    block = structure.block[order]
    in_class = order[rank_within(block) < (np.bincount(block) // beta * beta)[block]]
    member_of = np.full(structure.n_slots, -1)
    member_of[in_class] = np.arange(len(in_class)) // beta
    return member_of


@kernel
def _mismatch(place: Ints32, distance: Floats, first_slot: Ints, member_of: Ints, layer: Ints, beta: int) -> int:
    """Lengthen the walk from one goal. `ahead[a, b]` counts classes reached in layer a and not yet in layer b."""
    reached = np.zeros((member_of.max() + 1, beta), np.bool_)
    ahead, grown, most = np.zeros((beta, beta), np.int64), np.zeros(beta, np.bool_), 0
    for at in range(len(place)):
        for slot in range(first_slot[place[at]], first_slot[place[at] + 1]):
            its_class, its_layer = member_of[slot], layer[slot]
            if its_class >= 0:
                reached[its_class, its_layer] = grown[its_layer] = True
                for other in range(beta):
                    if not reached[its_class, other]:
                        ahead[its_layer, other] += 1
                    elif other != its_layer:
                        ahead[other, its_layer] -= 1
        if at + 1 == len(place) or distance[at + 1] > distance[at]:  # no walk ends between equally far slots
            for each in range(beta):
                if grown[each]:
                    most, grown[each] = max(most, ahead[each].max()), False
    return most


@dataclass(frozen=True, kw_only=True)
class Layers(Mechanism):
    """Neighbouring slots are dealt into `beta` layers, and layer j costs j/(β + 1) of the lowest goal value."""

    name = "layers"
    promised = "1/(2α), like free parking. The paper's better promise, Theorem 18, is withdrawn"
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
