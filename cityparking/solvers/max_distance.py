"""The optimum under MaxDistance: a maximum matching, grown in order of goal value.

The sets of drivers that can park together form a matroid, so it is optimal to take them from the highest value down,
and to park each if moving others makes room for her. The search for such moves follows labels that say how many moves,
at least, it takes to free a slot of each place. Free slots only get fewer, so labels only rise, and what one search
learns serves all later ones. A driver accepts a prefix of her goal's row, so a goal's drivers share their scans of it.

The places that a driver reaches without finding room stay full for good. Her value is their dual price.
"""

from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences, row_ends
from cityparking.model.rows import Rows
from cityparking.support.arrays import Bools, Floats, Ints, Ints32
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.progress import task

_NEVER = np.iinfo(np.int32).max  # the label of a place that is full for good
_CURSORS = 8  # a goal's drivers have labels close together, so a few cursors serve them all
_FIRST_BUDGET = 20_000  # steps of work before we first ask whether the driver can park at all
_WORK_PER_CALL = 100_000_000  # a fraction of a second, so that Ctrl-C is heard


class _Matching(NamedTuple):
    goal: Ints  # over drivers
    end: Ints  # over drivers: where her part of the row ends
    slot: Ints  # over drivers
    first_slot: Ints  # over places
    next_slot: Ints  # over places: its first free slot
    holder: Ints  # over slots
    place_of: Ints  # over slots
    price: Floats  # over places


class _Labels(NamedTuple):
    of_place: Ints32  # 0 while it has room
    of_driver: Ints  # no place that she accepts has a lower label
    untried: Ints  # over places: the slot whose holder to ask next
    cursor: Ints  # goals x cursors x (label, entry): no place before that entry of the row has that label or less
    path: Ints


def solve_max_distance(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    count, places, goals = len(drivers.goal), len(first_slot) - 1, len(rows.start) - 1
    end, nobody = row_ends(rows, drivers), np.full(first_slot[-1], -1)
    place_of = np.repeat(np.arange(places), np.diff(first_slot))
    matching = _Matching(
        drivers.goal, end, np.full(count, -1), first_slot, first_slot[:-1].copy(), nobody, place_of, np.zeros(places)
    )
    cursor = np.full((goals, _CURSORS, 2), -1)
    labels = _Labels(
        np.zeros(places, np.int32), np.zeros(count, np.int64), first_slot[:-1].copy(), cursor, np.empty(count, np.int64)
    )
    # Among equals, drivers with the fewest choices go first, so that few have to move. Classes of twice as many choices
    # keep a goal's drivers together, and its row in the cache.
    order = np.lexsort((np.frexp(end - rows.start[drivers.goal])[1], -drivers.value))
    served = 0
    with task("Finding the optimum", count) as advance:
        while served < count:
            more = _serve(rows, matching, labels, order[served:], drivers.value)
            served += more
            advance(more)
    return np.append(place_of, -1)[matching.slot], matching.price


@kernel
def _serve(rows: Rows, matching: _Matching, labels: _Labels, waiting: Ints, value: Floats) -> int:
    """Park the waiting drivers or turn them away, for a while, and give how many are done."""
    seen, scanned = np.zeros(len(labels.of_place), np.bool_), rows.start[:-1].copy()
    work = done = 0
    while done < len(waiting) and work < _WORK_PER_CALL:
        driver, budget = waiting[done], _FIRST_BUDGET
        done += 1
        while True:
            spent = _park(rows, matching, labels, driver, budget)
            work += spent
            # Labels would rise for ever where there is no room, so a plain search takes a share of the time.
            if spent < budget or _shut_out(rows, matching, labels, driver, budget // 16, value[driver], seen, scanned):
                break
            budget *= 2
    return done


@kernel
def _park(rows: Rows, matching: _Matching, labels: _Labels, source: int, budget: int) -> int:
    """Follow the labels to a free slot, moving all on the way. Give the work spent: under budget if she is done."""
    goal, end, slot, first_slot, next_slot, holder, _, _ = matching
    of_place, of_driver, untried, cursor, path = labels
    row_start, row_place, least = rows.start, rows.place, _NEVER
    for at in range(row_start[goal[source]], end[source]):
        least = min(least, of_place[unsigned(row_place[unsigned(at)])])
        if least == 0:
            break
    if least == _NEVER:
        return 0
    of_driver[source], path[0], depth, work = least, source, 1, 0
    while work < budget:
        driver = path[depth - 1]
        her_goal, label, stop = goal[driver], of_driver[driver], end[driver]
        which = label % _CURSORS
        at = first = cursor[her_goal, which, 1] if cursor[her_goal, which, 0] == label else row_start[her_goal]
        while at < stop and of_place[unsigned(row_place[unsigned(at)])] > label:
            at += 1
        cursor[her_goal, which, 0], cursor[her_goal, which, 1] = label, at
        if at >= stop:
            of_driver[driver], depth = label + 1, max(depth - 1, 1)
        elif next_slot[row_place[at]] < first_slot[row_place[at] + 1]:
            place = row_place[at]
            vacant = next_slot[place]
            next_slot[place] += 1
            of_place[place] = next_slot[place] == first_slot[place + 1]
            for step in range(depth - 1, -1, -1):
                holder[vacant] = path[step]
                vacant, slot[path[step]] = slot[path[step]], vacant
            return work
        else:
            place = row_place[at]
            while untried[place] < first_slot[place + 1] and of_driver[holder[untried[place]]] >= label:
                untried[place] += 1
            if untried[place] < first_slot[place + 1]:
                path[depth] = holder[untried[place]]
                depth += 1
            else:
                of_place[place], untried[place] = label + 1, first_slot[place]
        work += 20 + at - first
    return work


@kernel
def _shut_out(
    rows: Rows, matching: _Matching, labels: _Labels, source: int, budget: int, value: float, seen: Bools, scanned: Ints
) -> bool:
    """Search all that a driver can reach. If that ends within budget and without room, price it and close it."""
    goal, end, slot, first_slot, next_slot, holder, place_of, price = matching
    of_place, queue, row_place = labels.of_place, labels.path, rows.place
    queue[0], read, queued = source, 0, 1
    while read < queued and budget > 0:
        driver = queue[read]
        read += 1
        budget -= 10 + max(0, end[driver] - scanned[goal[driver]])
        for at in range(scanned[goal[driver]], end[driver]):
            place = unsigned(row_place[unsigned(at)])
            if not seen[place] and of_place[place] != _NEVER:
                if of_place[place] == 0:
                    budget = 0
                    break
                seen[place] = True
                for taken in range(first_slot[place], next_slot[place]):
                    queue[queued] = holder[taken]
                    queued += 1
        scanned[goal[driver]] = max(scanned[goal[driver]], end[driver])
    closed = budget > 0
    for index in range(queued):
        scanned[goal[queue[index]]] = rows.start[goal[queue[index]]]
        if index:
            hers = place_of[slot[queue[index]]]
            seen[hers] = False
            if closed:
                of_place[hers], price[hers] = _NEVER, value
    return closed
