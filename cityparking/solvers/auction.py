"""An auction that finds nearly optimal prices quickly. It only warms the exact solver up, and proves nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.shortlists import Shortlists, empty_shortlists, relist
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within
from cityparking.support.compiled import formula, kernel, unsigned
from cityparking.support.heap import push, replace_top
from cityparking.support.progress import task

_STEPS = 0.1 / 4.0 ** np.arange(5)  # each round's least raise, as a share of the highest goal value
_SETBACK = 12  # in steps
BIDS_PER_CALL = 200_000  # a fraction of a second, so that Ctrl-C is heard


class Bids(NamedTuple):
    """Each place keeps its highest bids, one a slot, as a heap. Once it is full, its price is the lowest of them."""

    first_slot: Ints
    amount: Floats  # over slots
    bidder: Ints32  # over slots
    held: Ints  # over places: how many bids
    price: Floats  # over places


def hold_auction(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats, Shortlists]:
    """Give each driver's place (or -1), each place's price, and the places that each driver last considered."""
    count = len(drivers.goal)
    lists, bids = empty_shortlists(count), no_bids(first_slot, np.zeros(len(first_slot) - 1))
    for step in rounds(bids, lists.bar, _STEPS * drivers.value.max()):
        driver = 0
        while driver < count:
            driver = _take_bids(rows, drivers, lists, bids, step, driver)
    return places_won(bids, count), bids.price, lists


def no_bids(first_slot: Ints, price: Floats) -> Bids:
    """Begin an auction at these prices."""
    slots = first_slot[-1]
    return Bids(first_slot, np.zeros(slots), np.zeros(slots, np.int32), np.zeros(len(price), np.int64), price)


def rounds(bids: Bids, bar: Floats, steps: Floats) -> Iterator[float]:
    """Clear the bids for each round, and yield its least raise. `bar` is that of the drivers' lists."""
    with task("Finding the optimum", len(steps)) as advance:
        for step in steps.tolist():
            # Bids overshoot, and a slot that is too dear stays empty. So each round starts below where the last ended.
            bids.price[:], bids.held[:] = np.maximum(bids.price - _SETBACK * step, 0), 0
            bar += _SETBACK * step
            yield step
            advance(1)


def places_won(bids: Bids, drivers: int) -> Ints:
    """Give the place at which each driver holds a bid, or -1."""
    of_slot = np.repeat(np.arange(len(bids.price)), np.diff(bids.first_slot))
    sold = rank_within(of_slot) < bids.held[of_slot]
    place = np.full(drivers, -1)
    place[bids.bidder[sold]] = of_slot[sold]
    return place


@kernel
def _take_bids(rows: Rows, drivers: Preferences, lists: Shortlists, bids: Bids, step: float, newcomer: int) -> int:
    """Let the drivers in one by one; whoever is outbid bids next. Give the first who has not come in yet."""
    price, listed, worth, work = bids.price, lists.place, lists.worth, 0
    while newcomer < len(drivers.goal) and work < BIDS_PER_CALL:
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
                driver = bid(bids, driver, listed[driver, choice], best - max(second, lists.bar[driver]), step)
    return newcomer


@formula
def bid(bids: Bids, driver: int, place: int, lead: float, step: float) -> int:
    """Bid for a place by its `lead` over the next best, and a step. Give who is outbid, or -1."""
    amount = bids.price[place] + max(0.0, lead) + step
    first, stop, count = bids.first_slot[place], bids.first_slot[place + 1], bids.held[place]
    amounts, bidders, outbid = bids.amount[first:stop], bids.bidder[first:stop], -1
    if first + count < stop:
        bids.held[place] = push(amounts, bidders, count, amount, driver)
    else:
        outbid = bidders[0]
        replace_top(amounts, bidders, count, amount, driver)
    if first + bids.held[place] == stop:
        bids.price[place] = amounts[0]
    return outbid
