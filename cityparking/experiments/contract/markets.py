"""The small markets on which every mechanism is checked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cityparking.experiments.paper import instances
from cityparking.experiments.paper.instances import ANYWHERE, Instance, on_interval
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.support.arrays import Floats, frozen
from cityparking.support.seeds import Stream, generator

_DRIVERS = 4


def contract_markets(*, departures: bool) -> Iterator[Instance]:
    """Give markets of both valuations, with ties and edge cases. Each has posted prices on its slots."""
    rng = generator(0, Stream.POPULATION)
    for name, structure, population in (*_hard_markets(rng), *_varied_markets(rng)):
        structure.posted_prices = frozen(rng.choice([0.0, 0.5, 2.0], structure.n_slots))
        drivers, kind = population, str(population.valuation)
        if departures:
            arrival, stay = np.floor(4 * rng.random((2, len(drivers))))
            drivers, kind = replace(drivers, arrival=8 + arrival, stay=1 + stay), f"{kind}, with departures"
        yield Instance(f"{name} ({kind})", structure, drivers)


def _hard_markets(rng: np.random.Generator) -> list[Instance]:
    return [
        instances.long_then_short(2),
        instances.long_then_short(2, spread=10),
        *instances.either_end(4),
        *instances.maybe_a_second_wave(2, spread=10),
        instances.four_slots_on_a_line(),
        instances.triangle(_DRIVERS, rng),
        instances.staircase(2, 2),
        on_interval("3 slots on an interval", 3, (3, 1, ANYWHERE), (1, 0, 1), value=[3, 1]),
    ]


def _varied_markets(rng: np.random.Generator) -> Iterator[Instance]:
    table = np.array([[0, 2, 5, np.inf], [3, 2, np.inf, 1], [np.inf] * 4])
    layouts: list[tuple[str, Structure, Floats | float, int]] = [
        ("one goal", Structure.single_goal([4, 1, 6]), 30.0, _DRIVERS),
        ("an interval with a car park", Structure.interval([1, 3, 3, 5], length=6), np.array([12.0, 30.0]), _DRIVERS),
        ("car parks", Structure.car_parks([[1, 4], [5, 2]], capacity=2), 20.0, _DRIVERS + 1),
        ("slots at the door or out of reach", Structure.from_distances(table), np.array([9.0, 20.0, 5.0]), _DRIVERS),
        ("a goal of no value", Structure.interval([1, 2], length=4), np.array([0.0, 15.0]), _DRIVERS),
        ("no drivers", Structure.interval([1, 2], length=4), 10.0, 0),
        ("no slots", Structure.interval([], length=4), 10.0, 2),
    ]
    for name, structure, value, count in layouts:
        goal = np.arange(count) % structure.n_goals
        yield Instance(name, structure, Population.max_distance(goal, rng.integers(1, 7, count), value))
        yield Instance(name, structure, Population.linear_cost(goal, rng.integers(1, 7, count), value))
