"""Forecasts that are wrong in a stated way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from cityparking.model.distribution import Distribution, Resampled
from cityparking.model.population import Population
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure
from cityparking.support.arrays import Ints
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.seeds import Stream, generator

Told: TypeAlias = Distribution | Population | str | None

_SHARE_EXPECTED = 0.8
_METRES_EAST = 200.0
MISTAKES = {
    "another-day": "one other day is taken for the truth",
    "too-few": f"{1 - _SHARE_EXPECTED:.0%} too few drivers are expected",
    "shifted": f"demand is expected {_METRES_EAST:.0f} m east of where it is",
}


@dataclass(frozen=True, eq=False)
class _Altered(Distribution):
    source: Distribution
    alter: Callable[[Population, np.random.Generator], Population]

    def _draw(self, rng: np.random.Generator) -> Population:
        return self.alter(self.source._draw(rng), rng)


def forecast_for(
    structure: Structure, population: Population, told: Told, seed: int
) -> Distribution | Population | None:
    """Turn the name of a mistake into the forecast that makes it; pass any other forecast on."""
    if not isinstance(told, str):
        return told
    if told not in MISTAKES:
        raise unknown("forecast", told, MISTAKES)
    goal_values(structure, population)
    demand = population._demand or Resampled(population)
    if told == "another-day":
        return demand._draw(generator(seed, Stream.MISTAKE))
    if told == "too-few":
        return _Altered(
            demand, lambda day, rng: day._take(rng.permutation(len(day))[: round(_SHARE_EXPECTED * len(day))])
        )
    moved = _goals_to_the_east(structure)
    return _Altered(demand, lambda day, _: replace(day, goal=moved[day.goal]))


def _goals_to_the_east(structure: Structure) -> Ints:
    from scipy.spatial import KDTree

    goals = getattr(structure, "goals", None)
    if goals is None:
        raise CityParkingError(
            "A shifted forecast needs a city's geography. Give a Population as the forecast instead."
        )
    doors = goals.get_coordinates().to_numpy()
    return np.asarray(KDTree(doors).query(doors + np.array([_METRES_EAST, 0.0]))[1], dtype=np.int64)
