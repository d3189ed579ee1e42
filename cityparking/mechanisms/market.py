"""All that a mechanism gets to see. What it did not declare is not hidden here: it is absent."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from cityparking.model.distribution import Distribution
from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Population, Valuation
from cityparking.model.structure import Structure
from cityparking.solvers.optimum import optimum
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError
from cityparking.support.seeds import Stream, generator

if TYPE_CHECKING:
    from cityparking.mechanisms.prices import Prices

_Known = TypeVar("_Known")


class NotApplicableError(CityParkingError):
    """The mechanism has no meaning in this market. The message is the reason alone."""


def _declared(known: _Known | None, need: str) -> _Known:
    if known is None:
        raise CityParkingError(f"it used what it did not declare: add {need!r} to its needs.")
    return known


class Forecast:
    """The demand, as a source of likely days. None of them is the day on which the mechanism is judged."""

    def __init__(self, demand: Distribution, seed: int, *, departures: bool) -> None:
        self._demand, self._seed, self._departures = demand, seed, departures

    def sample(self, day: int) -> Population:
        """Draw likely day number `day`, from 0 up. The same number gives the same drivers."""
        drawn = self._demand._draw(generator(self._seed, Stream.FORECAST, whole("day", day)))
        return drawn if self._departures else drawn.without_departures()


class KnownPopulation:
    """A population without its order of arrival, and its optimum, solved once for all who may know it."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self.population = population._take(population._canonical_order())
        self._structure = structure
        self.solved: Optimum | None = None

    def optimum(self) -> Optimum:
        """Give the optimum, solving it on first use."""
        if self.solved is None:
            self.solved = optimum(self._structure, self.population)
        return self.solved


@dataclass(eq=False, repr=False, kw_only=True)
class Market:
    """What a mechanism knows before the first driver comes.

    Attributes:
        structure: The slots, goals and distances, without geography.
        goal_value: Array over goals.
        valuation: `"max-distance"` or `"linear-cost"`.
        has_departures: Whether this is a day with departures, on which prices are per hour.
    """

    structure: Structure
    goal_value: Floats
    valuation: Valuation
    has_departures: bool
    _rng: np.random.Generator
    _known: KnownPopulation | None
    _forecast: Forecast | None
    _rehearse: Callable[[Population, Any, int], Outcome]
    _randomised: bool = field(default=False, init=False)

    @property
    def rng(self) -> np.random.Generator:
        """The only source of chance to use. A mechanism that touches it posts anew for every run."""
        self._randomised = True
        return self._rng

    @property
    def population(self) -> Population:
        """The drivers, sorted by goal and private number, not by arrival. Needs `"population"`."""
        return _declared(self._known, "population").population

    @property
    def optimum(self) -> Optimum:
        """The optimum for `population`. Needs `"population"`."""
        return _declared(self._known, "population").optimum()

    @property
    def forecast(self) -> Forecast:
        """The demand: `forecast.sample(k)` is likely day k, as a `Population`. Needs `"forecast"`."""
        return _declared(self._forecast, "forecast")

    def rehearse(self, population: Population, prices: "Prices", *, seed: int = 0) -> Outcome:
        """Try prices on drivers that the mechanism knows or made up, arriving in a random order."""
        return self._rehearse(population, prices, seed)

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
    _type: tuple[float | None, float | None] | None
    _history: History | None

    @property
    def goal(self) -> int:
        """The driver's goal. Needs `"goal"` or `"type"`."""
        return _declared(self._goal, "goal")

    @property
    def max_walk(self) -> float | None:
        """Her longest walk in metres, or None under LinearCost. Needs `"type"`."""
        return _declared(self._type, "type")[0]

    @property
    def cost_per_metre(self) -> float | None:
        """Her cost of a metre's walk, or None under MaxDistance. Needs `"type"`."""
        return _declared(self._type, "type")[1]

    @property
    def history(self) -> History:
        """Those who came before her: `goal`, `max_walk`, `cost_per_metre` and `slot`. Needs `"history"`."""
        return _declared(self._history, "history")
