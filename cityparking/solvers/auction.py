"""An auction that finds nearly optimal prices quickly. It only warms the exact solver up, and proves nothing."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within, starts_of
from cityparking.support.compiled import formula, kernel, unsigned
from cityparking.support.heap import push, replace_top
from cityparking.support.progress import task
from cityparking.support.threads import in_threads, spans

_STEPS = 0.1 / 4.0 ** np.arange(5)  # each round's least raise, as a share of the highest goal value
_SETBACK = 12  # in steps
_BIDS_PER_CALL = 200_000  # a fraction of a second, so that Ctrl-C is heard
_WIDTH = 24


class Shortlists(NamedTuple):
    """Driver j lists `place[j, :size[j]]`, each `worth` so much to her. No other gave her more than `bar[j]`."""

    place: Ints32
    worth: Floats
    size: Ints32
    bar: Floats


def _empty_shortlists(drivers: int) -> Shortlists:
    """Give lists that hold nothing and rule nothing out."""
    shape = (drivers, _WIDTH)
    return Shortlists(np.zeros(shape, np.int32), np.zeros(shape), np.zeros(drivers, np.int32), np.full(drivers, np.inf))


def listed_pairs(lists: Shortlists, price: Floats, margin: float) -> csr_array:
    """Give the listed places within `margin` of each driver's best, as a sparse table of drivers by places."""
    sizes, place, worth = _near_best(lists, price, margin)
    return csr_array((worth, place, starts_of(sizes)), shape=(len(sizes), len(price)))


@kernel
def _near_best(lists: Shortlists, price: Floats, margin: float) -> tuple[Ints, Ints32, Floats]:
    sizes, count = np.zeros(len(lists.size), np.int64), 0
    place, worth = np.empty(lists.place.size, np.int32), np.empty(lists.place.size)
    for driver, size in enumerate(lists.size):
        best, before = 0.0, count
        for index in range(size):
            best = max(best, lists.worth[driver, index] - price[lists.place[driver, index]])
        for index in range(size):
            place[count], worth[count] = lists.place[driver, index], lists.worth[driver, index]
            count += worth[count] - price[place[count]] >= best - margin
        sizes[driver] = count - before
    return sizes, place[:count], worth[:count]


def relist_all(rows: Rows, drivers: Preferences, price: Floats, lists: Shortlists, floor: Floats) -> None:
    """List every driver's best places among those whose utility is above her `floor`, on all cores."""
    for _ in in_threads(lambda span: _relist_span(rows, drivers, price, lists, floor, *span), spans(len(floor), 2000)):
        pass


@kernel
def _relist_span(
    rows: Rows, drivers: Preferences, price: Floats, lists: Shortlists, floor: Floats, first: int, stop: int
) -> None:
    for driver in range(first, stop):
        _relist(rows, drivers, price, lists, driver, floor[driver])


@kernel
def _relist(rows: Rows, drivers: Preferences, price: Floats, lists: Shortlists, driver: int, floor: float) -> None:
    """List the driver's best places among those whose utility is above `floor`."""
    goal, value, cost = drivers.goal[driver], drivers.value[driver], drivers.cost[driver]
    utility, entry = lists.worth[driver], lists.place[driver]
    place = rows.place[rows.start[goal] : rows.start[goal + 1]]
    distance = rows.distance[rows.start[goal] : rows.start[goal + 1]]
    size, bar = 0, floor
    for at in range(len(place)):
        worth = worth_of(value, cost, distance[at])
        if worth <= max(bar, 0.0):
            break
        gain = worth - price[unsigned(place[at])]
        if gain > bar:
            if size < _WIDTH:
                size = push(utility, entry, size, gain, at)
            else:
                replace_top(utility, entry, size, gain, at)
            if size == _WIDTH:
                bar = utility[0]
    for index in range(size):
        at = entry[index]
        lists.place[driver, index], lists.worth[driver, index] = place[at], worth_of(value, cost, distance[at])
    lists.size[driver], lists.bar[driver] = size, bar


class _Bids(NamedTuple):
    """Each place keeps its highest bids, one a slot, as a heap. Once it is full, its price is the lowest of them."""

    first_slot: Ints
    amount: Floats  # over slots
    bidder: Ints32  # over slots
    held: Ints  # over places: how many bids
    price: Floats  # over places


def hold_auction(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats, Shortlists]:
    """Give each driver's place (or -1), each place's price, and the places that each driver last considered."""
    count, slots, places = len(drivers.goal), first_slot[-1], len(first_slot) - 1
    lists = _empty_shortlists(count)
    bids = _Bids(first_slot, np.zeros(slots), np.zeros(slots, np.int32), np.zeros(places, np.int64), np.zeros(places))
    with task("Finding the optimum", len(_STEPS)) as advance:
        for step in (_STEPS * drivers.value.max()).tolist():
            # Bids overshoot, and a slot that is too dear stays empty. So each round starts below where the last ended.
            bids.price[:], bids.held[:] = np.maximum(bids.price - _SETBACK * step, 0), 0
            lists.bar[:] += _SETBACK * step
            driver = 0
            while driver < count:
                driver = _take_bids(rows, drivers, lists, bids, step, driver)
            advance(1)
    of_slot = np.repeat(np.arange(places), np.diff(first_slot))
    sold = rank_within(of_slot) < bids.held[of_slot]
    place = np.full(count, -1)
    place[bids.bidder[sold]] = of_slot[sold]
    return place, bids.price, lists


@kernel
def _take_bids(rows: Rows, drivers: Preferences, lists: Shortlists, bids: _Bids, step: float, newcomer: int) -> int:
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
                _relist(rows, drivers, price, lists, driver, max(floor, -step))
            elif choice < 0:
                driver = -1
            else:
                driver = _bid(bids, driver, listed[driver, choice], best - max(second, lists.bar[driver]), step)
    return newcomer


@formula
def _bid(bids: _Bids, driver: int, place: int, lead: float, step: float) -> int:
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
