"""Mechanisms meet one day's drivers, each knowing only what it declared."""

import inspect
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from cityparking.mechanisms.contract import NEEDS, Mechanism, Promise, label_of
from cityparking.mechanisms.market import Forecast, KnownPopulation, Market, NotApplicableError
from cityparking.mechanisms.prices import ArrivalPrices
from cityparking.model.distribution import Distribution, Resampled
from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Population
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure
from cityparking.simulation.choice import Board
from cityparking.simulation.engine import Engine
from cityparking.simulation.orders import arrival_order
from cityparking.support.arrays import Ints, frozen
from cityparking.support.errors import CityParkingError
from cityparking.support.seeds import Stream, generator
from cityparking.support.threads import in_threads


class Trial:
    """One day on one structure, with what mechanisms may be told of it: the truth, or `forecast` in its place."""

    def __init__(
        self, structure: Structure, population: Population, seed: int, forecast: Distribution | Population | None = None
    ) -> None:
        self.engine, self.seed = Engine(structure, population), seed
        self.structure, self.population = structure, population
        self._bare = structure._without_geography()
        self._truth = KnownPopulation(self._bare, population)
        self._told_truth = forecast is None
        self._demand = Resampled(forecast) if isinstance(forecast, Population) else forecast or population._demand
        self._told = self._truth if forecast is None else KnownPopulation(self._bare, self._believed_day(forecast))

    @cached_property
    def optimum(self) -> Optimum:
        """The true optimum, shared with the mechanisms that may know the population."""
        best, back = self._truth.optimum(), np.argsort(self.population._canonical_order())
        return replace(
            best,
            structure=self.structure,
            population=self.population,
            slot=best.slot[back],
            walk=best.walk[back],
            paid=best.paid[back],
            prices=best.prices.copy(),
        )

    def market(self, needs: Iterable[str], run: int = 0) -> Market:
        """Build what a mechanism with these needs gets to see."""
        needs = tuple(needs)
        if "forecast" in needs and self._demand is None:
            raise NotApplicableError(
                "it needs a forecast, and these drivers' demand is unknown; give one, such as --forecast another-day"
            )
        return Market(
            structure=self._bare,
            goal_value=frozen(goal_values(self.structure, self.population)),
            valuation=self.population.valuation,
            has_departures=self.population.has_departures,
            _rng=generator(self.seed, Stream.MECHANISM, run),
            _known=self._told if "population" in needs else None,
            _forecast=self._forecast(self._demand) if "forecast" in needs and self._demand else None,
            _rehearse=partial(_rehearse, self._bare),
        )

    def promise(self, mechanism: Mechanism) -> Promise | None:
        """Give the mechanism's promise, unless departures or a forecast in place of the truth void it."""
        misled = not self._told_truth and {"population", "forecast"} & set(mechanism.needs)
        if self.population.has_departures or misled:
            return None
        # A copy is asked, so that what it learns here cannot reach a later run.
        return copy(mechanism).promise(replace(self.market(mechanism.needs), _known=self._truth))

    def _forecast(self, demand: Distribution) -> Forecast:
        return Forecast(demand, self.seed, departures=self.population.has_departures)

    def _believed_day(self, forecast: Distribution | Population) -> Population:
        if not isinstance(forecast, Distribution | Population):
            raise CityParkingError(f"forecast must be a Demand or a Population, not {type(forecast).__name__}.")
        day = forecast if isinstance(forecast, Population) else self._forecast(forecast).sample(0)
        goal_values(self.structure, day)
        if day.valuation != self.population.valuation:
            raise CityParkingError(
                f"The forecast is {day.valuation} and the drivers are {self.population.valuation}: use one valuation."
            )
        if self.population.has_departures and not day.has_departures:
            raise CityParkingError("The drivers come and go, but the forecast has no times: give it departures=True.")
        return day if self.population.has_departures else day.without_departures()


class Entrant:
    """One mechanism in a trial. Its prices are posted once, unless they are random or change at each arrival.

    Raises:
        NotApplicableError: If the mechanism has no meaning in this market.
    """

    def __init__(self, trial: Trial, mechanism: Mechanism) -> None:
        self.trial, self.mechanism, self.name = trial, mechanism, label_of(mechanism)
        if trial.population.has_departures and not mechanism.with_departures:
            raise NotApplicableError("it has no meaning when drivers come and go")
        self._first: Board | ArrivalPrices | None
        self._first, market = self._post(0)
        self._drew_at_once = market._randomised
        self.compiled = isinstance(self._first, Board)

    def run(self, order: Ints, run: int = 0) -> Outcome:
        """Run one order. `run` numbers the mechanism's own random draws."""
        with self._blamed():
            return self.trial.engine.run(self.posted(run), order, name=self.name, needs=self.mechanism.needs)

    def runs(self, orders: Iterable[Ints], workers: int | None = None) -> Iterator[Outcome]:
        """Run each order in turn, on all cores where the prices allow it. The mechanism's code stays in this thread."""
        if not self.compiled:
            return (self.run(order, run) for run, order in enumerate(orders))
        work = ((self.posted(run), order) for run, order in enumerate(orders))
        needs = self.mechanism.needs
        return in_threads(lambda job: self.trial.engine.run(*job, name=self.name, needs=needs), work, workers)

    @cached_property
    def randomised(self) -> bool:
        """Whether it uses chance. A function of arrivals is run once to see, since it may draw only then."""
        if self._drew_at_once or self.compiled:
            return self._drew_at_once
        (posted, market), order = self._post(0), np.arange(len(self.trial.population))
        with self._blamed():
            self.trial.engine.run(posted, order, name=self.name, needs=self.mechanism.needs)
        return market._randomised

    def posted(self, run: int) -> Board | ArrivalPrices:
        """Give the checked prices for one run."""
        posted = self._first
        if posted is None or (run and (self._drew_at_once or not self.compiled)):
            return self._post(run)[0]
        if not self.compiled:
            self._first = None  # a function may keep state, so it serves one run
        return posted

    def _post(self, run: int) -> tuple[Board | ArrivalPrices, Market]:
        market = self.trial.market(self.mechanism.needs, run)
        with self._blamed():
            posted = self.trial.engine.prepare(self.mechanism.prices(market), self.mechanism.needs)
        return posted, market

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


def enter(trial: Trial, mechanism: Mechanism) -> Entrant:
    """Enter a mechanism that the user named, refusing it with the reason if it does not apply."""
    try:
        return Entrant(trial, mechanism)
    except NotApplicableError as reason:
        raise NotApplicableError(
            f"{label_of(mechanism)} does not apply here: {reason}. `cityparking mechanisms` lists the others."
        ) from None


def _rehearse(structure: Structure, population: Population, prices: Any, seed: int) -> Outcome:
    engine = Engine(structure, population)
    order = arrival_order(population, "random", seed)
    return engine.run(engine.prepare(prices, NEEDS), order, name="rehearsal", needs=NEEDS)
