"""The optimum under LinearCost.

An auction finds nearly optimal prices, and with them the few pairs of driver and place that matter. Shortest
augmenting paths solve the market of those pairs exactly. A scan of all pairs then looks for a driver who would rather
be elsewhere; her pairs are added and the solution mended, until there is none.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import dijkstra

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.auction import hold_auction
from cityparking.solvers.augment import Side, fill
from cityparking.solvers.shortlists import listed_pairs, relist_all
from cityparking.support.arrays import Floats, Ints, seats_for, starts_of
from cityparking.support.progress import task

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
    driver = np.repeat(np.arange(len(place)), np.diff(pairs.indptr))
    gain, utility = pairs.data - price[pairs.indices], np.zeros(len(place))
    np.maximum.at(utility, driver, gain)
    content = driver[(pairs.indices == place[driver]) & (gain >= utility[driver] - noise)]
    by_driver = _side(pairs, np.arange(len(place) + 1), content, place[content], utility)
    by_place = _side(pairs.tocsc(), first_slot, place[content], content, price)
    fill(by_driver, by_place)
    fill(by_place, by_driver)
    place = np.where(by_driver.load > 0, by_driver.partner, -1).astype(np.int64)
    cut = _largest_cuts(pairs, np.maximum(utility[driver] + price[pairs.indices] - pairs.data, 0), place, price)
    price[:] = np.where(price - cut > noise, price - cut, 0.0)
    return place, utility + np.append(cut, 0.0)[place]


def _side(pairs: csr_array | csc_array, first_seat: Ints, node: Ints, partner: Ints, dual: Floats) -> Side:
    seated = np.zeros(first_seat[-1], np.int32)
    seated[seats_for(node, first_seat)] = partner
    start, other = pairs.indptr.astype(np.int64), pairs.indices.astype(np.int32, copy=False)
    return Side(start, other, pairs.data, first_seat, seated, np.bincount(node, minlength=len(dual)), dual)


def _largest_cuts(pairs: csr_array, slack: Floats, place: Ints, price: Floats) -> Floats:
    """Give how far each price can fall before it is 0 or tempts someone: shortest paths from those without a slot.

    The nodes are the drivers, a source, and the places. The source leads to each driver without a slot for nothing,
    and to each place for its price; a place leads to its own drivers for nothing.
    """
    count, places = len(place), len(price)
    by_place = np.argsort(place, kind="stable")
    sizes = np.bincount(place + 1, minlength=places + 1)
    sizes[0] += places
    start = np.concatenate((pairs.indptr[:-1], pairs.nnz + starts_of(sizes)))
    head = np.concatenate((count + 1 + pairs.indices, count + 1 + np.arange(places), by_place))
    length = np.concatenate((slack, price, np.zeros(count)))
    graph = csr_array((length, head.astype(np.int32), start.astype(np.int32)), shape=(count + 1 + places,) * 2)
    cuts: Floats = dijkstra(graph, indices=count)[count + 1 :]
    return cuts
