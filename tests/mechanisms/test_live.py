from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.mechanisms.forecast import mean_rates
from cityparking.model.prices import UpdatedPrices
from cityparking.model.structure import Structure, places_of
from tests.markets import best_welfare, markets


@given(markets(), st.integers(0, 2**16))
def test_the_optimum_on_the_free_slots_is_that_of_brute_force(market, seed):
    distances, structure, population = market
    places, free = places_of(structure), np.random.default_rng(seed).random(structure.n_slots) < 0.6
    left = places.part(np.bincount(places.of_slot[free], minlength=len(places)))
    best = cp.optimum(Structure(left, left.of_slot), population)
    assert best.welfare == pytest.approx(best_welfare(distances[:, free], population))


@pytest.mark.parametrize("times", [{}, {"arrival": [8, 9, 10], "stay": [1.5, 1, 1]}])
def test_updated_prices_hold_from_their_moment_and_see_the_slots_free_then(times):
    seen, moments = [], np.array([0, 9.75] if times else [0, 2.0])

    def prices(moment, free):
        seen.append(free.tolist())
        return np.full(3, 1.0 if moment else 0.5)

    class Updating(cp.Mechanism):
        with_departures = True

        def prices(self, market):
            return UpdatedPrices(moments, prices)

    drivers = cp.Population.linear_cost([0, 0, 0], 0.01, 10, **times)
    outcome = cp.simulate(cp.Structure.single_goal([10, 20, 30]), drivers, Updating, order="as-given")
    assert outcome.paid.tolist() == [0.75 if times else 0.5, 0.5, 1.0]
    assert seen == [[True, True, True], [bool(times), False, True]]


def test_live_closes_more_of_the_gap_than_forecast_whatever_the_threads(helsinki):
    drivers = cp.Demand(helsinki).sample(1)
    free, forecast, live = cp.compare(helsinki, drivers, "free,forecast,live", runs=2).table["ratio"]
    assert (live - free) / (1 - free) > 0.9 > (forecast - free) / (1 - free)
    few = cp.Demand(helsinki, drivers=900).sample(1)
    one, two = (cp.compare(helsinki, few, "live(days=2, updates=2)", runs=2, workers=each).runs for each in (1, 2))
    assert one.equals(two)


def test_without_updates_it_is_forecast(helsinki):
    drivers = cp.Demand(helsinki, drivers=1500).sample(1)
    fixed, live = (cp.simulate(helsinki, drivers, name) for name in ("forecast(days=2)", "live(days=2, updates=0)"))
    assert np.array_equal(fixed.slot, live.slot)


def test_it_runs_only_when_named(helsinki):
    assert "live" not in cp.compare(helsinki, cp.Demand(helsinki, drivers=50).sample(0), runs=1).outcomes


def test_it_expects_parked_cars_to_leave_when_the_signs_make_them(monkeypatch):
    street, expected = cp.Structure.single_goal([10]), []
    places_of(street).signs = signs_at(pd.DataFrame({"closed": [""], "paid_hours": "", "time_limit": "120 min"}))
    day = replace(cp.Population.linear_cost([0] * 2, 0.01, 20, arrival=[8, 9], stay=[6, 0.25]), regular=[False] * 2)

    def noting(structure, days, periods, held):
        expected.append(held(np.array([9.5, 10.5]))[:, 0].tolist())
        return mean_rates(structure, days, periods, held)

    monkeypatch.setattr("cityparking.mechanisms.live.mean_rates", noting)
    monkeypatch.setattr("cityparking.mechanisms.live.learning_and_tuning_days", lambda *_: ([day], []))
    cp.simulate(street, day, "live(updates=1)", forecast=day)
    assert expected == [[1, 0]]


def test_on_a_day_it_charges_more_where_the_morning_was_busier_than_expected():
    street = cp.Structure.car_parks([[10, 300]], capacity=[20, 200])

    def day(early):
        arrival = np.append(np.linspace(6, 7, early), np.linspace(9, 12, 30))
        cost = np.append(np.full(early, 0.02), np.linspace(0.001, 0.03, 30))
        return cp.Population.linear_cost([0] * len(cost), cost, 20, arrival=arrival, stay=np.full(len(cost), 8.0))

    def afternoon_price(early):
        outcome = cp.simulate(street, day(early), "live", forecast=day(8))
        return outcome.paid[early:][outcome.slot[early:] < 20].mean()

    assert afternoon_price(14) > afternoon_price(2)
