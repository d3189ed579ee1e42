from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import cityparking as cp
from cityparking.mechanisms.partitions import monotone_prices
from cityparking.model.subsets import subset
from cityparking.simulation.orders import ORDERS
from cityparking.simulation.scenario import Scenario
from tests.markets import best_welfare, markets
from tests.mechanisms.orders import kept_promise, worst_ratio


@given(markets("max-distance", most_goals=1))
def test_monotone_is_optimal_for_one_goal_in_every_order(case):
    assert kept_promise(case.structure, case.population, "monotone").ratio == 1


def test_monotone_promises_nothing_for_two_goals():
    structure, drivers = cp.Structure.interval([1, 2], length=3), cp.Population.max_distance([0, 1], [2, 1])
    assert worst_ratio(structure, drivers, "monotone") == (0.5, None)


@settings(max_examples=200)
@given(markets("max-distance"))
def test_optimal_partition_is_optimal_in_every_order(case):
    assert kept_promise(case.structure, case.population, "optimal-partition").ratio == 1


@settings(max_examples=200)
@given(markets("max-distance"))
def test_value_tiers_gets_half_in_every_order(case):
    assert kept_promise(case.structure, case.population, "value-tiers").ratio == 0.5


@settings(max_examples=200)
@given(markets("max-distance", most_slots=9, most_goals=2))
def test_round_robin_keeps_its_promise_which_is_within_a_driver_a_goal_of_one_in_k(case):
    promise, best = kept_promise(*case[1:], "round-robin-partition"), best_welfare(case.distances, case.population)
    rounding = np.broadcast_to(case.population.goal_value, len(case.distances)).sum()
    assert (promise.ratio if promise else 0) * best >= best / len(case.distances) - rounding


class FixedPartition(cp.Mechanism):
    needs = ("goal",)

    def __init__(self, owner):
        self.owner = np.array(owner)

    def prices(self, market):
        walks = [market.structure.distances_from(goal) for goal in range(market.structure.n_goals)]
        queues = [np.argsort(walk) for walk in walks]
        return monotone_prices(market, [queue[self.owner[queue] == goal] for goal, queue in enumerate(queues)])


@settings(max_examples=25)
@given(markets("max-distance", most_slots=4, most_drivers=4, most_goals=2))
def test_the_mean_over_all_partitions_is_one_in_k_and_random_partition_samples_it(case):
    goals, slots = case.distances.shape
    exact = [worst_ratio(*case[1:], FixedPartition(owner))[0] for owner in product(range(goals), repeat=slots)]
    row = cp.compare(*case[1:], "random-partition", runs=60).table.iloc[0]
    assert np.mean(exact) >= row["promise"] - 1e-9
    assert row["ratio"] == pytest.approx(np.mean(exact), abs=4 * np.std(exact) / np.sqrt(60) + 1e-9)


@pytest.mark.parametrize("name", ["monotone", "optimal-partition", "threshold-half"])
def test_price_steps_survive_floating_point_at_100_000_slots(name):
    slots = 100_000
    structure = cp.Structure.interval(np.arange(1, slots + 1), length=slots + 1)
    reach = np.arange(slots // 2, 0, -1) if name != "threshold-half" else np.array([slots // 2, 3, 2, 1])
    drivers = cp.Population.max_distance(np.zeros(len(reach)), reach, [1e6, 0.7])
    drivers = drivers if name == "threshold-half" else subset(drivers, np.arange(-3000, 0))
    outcome = cp.simulate(structure, drivers, name, order="as-given")
    assert np.array_equal(outcome.walk, drivers.max_walk)


@pytest.mark.parametrize("low", [0.1, 1.0, 3.0, 1e9])
def test_value_tiers_separates_values_that_are_neighbouring_floats(low):
    structure = cp.Structure.interval([1], length=2)
    drivers = cp.Population.max_distance([1, 0], 1, [np.nextafter(low, np.inf), low])
    assert cp.simulate(structure, drivers, "value-tiers", order="as-given").slot.tolist() == [-1, 0]


def test_value_tiers_prices_lie_strictly_between_values_at_100_000_slots():
    structure = cp.Structure.car_parks(np.ones((2, 400)), capacity=250)
    drivers = cp.Population.max_distance(np.repeat([1, 0], [100_000, 60_000]), 1, [1 + 1e-9, 1])
    outcome = cp.simulate(structure, drivers, "value-tiers", order="as-given")
    assert (((outcome.prices > 1) & (outcome.prices < 1 + 1e-9)).sum(), (outcome.prices < 1).sum()) == (60_000, 40_000)
    assert (outcome.slot[drivers.goal == 0] >= 0).all()


@pytest.mark.parametrize("name", ["monotone", "random-partition", "round-robin-partition"])
def test_measuring_every_walk_is_refused_on_a_large_market(name):
    structure = cp.Structure.car_parks(np.ones((5000, 1)), capacity=5000)
    with pytest.raises(cp.CityParkingError, match=r"at most (4|20),000,000 pairs"):
        cp.simulate(structure, cp.Population.max_distance([0], 1), name)


@pytest.mark.parametrize(("name", "valuation"), [("optimal-partition", "max-distance"), ("gsp-park", "linear-cost")])
def test_the_optimal_mechanisms_reach_ratio_1_on_helsinki_in_every_order_tried(helsinki, name, valuation):
    drivers = cp.Demand(helsinki, valuation=valuation).sample(seed=0)
    best = cp.optimum(helsinki, drivers).welfare
    for order, seed in product(ORDERS, range(2)):
        assert cp.simulate(helsinki, drivers, name, order=order, seed=seed).welfare == pytest.approx(best, rel=1e-9)
    assert cp.worst_order(helsinki, drivers, name, steps=50).welfare == pytest.approx(best, rel=1e-9)
    assert Scenario(helsinki, drivers, 0).promise(cp.mechanism(name)).ratio == 1


@settings(max_examples=60)
@given(markets(most_goals=1), markets(most_goals=1))
def test_a_wrong_population_still_gives_valid_prices(case, other):
    drivers, told = case.population, other.population
    if drivers.valuation != told.valuation:
        private = told.max_walk if told.cost_per_metre is None else told.cost_per_metre
        told = getattr(cp.Population, drivers.valuation.replace("-", "_"))(told.goal, private, told.goal_value)
    for name in ["gsp-park"] if drivers.max_walk is None else ["optimal-partition", "value-tiers"]:
        outcome = cp.simulate(case.structure, drivers, name, forecast=told)
        assert 0 <= outcome.revenue <= outcome.welfare + 1e-9 <= best_welfare(case.distances, drivers) + 2e-9
