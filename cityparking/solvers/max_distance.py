"""The optimum under MaxDistance: a maximum matching, grown in order of goal value.

The sets of drivers that can park together form a matroid, so it is optimal to take them from the highest value down,
and to park each if moving others makes room for her. The search for such moves follows labels that say how many moves,
at least, it takes to free a slot of each place. Free slots only get fewer, so labels only rise, and what one search
learns serves all later ones. A driver accepts a prefix of her goal's row, so a goal's drivers share their scans of it.

The places that a driver reaches without finding room stay full for good. Her value is their dual price.
"""

from typing import Any, NamedTuple

import numpy as np

from cityparking.model.bundles import BundleRows, Layout, bundle_row_ends, door_of, walks_in
from cityparking.model.preferences import Preferences, row_ends
from cityparking.model.rows import Rows
from cityparking.solvers.halves import halves_of
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import formula, lean_kernel, trailing_zeros, unsigned
from cityparking.support.lanes import LANES, at_least
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

_NEVER = np.iinfo(np.int32).max  # the label of a place that is full for good
_CURSORS = 8  # a goal's drivers have labels close together, so a few cursors serve them all
_FIRST_BUDGET = 20_000  # steps of work before we first ask whether the driver can park at all
_WORK_PER_CALL = 100_000_000  # a fraction of a second, so that Ctrl-C is heard


class _Matching(NamedTuple):
    goal: Ints  # over drivers
    reach: Floats  # over drivers
    end: Ints  # over drivers: where her part of the row ends
    slot: Ints  # over drivers
    first_slot: Ints  # over places
    next_slot: Ints  # over places: its first free slot
    holder: Ints  # over slots
    place_of: Ints  # over slots
    price: Floats  # over places


class _Labels(NamedTuple):
    of_place: Ints32  # 0 while it has room
    of_listed: Ints32  # over what the rows list: the lowest label of a bundle, or `of_place` itself
    of_driver: Ints  # no place that she accepts has a lower label
    untried: Ints  # over places: the slot whose holder to ask next
    cursor: Ints  # goals x cursors x (label, entry): no place before that entry of the row has that label or less
    path: Ints
    unseen: Ints32  # over what the rows list, for `_shut_out`: a bit for each place that it has yet to see
    scanned: Ints  # over goals, for `_shut_out`: it has seen every place before this entry


