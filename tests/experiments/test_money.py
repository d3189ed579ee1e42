"""Money of another size changes every amount by the same factor, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from tests.cli.test_commands import as_json
from tests.demand.counted_town import counts_of, draw_streets, truth_of

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
MONEY = {"welfare", "welfare_lost", "revenue", "kerb_revenue", "car_park_revenue", "surplus", "mean_price"}
MONEY |= {"price", "highest_price", "best_found", "at_least", "at_most", "gain", "gain_per_driver", "low", "high"}
MONEY |= {"purse", "year", "least", "most"}


def town_in(folder, scale):
    town = draw_streets(folder)
    town.car_park(60, 20, 90, 50, capacity=30)
    return town.load({"guess": {"enabled": False}, "demand": {"money_scale": scale}})


def numbers_in(result, scale, path=()):
    """List every number of a command's JSON by its path, with money in the first currency."""
    if isinstance(result, dict | list):
        parts = result.items() if isinstance(result, dict) else enumerate(result)
        return {at: each for key, part in parts for at, each in numbers_in(part, scale, (*path, key)).items()}
    return {path: result / scale if MONEY & set(path) else result} if isinstance(result, int | float) else {}


@pytest.mark.parametrize(
    ("words", "scale"),
    [
        (["compare", "-m", "all", "--runs", 2, "--drivers", 300], 128),
        (["compare", "-m", "all", "--runs", 2, "--drivers", 300, "--valuation", "max-distance"], 1 / 64),
        (["simulate", "-m", "sfpark"], 100),
        (["day", "-m", "free,flat,balance,sfpark,forecast", "--app-share", 0.3], 100),
        (["what-if", "--close", "Ash", "--price", "2 euros", "--days", 2], 100),
        (["tariff", "--zones", 2, "--days", 1], 100),
        (["tariff", "--zones", 2, "--days", 1, "--per", "hour", "--bands", "0,12", "--drivers", 1500], 100),
        (["fit", "--counts", "counts.csv"], 100),
    ],
)
def test_every_command_scales(words, scale, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = []
    for each in (1, scale):
        (town := town_in(tmp_path, each)).save("town.gpkg")
        if words[0] == "fit":
            before_and_after = [counts_of(town, truth_of(town), price=price * each, days=range(3)) for price in (1, 3)]
            pd.concat(before_and_after).query("name != ''").to_csv("counts.csv", index=False)
        options = [2 * each if word == "2 euros" else word for word in words[1:]]
        results.append(numbers_in(as_json(words[0], "town.gpkg", *options), each))
    assert results[1] == pytest.approx(results[0], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
@pytest.mark.parametrize("scale", [1 + 2**-40, 100])
def test_rounding_moves_no_driver_who_cruises(helsinki, valuation, scale):
    scaled = cp.load_city("helsinki", settings={"demand": {"money_scale": scale}})
    days = [
        cp.simulate(city, cp.Demand(city, valuation, departures=True, app_share=0.2).sample(0), "flat")
        for city in (helsinki, scaled)
    ]
    assert np.array_equal(days[0].slot, days[1].slot)
    assert days[1].revenue == pytest.approx(scale * days[0].revenue, rel=1e-11)


def test_a_users_own_amounts_are_not_scaled(tmp_path):
    settings = cp.Settings(demand={"money_scale": 100, "goal_value": 10, "cost_per_metre": 3})
    assert (settings.demand.goal_value, settings.demand.cost_per_metre, settings.demand.value_per_hour) == (10, 3, 80)
    town = draw_streets(tmp_path).load(settings)
    assert cp.Demand(town).goal_value == 10
    drivers = cp.Demand(town, goal_value=1000).sample(0)
    assert cp.simulate(town, drivers, "sfpark(days=1, start=1, floor=1, cap=6)").prices.max() == 6
    assert cp.simulate(town, drivers, "sfpark(days=1)").prices.max() == 125


def test_a_saved_city_takes_another_scale(tmp_path):
    draw_streets(tmp_path).load({"demand": {"money_scale": 2, "value_per_hour": 9}}).save(tmp_path / "town.gpkg")
    town = cp.load_city(tmp_path / "town.gpkg", settings={"demand": {"money_scale": 4}})
    drivers, at_nine = (cp.Demand(town, departures=True, value_per_hour=each).sample(0) for each in (None, 9))
    assert (drivers.goal_value, drivers.own_value.tolist()) == (40, at_nine.own_value.tolist())


def test_scaling_only_some_settings_gets_a_caution(tmp_path):
    town = draw_streets(tmp_path).load({"guess": {"enabled": False}, "demand": {"value_per_hour": 600}})
    assert any("money_scale" in caution for caution in town.summary()["cautions"])
    assert town_in(tmp_path, 100).summary()["cautions"] == []
