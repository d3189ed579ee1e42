"""The arrays that the cruising loops read and write."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.driver import Drivers
from cityparking.model.roads import Roads
from cityparking.model.searches import Legs
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.cruising.directions import Directions
from cityparking.simulation.cruising.faces import Faces, Nearby
from cityparking.simulation.cruising.usual import Expected
from cityparking.simulation.slots import RunState
from cityparking.support.arrays import Bools, Floats, Ints

MOST_HOPES, MOST_APPROACH_ARCS = 16, 8


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, list(fields.items())), align=True)


# A face that a driver has in mind.
HOPE = _record(
    face=np.int64,
    bill=np.float64,  # that she expects there
    gain=np.float64,  # that she expects of a slot there
    chance=np.float64,  # of finding one
    promise=np.float64,  # the gain, less the cost of trying until she finds one
    passed_at=np.float64,  # the hour at which she last passed it, or -inf
    had_a_slot=np.bool_,  # then
    ceiling=np.float64,  # on her next pass she expects no slot to gain more
    otherwise=np.float64,  # what going on is worth if it fails her
    prospect=np.float64,  # what trying it is worth
)
# A car that is searching.
CAR = _record(
    driver=np.int64,
    hour=np.int64,  # of her arrival
    hope_count=np.int64,
    fallback=np.float64,  # what giving up is worth
    arc=np.int64,
    entered=np.float64,  # the hour at which she entered that arc
    next_pass=np.int64,  # the one that she looks at next
    stop_pass=np.int64,  # from this one on she looks at none
    target=np.int64,  # the face that she then drives towards, or -1 to give up
)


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
    drivers: Drivers
    has_app: Bools
    search_cost: Floats  # over drivers: of an hour


class Traffic(NamedTuple):
    """What changes as cars search. Each has a row while it does. Rows are used again, so few ever take memory."""

    slots: RunState
    car: NDArray[np.record]  # over rows
    hopes: NDArray[np.record]  # rows x hopes, from the most gainful
    least_gain: Floats  # rows x the passes of its arc: what she asks of a slot there
    walk: Floats  # likewise: the metres to her goal
    searching: Ints  # one number: of the cars
    spare: Ints  # from index `searching` on: the rows that are not in use
    looks_at: Floats  # a heap of the times at which those cars next look at a slot
    looking: Ints  # their rows
    hours: Floats  # over drivers: spent searching
    gave_up: Bools  # over drivers
    legs: Legs
    leg_count: Ints  # one number
    shortlist: NDArray[np.record]  # scratch room for hopes
    approach: Ints  # scratch room for arcs


def no_traffic(world: World, slots: RunState) -> Traffic:
    """Give the traffic before anyone has come, with room for every driver to search at once."""
    drivers, most_passes = len(world.has_app), int(np.diff(world.roads.first_pass).max(initial=0))
    return Traffic(
        slots,
        car=np.empty(drivers, CAR),
        hopes=np.empty((drivers, MOST_HOPES), HOPE),
        least_gain=np.empty((drivers, most_passes)),
        walk=np.empty((drivers, most_passes)),
        searching=np.zeros(1, np.int64),
        spare=np.arange(drivers),
        looks_at=np.empty(drivers),
        looking=np.empty(drivers, np.int64),
        hours=np.zeros(drivers),
        gave_up=np.zeros(drivers, np.bool_),
        legs=Legs(*np.empty((2, drivers), np.int64), *np.empty((4, drivers))),
        leg_count=np.zeros(1, np.int64),
        shortlist=np.empty(MOST_HOPES, HOPE),
        approach=np.empty(MOST_APPROACH_ARCS, np.int64),
    )
