"""The optimum under MaxDistance: a maximum matching, grown in order of goal value.

The sets of drivers that can park together form a matroid, so serving the highest values first is optimal. Each tier
of equal value is served by Hopcroft-Karp phases. A driver accepts a prefix of her goal's row, so a phase scans each
row once, however many drivers share it. Places that a failed search reaches stay full for good; their dual price is
the value of the tier that failed.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.reach import row_ends
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel
from cityparking.support.progress import task

_SETTLED = np.iinfo(np.int64).max


class _Matching(NamedTuple):
    goal: Ints  # over drivers
    end: Ints  # over drivers: where her part of the row ends
    slot: Ints  # over drivers
    first_slot: Ints  # over places
    next_slot: Ints  # over places: its first free slot
    holder: Ints  # over slots
    first_free: Ints  # over goals: no place before this entry of the row has room
    price: Floats  # over places


class _Search(NamedTuple):
    """Levels count on from phase to phase, so a level below the phase's first means 'not reached'."""

    queue: Ints
    path: Ints
    driver_level: Ints
    leader: Ints  # over drivers: the first of her goal and level, whose cursor all of them share
    cursor: Ints  # over leaders: the next entry of the row to try
    place_level: Ints
    untried: Ints  # over places: the next slot whose holder to try
    last_leader: Ints  # over goals
    scanned: Ints  # over goals: how far this phase has read the row
    settled: Ints  # over goals: every place before this entry is full for good


def solve_max_distance(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    count, places, heads = len(drivers.goal), len(first_slot) - 1, rows.start[:-1]
    end = row_ends(rows, drivers)
    matching = _Matching(
        drivers.goal, end, np.full(count, -1), first_slot, first_slot[:-1].copy(), np.full(first_slot[-1], -1),
        heads.copy(), np.zeros(places),
    )  # fmt: skip
    search = _Search._make(
        (
            *np.zeros((5, count), np.int64),
            *np.zeros((2, places), np.int64),
            np.full(len(heads), -1),
            *np.tile(heads, (2, 1)),
        )
    )
    # Drivers with the fewest choices go first, which leaves little for the phases to mend.
    order = np.lexsort((end - heads[drivers.goal], -drivers.value))
    tiers = np.flatnonzero(np.diff(drivers.value[order], prepend=np.inf, append=-np.inf))
    level = 1
    with task("Finding the optimum", count) as advance:
        for first, stop in pairwise(tiers):
            waiting = order[first:stop]
            while len(waiting):
                waiting, level = _phase(rows, matching, search, waiting, level, drivers.value[waiting[0]])
            advance(int(stop - first))
    place = np.searchsorted(first_slot, matching.slot, side="right") - 1
    return place, matching.price


@kernel
def _phase(
    rows: Rows, matching: _Matching, search: _Search, waiting: Ints, level: int, value: float
) -> tuple[Ints, int]:
    """Park as many as one layered search can. Give those who may still get a slot, and the next unused level."""
    count = 0
    for driver in waiting:
        place = _place_with_room(rows, matching, driver)
        if place >= 0:
            search.path[0] = driver
            _shift(matching, search.path[:1], place)
        else:
            waiting[count] = driver
            count += 1
    if count == 0:
        return waiting[:0], level
    reached, exits = _label(rows, matching, search, waiting[:count], level)
    next_level = search.driver_level[search.queue[reached - 1]] + 2
    if exits == 0:
        _settle(rows, matching, search, search.queue[:reached], value)
        return waiting[:0], next_level
    left = 0
    for driver in waiting[:count]:
        if not _augment(rows, matching, search, driver):
            waiting[left] = driver
            left += 1
    return waiting[:left], next_level


@kernel
def _place_with_room(rows: Rows, matching: _Matching, driver: int) -> int:
    """Give her nearest place with a free slot, or -1. A full place never empties, so the scan never goes back."""
    at, end = matching.first_free[matching.goal[driver]], matching.end[driver]
    while at < end and matching.next_slot[rows.place[at]] == matching.first_slot[rows.place[at] + 1]:
        at += 1
    matching.first_free[matching.goal[driver]] = at
    return int(rows.place[at]) if at < end else -1


@kernel
def _shift(matching: _Matching, path: Ints, place: int) -> None:
    """Move the last driver of the path to a free slot of `place`, and each other to the slot of the next."""
    slot = matching.next_slot[place]
    matching.next_slot[place] += 1
    for driver in path[::-1]:
        matching.holder[slot] = driver
        slot, matching.slot[driver] = matching.slot[driver], slot


@kernel
def _label(rows: Rows, matching: _Matching, search: _Search, waiting: Ints, first_level: int) -> tuple[int, int]:
    """Search breadth first. Give how many drivers were reached, and how many of them could move to a free slot."""
    queue, driver_level, place_level, row_place = search.queue, search.driver_level, search.place_level, rows.place
    reached = exits = head = 0
    for driver in waiting:
        queue[reached], driver_level[driver] = driver, first_level
        reached += 1
    while head < reached:
        driver = queue[head]
        head += 1
        goal, level = matching.goal[driver], driver_level[driver]
        leader = search.last_leader[goal]
        if leader < 0:
            search.scanned[goal] = search.settled[goal]
        if leader < 0 or driver_level[leader] != level:
            leader = search.last_leader[goal] = driver
            search.cursor[leader] = search.scanned[goal]
        search.leader[driver] = leader
        if _place_with_room(rows, matching, driver) >= 0:
            exits += 1
        elif exits < 4 * len(waiting):  # with this many ways out, a wider search would be wasted
            for at in range(search.scanned[goal], matching.end[driver]):
                place = row_place[at]
                if place_level[place] < first_level:
                    place_level[place], search.untried[place] = level + 1, matching.first_slot[place]
                    for holder in matching.holder[matching.first_slot[place] : matching.first_slot[place + 1]]:
                        queue[reached], driver_level[holder] = holder, level + 1
                        reached += 1
            search.scanned[goal] = max(search.scanned[goal], matching.end[driver])
    for driver in queue[:reached]:
        search.last_leader[matching.goal[driver]] = -1
    return reached, exits


@kernel
def _augment(rows: Rows, matching: _Matching, search: _Search, source: int) -> bool:
    """Go down the levels from a waiting driver to one who can move to a free slot, and shift all on the way."""
    path, place_level, row_place = search.path, search.place_level, rows.place
    path[0], depth = source, 1
    while depth:
        driver = path[depth - 1]
        place = _place_with_room(rows, matching, driver)
        if place >= 0:
            _shift(matching, path[:depth], place)
            return True
        leader, below = search.leader[driver], search.driver_level[driver] + 1
        at, end = search.cursor[leader], min(matching.end[driver], search.scanned[matching.goal[driver]])
        while at < end and place_level[row_place[at]] != below:
            at += 1
        search.cursor[leader] = at
        if at >= end:
            depth -= 1
            continue
        place = row_place[at]
        path[depth] = matching.holder[search.untried[place]]
        depth += 1
        search.untried[place] += 1
        if search.untried[place] == matching.first_slot[place + 1]:
            place_level[place] = 0
    return False


@kernel
def _settle(rows: Rows, matching: _Matching, search: _Search, reached: Ints, value: float) -> None:
    """Price the places of a failed search, and keep every later search out of them."""
    for driver in reached:
        goal = matching.goal[driver]
        for place in rows.place[search.settled[goal] : matching.end[driver]]:
            if search.place_level[place] != _SETTLED:
                search.place_level[place], matching.price[place] = _SETTLED, value
        search.settled[goal] = max(search.settled[goal], matching.end[driver])
