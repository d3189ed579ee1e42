"""All that a mechanism gets to see. What it did not declare is not hidden here: it is absent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Distribution, Population
from cityparking.model.prices import TYPICAL_STAY, BandPrices, GoalPrices, OccupancyPrices, UpdatedPrices
from cityparking.model.structure import Structure
from cityparking.model.subsets import canonical_order, subset
from cityparking.model.valuations import ValuationName
from cityparking.solvers.optimum import optimum
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError
from cityparking.support.seeds import Stream, generator

_Known = TypeVar("_Known")


class NotApplicableError(CityParkingError):
    """The mechanism has no meaning in this market. The message is the reason alone."""


def _declared(known: _Known | None, need: str) -> _Known:
    if known is None:
        raise CityParkingError(f"it used what it did not declare: add {need!r} to its needs.")
    return known


@dataclass
class Chance:
    """One run's random numbers, and whether the mechanism asked for them."""

    rng: np.random.Generator
    was_used: bool = False


class Forecast:
    """The demand, as a source of likely days.

    None of them is the day on which the mechanism is judged. It keeps neither the demand nor the seed in reach, since
    those two would give that day.
    """

    def __init__(self, demand: Distribution, seed: int, *, departures: bool) -> None:
        def likely_day(day: int) -> Population:
            drawn = demand.draw(generator(seed, Stream.FORECAST, whole("day", day)))
            return drawn if departures else drawn.without_departures()

        self._likely_day = likely_day

    def sample(self, day: int) -> Population:
        """Draw likely day number `day`, from 0 up. The same number gives the same drivers."""
        return self._likely_day(day)


class KnownPopulation:
    """A population without its order of arrival, and its optimum, solved once for all who may know it."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._structure, self._population = structure, subset(population, canonical_order(population))
        self._solved: Optimum | None = None

    def population(self) -> Population:
        """Give a copy of the drivers."""
        return replace(self._population)

    def optimum(self, structure: Structure, population: Population) -> Optimum:
        """Give a copy of the optimum, which refers to the caller's own copies of the structure and the drivers."""
        if self._solved is None:
            self._solved = optimum(self._structure, self._population)
        arrays = {name: getattr(self._solved, name).copy() for name in ("slot", "walk", "paid", "prices")}
        return replace(self._solved, structure=structure, population=population, **arrays)


@dataclass(eq=False, repr=False, kw_only=True)
class Market:
    """What a mechanism knows before the first driver comes. It is the mechanism's own copy, which no other sees.

    Attributes:
        structure: The slots, goals and distances, without geography.
        goal_value: Array over goals.
        valuation: `"max-distance"` or `"linear-cost"`.
        has_departures: Whether this is a day with departures, on which prices are per hour.
    """

    structure: Structure
    goal_value: Floats
    valuation: ValuationName
    has_departures: bool
    _chance: Chance
    _known: KnownPopulation | None
    _forecast: Forecast | None
    _rehearse: Callable[[Population, Any, int, Outcome | None], Outcome]

    @property
    def rng(self) -> np.random.Generator:
        """The only source of chance to use. A mechanism that touches it posts anew for every run."""
        self._chance.was_used = True
        return self._chance.rng

    @cached_property
    def population(self) -> Population:
        """The drivers, sorted by goal and private number, not by arrival. Needs `"population"`."""
        return _declared(self._known, "population").population()

    @cached_property
    def optimum(self) -> Optimum:
        """The optimum for `population`. Needs `"population"`."""
        return _declared(self._known, "population").optimum(self.structure, self.population)

    @property
    def forecast(self) -> Forecast:
        """The demand: `forecast.sample(k)` is likely day k, as a `Population`. Needs `"forecast"`."""
        return _declared(self._forecast, "forecast")

    def rehearse(
        self, population: Population, prices: "Prices", *, seed: int = 0, after: Outcome | None = None
    ) -> Outcome:
        """Try prices on drivers that the mechanism knows or made up, arriving in a random order.

        Drivers without the app first learn how full the streets are at these prices, over several simulated days.
        If this is the day `after` an earlier rehearsal, they go on from what they had learned by its end instead.
        """
        return self._rehearse(population, prices, seed, after)

    def require(self, condition: object, reason: str) -> None:
        """Declare that the mechanism does not apply unless `condition` holds. `reason` reads like "it needs…"."""
        if not condition:
            raise NotApplicableError(reason)


class History(NamedTuple):
    """Arrays over the drivers who have come, in order: goal, private number (the other is None), slot taken or -1."""

    goal: Ints
    max_walk: Floats | None
    cost_per_metre: Floats | None
    slot: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Arrival:
    """What a mechanism knows as a driver arrives.

    Attributes:
        free: Array over slots: True where nobody is parked.
        time: Hours after midnight on a day with departures, else None.
    """

    free: Bools
    time: float | None
    _goal: int | None
    _type: dict[str, float] | None
    _history: History | None

    @property
    def goal(self) -> int:
        """The driver's goal. Needs `"goal"` or `"type"`."""
        return _declared(self._goal, "goal")

    @property
    def max_walk(self) -> float | None:
        """Her longest walk in metres, or None under LinearCost. Needs `"type"`."""
        return _declared(self._type, "type").get("max_walk")

    @property
    def cost_per_metre(self) -> float | None:
        """Her cost of a metre's walk, or None under MaxDistance. Needs `"type"`."""
        return _declared(self._type, "type").get("cost_per_metre")

    @property
    def history(self) -> History:
        """Those who came before her: `goal`, `max_walk`, `cost_per_metre` and `slot`. Needs `"history"`."""
        return _declared(self._history, "history")


ArrivalPrices: TypeAlias = Callable[[Arrival], ArrayLike]
Prices: TypeAlias = float | NDArray[Any] | GoalPrices | OccupancyPrices | BandPrices | UpdatedPrices | ArrivalPrices


def least_value(market: Market) -> float:
    """Give the lowest goal value above 0: under MaxDistance, any price below it turns nobody away."""
    values = market.goal_value[market.goal_value > 0]
    return float(values.min()) if len(values) else 0.0


def share_of_value(market: Market, share: float) -> float:
    """Give a share of the lowest goal value, as a price in this market. On a day it is spread over a typical stay."""
    return share * least_value(market) / (TYPICAL_STAY if market.has_departures else 1.0)


def value_spread(market: Market) -> float:
    """Give the paper's α: the highest goal value over the lowest above 0."""
    return float(market.goal_value.max()) / least if (least := least_value(market)) else 1.0


def is_unweighted(market: Market) -> bool:
    """Say whether this is plain bipartite matching: MaxDistance, with equal goal values."""
    return market.valuation == "max-distance" and value_spread(market) == 1
