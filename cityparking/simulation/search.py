"""The adversary: a search for the order of arrival that hurts a mechanism most."""

import math
from collections.abc import Iterator

import numpy as np

from cityparking.mechanisms import catalogue
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, checked_population, demand_of
from cityparking.model.structure import Structure
from cityparking.model.subsets import drivers_by_type
from cityparking.simulation.orders import HARD_ORDERS, arrival_order
from cityparking.simulation.runner import Runner, required_runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_RUNS
from cityparking.support.progress import task
from cityparking.support.seeds import Stream, generator

_MOST_EXHAUSTIVE_RUNS = 6_000  # all orders of seven drivers, or of six against a randomised mechanism
_PRACTICE_DRAWS = 8
_FRESH_DRAWS = 32


def worst_order(
    structure: Structure, population: Population, mechanism: catalogue.Named, *, steps: int = 500, seed: int = 0
) -> Outcome:
    """Search for the order of arrival with the least welfare, and give its outcome; the order is its `order`.

    Every order is tried for up to seven drivers (six against a randomised mechanism), and for more if some are alike.
    Otherwise a local search starts from the worst of several hard orders, and the true worst may be lower still.

    The adversary never sees a randomised mechanism's draws. It picks the order by the mean over practice draws, and
    the outcome is a typical fresh one: of 32 new draws, the lowest that reaches their mean.

    Args:
        structure: A city or a structure.
        population: The drivers, who park for the whole day.
        mechanism: A name from the catalogue, or a `Mechanism`.
        steps: How many orders the local search tries.
        seed: Fixes the search and the mechanism's draws.
    """
    scenario = Scenario(structure, checked_population(population), seed, demand=demand_of(population))
    chosen = catalogue.mechanism(mechanism)
    if population.has_departures:
        raise CityParkingError("These drivers come by the clock: search on population.without_departures() instead.")
    return search_orders(required_runner(scenario, chosen), steps=steps)


def search_orders(runner: Runner, *, steps: int) -> Outcome:
    """Give the outcome of the worst order found; for a randomised mechanism, a typical one on a fresh draw."""
    order = Adversary(runner).hardest_order(whole("steps", steps, most=MOST_RUNS))
    if not runner.randomised:
        return runner.run(order)
    outcomes = sorted(runner.runs([order] * _FRESH_DRAWS), key=lambda outcome: outcome.welfare)
    mean = min(float(np.mean([outcome.welfare for outcome in outcomes])), outcomes[-1].welfare)
    return next(outcome for outcome in outcomes if outcome.welfare >= mean)


class Adversary:
    """Knows the mechanism and every driver, but not the random draws on which the mechanism is judged."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._population = runner, runner.scenario.population
        # Practice draws are numbered beyond every run that a comparison can make.
        self._practice = range(MOST_RUNS, MOST_RUNS + _PRACTICE_DRAWS) if runner.randomised else range(1)
        self._boards = [runner.posted(run) for run in self._practice] if runner.compiled else []

    def hardest_order(self, steps: int) -> Ints:
        """Try every order if there are few, and otherwise search locally for this many steps."""
        count = _count_orders(self._population)
        if count > max(steps, _MOST_EXHAUSTIVE_RUNS // len(self._practice)):
            return self._descend(steps)
        least, hardest = np.inf, np.empty(0, np.int64)
        with task(f"Trying every order on {self._runner.name}", round(count)) as advance:
            for order in every_order(self._population):
                if (welfare := self._values(order).sum()) < least:
                    least, hardest = welfare, order
                advance(1)
        return hardest

    def _values(self, order: Ints) -> Floats:
        """Give what each driver gains in this order, as a mean over the practice draws."""
        runner = self._runner
        if runner.compiled:
            outcomes = [runner.scenario.engine.run(board, order, name=runner.name) for board in self._boards]
        else:
            outcomes = [runner.run(order, run) for run in self._practice]
        return np.asarray(np.mean([outcome.value for outcome in outcomes], axis=0))

    def _descend(self, steps: int) -> Ints:
        """Keep each random move that does not raise welfare; level moves cross the many plateaus."""
        population, starts = self._population, _starting_orders(self._runner.scenario)
        rng = generator(self._runner.scenario.seed, Stream.SEARCH)
        order, value = min(((start, self._values(start)) for start in starts), key=lambda tried: tried[1].sum())
        with task(f"Searching for {self._runner.name}'s worst order", steps) as advance:
            for _ in range(steps):
                moved = _move(order, population.goal, value, rng)
                if (after := self._values(moved)).sum() <= value.sum():
                    order, value = moved, after
                advance(1)
        return order


def _starting_orders(scenario: Scenario) -> list[Ints]:
    """Give the named orders, and some that the optimum suggests: its prices show whose slots are scarce."""
    named = [arrival_order(scenario.population, name, scenario.seed) for name in (*HARD_ORDERS, "random", "as-given")]
    best, long_first = scenario.optimum, named[0]
    utility, scarcity = best.value - best.paid, np.where(best.slot >= 0, best.paid, np.inf)
    keys = (utility, -utility, scarcity, best.value)
    return named + [long_first[np.argsort(key[long_first], kind="stable")] for key in keys]


def _move(order: Ints, goal: Ints, value: Floats, rng: np.random.Generator) -> Ints:
    """Send some drivers to the front or the back: any, those who gain most, or those of a few goals."""
    kind, count = rng.integers(3), len(order)
    if kind == 0:
        first_to_move = rng.random(count)
    elif kind == 1:
        first_to_move = -value[order] * rng.random(count)
    else:
        first_to_move = rng.random(goal.max() + 1)[goal[order]]
    moving = np.zeros(count, np.bool_)
    moving[np.argsort(first_to_move, kind="stable")[: round((count / 2) ** rng.random())]] = True
    parts = (order[~moving], order[moving])
    return np.concatenate(parts if kind == 1 or rng.random() < 0.5 else parts[::-1])


def _count_orders(population: Population) -> float:
    """Count the orders that differ in more than who is who among equals; `inf` if they are past counting."""
    groups = drivers_by_type(population).values()
    logarithm = math.lgamma(len(population) + 1) - sum(math.lgamma(len(group) + 1) for group in groups)
    return round(math.exp(logarithm)) if logarithm < 30 else math.inf


def every_order(population: Population) -> Iterator[Ints]:
    """Give each order of arrival once, taking drivers of one type as one, in lexicographic order of the types."""
    groups = drivers_by_type(population).values()
    drivers = np.array([driver for group in groups for driver in group], dtype=np.int64)
    turn = [number for number, group in enumerate(groups) for _ in group]
    while True:
        order = np.empty_like(drivers)
        order[np.argsort(turn, kind="stable")] = drivers
        yield order
        rise = next((at for at in reversed(range(len(turn) - 1)) if turn[at] < turn[at + 1]), None)
        if rise is None:
            return
        above = next(at for at in reversed(range(len(turn))) if turn[at] > turn[rise])
        turn[rise], turn[above] = turn[above], turn[rise]
        turn[rise + 1 :] = turn[:rise:-1]
