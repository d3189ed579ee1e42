import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.experiments.paper.instances import ANYWHERE, on_interval
from tests.markets import all_distances, best_welfare
from tests.mechanisms.orders import kept_promise, worst_ratio


@st.composite
def intervals(draw, *, distinct=False, equal_values=False):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    length, drivers = 7 if distinct else rng.choice([3, 7]), rng.integers(7)
    slots = rng.choice(length + 1, rng.integers(7), replace=not distinct)
    value = rng.permutation(1 + np.zeros(2) if equal_values else rng.choice([[1, 1], [50, 1], [3, 2], [2, 0]]))
    population = cp.Population.max_distance(
        rng.integers(2, size=drivers), rng.integers(length + 1, size=drivers), value
    )
    return cp.Structure.interval(slots, length=length), population


@settings(max_examples=200)
@given(intervals(distinct=True))
def test_threshold_is_optimal_in_every_order_when_no_slots_share_a_spot(market):
    assert kept_promise(*market, "threshold").ratio == 1


@settings(max_examples=200)
@given(intervals(), st.integers(0, 6))
def test_threshold_keeps_its_promise_with_car_parks_and_any_t(market, t):
    assert kept_promise(*market, "threshold").ratio >= 0
    assert kept_promise(*market, f"threshold(t={min(t, market[0].n_slots)})").ratio >= 0


@given(intervals(distinct=True), st.integers(0, 6))
def test_a_given_t_promises_the_best_that_its_split_allows(market, t):
    structure, population = market
    t, walk = min(t, structure.n_slots), all_distances(structure)
    own_side = (np.argsort(np.argsort(walk[0])) < t) == np.array([[True], [False]])
    promised = kept_promise(*market, f"threshold(t={t})").ratio * best_welfare(walk, population)
    assert promised == pytest.approx(best_welfare(np.where(own_side, walk, np.inf), population))


@settings(max_examples=200)
@given(intervals())
def test_threshold_half_gets_half_of_an_even_number_of_slots_car_parks_included(market):
    promise, slots = kept_promise(*market, "threshold-half"), market[0].n_slots
    assert slots % 2 or not slots or promise.ratio == 0.5


@settings(max_examples=300)
@given(intervals(equal_values=True))
def test_two_thresholds_gets_two_thirds_but_for_rounding(market):
    promise = kept_promise(*market, "two-thresholds")
    assert market[0].n_slots % 3 == 2 or promise.ratio == 2 / 3


@pytest.mark.parametrize(
    ("name", "instance", "ratio"),
    [
        ("threshold-half", on_interval("", 3, (3, 1, ANYWHERE), (3, 0, ANYWHERE), value=[1e9, 1]), 1 / 3),
        ("two-thresholds", on_interval("", 2, (1, 1, ANYWHERE), (1, 0, 1)), 1 / 2),
        ("two-thresholds", on_interval("", 5, (2, 1, ANYWHERE), (3, 0, 3)), 3 / 5),
    ],
)
def test_the_rounding_terms_are_tight(name, instance, ratio):
    worst, promise = worst_ratio(*instance[1:], name)
    assert worst == pytest.approx(ratio) == promise.ratio


def test_the_surcharge_lies_strictly_above_the_lower_value():
    drivers = cp.Population.max_distance([1] * 7 + [0], [4, 3, 2, 4, 6, 6, 2, 2], [50, 1])
    structure = cp.Structure.interval(np.arange(1, 7), length=7)
    assert cp.simulate(structure, drivers, "threshold", order="as-given").welfare == 55


@pytest.mark.parametrize("high", [1 + 1e-15, 1 + 1e-11, 1e9])
def test_threshold_stays_optimal_when_values_are_very_close_or_far_apart(high):
    instance = on_interval("", 5, (4, 1, ANYWHERE), (1, 0, 3), (1, 0, 2), (1, 0, 1), value=[high, 1])
    assert kept_promise(*instance[1:], "threshold").ratio == 1


def test_an_interval_is_recognised_from_its_distances_alone():
    structure = cp.Structure.from_distances([[0.3, 0.1, 0.2], [0.4, 0.6, 0.5]])
    assert kept_promise(structure, cp.Population.max_distance([0, 0, 1], [0.3, 0.1, 1]), "threshold").ratio == 1


@pytest.mark.parametrize("name", ["threshold", "threshold-half", "two-thresholds"])
@pytest.mark.parametrize("distances", [[[1, 2]], [[1, 2], [2, 3]], [[1, np.inf], [2, 1]], [[1], [1], [1]]])
def test_other_structures_are_refused(name, distances):
    with pytest.raises(cp.CityParkingError, match="it needs an interval"):
        cp.simulate(cp.Structure.from_distances(distances), cp.Population.max_distance([0], 1), name)


@pytest.mark.parametrize("t", [-1, 3, 0.5])
def test_a_threshold_off_the_interval_is_refused(t):
    with pytest.raises(cp.CityParkingError, match=f"t is {t}: give a whole number from 0 to 2"):
        cp.simulate(*on_interval("", 2, (1, 0, 1))[1:], f"threshold(t={t})")
