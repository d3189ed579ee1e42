"""The laws that modelled drivers are drawn from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from cityparking.model.population import Distribution, Population
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import Floats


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


@dataclass(frozen=True, eq=False)
class Modelled(Distribution):
    """Independent drivers: a goal by weight, a private number by one law, and times by purpose if there are any."""

    valuation: ValuationName
    drivers: int
    goal_value: Floats | float
    weight: Floats
    private: Bell
    purposes: tuple[Purpose, ...] = ()
    goals_id: str | None = None

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day."""
        goal = rng.choice(len(self.weight), size=self.drivers, p=self.weight / self.weight.sum())
        columns: dict[str, Any] = {VALUATIONS[self.valuation].private_number: self.private.at(rng.random(self.drivers))}
        if self.purposes:
            shares = np.cumsum([purpose.share for purpose in self.purposes], axis=0)[:-1, goal]
            kind = (rng.random(self.drivers) >= shares).sum(axis=0)
            arrival, stay = rng.random((2, self.drivers))
            for index, purpose in enumerate(self.purposes):
                chosen = kind == index
                arrival[chosen], stay[chosen] = purpose.arrival.at(arrival[chosen]), purpose.stay.at(stay[chosen])
            names = np.array([purpose.name for purpose in self.purposes])
            columns |= {"arrival": arrival, "stay": stay, "purpose": names[kind]}
        return Population(goal, self.goal_value, **columns, _goals_id=self.goals_id)

    def stored(self) -> dict[str, Any]:
        """Give what a saved population keeps of its demand."""
        purposes = [
            {"name": name, "share": share, "arrival": arrival._asdict(), "stay": stay._asdict()}
            for name, share, arrival, stay in self.purposes
        ]
        return {"drivers": self.drivers, "weight": self.weight, "private": self.private._asdict(), "purposes": purposes}
