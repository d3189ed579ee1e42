from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import cityparking as cp
from cityparking.model.structure import places_of
from cityparking.solvers import bound as bounds
from cityparking.solvers.bound import lowest_tolls
from cityparking.solvers.toll_search import stretches_of
from tests.markets import markets, own_values, values, with_behaviour


def with_times(population, seed):
    rng, count = np.random.default_rng(seed), len(population)
    return replace(population, arrival=rng.integers(12, 30, count) / 2, stay=rng.integers(1, 12, count) / 2)


def integer_program(worth, population, *, relaxed=False):
    drivers, slots = worth.shape
    if not worth.any():
        return 0.0
    present = (population.arrival <= population.arrival[:, None]) & (
        population.arrival[:, None] < population.arrival + population.stay
    )
    limits = np.vstack((np.kron(np.eye(drivers), np.ones(slots)), np.kron(present, np.eye(slots))))
    options = {"mip_rel_gap": 0}
    return -milp(
        -worth.ravel(),
        integrality=int(not relaxed),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(limits, ub=1),
        options=options,
    ).fun


@settings(max_examples=120)
@given(markets(most_slots=5, most_drivers=14), st.integers(0, 99), st.booleans())
def test_the_exact_optimum_lies_between_the_best_found_and_the_bound(case, seed, with_tastes):
    if with_tastes:
        population = with_behaviour(case.population, np.random.default_rng(seed))
        worth = own_values(case.structure, population)
    else:
        population = with_times(case.population, seed)
        worth = values(case.distances, population)
    day, exact = cp.day(case.structure, population, "free"), integer_program(worth, population)
    assert day.best_found.welfare == pytest.approx(
        sum(worth[at] for at in enumerate(day.best_found.slot) if at[1] >= 0)
    )
    assert day.best_found.welfare - 1e-6 <= exact <= day.bound + 1e-6
    assert day.bound <= 1.03 * integer_program(worth, population, relaxed=True) + 1e-9
    for slot in range(case.structure.n_slots):
        guests = day.best_found.to_frame().query(f"slot == {slot}").sort_values("arrival")
        assert (guests["arrival"].to_numpy()[1:] >= (guests["arrival"] + guests["stay"]).to_numpy()[:-1]).all()


@pytest.fixture
def _every_day_is_large(monkeypatch):
    monkeypatch.setattr(bounds, "_SMALL", 0)
    monkeypatch.setattr(bounds, "_LARGE", 0)


def test_the_search_by_stretches_is_as_good_as_that_by_slots(helsinki, request):
    day = cp.Demand(helsinki, drivers=12000, departures=True, goal_value=10).sample(0)
    free = cp.simulate(helsinki, day, "free").welfare
    by_slots = lowest_tolls(helsinki, day).bound - free, cp.simulate(helsinki, day, "forecast").welfare - free
    request.getfixturevalue("_every_day_is_large")
    assert lowest_tolls(helsinki, day).bound - free < 1.02 * by_slots[0]
    assert cp.simulate(helsinki, day, "forecast").welfare - free > 0.9 * by_slots[1] > 0


def test_a_straight_line_along_each_kerb_survives_the_stretches():
    position = np.append(np.arange(30) * 5.0, 400 + np.arange(11) * 5.0)
    stretches = stretches_of(cp.Structure.line(slots=position, goals=[0]))
    assert np.diff(stretches.first).tolist() == [8, 7, 8, 7, 6, 5]
    assert stretches.spread(position[None, stretches.middle])[0] == pytest.approx(position)


