"""The paper's market: nobody leaves, and a driver takes the free slot with the highest value less its price.

This is the rule of `model/driver.py` with all that a real day adds left out, which makes it several times quicker.
"""

from functools import partial

from cityparking.model.population import Population
from cityparking.model.preferences import Preferences, preferences, rows_for
from cityparking.model.structure import Structure
from cityparking.model.valuations import worth_of
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.by_app import InstantRun
from cityparking.simulation.slots import RunState, price_of, take_slot
from cityparking.support.arrays import Ints
from cityparking.support.compiled import lean_kernel, unsigned
from cityparking.support.references import by_reference

_JUST_BELOW_ZERO = -1e-300  # a utility of exactly 0 is accepted


class OneShot:
    """Drivers without times."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._drivers = preferences(structure, population)
        self.rows = rows_for(structure, self._drivers)

    def start(self, board: PriceBoard, state: RunState, _usual: object = None) -> InstantRun:
        """Begin a run. It has no clock to move on."""
        return InstantRun(partial(_admit, board, state, self._drivers), lambda _now: None)


@lean_kernel
def _admit(board: PriceBoard, state: RunState, drivers: Preferences, arriving: Ints) -> None:
    """A row runs from near to far and then by index, so keeping the first best settles ties."""
    prices, slots, rows = by_reference(board), by_reference(state), board.rows
    for driver in arriving:
        goal, value, cost, reach = (
            drivers.goal[driver],
            drivers.value[driver],
            drivers.cost[driver],
            drivers.reach[driver],
        )
        best, chosen, paid = _JUST_BELOW_ZERO, -1, 0.0
        for at in range(rows.start[goal], rows.start[goal + 1]):
            walk = rows.distance[unsigned(at)]
            worth = worth_of(value, cost, walk)
            if walk > reach or worth <= 0 or worth - board.lowest <= best:
                break
            price = price_of(prices, slots, at)
            if worth - price > best:
                best, chosen, paid = worth - price, at, price
        if chosen >= 0:
            take_slot(prices, slots, driver, rows.place[chosen], rows.distance[chosen], paid)
