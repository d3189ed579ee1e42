"""What mechanisms are told of a day: the truth, a user's forecast, or one that is wrong in a stated way."""

from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from cityparking.city.city import City, as_known_to
from cityparking.model.population import (
    Altered,
    DaySource,
    Distribution,
    Population,
    anyone_cruises,
    are_residents,
    demand_of,
    distribution_of,
)
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure
from cityparking.model.subsets import Resampled, subset
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats, Ints
from cityparking.support.errors import CityParkingError, unknown, warn
from cityparking.support.seeds import Stream, generator

GivenForecast: TypeAlias = DaySource | Population | str | None

_SHARE_EXPECTED = 0.8
_METRES_EAST = 200.0
# Logarithms of the factors by which a patchy forecast is off: one shared by a neighbourhood, and one for each goal.
_PATCH_SIGMA, _PATCH_METRES, _GOAL_SIGMA = 0.8, 250.0, 0.5
_TRUE_OVER_PATCHY = 0.85  # the true number of drivers, as a share of those expected
_WAVES = 200
_UNREACHABLE_SHARE = 0.05
_NEED_A_MAP = ("shifted", "patchy")

MISTAKES = {
    "another-day": "one other day is taken for the truth",
    "too-few": f"{1 - _SHARE_EXPECTED:.0%} too few drivers are expected",
    "shifted": f"demand is expected {_METRES_EAST:.0f} m east of where it is",
    "patchy": "demand is misjudged street by street, as a map without counts misjudges it",
}


def days_of(demand: DaySource | Population) -> DaySource:
    """Give a demand as it is, and for a population, days on which its drivers are drawn again."""
    return DaySource(Resampled(demand)) if isinstance(demand, Population) else demand


def patchy(demand: Distribution, factor: Floats) -> Distribution:
    """Give days with as many drivers, whose goals are weighted by these factors."""
    return Altered(demand, partial(_reweighted, factor, 1.0))


def scenario_for(structure: Structure, population: Population, seed: int, forecast: GivenForecast = None) -> Scenario:
    """Set up a day. Mechanisms are told `forecast` or, without one, the drivers' own demand."""
    goal_values(structure, population)
    structure = as_known_to(population, structure)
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


def warn_of_unreachable_slots(structure: Structure, population: Population) -> None:
    """Say so if drivers without the app cannot reach a good part of the slots."""
    driving = structure.summary()["driving"] if isinstance(structure, City) and anyone_cruises(population) else None
    if driving and (count := driving["unreachable_slots"]) >= _UNREACHABLE_SHARE * structure.n_slots:
        warn(
            f"No road in the map leads a car to {count:,} of the {structure.n_slots:,} slots, so only drivers with "
            "the app can take them. `cityparking inspect` lists them."
        )


def forecast_in_words(forecast: GivenForecast) -> str | None:
    """Say how what mechanisms are told differs from the truth; None if it does not."""
    if forecast is None:
        return None
    return MISTAKES[forecast] if isinstance(forecast, str) else "a given forecast is used"


def mistakes_for(structure: Structure) -> list[str]:
    """Name the mistakes that can be made on a structure. Moving demand about takes coordinates."""
    return [name for name in MISTAKES if name not in _NEED_A_MAP or isinstance(structure, City)]


def _mistaken(mistake: str, demand: Distribution, structure: Structure, seed: int) -> Distribution | Population:
    if mistake not in MISTAKES:
        raise unknown("forecast", mistake, MISTAKES)
    if mistake == "another-day":
        return demand.draw(generator(seed, Stream.MISTAKE))
    if mistake == "too-few":
        return Altered(
            demand, lambda day, rng: subset(day, rng.permutation(len(day))[: round(_SHARE_EXPECTED * len(day))])
        )
    if not isinstance(structure, City):
        raise CityParkingError(
            f"A {mistake} forecast needs a city's geography. Give a Population as the forecast instead."
        )
    doors = structure.goals.get_coordinates().to_numpy()
    if mistake == "patchy":
        return Altered(
            demand, partial(_reweighted, patchy_factors(doors, generator(seed, Stream.MISTAKE, 1)), _TRUE_OVER_PATCHY)
        )
    moved = _goals_to_the_east(doors)
    return Altered(demand, lambda day, _: replace(day, goal=moved[day.goal]))


def patchy_factors(doors: Floats, rng: np.random.Generator) -> Floats:
    """Draw a log-normal factor for each door. Neighbours share much of theirs: it is a sum of random plane waves."""
    directions, phases = rng.normal(0, 1 / _PATCH_METRES, (_WAVES, 2)), rng.uniform(0, 2 * np.pi, _WAVES)
    waves = sum(np.cos((doors * each).sum(axis=1) + phase) for each, phase in zip(directions, phases, strict=True))
    return np.asarray(np.exp(_PATCH_SIGMA * np.sqrt(2 / _WAVES) * waves + rng.normal(0, _GOAL_SIGMA, len(doors))))


def _reweighted(factor: Floats, true_share: float, day: Population, rng: np.random.Generator) -> Population:
    is_resident = are_residents(day)
    if is_resident.all():
        return day
    weight, others = factor[day.goal] * ~is_resident, round((~is_resident).sum() / true_share)
    return subset(day, np.append(np.flatnonzero(is_resident), rng.choice(len(day), others, p=weight / weight.sum())))


def _goals_to_the_east(doors: Floats) -> Ints:
    from scipy.spatial import KDTree

    return np.asarray(KDTree(doors).query(doors + np.array([_METRES_EAST, 0.0]))[1], dtype=np.int64)
