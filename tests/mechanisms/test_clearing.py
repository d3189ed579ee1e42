from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.mechanisms import clearing
from cityparking.model.subsets import subset
from cityparking.solvers import optimum as solver
from tests.markets import best_welfare, markets, values


@settings(max_examples=200)
@given(markets(most_slots=5, most_drivers=4))
def test_dynamic_dual_is_optimal_in_every_order(case):
    best = best_welfare(case.distances, case.population)
    for order in permutations(range(len(case.population))):
        assert cp.simulate(case.structure, case.population, "dynamic-dual", order=order).welfare == pytest.approx(best)


@settings(max_examples=200)
@given(markets(most_slots=40, most_drivers=40, most_goals=6), st.integers(0, 99))
def test_dynamic_dual_is_optimal_in_larger_markets(case, seed):
    outcome = cp.simulate(case.structure, case.population, "dynamic-dual", seed=seed)
    assert outcome.welfare == pytest.approx(best_welfare(case.distances, case.population))


def test_dynamic_dual_beats_the_bound_of_proposition_15_by_seeing_who_parked():
    structure = cp.Structure.line(slots=[1, 5, 6, 8], goals=[4, 7])
    population = cp.Population.max_distance([0, 0, 1, 1, 1], [1, 8, 1, 1, 8], [2, 1])
    orders = permutations(range(5))
    assert {cp.simulate(structure, population, "dynamic-dual", order=order).welfare for order in orders} == {6}


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
def test_dynamic_dual_is_optimal_on_helsinki_and_solves_once(helsinki, monkeypatch, valuation):
    population = cp.Demand(helsinki, valuation, goal_value="by-use").sample(0)
    best = cp.optimum(helsinki, population)
    solves, solve = [], solver._SOLVERS[valuation]
    monkeypatch.setitem(solver._SOLVERS, valuation, lambda *arguments: solves.append(1) or solve(*arguments))
    assert cp.simulate(helsinki, population, "dynamic-dual").welfare == pytest.approx(best.welfare, rel=1e-9)
    assert len(solves) == 1


@pytest.mark.parametrize(("farther", "promised"), [(0, True), (1e-11, False), (1e-6, True)])
def test_dynamic_dual_promises_nothing_where_rounding_could_decide(farther, promised):
    structure, population = cp.Structure.single_goal([1, 1 + farther]), cp.Population.linear_cost([0], 1, 2)
    assert cp.compare(structure, population, "dynamic-dual", runs=1).table["promise"].notna().item() == promised


def test_dynamic_dual_states_its_limit(monkeypatch):
    monkeypatch.setattr(clearing, "_MOST_DRIVERS", 1)
    with pytest.raises(cp.CityParkingError, match="runs up to 1 drivers"):
        cp.simulate(cp.Structure.single_goal([1]), cp.Population.max_distance([0, 0], 1), "dynamic-dual")


@given(markets(), st.integers(0, 99))
def test_dynamic_dual_survives_drivers_it_did_not_expect(case, seed):
    rng = np.random.default_rng(seed)
    told = subset(case.population, rng.choice(len(case.population), rng.integers(len(case.population) + 1)))
    outcome = cp.simulate(case.structure, case.population, "dynamic-dual", forecast=told, seed=seed)
    assert outcome.welfare <= best_welfare(case.distances, case.population) + 1e-9
    assert (outcome.paid <= outcome.value).all()


@settings(max_examples=200)
@given(markets())
def test_at_clearing_prices_a_drivers_favourites_are_exactly_her_slots_in_some_optimum(case):
    prices = cp.simulate(case.structure, case.population, "clearing").prices
    worth, best = values(case.distances, case.population), best_welfare(case.distances, case.population)
    everyone = np.arange(len(case.population))
    for driver, slot in np.argwhere(worth > 0):
        favourite = worth[driver, slot] - prices[slot] >= max(0, (worth[driver] - prices).max()) - 1e-11
        rest = best_welfare(
            np.delete(case.distances, slot, axis=1), subset(case.population, np.delete(everyone, driver))
        )
        assert favourite == (worth[driver, slot] + rest > best - 1e-9)
