"""The modelled demand of a day with departures."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.demand import model_of
from tests.city.maps import BOTH_SIDES, NO_GUESS, Map

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("valuation", "bound", "welfare"),
    [
        ("linear-cost", 2958.5593843004435, [2450.6655312370453, 2466.72659379962, 2836.879855184761]),
        ("max-distance", 3809.598480077499, [3350.0, 3350.0, 3630.0]),
    ],
)
def test_the_settings_in_the_manual_give_the_day_of_the_first_release(valuation, bound, welfare):
    """The expected figures were computed by release 1.0.0, but for the first `forecast`, which it gave as 2836.788.

    Three drivers stay past midnight there, when the time bands now begin again.
    """
    block = re.search(
        r"```toml\n(\[demand\]\nvalue_per_hour = 0.*?)```", (ROOT / "docs/model.md").read_text("utf-8"), re.DOTALL
    )
    city = cp.load_city(ROOT / "tests/formats/city-v1.gpkg", settings=tomllib.loads(block[1]))
    day = cp.day(city, cp.Demand(city, valuation, departures=True).sample(0), "free,flat,forecast")
    assert [day.bound, *day.table["welfare"]] == pytest.approx([bound, *welfare], rel=1e-9)


def test_a_price_thins_the_street_without_emptying_it(helsinki):
    day = cp.Demand(helsinki, departures=True).sample(0)
    hours = [day.stay[cp.simulate(helsinki, day, f"flat(price={price})").slot >= 0].sum() for price in (3.0, 3.6)]
    assert -0.5 < np.log(hours[1] / hours[0]) / np.log(1.2) < -0.2


def test_a_visit_is_worth_more_the_longer_it_is(helsinki):
    low, high = (cp.Demand(helsinki, drivers=20_000, departures=True, value_per_hour=each).sample(0) for each in (1, 5))
    hourly = (high.own_value - low.own_value) / high.stay
    assert np.median(hourly) == pytest.approx(5 - 1, rel=0.05)


def test_a_goal_value_that_is_given_stays_the_value_of_a_visit(helsinki):
    day = cp.Demand(helsinki, departures=True, goal_value=7).sample(0)
    assert day.own_value is None
    assert 6 < cp.simulate(helsinki, day, "free").value.max() <= 7


@pytest.fixture
def two_districts(tmp_path):
    """Like buildings a kilometre apart, one with three times as many slots beside it."""
    town = Map(tmp_path)
    town.street([(0, 0), (60, 0), (1000, 0), (1060, 0)], {"parking:both": "no"})
    town.street([(0, 0), (0, -60)], BOTH_SIDES)
    for x, y in ((1000, -60), (1000, 60), (1060, -60)):
        town.street([(x, 0), (x, y)], BOTH_SIDES)
    for x in (20, 1020):
        town.building((x, 10), building="retail")
    return town


def share_of_the_east(city, **options):
    weight = model_of(cp.Demand(city, **options)).weight
    return weight[city.goals.geometry.x.argmax()] / weight.sum()


def test_the_maps_demand_leans_to_the_slots_on_a_day_only(two_districts):
    city = two_districts.load()
    assert share_of_the_east(city) == pytest.approx(0.5, abs=0.01)
    assert 0.65 < share_of_the_east(city, departures=True) < 0.8
    level = two_districts.load(NO_GUESS | {"demand": {"lean_to_supply": 0}})
    assert share_of_the_east(level, departures=True) == pytest.approx(0.5, abs=0.01)


def test_given_weights_stay_as_given_and_floor_areas_lean(two_districts):
    lon, lat = two_districts.degrees([20, 1020], [10, 10])
    goals = pd.DataFrame({"lat": lat, "lon": lon, "use": "shop"})
    weighted, measured = (
        two_districts.load(goals=goals.assign(**{name: [300, 100]})) for name in ("weight", "floor_area")
    )
    assert share_of_the_east(weighted, departures=True) == share_of_the_east(measured) == pytest.approx(0.25)
    assert 0.65 < share_of_the_east(measured, departures=True) < 0.8
    assert measured.goals["floor_area"].tolist() == [300, 100]


def test_a_days_drivers_read_back_from_their_table(helsinki, tmp_path):
    day = cp.Demand(helsinki, drivers=500, departures=True).sample(0)
    day.to_frame().to_csv(tmp_path / "day.csv")
    days = day, cp.load_population(tmp_path / "day.csv", helsinki)
    assert np.array_equal(*(cp.simulate(helsinki, each, "flat").slot for each in days))
