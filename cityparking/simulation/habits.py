"""Simulated days, one after another, until the drivers without the app expect what they find."""

from collections.abc import Iterator

import numpy as np

from cityparking.mechanisms.contract import NEEDS
from cityparking.model.population import Distribution, Population, app_share_of
from cityparking.model.structure import Structure
from cityparking.model.subsets import Resampled
from cityparking.simulation.cruising.usual import Usual, has_settled
from cityparking.simulation.cruising.way import Cruising, learned_by_the_end
from cityparking.simulation.engine import Engine, Prepared
from cityparking.support.progress import task
from cityparking.support.seeds import Stream, generator

FEWEST_DAYS, MOST_DAYS = 6, 30
_DAYS_TO_ADAPT = 2


class EarlierDays:
    """The days before a given one: others of the same demand, or else its own drivers, drawn again."""

    def __init__(self, structure: Structure, day: Population, demand: Distribution | None, seed: int) -> None:
        self._structure, self._seed, self._engines = structure, seed, dict[int, Engine]()
        self._demand = (demand or Resampled(day)).with_app_share(app_share_of(day))

    def settle(self, posted: Iterator[Prepared]) -> Usual:
        """Run day after day at each day's prices, each with what was learned before it, until that has settled."""
        usual = None
        with task("Learning how full the streets usually are") as advance:
            for day in range(MOST_DAYS):
                before, learned = usual, self._after(day, next(posted), usual)
                advance(1)
                if before is not None and learned.days >= FEWEST_DAYS and has_settled(before, learned):
                    break
                usual = learned
        return learned

    def adapt(self, posted: Prepared, elsewhere: Usual) -> Usual:
        """Start from what is usual in a town that is much like this one, which takes fewer days."""
        usual = elsewhere._replace(days=1)
        for day in range(_DAYS_TO_ADAPT):
            usual = self._after(day, posted, usual)
        return usual

    def _after(self, day: int, posted: Prepared, usual: Usual | None) -> Usual:
        engine = self._engine(day)
        order = np.arange(len(engine.population))
        return learned_by_the_end(
            engine.run(engine.adopt(posted), order, name="an earlier day", needs=NEEDS, usual=usual)
        )

    def _engine(self, day: int) -> Engine:
        if day not in self._engines:
            drivers = self._demand.draw(generator(self._seed, Stream.HABIT, day))
            self._engines[day] = Engine(self._structure, drivers, Cruising)
        return self._engines[day]
