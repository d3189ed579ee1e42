"""An auction that finds nearly optimal prices quickly. It only warms the exact solver up, and proves nothing."""

from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.shortlists import Shortlists, empty_shortlists, relist
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.heap import push, replace_top
from cityparking.support.progress import task

_STEPS = 0.1 / 4.0 ** np.arange(5)  # each round's least raise, as a share of the highest goal value
_SETBACK = 12  # in steps
_BIDS_PER_CALL = 200_000  # a fraction of a second, so that Ctrl-C is heard


class Bids(NamedTuple):
    """Each place keeps its highest bids, one a slot, as a heap. Once it is full, its price is the lowest of them."""

    first_slot: Ints
    amount: Floats  # over slots
    bidder: Ints32  # over slots
    held: Ints  # over places: how many bids
    price: Floats  # over places


def hold_auction(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats, Shortlists]:
    """Give each driver's place (or -1), each place's price, and the places that each driver last considered."""
    count, places = len(drivers.goal), len(first_slot) - 1
    lists = empty_shortlists(count)
    bids = Bids(
        first_slot,
        np.zeros(first_slot[-1]),
        np.zeros(first_slot[-1], np.int32),
        np.zeros(places, np.int64),
        np.zeros(places),
    )
    with task("Finding the optimum", len(_STEPS)) as advance:
        for step in _STEPS * drivers.value.max():
            # Bids overshoot, and a slot that is too dear stays empty. So each round starts below where the last ended.
            bids.price[:] = np.maximum(bids.price - _SETBACK * step, 0)
            lists.bar[:] += _SETBACK * step
            bids.held[:] = driver = 0
            while driver < count:
                driver = _take_bids(rows, drivers, lists, bids, step, driver)
            advance(1)
    of_slot = np.repeat(np.arange(places), np.diff(first_slot))
    sold = rank_within(of_slot) < bids.held[of_slot]
    place = np.full(count, -1)
    place[bids.bidder[sold]] = of_slot[sold]
    return place, bids.price, lists


@kernel
def _take_bids(rows: Rows, drivers: Preferences, lists: Shortlists, bids: Bids, step: float, newcomer: int) -> int:
    """Let the drivers in one by one; whoever is outbid bids next. Give the first who has not come in yet."""
    price, listed, worth, work = bids.price, lists.place, lists.worth, 0
    while newcomer < len(drivers.goal) and work < _BIDS_PER_CALL:
        driver = newcomer
        newcomer += 1
        while driver >= 0:
            work += 1
            best, second, least, choice = 0.0, 0.0, np.inf, -1
            for index in range(lists.size[driver]):
                gain = worth[unsigned(driver), index] - price[unsigned(listed[unsigned(driver), index])]
                second, least = max(second, min(gain, best)), min(least, gain)
                if gain > best:
                    best, choice = gain, index
            if best < lists.bar[driver] - step:
                floor = least - step if lists.size[driver] == listed.shape[1] else -np.inf
                relist(rows, drivers, price, lists, driver, max(floor, -step))
            elif choice < 0:
                driver = -1
            else:
                place = listed[driver, choice]
                amount = price[place] + max(0.0, best - max(second, lists.bar[driver])) + step
                first, stop, count = bids.first_slot[place], bids.first_slot[place + 1], bids.held[place]
                amounts, bidders, outbid = bids.amount[first:stop], bids.bidder[first:stop], -1
                if first + count < stop:
                    bids.held[place] = push(amounts, bidders, count, amount, driver)
                else:
                    outbid = bidders[0]
                    replace_top(amounts, bidders, count, amount, driver)
                if first + bids.held[place] == stop:
                    price[place] = amounts[0]
                driver = outbid
    return newcomer
