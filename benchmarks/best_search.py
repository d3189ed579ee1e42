"""Tiny networks on which the best possible search is found by brute force, to judge our drivers against.

One driver comes. Each slot is taken with its own chance, independently, and stays as it is while she searches.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np

import cityparking as cp
from cityparking.model.roads import Roads
from cityparking.model.structure import places_of
from cityparking.simulation.boards import board_for, empty_levels
from cityparking.simulation.cruising.usual import Usual
from cityparking.simulation.cruising.way import Cruising
from cityparking.simulation.slots import empty_state, update_offers
from cityparking.support.arrays import Bools, Floats, Ints, starts_of

COST_PER_METRE, SEARCH_MINUTE, METRES_AN_HOUR = 0.02, 30.0, 12_000.0
COST_PER_HOUR = 60 * SEARCH_MINUTE * COST_PER_METRE
_UNSEEN, _TAKEN, _FREE = range(3)


@dataclass(frozen=True, eq=False)
class Tiny:
    """One-way streets from junction `tail` to `head`, and slots in order along them, each `walk` from the goal."""

    tail: Ints
    head: Ints
    metres: Floats
    street: Ints  # over slots
    along: Floats  # over slots: metres from the start of its street
    walk: Floats
    taken: Floats  # over slots: the chance
    value: float

    def after(self, street: int) -> Ints:
        """Give the streets that begin where one ends."""
        return np.flatnonzero(self.tail == self.head[street])


def random_tiny(seed: int) -> Tiny:
    """Draw a ring of up to four junctions with a few more streets, and six slots."""
    rng = np.random.default_rng(seed)
    ring = np.arange(rng.integers(2, 5))
    more = rng.choice(ring, (2, rng.integers(0, 4)))
    tail, head = np.append(ring, more[0]), np.append(np.roll(ring, -1), more[1])
    metres, street = rng.integers(40, 160, len(tail)).astype(float), np.sort(rng.integers(len(tail), size=6))
    along = np.concatenate(
        [np.sort(rng.uniform(0, metres[each], (street == each).sum())) for each in np.unique(street)]
    )
    door = rng.uniform(0, metres)
    walk = np.rint(rng.uniform(0, 250, len(tail))[street] + np.abs(along - door[street]))
    return Tiny(tail, head, metres, street, along, walk, rng.uniform(0.3, 0.95, len(tail))[street], rng.uniform(6, 20))


class Searcher:
    """Our driver on a tiny network. She knows the chances."""

    def __init__(self, tiny: Tiny, driver: cp.Population | None = None) -> None:
        structure = cp.Structure.from_distances([tiny.walk + 1e-9 * np.arange(len(tiny.walk))], block=tiny.street)
        onward = [tiny.after(street) for street in range(len(tiny.tail))]
        places_of(structure).lay_out_roads = lambda: Roads(
            road=np.arange(len(onward)),
            metres=tiny.metres,
            hours=tiny.metres / METRES_AN_HOUR,
            first_next=starts_of(np.array(list(map(len, onward)))),
            next=np.concatenate(onward),
            turn_hours=np.zeros(sum(map(len, onward))),
            first_pass=starts_of(np.bincount(tiny.street, minlength=len(onward))),
            pass_place=np.arange(len(tiny.street)),
            pass_hours=tiny.along / METRES_AN_HOUR,
            approach=0.0,
            search_minute=SEARCH_MINUTE,
            longest_search=0.5,
        )
        driver = driver or cp.Population.linear_cost([0], COST_PER_METRE, tiny.value, arrival=0.0, stay=1.0)
        self._way = Cruising(structure, driver.with_app_share(0))
        self._board, self._levels = board_for(0.0, structure, self._way.rows), empty_levels(structure)
        chances = [1 - tiny.taken[tiny.street == street] for street in np.unique(tiny.street)]
        means = np.array([[(np.prod(1 - free), free.sum(), free.sum() ** 2 - (free**2).sum(), 0) for free in chances]])
        self._usual = Usual(means, tiny.taken[None].copy(), np.zeros(means.shape[:2]), 1)

    def search(self, is_taken: Bools) -> tuple[int, float]:
        """Give the slot that she takes (or -1) when these are taken, and the hours that she searches."""
        state = empty_state(self._board, self._levels, 1)
        state.free[:] = ~is_taken
        update_offers(self._board, state, np.arange(len(is_taken)))
        run = self._way.start(self._board, state, self._usual)
        run.admit(np.array([0]))
        hours = run.finish().hours[0]
        return int(state.slot[0]), float(hours)


def our_value(tiny: Tiny) -> float:
    """Give our driver's mean value, less her search, over every pattern of taken slots."""
    searcher, total = Searcher(tiny), 0.0
    for pattern in map(np.array, product((False, True), repeat=len(tiny.walk))):
        slot, hours = searcher.search(pattern)
        worth = tiny.value - COST_PER_METRE * tiny.walk[slot] if slot >= 0 else 0.0
        total += np.where(pattern, tiny.taken, 1 - tiny.taken).prod() * (worth - COST_PER_HOUR * hours)
    return float(total)


def best_value(tiny: Tiny) -> float:
    """Give the same for the best policy. It remembers every slot, and may go back to one or give up anywhere.

    Like our driver, it starts on any street, and pays for no time until it has passed that street's nearest slot.
    """
    worth, a_metre = tiny.value - COST_PER_METRE * tiny.walk, COST_PER_HOUR / METRES_AN_HOUR
    apart = _metres_between_slots(tiny)

    def looking_at(slot: int, known: tuple[int, ...], free_until: int) -> float:
        if known[slot] != _UNSEEN:
            return standing_at(slot, known, free_until)
        outcomes = ((tiny.taken[slot], _TAKEN), (1 - tiny.taken[slot], _FREE))
        return sum(
            chance * standing_at(slot, (*known[:slot], seen, *known[slot + 1 :]), free_until)
            for chance, seen in outcomes
        )

    @cache
    def standing_at(slot: int, known: tuple[int, ...], free_until: int) -> float:
        """She parks, gives up, or drives to a slot that is unseen or known to be free."""
        best = max(0.0, worth[slot] if known[slot] == _FREE else 0.0)
        if slot < free_until:
            return max(best, looking_at(slot + 1, known, free_until))
        for other, state in enumerate(known):
            if state != _TAKEN and other != slot:
                there = worth[other] if state == _FREE else looking_at(other, known, -1)
                best = max(best, there - a_metre * apart[slot, other])
        return best

    streets = [np.flatnonzero(tiny.street == street) for street in np.unique(tiny.street)]
    unseen = (_UNSEEN,) * len(worth)
    return max(looking_at(slots[0], unseen, slots[tiny.walk[slots].argmin()]) for slots in streets)


def _metres_between_slots(tiny: Tiny) -> Floats:
    from scipy.sparse.csgraph import floyd_warshall

    slots = len(tiny.walk)
    direct = np.full((slots + tiny.tail.max() + 1,) * 2, np.inf)
    for street, (tail, head) in enumerate(zip(tiny.tail + slots, tiny.head + slots, strict=True)):
        on_it = np.flatnonzero(tiny.street == street)
        stops = zip((tail, *on_it, head), (0.0, *tiny.along[on_it], tiny.metres[street]), strict=True)
        for (one, start), (other, end) in pairwise(stops):
            direct[one, other] = min(direct[one, other], end - start)
    return np.asarray(floyd_warshall(direct)[:slots, :slots])
