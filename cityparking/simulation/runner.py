"""One mechanism on one day: posting its prices, running them, and saying whose fault an error is."""

import inspect
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import count

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise, label_of
from cityparking.mechanisms.market import Chance, NotApplicableError
from cityparking.model.outcome import Outcome
from cityparking.model.population import anyone_cruises
from cityparking.model.preferences import preferences
from cityparking.simulation.cruising.usual import Usual
from cityparking.simulation.engine import Prepared
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Ints
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_RUNS
from cityparking.support.threads import in_threads

_ROUNDING = 1e-9


class Runner:
    """One mechanism in a scenario. Its prices are posted once, unless they are random or change at each arrival.

    Raises:
        NotApplicableError: If the mechanism has no meaning in this market.
    """

    def __init__(self, scenario: Scenario, mechanism: Mechanism, name: str | None = None) -> None:
        self.scenario, self.mechanism = scenario, mechanism
        self.name = label_of(mechanism) if name is None else name
        if scenario.population.has_departures and not mechanism.with_departures:
            raise NotApplicableError("it has no meaning when drivers come and go")
        self._first: Prepared | None
        self._first, chance = self._post(0)
        self._drew_at_once = chance.was_used
        self.compiled = not callable(self._first)

    def run(self, order: Ints, run: int = 0) -> Outcome:
        """Run one order. `run` numbers the mechanism's own random draws."""
        with self._blamed():
            return self.scenario.engine.run(
                self.posted(run), order, name=self.name, needs=self.mechanism.needs, usual=self.usual
            )

    def runs(self, orders: Iterable[Ints], workers: int | None = None, first_run: int = 0) -> Iterator[Outcome]:
        """Run each order in turn, on all cores where the prices allow it. The mechanism's code stays in this thread."""
        if not self.compiled:
            return (self.run(order, run) for run, order in enumerate(orders, first_run))
        work = ((self.posted(run), order) for run, order in enumerate(orders, first_run))
        run_one = partial(self.scenario.engine.run, name=self.name, needs=self.mechanism.needs, usual=self.usual)
        return in_threads(lambda job: run_one(*job), work, workers)

    @cached_property
    def usual(self) -> Usual | None:
        """What the drivers without the app have learned under this mechanism's prices; None if all have it."""
        if not anyone_cruises(self.scenario.population):
            return None
        # A mechanism that draws, or keeps state, posts anew for each of those days.
        with self._blamed():
            return self.scenario.earlier_days.settle(map(self.posted, count(2 * MOST_RUNS)))

    @cached_property
    def randomised(self) -> bool:
        """Whether it uses chance. A function of arrivals is run once to see, since it may draw only then."""
        if self._drew_at_once or self.compiled:
            return self._drew_at_once
        (posted, chance), order = self._post(0), np.arange(len(self.scenario.population))
        with self._blamed():
            self.scenario.engine.run(posted, order, name=self.name, needs=self.mechanism.needs)
        return chance.was_used

    @cached_property
    def promise(self) -> Promise | None:
        """What the mechanism promises on this day."""
        if type(self.mechanism).promise is Mechanism.promise:
            return None
        with self._blamed():
            return self.scenario.promise(self.mechanism)

    def require_promise_kept(self, welfare: float) -> None:
        """Refuse a run's welfare if it is below a promise that holds always."""
        if self.promise is None or self.promise.holds != "always":
            return
        scenario, share = self.scenario, self.promise.ratio - _ROUNDING
        # The optimum is at most the value of all the drivers, so it seldom needs solving for this.
        if welfare >= share * preferences(scenario.structure, scenario.population).value.sum():
            return
        if welfare < share * scenario.optimum.welfare:
            raise CityParkingError(
                f"Mechanism {self.name} promised a ratio of {self.promise.ratio:.6g} in every run, but one run got "
                f"{welfare / scenario.optimum.welfare:.6g}. Lower the promise, or return None from promise() where its "
                "conditions fail."
            )

    def posted(self, run: int) -> Prepared:
        """Give the checked prices for one run."""
        posted = self._first
        if posted is None or (run and (self._drew_at_once or not self.compiled)):
            return self._post(run)[0]
        if not self.compiled:
            self._first = None  # a function may keep state, so it serves one run
        return posted

    def _post(self, run: int) -> tuple[Prepared, Chance]:
        chance = self.scenario.chance(run)
        market = self.scenario.market(self.mechanism.needs, chance)
        with self._blamed():
            posted = self.scenario.engine.prepare(self.mechanism.prices(market), self.mechanism.needs)
        return posted, chance

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except CityParkingError as error:
            prefix = f"Mechanism {self.name}: "
            if isinstance(error, NotApplicableError) or str(error).startswith(prefix):
                raise
            raise CityParkingError(f"{prefix}{error}") from error
        except Exception as error:
            code = traceback.extract_tb(error.__traceback__)
            theirs = [frame for frame in code if frame.filename == inspect.getfile(self.mechanism.prices)]
            if type(self.mechanism).__module__.startswith("cityparking.") or not theirs:
                raise
            raise CityParkingError(
                f"Mechanism {self.name} failed at {theirs[-1].filename}, line {theirs[-1].lineno}: "
                f"{type(error).__name__}: {error}"
            ) from error


def required_runner(scenario: Scenario, mechanism: Mechanism, name: str | None = None) -> Runner:
    """Give the runner of a mechanism that the user named, or refuse it with the reason why it does not apply."""
    try:
        return Runner(scenario, mechanism, name)
    except NotApplicableError as reason:
        raise NotApplicableError(
            f"{name or label_of(mechanism)} does not apply here: {reason}. `cityparking mechanisms` lists the others."
        ) from None
