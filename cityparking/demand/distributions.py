"""The laws that modelled drivers are drawn from."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from cityparking.model.behaviour import PAPERS_BEHAVIOUR, Behaviour, HourlyTable
from cityparking.model.doors import Doors
from cityparking.model.population import Distribution, Origin, Population, who_has_the_app
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import Floats, Ints
from cityparking.support.errors import CityParkingError

_HIGHEST_OVER_MEDIAN = 15.0
_TASTES = 10**9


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
        below, within = self._untruncated_share_below(np.array([self.low, self.high]))
        middle = np.log(self.median) if self.logarithmic else self.median
        values = middle + self.sigma * ndtri(below + quantile * (within - below))
        within_limits: Floats = np.clip(np.exp(values) if self.logarithmic else values, self.low, self.high)
        return within_limits

    def share_below(self, values: Floats) -> Floats:
        """Give the chance of a draw below each value."""
        if self.sigma == 0 or self.low == self.high:
            return (values > self.median).astype(np.float64)
        below, within = self._untruncated_share_below(np.array([self.low, self.high]))
        return np.asarray(
            (self._untruncated_share_below(np.clip(values, self.low, self.high)) - below) / (within - below)
        )

    def _untruncated_share_below(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            apart = np.log(values) - np.log(self.median) if self.logarithmic else values - self.median
        return np.asarray(ndtr(apart / self.sigma))


class Purpose(NamedTuple):
    """A kind of trip: its share of each goal's drivers, and when and how long they park, in hours."""

    name: str
    share: Floats
    arrival: Bell
    stay: Bell


class VisitValue(NamedTuple):
    """What a visit is worth: a walk of `fallback_walk` metres that it spares, and a log-normal amount for each hour."""

    per_hour: float
    sigma: float
    fallback_walk: float

    def draw(self, stay: Floats, cost_per_metre: Floats, rng: np.random.Generator) -> Floats:
        """Draw each driver's value."""
        hourly = Bell(self.per_hour, self.sigma, 0.0, self.per_hour * _HIGHEST_OVER_MEDIAN).at(rng.random(len(stay)))
        return hourly * stay + cost_per_metre * self.fallback_walk


@dataclass(frozen=True, eq=False)
class Modelled(Distribution):
    """Independent drivers: a goal by weight, a private number by one law, and times by purpose if there are any."""

    valuation: ValuationName
    drivers: int
    goal_value: Floats | float
    weight: Floats
    private: Bell
    purposes: tuple[Purpose, ...] = ()
    doors: Doors | None = None
    visit_value: VisitValue | None = None
    behaviour: Behaviour = PAPERS_BEHAVIOUR
    app_share: float = 1.0
    prices: HourlyTable | None = None

    @property
    def origin(self) -> Origin:
        """Where its drivers come from."""
        return Origin("modelled")

    @property
    def rates(self) -> Floats:
        """Array over goals: how many drivers each draws, in any unit."""
        return self.weight

    def on_other_goals(self, goal: Ints, goals: int) -> Self:
        """Give each goal's drivers to the new `goal` that stands for it, and drop those of -1."""
        purposes = [each._replace(share=self._merged(each.share, goal, goals)) for each in self.purposes]
        weight = np.bincount(goal + 1, self.weight, goals + 1)[1:].astype(np.float64)
        return replace(self, weight=weight, purposes=tuple(purposes))

    def _merged(self, values: Floats, goal: Ints, goals: int) -> Floats:
        total, weight = (np.bincount(goal + 1, each, goals + 1)[1:] for each in (self.weight * values, self.weight))
        return np.asarray(total / np.where(weight > 0, weight, 1))

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day."""
        goal = rng.choice(len(self.weight), size=self.drivers, p=self.weight / self.weight.sum())
        private = self.private.at(rng.random(self.drivers))
        if not self.purposes:
            return self.population(goal, private, {})
        shares = np.cumsum([purpose.share for purpose in self.purposes], axis=0)[:-1, goal]
        kind = (rng.random(self.drivers) >= shares).sum(axis=0)
        return self.day(goal, private, kind, rng.random(self.drivers), rng)

    def day(
        self, goal: Ints, private: Floats, kind: Ints, arrival_quantile: Floats, rng: np.random.Generator
    ) -> Population:
        """Give drivers of known purposes their times, and any values and tastes of their own."""
        arrival, stay = np.empty(len(goal)), rng.random(len(goal))
        for index, purpose in enumerate(self.purposes):
            chosen = kind == index
            arrival[chosen], stay[chosen] = purpose.arrival.at(arrival_quantile[chosen]), purpose.stay.at(stay[chosen])
        names = np.array([purpose.name for purpose in self.purposes])
        columns: dict[str, Any] = {"arrival": arrival, "stay": stay, "purpose": names[kind]}
        columns |= self._values_and_tastes(stay, private, rng)
        # This is drawn last, so that the same seed gives the same drivers at every share.
        return self.population(goal, private, columns | {"has_app": who_has_the_app(len(goal), self.app_share, rng)})

    def with_app_share(self, app_share: float) -> Self:
        """Give the same days, with this share of drivers who have the app."""
        return replace(self, app_share=app_share)

    def numbers_for(self, stay: Floats, rng: np.random.Generator) -> dict[str, Any]:
        """Draw the private numbers, values and tastes of drivers whose stays are known."""
        private = self.private.at(rng.random(len(stay)))
        return {VALUATIONS[self.valuation].private_number: private} | self._values_and_tastes(stay, private, rng)

    def _values_and_tastes(self, stay: Floats, private: Floats, rng: np.random.Generator) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        if self.visit_value is not None:
            cost, _ = VALUATIONS[self.valuation].cost_and_reach(np.ones(len(stay)), private)
            columns["own_value"] = self.visit_value.draw(stay, cost, rng)
        if self.behaviour.taste:
            columns["taste"] = rng.integers(_TASTES, size=len(stay))
        return columns

    def population(self, goal: Ints, private: Floats, columns: dict[str, Any]) -> Population:
        """Put drivers together."""
        columns = columns | {VALUATIONS[self.valuation].private_number: private}
        return Population(goal, self.goal_value, **columns, _doors=self.doors, _behaviour=self.behaviour)

    def stored(self) -> dict[str, Any]:
        """Give what a file keeps."""
        purposes = [
            {"name": name, "share": share, "arrival": arrival._asdict(), "stay": stay._asdict()}
            for name, share, arrival, stay in self.purposes
        ]
        return {
            "drivers": self.drivers,
            "weight": self.weight,
            "private": self.private._asdict(),
            "purposes": purposes,
            "app_share": self.app_share,
            "visit_value": None if self.visit_value is None else self.visit_value._asdict(),
        }


def bell_from_settings(name: str, median: float, sigma: float, low: float, high: float) -> Bell:
    """Build a law from the settings of this name, whose median must lie within its limits."""
    if not (low <= median <= high and median > 0):
        raise CityParkingError(
            f"The setting demand.{name} is {median:g}: give a number above 0 within its limits, {low:g} to {high:g}, "
            "or widen them."
        )
    return Bell(float(median), float(sigma), float(low), float(high))
