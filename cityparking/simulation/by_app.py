"""The paper's way of choosing: a driver sees every free slot and its price, as on an app, and goes to the best."""

import numpy as np

from cityparking.model.population import Population
from cityparking.model.preferences import Preferences, preferences, rows_for
from cityparking.model.structure import Structure
from cityparking.model.valuations import worth_of
from cityparking.simulation.boards import PriceBoard, bill_by_band
from cityparking.simulation.clock import Timetable, advance_clock
from cityparking.simulation.slots import RunState, park
from cityparking.support.arrays import Floats, Ints, Ints32
from cityparking.support.compiled import kernel, unsigned

_JUST_BELOW_ZERO = -1e-300  # a utility of exactly 0 is accepted


class ByApp:
    """Every driver has the app."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._drivers = preferences(structure, population)
        self.rows = rows_for(structure, self._drivers)

    def admit(self, board: PriceBoard, state: RunState, times: Timetable, arriving: Ints) -> None:
        """Let these drivers arrive, one by one, and each take the slot that she likes best."""
        _admit(board, state, self._drivers, times, arriving)


@kernel
def choose(
    place: Ints32, distance: Floats, offer: Floats, board: PriceBoard, driver: tuple[float, float, float, float, float]
) -> tuple[int, float]:
    """Give the entry of her row that the driver takes (or -1), and what she pays.

    She takes the free slot with the highest value minus price, if that is at least 0 and the slot is worth something
    to her. The row runs from near to far and then by index, so keeping the first best settles ties.
    """
    value, cost, reach, arrival, stay = driver
    best, chosen, paid = _JUST_BELOW_ZERO, -1, 0.0
    periods = 1.0 if board.once_a_visit else stay
    least_bill, banded = board.lowest * periods, len(board.band_start) > 0
    for at in range(len(place)):
        worth = worth_of(value, cost, distance[at])
        if distance[at] > reach or worth <= 0 or worth - least_bill <= best:
            break
        bill = offer[unsigned(place[at])] * periods
        if worth - bill > best:
            if banded:
                bill = bill_by_band(board.band_start, board.band_price, place[at], arrival, arrival + stay)
            if worth - bill > best:
                best, chosen, paid = worth - bill, at, bill
    return chosen, paid


@kernel
def _admit(board: PriceBoard, state: RunState, drivers: Preferences, times: Timetable, arriving: Ints) -> None:
    rows = board.rows
    for driver in arriving:
        if len(times.leaving):
            advance_clock(board, state, times, times.arrival[driver])
        first, stop = rows.start[drivers.goal[driver]], rows.start[drivers.goal[driver] + 1]
        if board.by_goal:
            for at in range(first, stop):
                state.offer[rows.place[at]] = board.entry_price[at] if state.free[rows.place[at]] else np.inf
        her = (
            drivers.value[driver],
            drivers.cost[driver],
            drivers.reach[driver],
            times.arrival[driver],
            times.stay[driver],
        )
        at, bill = choose(rows.place[first:stop], rows.distance[first:stop], state.offer, board, her)
        if at >= 0:
            park(board, state, driver, rows.place[first + at], rows.distance[first + at], bill)
