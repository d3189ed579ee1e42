"""Picking, ordering and grouping the drivers of a population."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cityparking.model.population import Distribution, Population, behaviour_of, columns_of, private_numbers
from cityparking.support.arrays import Ints


def subset(population: Population, drivers: Ints) -> Population:
    """Give these drivers, in this order, with no trace of the others or of their demand."""
    columns: dict[str, Any] = {name: array[drivers] for name, array in columns_of(population).items()}
    return Population(goal_value=population.goal_value, **columns, _behaviour=behaviour_of(population))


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
