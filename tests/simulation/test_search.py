from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

import cityparking as cp
from cityparking.experiments.paper.instances import long_then_short, scattered, street_grid
from cityparking.simulation.orders import HARD_ORDERS
from cityparking.simulation.search import every_order
from tests.markets import best_welfare, markets
from tests.mechanisms.orders import worst_ratio


@settings(max_examples=60)
@given(markets(most_drivers=5))
def test_on_tiny_markets_it_finds_the_true_worst_order(case):
    found = cp.worst_order(*case[1:], "layers(beta=2)", steps=0)
    ratio, _ = worst_ratio(*case[1:], "layers(beta=2)")
    assert found.welfare == pytest.approx(ratio * best_welfare(case.distances, case.population))
    assert np.array_equal(cp.simulate(*case[1:], "layers(beta=2)", order=found.order).slot, found.slot)


def test_every_order_gives_each_sequence_of_types_once():
    walks = np.array([2, 1, 2, 3, 1, 2])
    orders = list(every_order(cp.Population.max_distance([0] * 6, walks)))
    assert all(sorted(order) == list(range(6)) for order in orders)
    assert sorted(tuple(walks[order]) for order in orders) == sorted(set(permutations(walks)))


@pytest.mark.parametrize("valuation", ["max-distance", "linear-cost"])
def test_on_helsinki_local_search_beats_the_named_orders_and_repeats_with_its_seed(helsinki, valuation):
    drivers = cp.Demand(helsinki, valuation=valuation).sample(seed=0)
    start, found, again = (cp.worst_order(helsinki, drivers, "layers", steps=steps) for steps in (0, 60, 60))
    named = min(cp.simulate(helsinki, drivers, "layers", order=order).welfare for order in HARD_ORDERS)
    assert found.welfare <= start.welfare < named
    assert np.array_equal(found.order, again.order)
    assert cp.simulate(helsinki, drivers, "layers", order=found.order).welfare == found.welfare


class DrawsOnArrival(cp.Mechanism):
    def prices(self, market):
        return lambda arrival: market.rng.random(market.structure.n_slots) / 2


@pytest.mark.parametrize("mechanism", ["ranking", DrawsOnArrival])
def test_the_adversary_cannot_tune_an_order_to_one_draw(mechanism):
    """Half of the draws get 1/2 here in the worst order, while the mean is 3/4."""
    for seed in range(8):
        found = cp.worst_order(*long_then_short(2)[1:], mechanism, seed=seed)
        assert (found.order.tolist(), found.welfare) == ([0, 1], 2)


def test_more_steps_find_a_worse_order_and_a_comparison_reports_it():
    rng = np.random.default_rng(0)
    _, structure, drivers = scattered("", street_grid(3, 4, 6, rng), rng, linear_cost=True)
    start, found = (cp.worst_order(structure, drivers, "free", steps=steps).welfare for steps in (0, 200))
    row = cp.compare(structure, drivers, "free", runs=2, search=200).table.iloc[0]
    assert found < start
    assert row["worst_order"] == "search"
    assert row["ratio_worst_found"] == pytest.approx(found / cp.optimum(structure, drivers).welfare)


@pytest.mark.parametrize(
    ("times", "name", "steps", "message"),
    [
        ({}, "free", -1, "steps is -1"),
        ({}, "gsp-park", 1, "gsp-park does not apply here"),
        ({"arrival": 8, "stay": 1}, "free", 1, "come by the clock"),
    ],
)
def test_bad_input_is_refused(times, name, steps, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.worst_order(cp.Structure.single_goal([1]), cp.Population.max_distance([0], 1, **times), name, steps=steps)
