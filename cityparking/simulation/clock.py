"""When drivers come and go. A one-shot market is a day on which all come at once and nobody leaves."""

from typing import NamedTuple

import numpy as np

from cityparking.model.population import Population, times_of
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.slots import RunState, set_free
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import lean_kernel


class Timetable(NamedTuple):
    """Without departures all arrive at 0, pay for one period, and `leaving` is empty."""

    arrival: Floats  # over drivers
    stay: Floats  # over drivers
    leaving: Ints  # drivers in order of departure
    leaves_at: Floats  # their times, in that order

    def in_order_of_arrival(self, order: Ints) -> Ints:
        """Sort drivers by the clock; the order given settles ties."""
        return order[_in_time(self.arrival[order])] if len(self.leaving) else order


def _in_time(hours: Floats) -> Ints:
    """Sort stably. Where no two times are equal any sort is stable, and NumPy's default is several times faster."""
    order = np.argsort(hours)
    return order if np.diff(hours[order]).all() else np.argsort(hours, kind="stable")


def timetable_of(population: Population) -> Timetable:
    """Lay out the drivers' times."""
    if not population.has_departures:
        return Timetable(np.zeros(len(population)), np.ones(len(population)), np.empty(0, np.int64), np.empty(0))
    arrival, stay, leaves = times_of(population)
    leaving = _in_time(leaves)
    return Timetable(np.array(arrival), np.array(stay), leaving, leaves[leaving])


@lean_kernel
def advance_clock(board: PriceBoard, state: RunState, times: Timetable, now: float) -> None:
    """Free the slots of all who have left by now. A slot left at this very moment is free."""
    gone = state.departed[0]
    while gone < len(times.leaving) and times.leaves_at[gone] <= now:
        slot = state.slot[times.leaving[gone]]
        if slot >= 0:
            set_free(board, state, slot, True)
        gone += 1
    state.departed[0] = gone
