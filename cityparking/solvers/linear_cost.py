"""The optimum under LinearCost."""

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.solvers.augment import Side, fill
from cityparking.solvers.reach import row_ends
from cityparking.support.arrays import Floats, Ints, starts_of


def solve_linear_cost(rows: Rows, drivers: Preferences, first_slot: Ints) -> tuple[Ints, Floats]:
    """Give each driver's place (or -1) and each place's lowest dual price."""
    count, places = len(drivers.goal), len(first_slot) - 1
    size = row_ends(rows, drivers) - rows.start[drivers.goal]
    start = starts_of(size)
    driver = np.repeat(np.arange(count), size)
    entry = np.arange(start[-1]) + (rows.start[drivers.goal] - start[:-1])[driver]
    worth = drivers.value[driver] - drivers.cost[driver] * rows.distance[entry]
    utility = np.zeros(count)
    np.maximum.at(utility, driver, worth)
    own = Side(
        start,
        rows.place[entry],
        worth,
        np.arange(count + 1),
        np.zeros(count, np.int32),
        np.zeros(count, np.int64),
        utility,
    )
    other = own._replace(
        first_seat=first_slot,
        partner=np.zeros(first_slot[-1], np.int32),
        load=np.zeros(places, np.int64),
        dual=np.zeros(places),
    )
    fill(own, other)
    return np.where(own.load > 0, own.partner, -1).astype(np.int64), other.dual
