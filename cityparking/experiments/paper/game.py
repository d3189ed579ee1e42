"""Proposition 15's game, solved: the most that any deterministic prices can be sure of on a tiny market.

The mechanism knows the population and sees which slots are taken, but not by whom. So a position in the game is the
set of all pasts that fit what it has seen, and the adversary may pick among them at the very end.
"""

from collections import defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np

from cityparking.model.population import Population
from cityparking.model.preferences import preferences
from cityparking.model.structure import Structure
from cityparking.support.arrays import Floats

_Past = tuple[frozenset[int], float]  # the drivers still to come, and the welfare so far


def surest_welfare(structure: Structure, population: Population, *, sees_refusals: bool) -> float:
    """Give the welfare of the best such mechanism in its worst order. For MaxDistance and up to about five slots.

    With `sees_refusals` it may change prices after every arrival, as in the paper; without, only when a slot is taken.
    """
    drivers = preferences(structure, population)
    walk = np.array([structure.distances_from(goal) for goal in drivers.goal])
    worth = np.where(walk <= drivers.reach[:, None], drivers.value[:, None], 0.0)
    choices = cache(lambda free: _choices(worth, walk, free))

    @cache
    def play(free: tuple[int, ...], pasts: frozenset[_Past]) -> float:
        if not free:
            return min(welfare for _, welfare in pasts)
        return max(answer(free, pasts, choice) for choice in choices(free))

    def answer(free: tuple[int, ...], pasts: frozenset[_Past], choice: tuple[int, ...]) -> float:
        by_slot_taken: dict[int, set[_Past]] = defaultdict(set)
        unplayed, ends = set(pasts), []
        while unplayed:
            waiting, welfare = unplayed.pop()
            if not waiting:
                ends.append(welfare)
            for driver in waiting:
                slot = choice[driver]
                after = (waiting - {driver}, welfare + (float(drivers.value[driver]) if slot >= 0 else 0.0))
                (by_slot_taken[slot] if slot >= 0 or sees_refusals else unplayed).add(after)
        for taken, seen in by_slot_taken.items():
            ends.append(play(tuple(slot for slot in free if slot != taken), frozenset(seen)))
        return min(ends)

    return play(tuple(range(structure.n_slots)), frozenset({(frozenset(range(len(population))), 0.0)}))


def _choices(worth: Floats, walk: Floats, free: tuple[int, ...]) -> set[tuple[int, ...]]:
    """List what prices can make the drivers do: each a slot, or -1, for every driver.

    Under MaxDistance only the order of the prices and goal values matters, so a small grid holds every case.
    """
    tiers = np.unique(np.append(worth, 0.0))
    grid = [price for low, high in pairwise(tiers) for price in np.linspace(low, high, len(free) + 2)[1:-1]]
    prices, slots = np.array(list(product([*grid, np.inf], repeat=len(free)))), np.array(free)
    taken = []
    for her_worth, her_walk in zip(worth[:, slots], walk[:, slots], strict=True):
        nearest = np.argsort(her_walk, kind="stable")
        utility = (her_worth - prices)[:, nearest]
        taken.append(np.where(utility.max(axis=1) > 0, slots[nearest][utility.argmax(axis=1)], -1))
    return set(map(tuple, np.unique(np.transpose(taken), axis=0).tolist()))
