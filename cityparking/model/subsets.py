"""Picking, ordering and grouping the drivers of a population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cityparking.model.population import (
    Distribution,
    Population,
    are_residents,
    behaviour_of,
    columns_of,
    private_numbers,
)
from cityparking.support.arrays import Ints, seats_for

_OF_THE_PAPERS_DRIVER = {"regular": True, "pays": True, "has_app": True, "overstays": False, "resident": False}


def subset(population: Population, drivers: Ints) -> Population:
    """Give these drivers, in this order, with no trace of the others or of their demand."""
    columns: dict[str, Any] = {name: array[drivers] for name, array in columns_of(population).items()}
    return Population(goal_value=population.goal_value, **columns, _behaviour=behaviour_of(population))


def without_residents(population: Population) -> Population:
    """Give the drivers who come from elsewhere."""
    is_resident = are_residents(population)
    return subset(population, np.flatnonzero(~is_resident)) if is_resident.any() else population


def joined(parts: Sequence[Population]) -> Population:
    """Give the drivers of several days' parts, in order. They share all that the first part's drivers share."""
    columns = list(map(columns_of, parts))
    names = {name: None for each in columns for name in each}
    whole: dict[str, Any] = {
        name: np.concatenate(
            [own[name] if name in own else _unsaid(part, name) for part, own in zip(parts, columns, strict=True)]
        )
        for name in names
    }
    return replace(parts[0], **whole)


def _unsaid(drivers: Population, name: str) -> NDArray[Any]:
    """Give the column that means the same as having none."""
    if name == "own_value":
        value = np.asarray(drivers.goal_value)
        return value[drivers.goal] if value.ndim else np.full(len(drivers), value)
    if name == "taste":
        return np.arange(len(drivers))
    return np.full(len(drivers), "other" if name == "purpose" else _OF_THE_PAPERS_DRIVER[name])


def in_both(before: Population, after: Population) -> tuple[Ints, Ints]:
    """Give the numbers, on each of two days, of the drivers who come on both. Those of a goal keep their order."""
    if np.array_equal(before.goal, after.goal):
        return np.arange(len(before)), np.arange(len(after))
    # Each goal gets a run of numbers, and its drivers take them in turn.
    first = (len(before) + len(after)) * np.arange(np.append(before.goal, after.goal).max() + 1)
    _, earlier, later = np.intersect1d(
        seats_for(before.goal, first), seats_for(after.goal, first), assume_unique=True, return_indices=True
    )
    return earlier, later


def canonical_order(population: Population) -> Ints:
    """Sort by goal, then private number: an order that says nothing of the order given."""
    columns = list(columns_of(population).values())
    goal, private = columns[:2]
    order = np.argsort(private)
    order = order[np.argsort(goal[order], kind="stable")]
    has_ties = ((goal[order][1:] == goal[order][:-1]) & (private[order][1:] == private[order][:-1])).any()
    return (np.lexsort(columns[::-1]) if has_ties else order).astype(np.int64)


def drivers_by_type(population: Population) -> dict[tuple[int, float], list[int]]:
    """Group the drivers whom no mechanism can tell apart, by their goal and private number."""
    types = zip(population.goal.tolist(), private_numbers(population).tolist(), strict=True)
    groups: dict[tuple[int, float], list[int]] = {}
    for driver, her_type in enumerate(types):
        groups.setdefault(her_type, []).append(driver)
    return groups


@dataclass(frozen=True, eq=False)
class Resampled(Distribution):
    """Days like one known day: its drivers, drawn again with replacement."""

    day: Population

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw as many drivers as that day has."""
        drivers = canonical_order(self.day)
        return subset(self.day, rng.choice(drivers, size=len(drivers)))
