"""The optimum under MaxDistance: a maximum matching, grown in order of goal value.

The sets of drivers that can park together form a matroid, so it is optimal to take them from the highest value down,
and to park each if moving others makes room for her. The search for such moves follows labels that say how many moves,
at least, it takes to free a slot of each place. Free slots only get fewer, so labels only rise, and what one search
learns serves all later ones. A driver accepts the start of her goal's row, so a goal's drivers share their scans of it.

The places that a driver reaches without finding room stay full for good. Her value is their dual price.
"""

from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences, row_ends
from cityparking.model.rows import Rows
from cityparking.support.arrays import Bools, Floats, Ints, Ints32
from cityparking.support.compiled import formula, lean_kernel, unsigned
from cityparking.support.progress import task
from cityparking.support.references import by_reference

_HAS_ROOM, _FULL_FOR_GOOD = 0, np.iinfo(np.int32).max  # the lowest and the highest label
_BOOKMARKS = 8  # a goal's drivers have labels close together, so a few bookmarks serve them all
_FIRST_BUDGET = 20_000  # steps of work before we first ask whether the driver can park at all
_WORK_PER_CALL = 100_000_000  # a fraction of a second, so that Ctrl-C is heard


class _Matching(NamedTuple):
    """Who may park where, who does, and what the searches have learned."""

    rows: Rows
    goal: Ints  # over drivers
    end: Ints  # over drivers: where her part of the row ends
    slot: Ints  # over drivers
    holder: Ints  # over slots
    place_of: Ints  # over slots
    first_slot: Ints  # over places
    next_slot: Ints  # over places: its first free slot
    price: Floats  # over places
    place_label: Ints32
    driver_label: Ints  # no place that she accepts has a lower label
    untried: Ints  # over places: the slot whose holder to ask next
    bookmark: Ints  # goals x bookmarks x (label, entry): no place before that entry of the row has that label or less
    chain: Ints  # drivers, each of whom wants the slot of the next
    reached: Ints  # the drivers that `_shut_out` has reached
    is_reached: Bools  # over places, likewise
    scanned: Ints  # over goals: `_shut_out` has reached every place before this entry


