from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import cityparking as cp
from tests.markets import all_distances, best_welfare, markets, values


def assert_optimal(distances, structure, population):
    best = cp.optimum(structure, population)
    assert best.welfare == pytest.approx(best_welfare(distances, population), rel=1e-11, abs=0)
    assert cp.check_optimum(best) <= 1e-11
    return best


@settings(max_examples=600)
@given(markets())
def test_small_markets_equal_scipy(case):
    assert_optimal(*case)


@settings(max_examples=150)
@given(markets(most_slots=250, most_drivers=250, most_goals=30))
def test_markets_beyond_a_shortlist_equal_scipy(case):
    assert_optimal(*case)


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
@pytest.mark.parametrize("crowding", [0.5, 1, 3])
@pytest.mark.parametrize("classes", [None, 3])
@pytest.mark.parametrize("capacity", [1, 40])
def test_clustered_demand_on_a_plane_equals_scipy(valuation, crowding, classes, capacity):
    rng = np.random.default_rng(capacity)
    lots, doors = rng.integers(0, 160, (600 // capacity, 2)) * 5.0, rng.normal(400, 120, (90, 2)).round(-1)
    structure = cp.Structure.car_parks(np.abs(doors[:, None] - lots).sum(axis=2), capacity=capacity)
    goal = rng.integers(90, size=int(600 * crowding))
    spread = rng.choice([0.6, 1, 2], len(goal)) if classes else rng.lognormal(0, 0.4, len(goal))
    if valuation == "linear-cost":
        population = cp.Population.linear_cost(goal, 0.02 * spread, 10)
    else:
        population = cp.Population.max_distance(
            goal, 150 * spread, rng.choice([1, 2, 5], 90) if classes else rng.random(90)
        )
    assert_optimal(all_distances(structure), structure, population)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_money_does_not_matter(scale):
    rng = np.random.default_rng(0)
    distances = rng.random((20, 120)) * 500
    population = cp.Population.linear_cost(rng.integers(20, size=150), scale * rng.random(150) / 10, 10 * scale)
    assert_optimal(distances, cp.Structure.from_distances(distances), population)


@given(markets())
def test_prices_are_the_lowest_that_certify(case):
    """The lowest price of a slot is what one more copy of it would add to welfare."""
    best = cp.optimum(case.structure, case.population)
    for slot, price in enumerate(best.prices):
        with_copy = np.column_stack((case.distances, case.distances[:, slot]))
        assert price == pytest.approx(best_welfare(with_copy, case.population) - best.welfare, abs=1e-9)


@pytest.mark.parametrize(("valuation", "goal_value"), [("linear-cost", "equal"), ("max-distance", "by-use")])
def test_helsinki_equals_scipy(helsinki, valuation, goal_value):
    population = cp.Demand(helsinki, valuation, drivers=min(helsinki.n_slots, 3000), goal_value=goal_value).sample(1)
    best = assert_optimal(all_distances(helsinki), helsinki, population)
    assert best.prices.max() > 0


@given(markets(most_slots=5))
def test_the_checker_refuses_what_is_not_proved(case):
    best = cp.optimum(case.structure, case.population)
    parked = np.flatnonzero(best.slot >= 0)
    if len(parked) == 0:
        return
    evicted = np.where(np.arange(len(best.slot)) == parked[0], -1, best.slot)
    wrong = [
        replace(best, slot=evicted),
        replace(best, prices=best.prices + values(case.distances, case.population).max() + 1),
        replace(best, prices=-best.prices - 1),
    ]
    if len(parked) > 1:
        wrong.append(replace(best, slot=np.where(best.slot >= 0, best.slot[parked[0]], -1)))
    for forged in wrong:
        with pytest.raises(cp.CityParkingError, match="Not "):
            cp.check_optimum(forged)


def test_the_checker_measures_walks_itself():
    best = cp.optimum(cp.Structure.single_goal([5]), cp.Population.linear_cost([0], [1], 10))
    with pytest.raises(cp.CityParkingError, match=r"worth 5\.0, not the 9\.0"):
        cp.check_optimum(replace(best, walk=np.array([1.0])))


def test_departures_are_refused_with_the_way_out():
    population = cp.Population.max_distance([0], [5], arrival=[8], stay=[1])
    with pytest.raises(cp.CityParkingError, match="upper bound"):
        cp.optimum(cp.Structure.single_goal([1]), population)
