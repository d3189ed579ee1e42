"""Each driver's few best bundles at given prices: the shortlists of a large market on a network."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from cityparking.model.bundles import ENDS, BundleRows, door_of, walks_in
from cityparking.model.preferences import Preferences
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import formula, lean_kernel, trailing_zeros, unsigned
from cityparking.support.lanes import (
    LANES,
    all_of,
    at_least,
    higher,
    in_lane,
    largest,
    lower,
    row_of,
    shifted,
    where_above,
)
from cityparking.support.references import by_reference
from cityparking.support.threads import in_threads, spans

_DRIVERS_AT_ONCE = 10_000


class BundleLists(NamedTuple):
    """Driver j lists `bundle[j, :size[j]]`, with their `ends`. No place in another gave her more than `bar[j]`."""

    bundle: Ints32
    ends: NDArray[Any]
    size: Ints32
    bar: Floats


def empty_bundle_lists(drivers: int) -> BundleLists:
    """Give lists that hold nothing and rule nothing out."""
    shape = (drivers, LANES)
    return BundleLists(
        np.zeros(shape, np.int32), np.zeros(shape, ENDS), np.zeros(drivers, np.int32), np.full(drivers, np.inf)
    )


@formula
def relist_bundles(
    rows: BundleRows, drivers: Preferences, price: Floats, lists: BundleLists, driver: int, floor: float
) -> None:
    """List the driver's best bundles among those with a utility above `floor`. Prices are by lane."""
    goal, value, cost = drivers.goal[driver], drivers.value[driver], drivers.cost[driver]
    door, from_ends, bundles, ends = door_of(rows.layout, goal), rows.layout.from_ends, rows.bundle, rows.ends
    # The best gains so far, from the highest down, and their entries. Sorting in lanes has no branch to mispredict.
    gains, entries, bar = all_of(floor), all_of(-1.0), floor
    for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
        worth = worth_of(value, cost, walks_in(from_ends, door, bundles[at], ends[at]))
        utility = where_above(worth, 0.0, worth - row_of(price, bundles[at]), -np.inf)
        if at_least(utility, bar):
            gain, before = largest(utility), shifted(gains, np.inf)
            entries = where_above(gain, before, shifted(entries, 0.0), where_above(gain, gains, float(at), entries))
            gains = higher(gains, lower(before, gain))
            bar = in_lane(gains, LANES - 1)
        elif not at_least(worth, max(bar, 0.0)):
            break
    size = 0
    while size < LANES and in_lane(entries, size) >= 0:
        at = unsigned(in_lane(entries, size))
        lists.bundle[driver, size], lists.ends[driver, size], size = bundles[at], ends[at], size + 1
    lists.size[driver], lists.bar[driver] = size, in_lane(gains, LANES - 1)


@formula
def best_listed(
    rows: BundleRows, drivers: Preferences, price: Floats, lists: BundleLists, driver: int
) -> tuple[int, float, float]:
    """Give the lane of a driver's best listed place (or -1), its utility, and that of her second best, 0 at least."""
    door, value, cost = door_of(rows.layout, drivers.goal[driver]), drivers.value[driver], drivers.cost[driver]
    best, second, chosen = all_of(0.0), all_of(0.0), all_of(0.0)
    for index in range(unsigned(lists.size[driver])):
        bundle = lists.bundle[unsigned(driver), index]
        walk = walks_in(rows.layout.from_ends, door, bundle, lists.ends[unsigned(driver), index])
        gain = worth_of(value, cost, walk) - row_of(price, bundle)
        chosen = where_above(gain, best, float(bundle), chosen)
        best, second = higher(best, gain), higher(second, lower(best, gain))
    top = largest(best)
    tied = at_least(best, top)
    lane = trailing_zeros(tied)
    runner_up = top if tied & (tied - 1) else largest(where_above(top, best, best, second))
    return int(in_lane(chosen, lane)) * LANES + lane if top > 0 else -1, top, runner_up


def near_best(rows: BundleRows, drivers: Preferences, price: Floats, floor: Floats, margin: float) -> csr_array:
    """Give the pairs within `margin` of each driver's best, from her best bundles that give more than her `floor`."""
    by_lane, lists = rows.by_lane(price, np.inf), empty_bundle_lists(len(floor))

    def pairs_of(span: tuple[int, int]) -> tuple[Ints, Ints32, Floats]:
        room = (span[1] - span[0]) * LANES * LANES
        sizes, place, worth = np.zeros(span[1] - span[0], np.int64), np.empty(room, np.int32), np.empty(room)
        count = _near_best(rows, drivers, by_lane, lists, floor, margin, span[0], sizes, place, worth)
        return sizes, place[:count].copy(), worth[:count].copy()

    pieces = in_threads(pairs_of, spans(len(floor), _DRIVERS_AT_ONCE))
    sizes, place, worth = map(np.concatenate, zip(*pieces, strict=True))
    return csr_array((worth, place, starts_of(sizes)), shape=(len(sizes), len(price)))


@lean_kernel
def _near_best(
    rows: BundleRows,
    drivers: Preferences,
    price: Floats,
    lists: BundleLists,
    floor: Floats,
    margin: float,
    first: int,
    sizes: Ints,
    place: Ints32,
    worth: Floats,
) -> int:
    count, walks, wants, listed = 0, by_reference(rows), by_reference(drivers), by_reference(lists)
    for driver in range(first, first + len(sizes)):
        relist_bundles(walks, wants, price, listed, driver, floor[driver])
        least = best_listed(walks, wants, price, listed, driver)[1] - margin
        door, before = door_of(walks.layout, drivers.goal[driver]), count
        for index in range(lists.size[driver]):
            bundle = lists.bundle[driver, index]
            walk = walks_in(rows.layout.from_ends, door, bundle, lists.ends[driver, index])
            worths = worth_of(drivers.value[driver], drivers.cost[driver], walk)
            near = at_least(worths - row_of(price, bundle), least) & ~at_least(0.0, worths)
            while near:
                lane = trailing_zeros(near)
                place[count], worth[count] = rows.layout.place[bundle, lane], in_lane(worths, lane)
                count, near = count + 1, near & (near - 1)
        sizes[driver - first] = count - before
    return count
