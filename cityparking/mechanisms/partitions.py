"""Under MaxDistance: give each goal its own slots, and price them so that each driver walks as far as she will."""

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Market, Prices
from cityparking.model.prices import GoalPrices
from cityparking.model.structure import Structure
from cityparking.support.arrays import Ints, rank_within

# Without the population there is no longest walk, so every goal's walk to every slot must be measured.
_MOST_PAIRS = 20_000_000
_MOST_PRICED_PAIRS = 4_000_000


def require_max_distance(market: Market) -> None:
    """Declare that a mechanism has no meaning under LinearCost."""
    market.require(market.valuation == "max-distance", "it needs the max-distance valuation")


def monotone_prices(market: Market, slots_by_goal: list[Ints]) -> GoalPrices:
    """Open to each goal only its own slots, given from near to far, at prices that fall evenly to 0."""
    sizes = np.array([len(slots) for slots in slots_by_goal], dtype=np.int64)
    goal = np.repeat(np.arange(len(sizes)), sizes)
    # Steps in proportion to the goal's own value are the largest that turn nobody away, so rounding never hides one.
    price = (sizes[goal] - 1 - rank_within(goal)) / (sizes[goal] + 1) * market.goal_value[goal]
    return GoalPrices(goal=goal, slot=np.concatenate([np.empty(0, np.int64), *slots_by_goal]), price=price)


def optimal_shares(market: Market) -> list[Ints]:
    """Give, for each goal, its drivers whom the optimum parks, from the shortest walk to the longest."""
    best, goal = market.optimum, market.population.goal
    parked = np.flatnonzero(best.slot >= 0)
    parked = parked[np.lexsort((best.walk[parked], goal[parked]))]
    return np.split(parked, np.searchsorted(goal[parked], np.arange(1, market.structure.n_goals + 1)))[:-1]


class Monotone(Mechanism):
    """Prices fall with the distance from the driver's goal, so she takes the farthest slot that she accepts."""

    name = "monotone"
    needs = ("goal",)
    promised = "1"
    conditions = "MaxDistance, one goal"
    citation = "Meir, Chen and Feldman 2013, §4"

    def prices(self, market: Market) -> Prices:
        """Open every slot to every goal."""
        _require_measurable(market, _MOST_PRICED_PAIRS)
        return monotone_prices(market, _queues(market.structure))

    def promise(self, market: Market) -> Promise | None:
        """Promise the optimum where goals cannot compete."""
        return Promise(1.0) if market.structure.n_goals == 1 else None


class OptimalPartition(Mechanism):
    """Each goal gets the slots that its drivers hold in the optimum, at monotone prices."""

    name = "optimal-partition"
    needs = ("population", "goal")
    promised = "1"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Obs. 4 and Cor. 6"

    def prices(self, market: Market) -> Prices:
        """Close all other slots to the goal."""
        require_max_distance(market)
        return monotone_prices(market, [market.optimum.slot[drivers] for drivers in optimal_shares(market)])

    def promise(self, market: Market) -> Promise | None:  # noqa: ARG002
        """Promise the optimum."""
        return Promise(1.0)


class RandomPartition(Mechanism):
    """Each slot goes to one of the k goals at random, and each goal's slots get monotone prices."""

    name = "random-partition"
    needs = ("goal",)
    promised = "1/k in expectation, for k goals"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Prop. 14"

    def prices(self, market: Market) -> Prices:
        """Draw the partition."""
        _require_measurable(market, _MOST_PAIRS)
        structure = market.structure
        owner = market.rng.integers(max(structure.n_goals, 1), size=structure.n_slots)
        return monotone_prices(
            market, [_near_to_far(structure, goal, np.flatnonzero(owner == goal)) for goal in range(structure.n_goals)]
        )

    def promise(self, market: Market) -> Promise | None:
        """Promise 1/k: that is the chance that a slot goes to the goal that holds it in the optimum."""
        return Promise(1 / max(market.structure.n_goals, 1), "in expectation")


class RoundRobinPartition(Mechanism):
    """The k goals take turns to claim their nearest unclaimed slot, and each goal's slots get monotone prices."""

    name = "round-robin-partition"
    needs = ("goal",)
    promised = "Nearly 1/k, for k goals. Rounding may cost each goal up to the value of one driver"
    conditions = "MaxDistance"
    citation = "Meir, Chen and Feldman 2013, Prop. 14"

    def prices(self, market: Market) -> Prices:
        """Deal the slots. A goal that has no path to any unclaimed slot drops out."""
        _require_measurable(market, _MOST_PAIRS)
        queues = {goal: iter(queue) for goal, queue in enumerate(_queues(market.structure))}
        shares: list[list[int]] = [[] for _ in queues]
        claimed = [False] * market.structure.n_slots
        while queues:
            for goal, queue in list(queues.items()):
                slot = next((slot for slot in queue if not claimed[slot]), None)
                if slot is None:
                    del queues[goal]
                else:
                    claimed[slot] = True
                    shares[goal].append(slot)
        return monotone_prices(market, [np.array(share, dtype=np.int64) for share in shares])

    def promise(self, market: Market) -> Promise | None:
        """Promise each goal one in k of the drivers that the optimum parks for it, rounded down."""
        parked = np.array([len(drivers) for drivers in optimal_shares(market)])
        sure = float(parked // max(len(parked), 1) @ market.goal_value)
        return Promise(min(1.0, sure / market.optimum.welfare)) if sure else None


def _require_measurable(market: Market, most: int) -> None:
    require_max_distance(market)
    pairs = market.structure.n_goals * market.structure.n_slots
    market.require(pairs <= most, f"it needs at most {most:,} pairs of a goal and a slot, and here are {pairs:,}")


def _queues(structure: Structure) -> list[Ints]:
    """Give, for each goal, all the slots from near to far."""
    return [_near_to_far(structure, goal, np.arange(structure.n_slots)) for goal in range(structure.n_goals)]


def _near_to_far(structure: Structure, goal: int, slots: Ints) -> Ints:
    """Sort slots by their distance from a goal, dropping those with no path to it."""
    walk = structure.distances_from(goal)[slots]
    return slots[np.argsort(walk, kind="stable")[: np.isfinite(walk).sum()]]
