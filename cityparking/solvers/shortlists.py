"""Each driver's few best places at given prices."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.heap import push, replace_top
from cityparking.support.threads import in_threads, spans

WIDTH = 24


class Shortlists(NamedTuple):
    """Driver j lists `place[j, :size[j]]`, each `worth` so much to her. No other gave her more than `bar[j]`."""

    place: Ints32
    worth: Floats
    size: Ints32
    bar: Floats


def empty_shortlists(drivers: int) -> Shortlists:
    """Give lists that hold nothing and rule nothing out."""
    shape = (drivers, WIDTH)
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
        relist(rows, drivers, price, lists, driver, floor[driver])


@kernel
def relist(rows: Rows, drivers: Preferences, price: Floats, lists: Shortlists, driver: int, floor: float) -> None:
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
            if size < WIDTH:
                size = push(utility, entry, size, gain, at)
            else:
                replace_top(utility, entry, size, gain, at)
            if size == WIDTH:
                bar = utility[0]
    for index in range(size):
        at = entry[index]
        lists.place[driver, index], lists.worth[driver, index] = place[at], worth_of(value, cost, distance[at])
    lists.size[driver], lists.bar[driver] = size, bar