@pytest.mark.parametrize("is_large", [False, True])
def test_the_tolls_certify_the_bound_of_a_long_day(helsinki_without_signs, is_large, request):
    if is_large:
        request.getfixturevalue("_every_day_is_large")
    helsinki = helsinki_without_signs
    population = cp.Demand(helsinki, drivers=8000, departures=True).sample(0)
    population = replace(population, regular=np.ones(8000, bool))  # test_bound.py has visitors, who leave early
    moment, toll, bound = lowest_tolls(helsinki, population)
    by_slot = toll[:, places_of(helsinki).of_slot]
    present = (population.arrival[:, None] <= moment) & (moment < (population.arrival + population.stay)[:, None])
    utility = (own_values(helsinki, population) - present @ by_slot).max(axis=1).clip(0)
    assert toll.min() == 0 < toll.max()
    assert bound == pytest.approx(utility.sum() + by_slot.sum(), rel=1e-9)


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
def test_when_everyone_stays_all_day_the_result_is_the_one_shot_result(helsinki_without_signs, valuation):
    helsinki = helsinki_without_signs
    population = cp.Demand(helsinki, valuation).sample(0)
    all_day = replace(population, arrival=7.0, stay=16.0)
    prices = np.random.default_rng(0).random(helsinki.n_slots)

    def mechanisms(hours):
        posted = cp.mechanism("posted", tariff=prices / hours)
        return ["free", posted, cp.mechanism("flat", price=2 / hours), cp.mechanism("balance", top=4 / hours)]

    once, day = (
        cp.compare(helsinki, population, mechanisms(1), runs=2),
        cp.day(helsinki, all_day, mechanisms(16), runs=2),
    )
    assert day.bound == day.best_found.welfare == once.optimum.welfare
    assert day.runs[once.runs.columns].drop(columns="name").equals(once.runs.drop(columns="name"))
    for one, other in zip(day.outcomes.values(), once.outcomes.values(), strict=True):
        assert np.array_equal(one.slot, other.slot)


def test_results_by_hour_by_hand():
    structure = cp.Structure.car_parks([[10, 30]], capacity=[1, 2])
    population = cp.Population.max_distance(
        [0] * 4, [10, 10, 30, 10], 100, arrival=[8, 8.5, 8.5, 9.5], stay=[1.5, 1, 1, 1]
    )
    day = cp.day(structure, population, "flat(price=2)")
    assert day.by_hour.drop(columns="name").fillna(-1).round(9).to_dict("list") == {
        "hour": [8, 9, 10],
        "arrivals": [3, 1, 0],
        "turned_away": [1, 0, 0],
        "occupancy": [0.5, 0.5, 0.166666667],
        "visitors": [0.5, 0.5, 0.166666667],
        "commuters": [0, 0, 0],
        "residents": [0, 0, 0],
        "share_blocks_over_85": [0.5, 0.5, 0],
        "mean_walk": [20, 10, -1],
        "turnover": [0.666666667, 0.333333333, 0],
        "revenue": [5, 2, 0],
        "surplus": [195, 98, 0],
        "went_elsewhere": [1, 0, 0],
    } | {name: [0] * 3 for name in ("mean_search_minutes", "p95_search_minutes", "cruised_km", "gave_up", "priced_out")}
    assert day.by_block["occupancy"].tolist() == [1, 0.25, 1, 0.25, 0.5, 0]


def test_the_hours_are_the_same_however_short_a_price_cuts_the_last_stay():
    visitor = replace(cp.Population.linear_cost([0], 0.01, 8, arrival=8, stay=4), regular=[False])
    day = cp.day(cp.Structure.single_goal([0]), visitor, "free,flat(price=2)")
    assert day.by_hour["occupancy"].tolist() == [1, 1, 1, 1, 1, 1, 0, 0]


def test_departures_void_every_promise_and_some_mechanisms():
    structure, population = cp.Structure.single_goal([1, 2]), with_times(cp.Population.max_distance([0] * 6, 2), 0)
    day = cp.day(structure, population, "all", forecast=population)
    assert set(day.outcomes) == {"free", "flat", "balance", "forecast", "sfpark", "adapter", "live"}
    assert day.table["promise"].isna().all()
    with pytest.raises(
        cp.CityParkingError, match="layers does not apply here: it has no meaning when drivers come and go"
    ):
        cp.day(structure, population, "layers")


def test_a_days_summary_never_passes_the_bound_off_as_the_optimum(helsinki):
    day = cp.day(helsinki, cp.Demand(helsinki, drivers=1500, departures=True).sample(0), "free")
    assert 0 < day.gap < 0.05
    assert day.summary()["optimum"] == {"welfare": None, "at_least": day.best_found.welfare, "at_most": day.bound}
    assert day.table["ratio"][0] == day.outcomes["free"].welfare / day.summary()["bound"]["welfare"]


def test_a_day_needs_times():
    with pytest.raises(cp.CityParkingError, match="departures=True"):
        cp.day(cp.Structure.single_goal([1]), cp.Population.max_distance([0], 2))
