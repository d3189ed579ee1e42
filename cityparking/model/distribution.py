"""What populations are drawn from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from cityparking.model.population import PRIVATE_NUMBER, Population, Valuation
from cityparking.support.arrays import Floats
from cityparking.support.seeds import Stream, generator


class Distribution(ABC):
    """A source of days."""

    def sample(self, seed: int = 0) -> Population:
        """Draw one day's drivers. The same seed gives the same drivers."""
        return replace(self._draw(generator(seed, Stream.POPULATION)), _demand=self)

    @abstractmethod
    def _draw(self, rng: np.random.Generator) -> Population:
        """Draw a day that keeps no link to its source."""


class Bell(NamedTuple):
    """A normal or log-normal law, truncated rather than clipped, so that draws never pile up on a limit and tie."""

    median: float
    sigma: float
    low: float
    high: float
    logarithmic: bool = True

    def at(self, quantile: Floats) -> Floats:
        """Give the values at these quantiles."""
        if self.sigma == 0:
            return np.full(len(quantile), self.median)
        with np.errstate(divide="ignore"):
            points = np.array([self.median, self.low, self.high])
            middle, low, high = np.log(points) if self.logarithmic else points
        below, within = ndtr((low - middle) / self.sigma), ndtr((high - middle) / self.sigma)
        values = middle + self.sigma * ndtri(below + quantile * (within - below))
        within_limits: Floats = np.clip(np.exp(values) if self.logarithmic else values, self.low, self.high)
        return within_limits


class Purpose(NamedTuple):
    """A kind of trip: its share of each goal's drivers, and when and how long they park, in hours."""

    name: str
    share: Floats
    arrival: Bell
    stay: Bell


@dataclass(eq=False, repr=False)
class Modelled(Distribution):
    """Independent drivers: a goal by weight, a private number by one law, and times by purpose if there are any."""

    valuation: Valuation
    drivers: int
    goal_value: Floats | float
    _weight: Floats
    _private: Bell
    _purposes: tuple[Purpose, ...] = ()
    _goals_id: str | None = None

    def _draw(self, rng: np.random.Generator) -> Population:
        goal = rng.choice(len(self._weight), size=self.drivers, p=self._weight / self._weight.sum())
        columns: dict[str, Any] = {PRIVATE_NUMBER[self.valuation]: self._private.at(rng.random(self.drivers))}
        if self._purposes:
            shares = np.cumsum([purpose.share for purpose in self._purposes], axis=0)[:-1, goal]
            kind = (rng.random(self.drivers) >= shares).sum(axis=0)
            arrival, stay = rng.random((2, self.drivers))
            for index, purpose in enumerate(self._purposes):
                chosen = kind == index
                arrival[chosen], stay[chosen] = purpose.arrival.at(arrival[chosen]), purpose.stay.at(stay[chosen])
            names = np.array([purpose.name for purpose in self._purposes])
            columns |= {"arrival": arrival, "stay": stay, "purpose": names[kind]}
        return Population(goal, self.goal_value, **columns, _goals_id=self._goals_id)


@dataclass(frozen=True, eq=False)
class Resampled(Distribution):
    """Days like one known day: its drivers, drawn again with replacement."""

    day: Population

    def _draw(self, rng: np.random.Generator) -> Population:
        drivers = self.day._canonical_order()
        return self.day._take(rng.choice(drivers, size=len(drivers)))
