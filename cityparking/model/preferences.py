"""A population on a structure, in the one form that the paper's market and its solvers scan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.population import (
    Population,
    behaviour_of,
    checked_population,
    is_for_other_goals,
    private_numbers,
)
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure, checked_structure, places_of
from cityparking.model.valuations import VALUATIONS, worth_of
from cityparking.support.arrays import Floats, Ints, frozen
from cityparking.support.checks import amounts, one_each
from cityparking.support.compiled import kernel
from cityparking.support.errors import CityParkingError


class Preferences(NamedTuple):
    """Arrays over drivers. A slot has its `worth_of` up to `reach` metres, and none beyond."""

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
    checked_population(population)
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
    if is_for_other_goals(population, places_of(structure).doors):
        raise CityParkingError(
            "The population was drawn for a city with other goals. Load the same city, with the same options."
        )
    if places_of(structure).is_for_days_only and len(population) and not population.has_departures:
        raise CityParkingError(
            "Some slots of this city are closed at rules.hour, so it serves only days with departures. "
            "Build it without rules.keep_closed, or use `cityparking day`."
        )
    return np.full(structure.n_goals, value)


def preferences(structure: Structure, population: Population) -> Preferences:
    """Spell out what each driver gains from a slot."""
    value = goal_values(structure, population)[population.goal]
    if population.own_value is not None:
        value = np.array(population.own_value)
    behaviour, private = behaviour_of(population), private_numbers(population)
    if population.cost_per_metre is not None:
        private = behaviour.felt(private, population.regular)
    cost, reach = VALUATIONS[population.valuation].cost_and_reach(value, private)
    reach = np.minimum(reach, behaviour.longest_walk)
    return Preferences(np.array(population.goal), value, cost, np.where(value > 0, reach, -1.0))


def rows_for(structure: Structure, *crowds: Preferences) -> Rows:
    """Give rows that hold every slot worth something to any of these drivers."""
    reach = np.full(structure.n_goals, -1.0)
    for drivers in crowds:
        np.maximum.at(reach, drivers.goal, drivers.reach)
    return places_of(structure).rows.covering(reach)


def checked_goal_value(given: ArrayLike, structure: Structure) -> Floats | float:
    """Check one goal value for all the goals, or one for each."""
    if np.ndim(given) == 0:
        return float(amounts("goal_value", given, ndim=0))
    values = amounts("goal_value", given)
    one_each("goal_value", values, structure.n_goals, "goals")
    return frozen(values)


@kernel
def row_ends(rows: Rows, drivers: Preferences) -> Ints:
    """Give, for each driver, where the places that are worth something to her end in her goal's row."""
    end = np.empty(len(drivers.goal), np.int64)
    for driver, goal in enumerate(drivers.goal):
        low, high = rows.start[goal], rows.start[goal + 1]
        while low < high:
            middle = (low + high) // 2
            walk = rows.distance[middle]
            if walk <= drivers.reach[driver] and worth_of(drivers.value[driver], drivers.cost[driver], walk) > 0:
                low = middle + 1
            else:
                high = middle
        end[driver] = low
    return end


@kernel
def walks_to(rows: Rows, goal: Ints, place: Ints) -> Floats:
    """Give the metres from each goal to its place: NaN for place -1, and `inf` for one beyond the row."""
    walk = np.full(len(goal), np.nan)
    for driver in range(len(goal)):
        if place[driver] >= 0:
            at, end = rows.start[goal[driver]], rows.start[goal[driver] + 1]
            while at < end and rows.place[at] != place[driver]:
                at += 1
            walk[driver] = rows.distance[at] if at < end else np.inf
    return walk
