from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings

import cityparking as cp
from cityparking.demand.distributions import Modelled
from cityparking.mechanisms import forecast
from cityparking.model.population import DaySource, Distribution
from cityparking.model.subsets import subset
from tests.markets import best_welfare, days_given_to, markets


def gap_closed(city, valuation):
    table = cp.compare(city, cp.Demand(city, valuation).sample(1), ["free", "forecast"], runs=3).table
    free, forecast = table["ratio"]
    return (forecast - free) / (1 - free)


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
def test_forecast_closes_most_of_the_gap_on_helsinki(helsinki, valuation):
    assert gap_closed(helsinki, valuation) > 0.8


def test_forecast_closes_most_of_the_gap_in_three_cities(helsinki, real_city):
    cities = [helsinki, real_city("berlin_reinickendorf.osm.pbf"), real_city("munich_altstadt.osm.pbf")]
    assert np.mean([gap_closed(city, "linear-cost") for city in cities]) >= 0.8


def test_forecast_posts_the_same_prices_whoever_comes(helsinki):
    demand = cp.Demand(helsinki, drivers=1500)
    one, other = (cp.simulate(helsinki, demand.sample(day), "forecast(days=2)").prices for day in (0, 1))
    assert one.max() > 0
    assert np.array_equal(one, other)


def test_forecast_never_draws_the_day_it_is_judged_on(helsinki, monkeypatch):
    judged, seen, draw = cp.Demand(helsinki, drivers=300).sample(0), [], Modelled.draw
    monkeypatch.setattr(Modelled, "draw", lambda self, rng: seen.append(draw(self, rng)) or seen[-1])
    cp.simulate(helsinki, judged, "forecast", seed=0)
    assert len(seen) == 15
    assert not any(np.isin(day.cost_per_metre, judged.cost_per_metre).any() for day in seen)


@pytest.mark.parametrize("departures", [False, True])
def test_forecast_tunes_its_prices_on_days_that_it_did_not_learn_from(helsinki, monkeypatch, departures):
    learned, tuned = (days_given_to(monkeypatch, forecast, name) for name in ("mean_over", "best_on"))
    cp.simulate(helsinki, cp.Demand(helsinki, drivers=200, departures=departures).sample(0), "forecast(days=3)")
    assert (len(learned), len(tuned)) == (3, 3)
    assert learned.isdisjoint(tuned)


def test_forecast_is_in_the_default_comparison_only_where_demand_is_known(helsinki):
    population = cp.Demand(helsinki, drivers=200).sample(0)
    assert "forecast" in cp.compare(helsinki, population, runs=1).outcomes
    unknown = cp.compare(helsinki, replace(population, demand=None), runs=1)
    assert "forecast" not in unknown.outcomes
    assert any("forecast" in note and "demand is unknown" in note for note in unknown.notes)


def test_with_departures_forecast_charges_most_at_the_peak_and_beats_free(helsinki):
    population = cp.Demand(helsinki, drivers=5 * helsinki.n_slots, departures=True).sample(0)
    free, priced = (cp.simulate(helsinki, population, name) for name in ("free", "forecast(days=1)"))
    assert priced.welfare > 1.05 * free.welfare
    hourly = priced.paid / population.stay
    assert (
        hourly[(population.arrival > 12) & (population.arrival < 14)].mean()
        > 4 * hourly[population.arrival > 19].mean()
    )


@dataclass
class InTurn(Distribution):
    """Gives each possible day once, so that a mean over sampled days is the exact expectation."""

    days: list
    drawn: int = 0

    def draw(self, rng):
        self.drawn += 1
        return self.days[self.drawn % len(self.days)]


@settings(max_examples=40)
@given(markets(most_slots=3, most_drivers=3))
def test_half_share_gets_half_the_expected_optimum_in_each_days_worst_order(case):
    types = range(len(case.population))
    days = [subset(case.population, np.array(drivers, dtype=int)) for drivers in product(types, repeat=len(types))]
    mechanism = cp.mechanism("half-share", days=len(days))
    prices = cp.simulate(case.structure, case.population, mechanism, forecast=DaySource(InTurn(days))).prices
    expected = np.mean([best_welfare(case.distances, day) for day in days])
    assert prices.sum() == pytest.approx(expected / 2)
    posted = cp.mechanism("posted", tariff=prices)
    worst = [
        min(cp.simulate(case.structure, day, posted, order=each).welfare for each in permutations(types))
        for day in days
    ]
    assert np.mean(worst) >= expected / 2 - 1e-9


def test_sfpark_moves_each_block_by_its_occupancy():
    parked = [10, 8, 7, 6, 5, 3, 2]
    structure = cp.Structure.car_parks(np.where(np.eye(7), 1, np.inf), capacity=10)
    population = cp.Population.max_distance(np.repeat(np.arange(7), parked), 5, 100)

    def prices(settings):
        return cp.simulate(
            structure, population, f"sfpark({settings})", forecast=DaySource(InTurn([population]))
        ).prices[::10]

    assert prices("days=1, start=2").tolist() == [2.25, 2.25, 2, 2, 1.75, 1.75, 1.5]
    assert prices("days=50, start=2").tolist() == [6, 6, 2, 2, 0.25, 0.25, 0.25]
    assert prices("days=2, thresholds=(0.5,), changes=(-1, 3), floor=0, cap=5").tolist() == [5, 5, 5, 5, 5, 0, 0]


def test_sfpark_learns_a_price_for_each_time_band():
    population = cp.Population.max_distance([0], 5, 100, arrival=[9], stay=[3])
    evening = cp.Population.max_distance([0, 0], 5, 100, arrival=[11, 16], stay=[2, 1])
    outcome = cp.simulate(
        cp.Structure.single_goal([1]), evening, "sfpark(days=4)", forecast=DaySource(InTurn([population]))
    )
    assert outcome.paid.tolist() == [2 + 0.25, 0.25]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sfpark(floor=3)", "must rise"),
        ("sfpark(thresholds=(30, 60, 80))", "shares up to 1"),
        ("sfpark(days=0)", "days is 0"),
        ("forecast(days=-1)", "days is -1"),
        ("flat(price=-1)", "price is -1"),
        ("flat(cost=1)", "settings are: price"),
    ],
)
def test_bad_settings_are_refused(name, message):
    population = cp.Population.max_distance([0], 5)
    with pytest.raises(cp.CityParkingError, match=message):
        cp.simulate(cp.Structure.single_goal([1]), population, name, forecast=population)
