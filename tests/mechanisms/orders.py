"""Brute force over the orders of arrival, in plain Python and without the engine."""

from functools import cache

import numpy as np

import cityparking as cp
from cityparking.simulation.scenario import Scenario
from tests.markets import all_distances, best_welfare, values


def price_list(posted, n_slots):
    """Turn fixed prices, prices by goal, or a function of the free slots into one form."""

    @cache
    def shown(free, goal):
        if callable(posted):
            return posted(cp.Arrival(free=np.array(free), time=None, _goal=None, _type=None, _history=None))
        if not isinstance(posted, cp.GoalPrices):
            return posted
        price = np.full(n_slots, np.inf)
        price[posted.slot[posted.goal == goal]] = posted.price[posted.goal == goal]
        return price

    return shown


def worst_ratio(structure, population, mechanism):
    """Give the lowest ratio over all orders, against scipy's optimum, and the mechanism's promise."""
    scenario, chosen, walk = Scenario(structure, population, 0), cp.mechanism(mechanism), all_distances(structure)
    worth, shown = values(walk, population), price_list(chosen.prices(scenario.market(chosen.needs)), structure.n_slots)

    def gain(driver, waiting, free):
        goal = population.goal[driver]
        utility = worth[driver] - shown(free, goal)
        options = [slot for slot, is_free in enumerate(free) if is_free and worth[driver, slot] > 0 <= utility[slot]]
        if not options:
            return least(waiting, free)
        slot = min(options, key=lambda slot: (-utility[slot], walk[goal, slot], slot))
        return worth[driver, slot] + least(waiting, (*free[:slot], False, *free[slot + 1 :]))

    @cache
    def least(waiting, free):
        return min((gain(driver, waiting - {driver}, free) for driver in waiting), default=0.0)

    best, worst = best_welfare(walk, population), least(frozenset(range(len(population))), (True,) * structure.n_slots)
    return worst / best if best else 1.0, scenario.promise(chosen)


def kept_promise(structure, population, mechanism):
    """Assert that the promise, if there is one, holds in every order, and give it."""
    ratio, promise = worst_ratio(structure, population, mechanism)
    assert promise is None or ratio >= promise.ratio - 1e-9
    return promise
