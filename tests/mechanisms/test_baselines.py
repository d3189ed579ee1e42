from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from tests.markets import all_distances, best_welfare


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3]))
def test_balance_keeps_its_bound_for_equal_car_parks_in_every_order(seed, size):
    rng = np.random.default_rng(seed)
    structure = cp.Structure.car_parks(rng.integers(1, 4, (3, rng.integers(2, 4))), capacity=size)
    population = cp.Population.max_distance(rng.integers(3, size=5), rng.integers(1, 4, 5))
    promise = cp.compare(structure, population, "balance", runs=1).table["promise"][0]
    assert promise == pytest.approx(1 - (1 + 1 / size) ** -size)
    worst = min(cp.simulate(structure, population, "balance", order=order).welfare for order in permutations(range(5)))
    assert worst >= promise * best_welfare(all_distances(structure), population) - 1e-9


def test_balance_meets_its_bound_on_the_tight_instance():
    # Nine car parks of two; each wave of drivers accepts only those that the last wave filled.
    structure = cp.Structure.car_parks(np.where(np.arange(9) < np.array([[9], [6], [4]]), 1, np.inf), capacity=2)
    population = cp.Population.max_distance(np.repeat([0, 1, 2], [6, 4, 8]), 1)
    row = cp.compare(structure, population, "balance", order="as-given", runs=1).table.iloc[0]
    assert row["ratio"] == pytest.approx(row["promise"]) == pytest.approx(5 / 9)


def test_flat_is_one_price_for_the_day_or_for_each_hour():
    structure = cp.Structure.single_goal([1, 2])
    population = cp.Population.linear_cost([0, 0], 1, 10, arrival=[8, 9], stay=[2, 8])
    assert cp.simulate(structure, population.without_departures(), "flat").paid.tolist() == [3, 3]
    assert cp.simulate(structure, population, "flat").paid.tolist() == [1.5, 6]
    assert cp.simulate(structure, population, "flat(price=2)").slot.tolist() == [0, -1]


def test_posted_takes_the_prices_of_the_users_slots(helsinki):
    own = helsinki.slots.iloc[[0, 500]][["geometry"]].assign(price=[2.5, np.nan])
    city = cp.load_city("helsinki", slots=own)
    with pytest.warns(cp.CityParkingWarning, match="1 of 2 slots came without a price"):
        assert cp.simulate(city, cp.Demand(city).sample(0), "posted").prices.tolist() == [2.5, 0]
    with pytest.raises(cp.CityParkingError, match="posted does not apply here: it needs prices"):
        cp.simulate(helsinki, cp.Demand(helsinki, drivers=1).sample(0), "posted")
