import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from tests.markets import markets
from tests.mechanisms.orders import kept_promise, worst_ratio


def one_goal(distances, costs, value=30):
    return cp.Structure.single_goal(distances), cp.Population.linear_cost([0] * len(costs), costs, value)


@settings(max_examples=400)
@given(markets("linear-cost"))
def test_the_promise_holds_in_every_order(case):
    kept_promise(case.structure, case.population, "gsp-park")


@settings(max_examples=400)
@given(st.booleans(), st.sampled_from([1, 0.1, 1e-3]), st.sampled_from([6, 12, 30]), st.data())
def test_it_is_optimal_if_costs_or_distances_are_all_distinct(distinct_costs, unit, value, data):
    costs = data.draw(st.lists(st.integers(0, 7), min_size=1, max_size=6, unique=distinct_costs))
    distances = data.draw(st.lists(st.integers(0, 7), min_size=1, max_size=5, unique=not distinct_costs))
    assert kept_promise(*one_goal(distances, np.multiply(costs, unit), value * unit), "gsp-park").ratio == 1


@pytest.mark.parametrize(
    ("distances", "costs", "value"),
    [
        pytest.param([4, 6], [3, 7, 4], 30, id="the lowest equilibrium leaves a driver indifferent"),
        pytest.param([2, 3, 9], [2, 5, 6], 30, id="the middle equilibrium prices a driver out"),
        pytest.param([1, 3], [2, 4], 8, id="the last driver adds exactly nothing"),
        pytest.param([0, 0, 2], [1, 3, 5, 7], 30, id="slots at the door"),
        pytest.param([2, 5], [1, 3, 3, 3], 30, id="outsiders tie with the dearest who parks"),
    ],
)
def test_delicate_cases_are_optimal(distances, costs, value):
    assert worst_ratio(*one_goal(distances, costs, value), "gsp-park") == (pytest.approx(1), cp.Promise(1.0))


def test_where_both_kinds_of_tie_meet_it_can_fail_and_promises_nothing():
    assert worst_ratio(*one_goal([7, 7], [1, 3, 3, 5]), "gsp-park") == (18 / 32, None)


def test_slots_that_the_optimum_leaves_empty_are_closed():
    structure, told = one_goal([1, 2, 3], [1])
    outcome = cp.simulate(structure, one_goal([], [1, 1, 1])[1], "gsp-park", forecast=told)
    assert sorted(outcome.slot) == [-1, -1, 0]


def test_it_is_refused_under_max_distance():
    with pytest.raises(cp.CityParkingError, match="gsp-park does not apply here: it needs the linear-cost"):
        cp.simulate(cp.Structure.single_goal([1]), cp.Population.max_distance([0], 1), "gsp-park")
