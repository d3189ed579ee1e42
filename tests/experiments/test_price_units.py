"""Prices are charged in their own unit, and whatever is converted is said."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.export.folder import write_folder

STREET = cp.Structure.single_goal([1, 2])
DAY = cp.Population.max_distance([0, 0], 5, 100, arrival=[8, 8.5], stay=[3, 6])
ONE_SHOT = DAY.without_departures()
pytestmark = pytest.mark.filterwarnings("error")


def tariff_of(**columns):
    return cp.load_tariff(pd.DataFrame({"slot": [0, 1], **columns}), STREET)


def paid(drivers, tariff, **settings):
    return cp.simulate(
        STREET, drivers, cp.mechanism("posted", tariff=tariff, **settings), order="as-given"
    ).paid.tolist()


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"price": [1, 2]}, "visit"),
        ({"price": [1, 2], "per": "Per hour"}, "hour"),
        ({"hourly rate": [1, 2]}, "hour"),
        ({"price (€/h)": [1, 2]}, "hour"),
        ({"price": ["1 €/h", "2 €/h"]}, "hour"),
        ({"hourly rate": [1, 2], "per": "visit"}, "visit"),
    ],
)
def test_a_tariff_has_the_unit_that_its_file_states_and_else_is_per_visit(columns, unit):
    tariff = tariff_of(**columns)
    assert (tariff.per, tariff.copy().per, pickle.loads(pickle.dumps(tariff)).per) == (unit,) * 3
    assert (type(tariff.sum()), type(tariff > 1)) == (np.float64, np.ndarray)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"per": ["hour", "visit"]}, "row 1: its price has another unit"),
        ({"per": ["hour", "week"]}, "row 1: 'per' is 'week': give hour or visit"),
        ({"format_version": 99}, "format version 99.*Upgrade"),
    ],
)
def test_a_tariff_whose_unit_is_unclear_is_refused(columns, message):
    with pytest.raises(cp.CityParkingError, match=message):
        tariff_of(price=[1, 2], **columns)


def test_prices_in_the_markets_own_unit_are_charged_without_a_word():
    assert paid(DAY, tariff_of(price=[1, 2], per="hour")) == paid(DAY, [1, 2]) == [3, 12]
    assert paid(ONE_SHOT, tariff_of(price=[1, 2])) == paid(ONE_SHOT, [1, 2]) == [1, 2]
    assert paid(DAY, tariff_of(price=[1, 2]), per="hour") == [3, 12]


def test_a_price_per_visit_is_paid_once_on_a_day():
    with pytest.warns(cp.CityParkingWarning, match="per visit, so each driver pays hers once"):
        day = cp.day(STREET, DAY, cp.mechanism("posted", tariff=tariff_of(price=[1, 2])))
    outcome = day.outcomes["posted"]
    assert (outcome.paid.tolist(), outcome.per, outcome.prices.tolist()) == ([1, 2], "hour", [1 / 3, 2 / 6])
    assert "per visit" in day.summary()["cautions"][0]


def test_an_hourly_price_is_paid_for_a_stated_stay_where_drivers_have_none():
    hourly = tariff_of(price=[1, 2], per="hour")
    with pytest.warns(cp.CityParkingWarning, match="per hour.*each pays for 4 hours"):
        assert paid(ONE_SHOT, hourly) == [4, 8]
    assert paid(ONE_SHOT, hourly, hours=1.5) == [1.5, 3]


def test_prices_that_a_user_converted_by_hand_are_not_converted_again():
    with pytest.warns(cp.CityParkingWarning, match="computed from prices per visit, and were taken as per hour"):
        assert paid(DAY, tariff_of(price=[4, 8]) / 4) == [3, 12]


def garages(**columns):
    return pd.DataFrame({"lat": [60.1719, 60.1695], "lon": [24.9392, 24.9431], "capacity": 5, **columns})


@pytest.mark.parametrize(
    ("columns", "words", "bills"),
    [
        ({"hourly rate": [0.5, 1]}, "per hour.*4 hours", {2, 4}),
        ({"price": [0.5, 1]}, "without a unit, and were taken as per visit", {0.5, 1}),
        ({"price": [0.5, 3], "per": ["hour", "visit"]}, "4 hours", {2, 3}),
    ],
)
def test_the_slots_own_prices_keep_their_unit_in_a_saved_city(tmp_path, columns, words, bills):
    with pytest.warns(cp.CityParkingWarning, match=words):  # noqa: PT031
        cp.load_city("helsinki", slots=garages(**columns)).save(tmp_path / "city.gpkg")
        city = cp.load_city(tmp_path / "city.gpkg")
        outcome = cp.simulate(city, cp.Population.max_distance(np.zeros(10, int), np.inf, 100), "posted")
    assert set(outcome.paid) == bills


def test_a_tariff_says_that_it_drops_times_and_does_not_wreck_a_day(helsinki_without_signs, tmp_path):
    helsinki = helsinki_without_signs
    with pytest.warns(cp.CityParkingWarning, match="times were not used: the tariff is per visit"):
        tariff = cp.tariff(helsinki, cp.Demand(helsinki, drivers=3120, departures=True), days=1, per="visit")
    write_folder(helsinki, tariff, tmp_path)
    assert set(pd.read_csv(tmp_path / "tariff.csv")["per"]) == {tariff.per} == {"visit"}
    drivers = cp.Demand(helsinki, departures=True).sample(9)
    with pytest.warns(cp.CityParkingWarning, match="pays hers once"):
        priced = cp.simulate(
            helsinki, drivers, cp.mechanism("posted", tariff=cp.load_tariff(tmp_path / "tariff.csv", helsinki))
        )
    parked = priced.slot >= 0
    assert np.array_equal(priced.paid[parked], tariff.prices[priced.slot[parked]])
    assert priced.welfare > 0.97 * cp.simulate(helsinki, drivers, "free").welfare


def test_a_tariff_of_version_1_is_per_visit():
    assert cp.load_tariff(Path(__file__).parents[1] / "formats" / "tariff-v1.csv", STREET).per == "visit"
