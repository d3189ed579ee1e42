"""A population on a structure, in the one form that the engine and the solvers scan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.population import Population
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure, checked_structure
from cityparking.support.arrays import Floats, Ints, frozen
from cityparking.support.checks import amounts, one_each
from cityparking.support.errors import CityParkingError


class Preferences(NamedTuple):
    """Arrays over drivers. A slot is worth `value - cost * walk` up to `reach` metres, and nothing beyond."""

    goal: Ints
    value: Floats
    cost: Floats
    reach: Floats

    def take(self, drivers: Ints) -> "Preferences":
        """Give these drivers' preferences, in this order."""
        return Preferences(self.goal[drivers], self.value[drivers], self.cost[drivers], self.reach[drivers])


def goal_values(structure: Structure, population: Population) -> Floats:
    """Give the value of every goal, after checking that the population belongs on this structure."""
    checked_structure(structure)
    if not isinstance(population, Population):
        raise CityParkingError(f"Expected a Population, not {type(population).__name__}. See Demand.sample.")
    value = np.asarray(population.goal_value, dtype=np.float64)
    if len(population) and population.goal.max() >= structure.n_goals:
        raise CityParkingError(
            f"A driver goes to goal {population.goal.max()}, but there are only {structure.n_goals:,} goals, "
            "numbered from 0. Use the city that the population was made for."
        )
    if value.ndim and len(value) != structure.n_goals:
        raise CityParkingError(
            f"goal_value has {len(value):,} entries for {structure.n_goals:,} goals. "
            "Give one for each goal, or one number for all."
        )
    if population._goals_id not in {None, getattr(structure, "_goals_id", population._goals_id)}:
        raise CityParkingError(
            "The population was drawn for a city with other goals. Load the same city, with the same options."
        )
    return np.full(structure.n_goals, value)


def preferences(structure: Structure, population: Population) -> Preferences:
    """Spell out what each driver gains from a slot."""
    value = goal_values(structure, population)[population.goal]
    if population.cost_per_metre is None:
        cost, reach = np.zeros(len(value)), np.array(population.max_walk)
    else:
        cost = np.array(population.cost_per_metre)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            reach = value / cost * (1 + 1e-12)  # rounding must not cut off a slot that is still worth something
    return Preferences(np.array(population.goal), value, cost, np.where(value > 0, reach, -1.0))


def rows_for(structure: Structure, *crowds: Preferences) -> Rows:
    """Give rows that hold every slot worth something to any of these drivers."""
    reach = np.full(structure.n_goals, -1.0)
    for drivers in crowds:
        np.maximum.at(reach, drivers.goal, drivers.reach)
    return structure._rows.covering(reach)


def checked_goal_value(given: ArrayLike, structure: Structure) -> Floats | float:
    """Check one goal value for all the goals, or one for each."""
    if np.ndim(given) == 0:
        return float(amounts("goal_value", given, ndim=0))
    values = amounts("goal_value", given)
    one_each("goal_value", values, structure.n_goals, "goals")
    return frozen(values)
