"""Small generated markets, and plain references to judge the package by."""

from dataclasses import replace
from typing import NamedTuple

import numba
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import cityparking as cp
from cityparking.model.behaviour import Behaviour
from cityparking.model.population import behaviour_of
from cityparking.model.structure import places_of
from cityparking.model.tastes import extra_walk, tastes_of


class Case(NamedTuple):
    distances: np.ndarray
    structure: cp.Structure
    population: cp.Population


@st.composite
def markets(draw, valuation=None, *, most_slots=7, most_drivers=7, most_goals=3, equal_values=False):
    """Markets full of ties, zero distances, car parks and unreachable slots; some have no slot or no driver."""
    valuation = valuation or draw(st.sampled_from(["max-distance", "linear-cost"]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    goals, slots, drivers = (
        rng.integers(1, most_goals + 1),
        rng.integers(most_slots + 1),
        rng.integers(most_drivers + 1),
    )
    noise = rng.choice([0.0, 0.0, 1.0])
    distances = rng.integers(0, 7, (goals, slots)) + noise * rng.random((goals, slots))
    distances[rng.random(distances.shape) < 0.12] = np.inf
    for slot in np.flatnonzero(rng.random(slots) < 0.3):
        distances[:, slot] = distances[:, slot - 1]
    goal = rng.integers(goals, size=drivers)
    value = 12.0 if equal_values or rng.random() < 0.3 else rng.choice([0.0, 3.0, 6.0, 12.0, 12.0, 30.0], goals)
    private = rng.integers(0, 7, drivers) + rng.choice([0.0, 1.0]) * rng.random(drivers)
    build = cp.Population.max_distance if valuation == "max-distance" else cp.Population.linear_cost
    return Case(distances, cp.Structure.from_distances(distances), build(goal, private, value))


def with_behaviour(population, rng):
    """The same drivers on a day with departures, with values, tastes and a heed of prices of their own."""
    count = len(population)
    has_tastes = population.max_walk is None
    behaviour = Behaviour(
        rng.choice([0.0, 0.5, 2.0]) * has_tastes,
        rng.choice([0.125, 0.5, 1.0]),
        rng.choice([4.0, np.inf]) if has_tastes else np.inf,
    )
    times = {"arrival": rng.integers(0, 8, count) / 2, "stay": rng.integers(1, 5, count) / 2}
    own = {"own_value": rng.choice([0.0, 5.0, 20.0, 60.0], count), "taste": rng.integers(2**30, size=count)}
    return replace(population, **times, **own, _behaviour=behaviour)


@numba.njit
def _extra_walks(tastes, drivers, places):
    extra = np.empty((drivers, len(places)))
    for driver, slot in np.ndindex(extra.shape):
        extra[driver, slot] = extra_walk(tastes, driver, places[slot])
    return extra


def own_values(structure, population):
    """As `values`, for the drivers of a real day."""
    walk, tastes = all_distances(structure)[population.goal], tastes_of(structure, population)
    if population.max_walk is not None:
        return np.where(walk <= population.max_walk[:, None], population.own_value[:, None], 0.0)
    extra = _extra_walks(tastes, len(population), places_of(structure).of_slot)
    near = np.isfinite(walk) & (walk <= behaviour_of(population).longest_walk)
    felt = np.where(near, walk, 0) + extra
    return np.where(near, population.own_value[:, None] - population.cost_per_metre[:, None] * felt, 0).clip(0)


def values(distances, population):
    """Drivers by slots: what each slot is worth to each driver, and 0 where it is of no use."""
    walk = np.asarray(distances, dtype=float)[population.goal]
    value = np.broadcast_to(population.goal_value, len(distances))[population.goal][:, None]
    reachable = np.isfinite(walk)
    if population.max_walk is not None:
        return np.where(reachable & (walk <= population.max_walk[:, None]), value, 0.0)
    return np.where(reachable, value - population.cost_per_metre[:, None] * np.where(reachable, walk, 0), 0).clip(0)


def best_welfare(distances, population):
    worth = values(distances, population)
    return worth[linear_sum_assignment(worth, maximize=True)].sum()


def all_distances(structure):
    return np.array([structure.distances_from(goal) for goal in range(structure.n_goals)])


def days_given_to(monkeypatch, module, function):
    """Watch a function, and give the set that gains a fingerprint of each day in the lists that it is handed."""
    seen, watched = set(), getattr(module, function)

    def watching(*arguments):
        days = [each for given in arguments if isinstance(given, list) for each in given]
        seen.update(day.cost_per_metre.tobytes() for day in days if isinstance(day, cp.Population))
        return watched(*arguments)

    monkeypatch.setattr(module, function, watching)
    return seen
