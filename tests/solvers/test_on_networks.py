"""The optimum on small networks, where scipy can judge it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.model.network import Anchors, Network
from cityparking.model.places import Places
from cityparking.model.structure import places_of
from cityparking.support import threads
from tests.markets import best_welfare

VALUATIONS = ["linear-cost", "max-distance"]


def town(seed, valuation):
    """A long, thin network with loops, parallel edges, gaps, crowded edges, car parks and many ties."""
    rng = np.random.default_rng(seed)
    edges, places, goals, drivers = rng.integers(1, [60, 300, 40, 400])
    u = np.sort(rng.integers(edges // 2 + 1, size=edges))
    v, length = u + rng.integers(0, 3, edges), rng.choice([0.0, 5, 20, 20, 90], edges)

    def anchored(count):
        edge = rng.choice(edges, count, p=rng.dirichlet(np.full(edges, 0.7)))
        return Anchors(edge, length[edge] * rng.integers(0, 17, count) / 16, rng.choice([0.0, 0, 0, 3.5], count))

    network = Network(u, v, length, anchored(places), anchored(goals))
    capacity = rng.choice([1, 6], places, p=[0.95, 0.05])
    structure = cp.Structure(
        Places(network, capacity, np.zeros(capacity.sum())), np.repeat(np.arange(places), capacity)
    )
    goal, value = rng.integers(goals, size=drivers), rng.choice([0.0, 4, 10, 10], goals) if seed % 2 else 10.0
    reach = rng.choice([10, 25, 60], drivers) + rng.choice([0, 20]) * rng.random(drivers)
    if valuation == "linear-cost":
        return structure, cp.Population.linear_cost(goal, 10 / reach, value)
    return structure, cp.Population.max_distance(goal, reach, value)


def distances_by_scipy(structure):
    places = places_of(structure)
    return np.array([places.distances.by_other_means(g, np.inf) for g in range(structure.n_goals)])[:, places.of_slot]


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.sampled_from(VALUATIONS))
def test_the_optimum_equals_scipys(seed, valuation):
    structure, population = town(seed, valuation)
    best, distances = cp.optimum(structure, population), distances_by_scipy(structure)
    parked = best.slot >= 0
    assert best.welfare == pytest.approx(best_welfare(distances, population), rel=1e-11, abs=0)
    assert best.walk[parked].tolist() == distances[population.goal[parked], best.slot[parked]].tolist()
    assert cp.check_optimum(best) <= 1e-11


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from(VALUATIONS))
def test_neither_longer_rows_nor_the_number_of_cores_change_the_allocation(seed, valuation):
    structure, population = town(seed, valuation)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "worker_count", lambda workers=None: 2)
        first = cp.optimum(structure, population)
        places_of(structure).rows.covering(np.full(structure.n_goals, 1000.0))
        patch.setattr(threads, "worker_count", lambda workers=None: 1)
        again = cp.optimum(structure, population)
    assert (again.slot.tolist(), again.prices.tolist()) == (first.slot.tolist(), first.prices.tolist())


def test_a_driver_who_would_walk_without_end_is_served():
    structure, population = town(0, "linear-cost")
    tireless = cp.Population.linear_cost(population.goal, np.append(0.0, population.cost_per_metre[1:]), 10)
    welfare = cp.optimum(structure, tireless).welfare
    assert welfare == pytest.approx(best_welfare(distances_by_scipy(structure), tireless), rel=1e-11)