def solve_max_distance(rows: Rows | BundleRows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    if isinstance(rows, Rows):
        return _solve(rows, None, drivers, row_ends(rows, drivers), first_slot, [])
    by_lane = starts_of(rows.by_lane(np.diff(first_slot), 0))
    end, halves = bundle_row_ends(rows, drivers.goal, drivers.reach), halves_of(rows, drivers)[:2]
    first = [half[drivers.value[half] == drivers.value.max()] for half in halves]
    lane, price = _solve(Rows(*rows[:3]), rows.layout, drivers, end, by_lane, first)
    return rows.places_in(lane), price[rows.layout.lane]


def _solve(
    rows: Rows, layout: Layout | None, drivers: Preferences, end: Ints, first_slot: Ints, halves: list[Ints]
) -> tuple[Ints, Floats]:
    """With a `layout`, the rows list bundles, and places go by their lanes. The `halves` are served first, at once."""
    count, capacity, goals = len(drivers.goal), np.diff(first_slot), len(rows.start) - 1
    place_of, of_place = np.repeat(np.arange(len(capacity)), capacity), np.where(capacity, 0, _NEVER).astype(np.int32)
    width = 1 if layout is None else LANES
    matching = _Matching(
        drivers.goal,
        drivers.reach,
        end,
        slot=np.full(count, -1),
        first_slot=first_slot,
        next_slot=first_slot[:-1].copy(),
        holder=np.full(first_slot[-1], -1),
        place_of=place_of,
        price=np.zeros(len(capacity)),
    )
    labels = _Labels(
        of_place,
        of_listed=of_place if layout is None else np.zeros(len(layout.place), np.int32),
        of_driver=np.zeros(count, np.int64),
        untried=first_slot[:-1].copy(),
        cursor=np.full((goals, _CURSORS, 2), -1),
        path=np.empty(0, np.int64),
        unseen=((capacity.reshape(-1, width) > 0) @ (1 << np.arange(width))).astype(np.int32),
        scanned=rows.start[:-1].copy(),
    )

    def serve(some: Ints) -> None:
        # Among equals, drivers with the fewest choices go first, so that few have to move. Classes of twice as many
        # choices keep a goal's drivers together, and its row in the cache.
        waiting = some[np.lexsort((np.frexp((end - rows.start[drivers.goal])[some])[1], -drivers.value[some]))]
        own = labels._replace(path=np.empty(count, np.int64))
        with task("Finding the optimum", len(waiting)) as advance:
            while len(waiting):
                done = _serve(rows, layout, matching, own, waiting, drivers.value)
                waiting = waiting[done:]
                advance(done)

    list(in_threads(serve, halves))
    serve(np.delete(np.arange(count), np.concatenate([*halves, np.empty(0, np.int64)])))
    return np.append(place_of, -1)[matching.slot], matching.price


@lean_kernel
def _serve(
    rows: Rows, layout: Layout | None, matching: _Matching, labels: _Labels, waiting: Ints, value: Floats
) -> int:
    """Park the waiting drivers or turn them away, for a while, and give how many are done."""
    work, done, share = 0, 0, 16 if layout is None else 8
    while done < len(waiting) and work < _WORK_PER_CALL:
        driver, budget = waiting[done], _FIRST_BUDGET
        done += 1
        while True:
            spent = _park(rows, layout, matching, labels, driver, budget)
            work += spent
            # Labels would rise for ever where there is no room, so a plain search takes a share of the time.
            if spent < budget or _shut_out(rows, layout, matching, labels, driver, budget // share, value[driver]):
                break
            budget *= 2
    return done


@formula
def _accepted(layout: Layout | None, listed: int, ends: Any, goal: int, reach: float) -> tuple[int, int]:
    """Give the first place of an entry of the rows, and a bit for each of its places that lies within reach."""
    if layout is None:
        return listed, 1
    return LANES * listed, at_least(reach, walks_in(layout.from_ends, door_of(layout, goal), listed, ends))


@formula
def _relabel(layout: Layout | None, of_place: Ints32, of_listed: Ints32, place: int, label: int) -> None:
    of_place[place] = label
    if layout is not None:
        for lane in range(LANES):
            label = min(label, of_place[unsigned(place - place % LANES + lane)])
        of_listed[unsigned(place // LANES)] = label


@lean_kernel
def _park(rows: Rows, layout: Layout | None, matching: _Matching, labels: _Labels, source: int, budget: int) -> int:
    """Follow the labels to a free slot, moving all on the way. Give the work spent: under budget if she is done."""
    goal, reach, end, slot, first_slot, next_slot, holder, _, _ = matching
    of_place, of_listed, of_driver, untried, cursor, path, _, _ = labels
    row_start, listed, least = rows.start, rows.place, _NEVER
    for at in range(row_start[goal[source]], end[source]):
        if of_listed[unsigned(listed[unsigned(at)])] < least:
            first, near = _accepted(layout, listed[at], rows.distance[at], goal[source], reach[source])
            while near:
                least, near = min(least, of_place[first + trailing_zeros(near)]), near & (near - 1)
            if least == 0:
                break
    if least == _NEVER:
        return 0
    of_driver[source], path[0], depth, work = least, source, 1, 0
    while work < budget:
        driver = path[depth - 1]
        her_goal, label, stop = goal[driver], of_driver[driver], end[driver]
        which = label % _CURSORS
        at = began = cursor[her_goal, which, 1] if cursor[her_goal, which, 0] == label else row_start[her_goal]
        while at < stop and of_listed[unsigned(listed[unsigned(at)])] > label:
            at += 1
        cursor[her_goal, which, 0], cursor[her_goal, which, 1], place = label, at, -1
        while at < stop:
            if of_listed[unsigned(listed[unsigned(at)])] <= label:
                first, near = _accepted(layout, listed[at], rows.distance[at], her_goal, reach[driver])
                while near and of_place[unsigned(first + trailing_zeros(near))] > label:
                    near &= near - 1
                if near:
                    place = first + trailing_zeros(near)
                    break
            at += 1
        if place < 0:
            of_driver[driver], depth = label + 1, max(depth - 1, 1)
        elif next_slot[place] < first_slot[place + 1]:
            vacant = next_slot[place]
            next_slot[place] += 1
            _relabel(layout, of_place, of_listed, place, int(next_slot[place] == first_slot[place + 1]))
            for step in range(depth - 1, -1, -1):
                holder[vacant] = path[step]
                vacant, slot[path[step]] = slot[path[step]], vacant
            return work
        else:
            while untried[place] < first_slot[place + 1] and of_driver[holder[untried[place]]] >= label:
                untried[place] += 1
            if untried[place] < first_slot[place + 1]:
                path[depth] = holder[untried[place]]
                depth += 1
            else:
                _relabel(layout, of_place, of_listed, place, label + 1)
                untried[place] = first_slot[place]
        work += 20 + at - began
    return work


@lean_kernel
def _shut_out(
    rows: Rows, layout: Layout | None, matching: _Matching, labels: _Labels, source: int, budget: int, value: float
) -> bool:
    """Search all that a driver can reach. If that ends within budget and without room, price it and close it."""
    goal, reach, end, slot, first_slot, next_slot, holder, place_of, price = matching
    of_place, of_listed, _, _, _, queue, unseen, scanned = labels
    queue[0], read, queued, listed, width = source, 0, 1, rows.place, 1 if layout is None else LANES
    while read < queued and budget > 0:
        driver = queue[read]
        read, her_goal = read + 1, goal[driver]
        budget -= 10 + max(0, end[driver] - scanned[her_goal])
        for at in range(scanned[her_goal], end[driver]):
            entry = unsigned(listed[unsigned(at)])
            if unseen[entry]:
                first, near = _accepted(layout, listed[at], rows.distance[at], her_goal, reach[driver])
                while near & unseen[entry]:
                    lane = trailing_zeros(near & unseen[entry])
                    if of_place[first + lane] == 0:
                        budget = 0
                        break
                    unseen[entry] ^= 1 << lane
                    for taken in range(first_slot[first + lane], next_slot[first + lane]):
                        queue[queued], queued = holder[taken], queued + 1
                if budget <= 0:
                    break
            scanned[her_goal] += (at == scanned[her_goal]) & (unseen[entry] == 0)
    closed = budget > 0
    for index in range(queued):
        scanned[goal[queue[index]]] = rows.start[goal[queue[index]]]
        if index:
            hers = place_of[slot[queue[index]]]
            if closed:
                price[hers] = value
                _relabel(layout, of_place, of_listed, hers, _NEVER)
            else:
                unseen[hers // width] |= 1 << hers % width
    return closed