def solve_max_distance(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    count, places = len(drivers.goal), len(first_slot) - 1
    matching = _Matching(
        rows,
        drivers.goal,
        end=row_ends(rows, drivers),
        slot=np.full(count, -1),
        holder=np.full(first_slot[-1], -1),
        place_of=np.repeat(np.arange(places), np.diff(first_slot)),
        first_slot=first_slot,
        next_slot=first_slot[:-1].copy(),
        price=np.zeros(places),
        place_label=np.full(places, _HAS_ROOM, np.int32),
        driver_label=np.zeros(count, np.int64),
        untried=first_slot[:-1].copy(),
        bookmark=np.full((len(rows.start) - 1, _BOOKMARKS, 2), -1),
        chain=np.empty(count, np.int64),
        reached=np.empty(count, np.int64),
        is_reached=np.zeros(places, np.bool_),
        scanned=rows.start[:-1].copy(),
    )
    # Among equals, drivers with the fewest choices go first, so that few have to move. Classes of twice as many choices
    # keep a goal's drivers together, and its row in the cache.
    _, class_of_choices = np.frexp(matching.end - rows.start[drivers.goal])
    waiting = np.lexsort((class_of_choices, -drivers.value))
    with task("Finding the optimum", count) as advance:
        while len(waiting):
            done = _serve(matching, waiting, drivers.value)
            waiting = waiting[done:]
            advance(done)
    return np.append(matching.place_of, -1)[matching.slot], matching.price


@lean_kernel
def _serve(whole: _Matching, waiting: Ints, value: Floats) -> int:
    """Park the waiting drivers or turn them away, for a while, and give how many are done."""
    matching, work, done = by_reference(whole), 0, 0
    while done < len(waiting) and work < _WORK_PER_CALL:
        driver, budget = waiting[done], _FIRST_BUDGET
        done += 1
        while True:
            spent = _make_room(matching, driver, budget)
            work += spent
            # Labels would rise for ever where there is no room, so a plain search takes a share of the time.
            if spent < budget or _shut_out(matching, driver, budget // 16, value[driver]):
                break
            budget *= 2
    return done


@formula
def _make_room(matching: _Matching, newcomer: int, budget: int) -> int:
    """Follow the labels to a free slot, moving all on the way. Give the work spent: under budget if she is done."""
    matching.driver_label[newcomer] = _lowest_label(matching, newcomer)
    if matching.driver_label[newcomer] == _FULL_FOR_GOOD:
        return 0
    matching.chain[0], length, work = newcomer, 1, 0
    while work < budget:
        driver = matching.chain[length - 1]
        label = matching.driver_label[driver]
        place, scanned = _first_place_within(matching, driver, label)
        if place < 0:
            matching.driver_label[driver], length = label + 1, max(length - 1, 1)
        elif matching.place_label[place] == _HAS_ROOM:
            _move_up(matching, length, place)
            return work
        elif _has_a_holder_below(matching, place, label):
            matching.chain[length], length = matching.holder[matching.untried[place]], length + 1
        else:
            matching.place_label[place], matching.untried[place] = label + 1, matching.first_slot[place]
        work += 20 + scanned
    return work


@formula
def _lowest_label(matching: _Matching, driver: int) -> int:
    lowest = _FULL_FOR_GOOD
    for place in matching.rows.place[matching.rows.start[matching.goal[driver]] : matching.end[driver]]:
        lowest = min(lowest, matching.place_label[unsigned(place)])
        if lowest == _HAS_ROOM:
            break
    return lowest


@formula
def _first_place_within(matching: _Matching, driver: int, label: int) -> tuple[int, int]:
    """Give her nearest place with this label or less (or -1), and how many were passed over to find it."""
    goal, end, listed, labels = matching.goal[driver], matching.end[driver], matching.rows.place, matching.place_label
    bookmark = matching.bookmark[goal, label % _BOOKMARKS]
    at = first = bookmark[1] if bookmark[0] == label else matching.rows.start[goal]
    while at < end and labels[unsigned(listed[unsigned(at)])] > label:
        at += 1
    bookmark[0], bookmark[1] = label, at
    return listed[at] if at < end else -1, at - first


@formula
def _has_a_holder_below(matching: _Matching, place: int, label: int) -> bool:
    """Move `untried` on to a slot of this place whose holder has a lower label, if there is one."""
    for slot in range(matching.untried[place], matching.first_slot[place + 1]):
        if matching.driver_label[matching.holder[slot]] < label:
            matching.untried[place] = slot
            return True
    return False


@formula
def _move_up(matching: _Matching, length: int, place: int) -> None:
    """Give the last driver of the chain a free slot of this place, and each of the others the slot of the next."""
    vacant = matching.next_slot[place]
    matching.next_slot[place] += 1
    if matching.next_slot[place] == matching.first_slot[place + 1]:
        matching.place_label[place] = 1
    for driver in matching.chain[:length][::-1]:
        matching.holder[vacant] = driver
        vacant, matching.slot[driver] = matching.slot[driver], vacant


@formula
def _shut_out(matching: _Matching, newcomer: int, budget: int, value: float) -> bool:
    """Search all that a driver can reach. If that ends within budget and without room, price it and close it."""
    count, is_full = _reach_from(matching, newcomer, budget)
    for driver in matching.reached[:count]:
        matching.scanned[matching.goal[driver]] = matching.rows.start[matching.goal[driver]]
    for driver in matching.reached[1:count]:
        place = matching.place_of[matching.slot[driver]]
        matching.is_reached[place] = False
        if is_full:
            matching.place_label[place], matching.price[place] = _FULL_FOR_GOOD, value
    return is_full


@formula
def _reach_from(matching: _Matching, newcomer: int, budget: int) -> tuple[int, bool]:
    """List her, those who hold her places, those who hold theirs, and so on. Say if all those places are full."""
    matching.reached[0], read, count = newcomer, 0, 1
    while read < count and budget > 0:
        driver, read = matching.reached[read], read + 1
        goal = matching.goal[driver]
        unscanned = matching.rows.place[matching.scanned[goal] : matching.end[driver]]
        matching.scanned[goal] += len(unscanned)
        budget -= 10 + len(unscanned)
        for place in unscanned:
            if matching.place_label[unsigned(place)] == _HAS_ROOM:
                return count, False
            if not matching.is_reached[unsigned(place)] and matching.place_label[unsigned(place)] != _FULL_FOR_GOOD:
                matching.is_reached[place] = True
                for holder in matching.holder[matching.first_slot[place] : matching.next_slot[place]]:
                    matching.reached[count], count = holder, count + 1
    return count, budget > 0
