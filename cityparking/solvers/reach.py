"""Looking things up in the rows for each driver."""

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel


@kernel
def row_ends(rows: Rows, drivers: Preferences) -> Ints:
    """Give, for each driver, where the places that are worth something to her end in her goal's row."""
    end = np.empty(len(drivers.goal), np.int64)
    for driver, goal in enumerate(drivers.goal):
        low, high = rows.start[goal], rows.start[goal + 1]
        while low < high:
            middle = (low + high) // 2
            walk = rows.distance[middle]
            if walk <= drivers.reach[driver] and drivers.value[driver] - drivers.cost[driver] * walk > 0:
                low = middle + 1
            else:
                high = middle
        end[driver] = low
    return end


@kernel
def walks_to(rows: Rows, goal: Ints, place: Ints) -> Floats:
    """Give the metres from each goal to its place: NaN for place -1, and `inf` for one beyond the row."""
    walk = np.full(len(goal), np.nan)
    for driver in range(len(goal)):
        if place[driver] >= 0:
            at, end = rows.start[goal[driver]], rows.start[goal[driver] + 1]
            while at < end and rows.place[at] != place[driver]:
                at += 1
            walk[driver] = rows.distance[at] if at < end else np.inf
    return walk
