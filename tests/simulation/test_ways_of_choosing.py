from functools import partial
from types import SimpleNamespace

import numpy as np

import cityparking as cp
from cityparking.model.preferences import preferences, rows_for
from cityparking.simulation.clock import advance_clock
from cityparking.simulation.engine import Engine
from cityparking.simulation.slots import park


class FarthestFree:
    """A way of choosing that ignores prices and values. It needs nothing but the clock and the slots."""

    def __init__(self, structure, population):
        self.rows = rows_for(structure, preferences(structure, population))

    def start(self, board, state, times, usual):
        return SimpleNamespace(admit=partial(self.admit, board, state, times), finish=lambda: None)

    def admit(self, board, state, times, arriving):
        for driver in arriving:
            advance_clock(board, state, times, times.arrival[driver])
            free = np.flatnonzero(state.cheapest[self.rows.place] >= 0)
            if len(free):
                place, walk = self.rows.place[free[-1]], self.rows.distance[free[-1]]
                park(board, state, driver, place, walk, state.offer[place] * times.stay[driver])


def test_a_second_way_of_choosing_runs_on_the_same_engine():
    drivers = cp.Population.max_distance([0] * 4, 50, 9, arrival=[8, 9, 9.5, 10], stay=[2, 3, 1, 1])
    engine = Engine(cp.Structure.single_goal([10, 20]), drivers, FarthestFree)
    outcome = engine.run(engine.prepare([1.0, 2.0], ()), np.arange(4), name="farthest")
    assert outcome.slot.tolist() == [1, 0, -1, 1]
    assert outcome.paid.tolist() == [4, 3, 0, 2]
