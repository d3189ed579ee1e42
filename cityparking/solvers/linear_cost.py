"""The optimum under LinearCost.

An auction finds nearly optimal prices, and with them the few pairs of driver and place that matter. Shortest
augmenting paths solve the market of those pairs exactly. A scan of all pairs then looks for a driver who would rather
be elsewhere; her pairs are added and the solution mended, until there is none.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.auction import hold_auction, listed_pairs, relist_all
from cityparking.solvers.augment import Side, fill
from cityparking.support.arrays import Bools, Floats, Ints, Ints32, seats_for
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.heap import pop, push
from cityparking.support.progress import task

_Pairs = tuple[Ints, Ints32, Floats]  # where each node's pairs start, the other end of each, and its worth
_ROUNDING = 1e-13  # as a share of the most that any slot is worth
_MARGIN = 0.01  # of the highest goal value: a pair that is further from her best seldom matters


def solve_linear_cost(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    places = len(first_slot) - 1
    if not (places and drivers.value.any()):
        return np.full(len(drivers.goal), -1), np.zeros(places)
    place, price, lists = hold_auction(rows, drivers, first_slot)
    margin = _MARGIN * drivers.value.max()
    pairs = listed_pairs(lists, price, margin)
    with task("Making it exact") as advance:
        while True:
            noise = _ROUNDING * pairs.data.max(initial=0)
            place, utility = _solve_pairs(pairs, place, price, first_slot, noise)
            relist_all(rows, drivers, price, lists, utility + 4 * noise)
            more = pairs.maximum(listed_pairs(lists, price, margin))
            if more.nnz == pairs.nnz:
                return place, price
            pairs = more
            advance(1)


def _solve_pairs(pairs: csr_array, place: Ints, price: Floats, first_slot: Ints, noise: float) -> tuple[Ints, Floats]:
    """Make any matching and prices optimal among these pairs. Give the places and utilities; `price` is updated."""
    utility, is_content = _utilities(_as_arrays(pairs), place, price, noise)
    content = np.flatnonzero(is_content)
    by_driver = _side(pairs, np.arange(len(place) + 1), content, place[content], utility)
    by_place = _side(pairs.tocsc(), first_slot, place[content], content, price)
    fill(by_driver, by_place)
    fill(by_place, by_driver)
    place = np.where(by_driver.load > 0, by_driver.partner, -1).astype(np.int64)
    cut = _largest_cuts(by_driver, by_place, np.flatnonzero(place < 0))
    price[:] = np.where(price - cut > noise, price - cut, 0.0)
    return place, utility + np.append(cut, 0.0)[place]


def _as_arrays(pairs: csr_array | csc_array) -> _Pairs:
    return pairs.indptr.astype(np.int64), pairs.indices.astype(np.int32, copy=False), pairs.data


@kernel
def _utilities(pairs: _Pairs, place: Ints, price: Floats, noise: float) -> tuple[Floats, Bools]:
    """Give each driver's best utility among her pairs, and whether her own place gives it."""
    (start, listed, worth), utility, is_content = pairs, np.zeros(len(place)), np.zeros(len(place), np.bool_)
    for driver in range(len(place)):
        best, own = 0.0, -np.inf
        for pair in range(unsigned(start[driver]), unsigned(start[driver + 1])):
            gain = worth[pair] - price[unsigned(listed[pair])]
            best, own = max(best, gain), gain if listed[pair] == place[driver] else own
        utility[driver], is_content[driver] = best, own >= best - noise
    return utility, is_content


def _side(pairs: csr_array | csc_array, first_seat: Ints, node: Ints, partner: Ints, dual: Floats) -> Side:
    seated = np.zeros(first_seat[-1], np.int32)
    seated[seats_for(node, first_seat)] = partner
    return Side(*_as_arrays(pairs), first_seat, seated, np.bincount(node, minlength=len(dual)), dual)


@kernel
def _largest_cuts(drivers: Side, places: Side, unparked: Ints) -> Floats:
    """Give how far each price can fall before it is 0 or tempts someone: shortest paths from those without a slot.

    A place's drivers gain what its price falls by, which lets each of their other places fall by that and its slack.
    """
    utility, price, cut = drivers.dual, places.dual, places.dual.copy()
    room, waiting = len(price) + len(drivers.other), 0
    keys, items = np.empty(room), np.empty(room, np.int32)
    for driver in unparked:
        for pair in range(drivers.start[driver], drivers.start[driver + 1]):
            place = drivers.other[pair]
            cut[place] = min(cut[place], max(utility[driver] + price[place] - drivers.worth[pair], 0.0))
    for place in range(len(price)):
        waiting = push(keys, items, waiting, cut[place], place)
    while waiting:
        fall, place = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if fall > cut[place]:
            continue
        for driver in places.partner[places.first_seat[place] : places.first_seat[place] + places.load[place]]:
            for pair in range(drivers.start[driver], drivers.start[driver + 1]):
                other = drivers.other[pair]
                further = fall + max(utility[driver] + price[other] - drivers.worth[pair], 0.0)
                if further < cut[other]:
                    cut[other], waiting = further, push(keys, items, waiting, further, other)
    return cut
