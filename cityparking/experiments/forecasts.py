"""What mechanisms are told of a day: the truth, a user's forecast, or one that is wrong in a stated way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from cityparking.model.population import DaySource, Distribution, Population, demand_of, distribution_of
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure
from cityparking.model.subsets import Resampled, subset
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Ints
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.seeds import Stream, generator

GivenForecast: TypeAlias = DaySource | Population | str | None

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

    def draw(self, rng: np.random.Generator) -> Population:
        return self.alter(self.source.draw(rng), rng)


def scenario_for(structure: Structure, population: Population, seed: int, forecast: GivenForecast = None) -> Scenario:
    """Set up a day. Mechanisms are told `forecast` or, without one, the drivers' own demand."""
    goal_values(structure, population)
    demand = demand_of(population)
    told: Distribution | Population | None
    if isinstance(forecast, str):
        told = _mistaken(forecast, demand or Resampled(population), structure, seed)
    elif isinstance(forecast, DaySource):
        told = distribution_of(forecast)
    elif forecast is None or isinstance(forecast, Population):
        told = forecast
    else:
        raise CityParkingError(f"forecast must be a Demand or a Population, not {type(forecast).__name__}.")
    return Scenario(structure, population, seed, demand=demand, forecast=told)


def forecast_in_words(forecast: GivenForecast) -> str | None:
    """Say how what mechanisms are told differs from the truth; None if it does not."""
    if forecast is None:
        return None
    return MISTAKES[forecast] if isinstance(forecast, str) else "a given forecast is used"


def mistakes_for(structure: Structure) -> list[str]:
    """Name the mistakes that can be made on a structure. Moving demand about takes coordinates."""
    return [name for name in MISTAKES if name != "shifted" or hasattr(structure, "goals")]


def _mistaken(mistake: str, demand: Distribution, structure: Structure, seed: int) -> Distribution | Population:
    if mistake not in MISTAKES:
        raise unknown("forecast", mistake, MISTAKES)
    if mistake == "another-day":
        return demand.draw(generator(seed, Stream.MISTAKE))
    if mistake == "too-few":
        return _Altered(
            demand, lambda day, rng: subset(day, rng.permutation(len(day))[: round(_SHARE_EXPECTED * len(day))])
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
