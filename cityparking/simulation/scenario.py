"""Mechanisms meet one day's drivers, each knowing only what it declared."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import repeat
from typing import Any

import numpy as np

from cityparking.mechanisms.contract import NEEDS, Mechanism, Promise, can_be_misled
from cityparking.mechanisms.market import Chance, Forecast, KnownPopulation, Market, NotApplicableError
from cityparking.model.outcome import Optimum, Outcome, searches_of
from cityparking.model.population import Distribution, Population, anyone_cruises, checked_population
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure, without_geography
from cityparking.model.subsets import Resampled, canonical_order
from cityparking.simulation.cruising.way import learned_by_the_end
from cityparking.simulation.engine import Engine
from cityparking.simulation.habits import EarlierDays
from cityparking.simulation.orders import arrival_order
from cityparking.support.arrays import frozen
from cityparking.support.errors import CityParkingError
from cityparking.support.seeds import Stream, generator

_ENGINES_KEPT = 6  # a mechanism often tries many prices on a few days


class Scenario:
    """One day on one structure, with what mechanisms may be told of it.

    The truth is the population and its `demand`, if that is known. A `forecast` is told in place of both.
    """

    def __init__(
        self,
        structure: Structure,
        population: Population,
        seed: int,
        *,
        demand: Distribution | None = None,
        forecast: Distribution | Population | None = None,
    ) -> None:
        self.engine, self.seed = Engine(structure, population), seed
        self.structure, self.population = structure, population
        self._true_demand = demand
        bare = without_geography(structure)
        self._truth = KnownPopulation(bare, population)
        self._demand = Resampled(forecast) if isinstance(forecast, Population) else forecast or demand
        self._told = self._truth if forecast is None else KnownPopulation(bare, self._believed_day(forecast))

    @cached_property
    def optimum(self) -> Optimum:
        """The true optimum. It is solved once, also for the mechanisms that may know the population."""
        best = self._truth.optimum(self.structure, self.population)
        back = np.argsort(canonical_order(self.population))
        return replace(best, slot=best.slot[back], walk=best.walk[back], paid=best.paid[back])

    @cached_property
    def earlier_days(self) -> EarlierDays:
        """The days from which drivers without the app learned. They are true ones, whatever mechanisms are told."""
        return EarlierDays(self.structure, self.population, self._true_demand, self.seed)

    def chance(self, run: int) -> Chance:
        """Give a mechanism's random numbers for one run."""
        return Chance(generator(self.seed, Stream.MECHANISM, run))

    def market(self, needs: Iterable[str], chance: Chance | None = None) -> Market:
        """Build what a mechanism with these needs gets to see."""
        needs = tuple(needs)
        if "forecast" in needs and self._demand is None:
            raise NotApplicableError(
                "it needs a forecast, and these drivers' demand is unknown; give one, such as --forecast another-day"
            )
        own = without_geography(self.structure)
        return Market(
            structure=own,
            goal_value=frozen(goal_values(self.structure, self.population)),
            valuation=self.population.valuation,
            has_departures=self.population.has_departures,
            _chance=chance or self.chance(0),
            _known=self._told if "population" in needs else None,
            _forecast=self._forecast(self._demand) if "forecast" in needs and self._demand else None,
            _rehearse=partial(_rehearse, lru_cache(_ENGINES_KEPT)(partial(Engine, own))),
        )

    def promise(self, mechanism: Mechanism) -> Promise | None:
        """Give the mechanism's promise, unless departures or a forecast in place of the truth void it."""
        misled = self._told is not self._truth and can_be_misled(mechanism)
        if self.population.has_departures or misled:
            return None
        # A copy is asked, so that what it learns here cannot reach a later run.
        return copy(mechanism).promise(replace(self.market(mechanism.needs), _known=self._truth))

    def _forecast(self, demand: Distribution) -> Forecast:
        return Forecast(demand, self.seed, departures=self.population.has_departures)

    def _believed_day(self, forecast: Distribution | Population) -> Population:
        day = forecast if isinstance(forecast, Population) else self._forecast(forecast).sample(0)
        goal_values(self.structure, day)
        if day.valuation != self.population.valuation:
            raise CityParkingError(
                f"The forecast is {day.valuation} and the drivers are {self.population.valuation}: use one valuation."
            )
        if self.population.has_departures and not day.has_departures:
            raise CityParkingError("The drivers come and go, but the forecast has no times: give it departures=True.")
        return day if self.population.has_departures else day.without_departures()


def _rehearse(
    engine_for: Callable[[Population], Engine], population: Population, prices: Any, seed: int, after: Outcome | None
) -> Outcome:
    engine, usual = engine_for(checked_population(population)), None
    order, posted = arrival_order(population, "random", seed), engine.prepare(prices, NEEDS)
    if anyone_cruises(population):
        if after is None or searches_of(after) is None:
            usual = EarlierDays(engine.structure, population, None, seed).settle(repeat(posted))
        else:
            usual = learned_by_the_end(after)
    return engine.run(posted, order, name="rehearsal", needs=NEEDS, usual=usual)
