"""The auction of a large market on a network: by bundles, and in two halves of the town at once."""

import numpy as np

from cityparking.model.bundles import BundleRows
from cityparking.model.preferences import Preferences
from cityparking.solvers.auction import BIDS_PER_CALL, Bids, bid, no_bids, places_won, rounds
from cityparking.solvers.bundle_lists import BundleLists, best_listed, empty_bundle_lists, relist_bundles
from cityparking.solvers.halves import halves_of
from cityparking.support.arrays import Floats, Ints, starts_of
from cityparking.support.compiled import lean_kernel
from cityparking.support.progress import task
from cityparking.support.references import by_reference
from cityparking.support.threads import in_threads

_STEPS = 0.05 / 5.0 ** np.arange(4)  # each round's least raise, as a share of the highest goal value


def hold_bundle_auction(rows: BundleRows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's price. During the auction, places go by their lanes."""
    lists, capacity = empty_bundle_lists(len(drivers.goal)), np.diff(first_slot)
    bids = no_bids(starts_of(rows.by_lane(capacity, 0)), rows.by_lane(np.zeros(len(capacity)), np.inf))
    *halves, between = halves_of(rows, drivers)

    def let_in(job: tuple[Ints, float]) -> None:
        waiting, step = job
        with task("Taking bids", len(waiting)) as advance:
            while len(waiting):
                done = _take_bids(rows, drivers, lists, bids, step, waiting)
                waiting = waiting[done:]
                advance(done)

    for step in rounds(bids, lists.bar, _STEPS * drivers.value.max()):
        list(in_threads(let_in, [(half, step) for half in halves]))
        let_in((between, step))
    return rows.places_in(places_won(bids, len(drivers.goal))), bids.price[rows.layout.lane]


@lean_kernel
def _take_bids(
    rows: BundleRows, drivers: Preferences, lists: BundleLists, bids: Bids, step: float, waiting: Ints
) -> int:
    """Let some of the waiting drivers in one by one, and give their number. Whoever is outbid bids next."""
    walks, wants, listed, held = by_reference(rows), by_reference(drivers), by_reference(lists), by_reference(bids)
    work = done = 0
    while done < len(waiting) and work < BIDS_PER_CALL:
        driver, done = waiting[done], done + 1
        while driver >= 0:
            work += 1
            lane, best, second = best_listed(walks, wants, bids.price, listed, driver)
            if best < lists.bar[driver] - step:
                relist_bundles(walks, wants, bids.price, listed, driver, -step)
            elif lane < 0:
                driver = -1
            else:
                driver = bid(held, driver, lane, best - max(second, lists.bar[driver]), step)
    return done
