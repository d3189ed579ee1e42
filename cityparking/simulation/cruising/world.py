"""The arrays that the cruising loops read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.preferences import Preferences
from cityparking.model.roads import Roads
from cityparking.model.rules import Rules
from cityparking.model.tastes import Tastes
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.clock import Timetable
from cityparking.simulation.cruising.directions import Directions
from cityparking.simulation.cruising.faces import Faces
from cityparking.simulation.cruising.nearby import Nearby
from cityparking.simulation.cruising.usual import Expected
from cityparking.support.arrays import Bools, Floats, Ints

MOST_HOPES = 16

# A face that a driver has in mind: what she expects to gain from a slot there, and the chance of finding one. When she
# has passed it, `seen` is 1 if it had a slot for her and else 0, and on the next pass she expects no slot to gain
# more than `ceiling`. `then` and `prospect` are worked out at each junction.
HOPE = np.dtype([(name, kind) for names, kind in (
    (("face",), np.int64), (("gain", "chance", "renewal", "seen", "seen_at", "ceiling", "then", "prospect"), np.float64)
) for name in names])  # fmt: skip

# A searching car. It `entered` its `arc` at that hour, will look at pass `at` next, and at none from `stop` on. Then it
# drives on towards the face `target`, or gives up if that is -1. `fallback` is what giving up is worth.
CAR = np.dtype([(name, kind) for names, kind in (
    (("driver", "hour", "hopes", "arc", "at", "stop", "target"), np.int64), (("entered", "fallback"), np.float64)
) for name in names])  # fmt: skip


class World(NamedTuple):
    """All that stays the same through a run."""

    roads: Roads
    faces: Faces
    directions: Directions
    nearby: Nearby
    expected: Expected
    board: PriceBoard
    posted: Floats  # over places: the lowest price of its slots
    typical: Ints  # over faces: the place with its median price
    usual_surcharge: Floats  # hours x faces
    rules: Rules
    tastes: Tastes
    attention: float
    drivers: Preferences
    times: Timetable
    has_app: Bools
    search_cost: Floats  # over drivers: of an hour


class Cars(NamedTuple):
    """The cars that are searching. Rows are used again, so few of them ever take memory."""

    car: NDArray[np.void]
    hopes: NDArray[np.void]  # a row a car, from the most gainful
    least_gain: Floats  # a row a car, and a column for each pass of its arc: what she asks of a slot there
    walk: Floats  # likewise: the metres to her goal
    spare: Ints  # rows that are not in use, the next one last


def no_cars(drivers: int, roads: Roads) -> Cars:
    """Make room for every driver to search at once."""
    by_pass = (drivers, int(np.diff(roads.first_pass).max(initial=0)))
    return Cars(
        np.empty(drivers, CAR),
        np.empty((drivers, MOST_HOPES), HOPE),
        np.empty(by_pass),
        np.empty(by_pass),
        np.arange(drivers)[::-1].copy(),
    )
