from functools import partial
from types import SimpleNamespace

import numpy as np

import cityparking as cp
from cityparking.model.driver import Visit
from cityparking.model.preferences import preferences, rows_for
from cityparking.simulation.engine import Engine
from cityparking.simulation.slots import advance_clock, park


class FarthestFree:
    """A way of choosing that ignores prices and values. It needs nothing but the slots."""

    def __init__(self, structure, population):
        self.rows = rows_for(structure, preferences(structure, population))
        self.population = population

    def start(self, board, state, usual):
        return SimpleNamespace(admit=partial(self.admit, board, state), finish=lambda: None)

    def admit(self, board, state, arriving):
        for driver in arriving:
            now, stay = self.population.arrival[driver], self.population.stay[driver]
            advance_clock(board, state, now)
            free = np.flatnonzero(state.cheapest[self.rows.place] >= 0)
            if len(free):
                place, walk = self.rows.place[free[-1]], self.rows.distance[free[-1]]
                park(board, state, driver, place, walk, Visit(stay, 9.0, state.offer[place] * stay, 0.0), now)


def test_a_second_way_of_choosing_runs_on_the_same_engine():
    drivers = cp.Population.max_distance([0] * 4, 50, 9, arrival=[8, 9, 9.5, 10], stay=[2, 3, 1, 1])
    engine = Engine(cp.Structure.single_goal([10, 20]), drivers, FarthestFree)
    outcome = engine.run(engine.prepare([1.0, 2.0], ()), np.arange(4), name="farthest")
    assert outcome.slot.tolist() == [1, 0, -1, 1]
    assert outcome.paid.tolist() == [4, 3, 0, 2]
