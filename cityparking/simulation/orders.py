"""Orders of arrival: random, as given, or chosen to hurt."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.population import Population, private_numbers
from cityparking.model.valuations import VALUATIONS
from cityparking.support.arrays import Ints
from cityparking.support.checks import indices
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.seeds import Stream, generator

Order: TypeAlias = str | ArrayLike
HARD_ORDERS = ("long-walkers-first", "low-values-first", "goal-by-goal")
ORDERS = ("random", "as-given", *HARD_ORDERS)


def arrival_order(population: Population, order: Order, seed: int, run: int = 0) -> Ints:
    """Give the drivers in order of arrival for one run. Hard orders leave what they do not fix to chance."""
    if not isinstance(order, str):
        given = indices("order", order)
        if not np.array_equal(np.sort(given), np.arange(len(population))):
            raise CityParkingError(f"order must list each of the {len(population):,} drivers once, numbered from 0.")
        return given
    if order not in ORDERS:
        raise unknown("order", order, ORDERS)
    if order == "as-given":
        return np.arange(len(population))
    rng = generator(seed, Stream.ORDER, run)
    shuffled = rng.permutation(len(population))
    if order == "random" or not len(population):
        return shuffled
    # Those who would walk farthest come first, take the near slots, and shut out those who would not.
    fussiness = VALUATIONS[population.valuation].fussiness(private_numbers(population))
    goals = int(population.goal.max()) + 1
    value = np.asarray(population.goal_value)
    keys = {
        "long-walkers-first": [fussiness],
        "low-values-first": [value[population.goal] if value.ndim else np.zeros(len(population))],
        "goal-by-goal": [fussiness, rng.permutation(goals)[population.goal]],
    }[order]
    return shuffled[np.lexsort([key[shuffled] for key in keys])]
