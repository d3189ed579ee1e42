"""The paper's instances. In each, the drivers are listed in the order that hurts."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.support.checks import amounts

ANYWHERE = np.inf


class Instance(NamedTuple):
    """A market, and what a table calls it."""

    name: str
    structure: Structure
    population: Population


def waves(*groups: tuple[int, int, float], value: ArrayLike = 1.0) -> Population:
    """Build MaxDistance drivers from groups of (how many, goal, longest walk)."""
    count, goal, walk = zip(*groups, strict=True)
    return Population.max_distance(np.repeat(goal, count), np.repeat(walk, count), value)


def on_interval(name: str, slots: int, *groups: tuple[int, int, float], value: ArrayLike = 1.0) -> Instance:
    """Put drivers on an interval with a slot at every metre, so that a walk of w reaches w slots."""
    return Instance(name, Structure.interval(np.arange(1, slots + 1), length=slots + 1), waves(*groups, value=value))


def long_then_short(slots: int, spread: float = 1.0) -> Instance:
    """Drivers who would walk anywhere take the near half, and shut out others whose value is `spread` times theirs."""
    structure = Structure.line(slots=np.arange(1, slots + 1), goals=[0, 0])
    drivers = waves((slots // 2, 0, ANYWHERE), (slots // 2, 1, slots // 2), value=[1.0, spread])
    return Instance(f"long walkers, then short ones; α = {spread:g}", structure, drivers)


def either_end(slots: int) -> list[Instance]:
    """Proposition 10, equal values: half may park anywhere, and the rest want one end, but nobody knows which."""
    name, half = f"{slots} slots: long walkers, then short ones for either end", slots // 2
    return [on_interval(name, slots, (half, 0, ANYWHERE), (half, goal, half)) for goal in (0, 1)]


def maybe_a_second_wave(slots: int, spread: float) -> list[Instance]:
    """Proposition 10, unequal values: low values could fill the interval, and high ones may or may not follow."""
    name = f"{slots} slots: low values, then perhaps high; α = {spread:g}"
    return [
        on_interval(name, slots, (slots, 1, ANYWHERE), (later, 0, ANYWHERE), value=[spread, 1]) for later in (0, slots)
    ]


def owners_return(slots: int, spread: float, wanted: ArrayLike) -> Instance:
    """Proposition 12: low values come for any slot, and then a high value for each `wanted` slot and no other."""
    position = np.arange(1, slots + 1)
    owners = [(1, int(slot) + 1, 0.0) for slot in np.asarray(wanted)]
    return Instance(
        f"{slots} low values, then high ones for their slots; α = {spread:g}",
        Structure.line(slots=position, goals=[0, *position]),
        waves((slots, 0, ANYWHERE), *owners, value=[1.0] + [spread] * slots),
    )


def four_slots_on_a_line() -> Instance:
    """Proposition 15."""
    drivers = waves((1, 0, 1), (1, 0, 8), (2, 1, 1), (1, 1, 8), value=[2, 1])
    return Instance("4 slots and 5 drivers on a line", Structure.line(slots=[1, 5, 6, 8], goals=[4, 7]), drivers)


def nearly_equal_values(slots: int, gap: float) -> Instance:
    """Proposition 16: slightly higher values come first, and take the cheaper slots that only the others need."""
    name, half = f"{slots} slots on an interval; α = {1 + gap:g}", slots // 2
    return on_interval(name, slots, (half, 0, ANYWHERE), (half, 1, half), value=[1 + gap, 1])


def triangle(size: int, rng: np.random.Generator | None = None) -> Instance:
    """Karp's triangle, by Lemma 2: each driver accepts what the last one did, less one slot.

    That slot is chosen at random or, without `rng`, is the last one, so that taking the first free slot does worst.
    """
    last_driver = np.arange(size)[::-1] if rng is None else rng.permutation(size)
    return Instance(f"Karp's triangle of {size}", *embed_bipartite(np.arange(size)[:, None] <= last_driver))


def staircase(car_parks: int, size: int) -> Instance:
    """Build the counterexample to Theorem 18: a carful for each car park in a row, those who reach farthest first."""
    distance = np.arange(1, car_parks + 1)
    drivers = waves(*((size, 0, float(walk)) for walk in distance[::-1]))
    name = f"{car_parks} car parks of {size} in a row, long walkers first"
    return Instance(name, Structure.car_parks([distance], capacity=size), drivers)


def scattered(name: str, structure: Structure, rng: np.random.Generator, *, linear_cost: bool = False) -> Instance:
    """Draw a fifth more drivers than slots, with unequal goal values, on a structure some 100 m across."""
    count, value = structure.n_slots * 6 // 5, rng.uniform(5, 15, structure.n_goals)
    goal = rng.integers(structure.n_goals, size=count)
    if linear_cost:
        drivers = Population.linear_cost(goal, rng.uniform(0.02, 0.4, count), value)
    else:
        drivers = Population.max_distance(goal, 100 * rng.random(count) ** 2, value)
    return Instance(f"{count} random drivers, {name}; worst order found", structure, drivers)


def street_grid(side: int, slots_per_edge: int, goals: int, rng: np.random.Generator) -> Structure:
    """Scatter slots and goals along a square grid of 25 m streets with `side` junctions each way."""
    import networkx as nx

    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, 25.0, "length")
    edges: list[tuple[Hashable, Hashable]] = list(graph.edges)
    return Structure.along_graph(
        graph,
        slots=[(u, v, metres) for u, v in edges for metres in rng.uniform(0, 25, slots_per_edge)],
        goals=[(*edges[int(edge)], rng.uniform(0, 25)) for edge in rng.integers(len(edges), size=goals)],
    )


def embed_bipartite(drivers_by_slots: Any) -> tuple[Structure, Population]:
    """Build a market of equal values in which each driver accepts exactly her neighbours in a bipartite graph.

    The slots are the corners of a simplex with sides of 1 m, and driver i's own goal, number i, is the centre of her
    neighbours. They lie nearer to it than √½ m, which is her longest walk, and all other corners lie farther.

    Args:
        drivers_by_slots: A table, dense or sparse, that is above 0 where a driver and a slot are neighbours.
    """
    dense = drivers_by_slots.toarray() if hasattr(drivers_by_slots, "toarray") else drivers_by_slots
    neighbours = amounts("drivers_by_slots", dense, ndim=2) > 0
    # A driver without neighbours gets a corner of her own, 1 m from every slot.
    degree = np.maximum(neighbours.sum(axis=1, keepdims=True), 1)
    distances = np.sqrt((degree + np.where(neighbours, -1, 1)) / (2 * degree))
    return Structure.from_distances(distances), Population.max_distance(np.arange(len(neighbours)), np.sqrt(0.5))
