"""Large markets on a network are solved by bundles of places. Here small ones are, so that scipy can judge them."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.model import preferences as preferences_module
from cityparking.model.bundles import BundleRows
from cityparking.model.network import Anchors, Network
from cityparking.model.places import Places
from cityparking.model.preferences import preferences, rows_to_solve
from cityparking.model.structure import places_of
from cityparking.solvers.halves import halves_of
from cityparking.support import threads
from tests.markets import best_welfare

VALUATIONS = ["linear-cost", "max-distance"]


@contextmanager
def by_bundles():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(preferences_module, "_MANY_DRIVERS", 0)
        patch.setattr(preferences_module, "_VERY_MANY_DRIVERS", 0)
        yield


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
def test_the_optimum_equals_scipys_and_has_the_prices_that_rows_of_places_give(seed, valuation):
    structure, population = town(seed, valuation)
    plain, distances = cp.optimum(structure, population), distances_by_scipy(structure)
    with by_bundles():
        best = cp.optimum(structure, population)
    parked = best.slot >= 0
    assert best.welfare == pytest.approx(best_welfare(distances, population), rel=1e-11, abs=0)
    assert best.walk[parked].tolist() == distances[population.goal[parked], best.slot[parked]].tolist()
    assert best.prices == pytest.approx(plain.prices, abs=1e-10)
    assert cp.check_optimum(best) <= 1e-11


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from(VALUATIONS))
def test_neither_longer_rows_nor_the_number_of_cores_change_the_allocation(seed, valuation):
    structure, population = town(seed, valuation)
    with by_bundles(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "worker_count", lambda workers=None: 2)
        first = cp.optimum(structure, population)
        places_of(structure).bundles.covering(np.full(structure.n_goals, 1000.0))
        patch.setattr(threads, "worker_count", lambda workers=None: 1)
        again = cp.optimum(structure, population)
    assert (again.slot.tolist(), again.prices.tolist()) == (first.slot.tolist(), first.prices.tolist())


def test_a_real_town_is_cut_into_halves_that_share_no_bundle(helsinki):
    population = cp.Demand(helsinki, drivers=6000, cost_per_metre=0.05).sample(0)
    drivers = preferences(helsinki, population)
    rows = rows_to_solve(helsinki, drivers)
    assert isinstance(rows, BundleRows)
    parts, wanted = halves_of(rows, drivers), []
    for half in parts[:2]:
        near = [helsinki.distances_from(drivers.goal[each]) <= drivers.reach[each] for each in half[::10]]
        wanted.append(set(rows.layout.lane[places_of(helsinki).of_slot[np.any(near, axis=0)]] // 8))
    assert sorted(np.concatenate(parts)) == list(range(6000))
    assert min(map(len, wanted)) > 20
    assert not wanted[0] & wanted[1]
    assert cp.check_optimum(cp.optimum(helsinki, population)) <= 1e-11


def test_half_share_posts_the_same_prices_however_large_markets_are_solved(helsinki):
    day, mechanism = cp.Demand(helsinki, drivers=2000).sample(0), "half-share(days=1)"
    with by_bundles():
        prices = cp.simulate(helsinki, day, mechanism).prices
    assert prices.tolist() == cp.simulate(helsinki, day, mechanism).prices.tolist()


def test_a_driver_who_would_walk_without_end_is_served_from_rows_of_places():
    structure, population = town(0, "linear-cost")
    tireless = cp.Population.linear_cost(population.goal, np.append(0.0, population.cost_per_metre[1:]), 10)
    with by_bundles():
        assert isinstance(rows_to_solve(structure, preferences(structure, population)), BundleRows)
        welfare = cp.optimum(structure, tireless).welfare
    assert welfare == pytest.approx(best_welfare(distances_by_scipy(structure), tireless), rel=1e-11)
