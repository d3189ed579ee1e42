"""Each driver's few best places at given prices."""

from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.support.arrays import Floats, Ints32
from cityparking.support.compiled import kernel
from cityparking.support.heap import push, replace_top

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


@kernel
def relist(rows: Rows, drivers: Preferences, price: Floats, lists: Shortlists, driver: int, floor: float) -> None:
    """List the driver's best places among those whose utility is above `floor`."""
    goal, value, cost = drivers.goal[driver], drivers.value[driver], drivers.cost[driver]
    utility, entry = lists.worth[driver], lists.place[driver]
    place = rows.place[rows.start[goal] : rows.start[goal + 1]]
    distance = rows.distance[rows.start[goal] : rows.start[goal + 1]]
    size, bar = 0, floor
    for at in range(len(place)):
        worth = value - cost * distance[at]
        if worth <= max(bar, 0.0):
            break
        gain = worth - price[place[at]]
        if gain > bar:
            if size < WIDTH:
                size = push(utility, entry, size, gain, at)
            else:
                replace_top(utility, entry, size, gain, at)
            if size == WIDTH:
                bar = utility[0]
    for index in range(size):
        at = entry[index]
        lists.place[driver, index], lists.worth[driver, index] = place[at], value - cost * distance[at]
    lists.size[driver], lists.bar[driver] = size, bar
