import numpy as np
import pytest
from scipy import stats

import cityparking as cp
from cityparking.city.data import USES
from cityparking.demand.purposes import PURPOSES_BY_USE


def test_drivers_follow_the_weights_and_the_stated_law(helsinki):
    population = cp.Demand(helsinki, drivers=200_000).sample(0)
    weight = helsinki.goals["weight"].to_numpy()
    assert np.abs(np.bincount(population.goal, minlength=len(weight)) / 200_000 - weight / weight.sum()).max() < 0.002
    law = stats.truncnorm(np.log(0.0125 / 0.02) / 0.35, np.log(0.06 / 0.02) / 0.35, np.log(0.02), 0.35)
    assert stats.kstest(np.log(population.cost_per_metre), law.cdf).statistic < 0.005
    assert len(np.unique(population.cost_per_metre)) == 200_000


def test_the_seed_fixes_the_day(helsinki):
    demand = cp.Demand(helsinki, "max-distance", departures=True)
    assert demand.sample(4).to_frame().equals(demand.sample(4).to_frame())
    assert not demand.sample(4).to_frame().equals(demand.sample(5).to_frame())


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
def test_by_default_parking_is_scarce_enough_for_prices_to_matter(helsinki, valuation):
    population = cp.Demand(helsinki, valuation).sample(0)
    assert len(population) == helsinki.n_slots
    assert cp.simulate(helsinki, population, "free").welfare < 0.95 * cp.optimum(helsinki, population).welfare


def test_goal_values_by_use(helsinki):
    value, use = cp.Demand(helsinki, goal_value="by-use").goal_value, helsinki.goals["use"]
    assert [set(value[use == name]) for name in ("office", "shop", "home")] == [{15}, {10}, {5}]


def test_a_median_scales_the_whole_spread(helsinki):
    near, far = (cp.Demand(helsinki, "max-distance", max_walk=median).sample(0) for median in (150, None))
    assert 2 * near.max_walk == pytest.approx(far.max_walk)


def test_times_follow_the_purpose_and_purposes_the_use():
    helsinki = cp.load_city("helsinki", settings={"demand": {"lean_to_supply": 0}})
    day = cp.Demand(helsinki, drivers=200_000, departures=True).sample(0).to_frame()
    medians = day.groupby("purpose")[["arrival", "stay"]].median()
    assert medians.loc["work"].tolist() == pytest.approx([8.5, 8], abs=0.1)
    assert medians.loc["shopping"].tolist() == pytest.approx([13.1, 1.4], abs=0.1)
    use = helsinki.goals["use"].to_numpy()[day["goal"]]
    # A tenth of a shop's drivers work there, and 15% of those park in the street.
    assert (day.loc[use == "shop", "purpose"] == "shopping").mean() == pytest.approx(0.9 / 0.915, abs=0.005)
    assert {use: round(sum(shares), 9) for use, shares in PURPOSES_BY_USE.items()} == dict.fromkeys(USES, 1)


def test_the_citys_settings_are_the_defaults():
    city = cp.load_city("helsinki", settings={"demand": {"drivers_per_slot": 0.5, "goal_value": 4}})
    demand = cp.Demand(city)
    assert (demand.drivers, demand.goal_value) == (round(city.n_slots / 2), 4)


def test_another_citys_drivers_are_refused(helsinki):
    population = cp.Demand(helsinki.between(0, 30), drivers=5).sample(0)
    with pytest.raises(cp.CityParkingError, match="other goals"):
        cp.optimum(helsinki, population)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valuation": "linear"}, "Did you mean 'linear-cost'"),
        ({"drivers": -1}, "drivers is -1"),
        ({"drivers": 10**9}, "to 20,000,000"),
        ({"drivers": 2.5}, "whole number"),
        ({"goal_value": np.nan}, "goal_value is nan"),
        ({"goal_value": "use"}, "by-use"),
        ({"goal_value": [1, 2]}, "2 entries"),
        ({"max_walk": 100}, "no meaning under linear-cost"),
        ({"cost_per_metre": 0}, "above 0"),
    ],
)
def test_bad_demand_is_refused(helsinki, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.Demand(helsinki, **options)
