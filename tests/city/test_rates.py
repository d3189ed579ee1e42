"""Tariffs from maps, tables and feeds, held to bills that were worked out by hand. The day is a Tuesday."""

import json

import pandas as pd
import pytest
from shapely import Point

import cityparking as cp
from cityparking.city.own.price_columns import read_heading
from cityparking.export.gis_layers import gis_layers
from cityparking.export.signs import rules_in_words
from tests.tables.helpers import shapes, slots

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")


@pytest.fixture
def street(town):
    town.street([(0, 0), (106, 0)], {"parking:both": "no"})
    town.building((50, 8))
    town.node((100, -10), amenity="parking", capacity=1, charge="900 EUR/hour")
    return town


def from_a_table(street, options=(), **columns):
    lon, lat = street.degrees(50, -5)
    return street.load(slots=pd.DataFrame({"lat": [lat], "lon": lon, "capacity": 9} | columns), **dict(options))


def from_a_feed(street, content):
    path = street.path.with_name("curbs.json")
    path.write_text(json.dumps(content))
    return street.load(slots=path)


def kerb(street):
    return {"type": "LineString", "coordinates": [street.degrees(20, -3), street.degrees(80, -3)]}


def assert_bills(city, bills):
    """`bills` has what is due for each arrival and stay, in hours."""
    arrival, stay = zip(*bills, strict=True)
    drivers = cp.Population.linear_cost([0] * len(bills), 0.001, 200, arrival=arrival, stay=stay)
    outcome = cp.simulate(city, drivers, "posted")
    assert (outcome.slot >= 0).all()
    assert dict(zip(bills, outcome.paid, strict=True)) == pytest.approx(bills, abs=1e-5)


def is_simplified(city):
    return any("simplified" in note for note in city.summary()["notes"])


@pytest.mark.parametrize(
    ("tags", "bills"),
    [
        ({"charge": "2 EUR/hour; 9 EUR/day"}, {(8, 1.5): 3, (8, 10): 9}),
        ({"charge": "2 EUR/hour", "fee:conditional": "no @ stay < 90 minutes"}, {(8, 1.5): 0, (8, 2): 1}),
        ({"charge": "2 EUR/hour; 9 EUR/day", "fee": "no"}, {(8, 2): 0}),
        ({"charge": "9 EUR/day", "fee": "Mo-Fr 08:00-18:00"}, {(9, 0.5): 9, (19, 2): 0}),
        ({"charge": "2 EUR/hour", "charge:conditional": "3 EUR @ 19:00-07:00"}, {(18, 8): 2 + 3, (9, 2): 4}),
        ({"charge": "1 EUR/hour", "charge:conditional": "3 EUR/hour @ stay > 2 hours"}, {(9, 1): 1, (9, 3): 2 + 3}),
        (
            {"charge": "1 EUR/hour", "charge:conditional": "3 EUR/hour @ 09:00-18:00", "fee": "07:00-20:00"},
            {(6, 4): 2 + 3, (17, 5): 3 + 2},
        ),
    ],
)
@pytest.mark.parametrize("is_kerb", [True, False])
def test_bills_on_a_map(street, tags, bills, is_kerb):
    if is_kerb:
        street.street([(0, 0), (0, 80)], {f"parking:both:{key}": tags[key] for key in tags} | {"parking:both": "lane"})
    else:
        street.node((50, -10), tags, amenity="parking", capacity=9)
    city = street.load()
    assert_bills(city, bills)
    assert not is_simplified(city)


@pytest.mark.parametrize(
    ("columns", "bills"),
    [
        ({"price": "first 15 min free, then $3/hr, max $12/day"}, {(9, 0.25): 0, (9, 1): 2.25, (9, 8): 12}),
        ({"price": "2 € je angefangene Stunde"}, {(9, 1): 2, (9, 1.1): 4}),
        ({"price": "$1 per 30 min or part thereof"}, {(9, 0.6): 2}),
        ({"price": "first hour $3, each additional 30 min $1"}, {(9, 0.1): 3, (9, 1): 3, (9, 1.6): 5}),
        ({"price": "$1/hr 8am-11am; $3/hr 11am-6pm"}, {(7, 5): 3 + 3, (17, 3): 3}),
        ({"price": "$2/hr 8am-6pm; $5/night 6pm-6am"}, {(17, 10): 2 + 5, (6, 2): 0}),
        ({"price": "30 min free, then $5 flat"}, {(9, 0.5): 0, (9, 3): 5}),
        ({"price": 5, "per": "visit", "paid_hours": "8-18"}, {(9, 0.2): 5, (9, 12): 5, (19, 1): 0}),
        ({"price": 2, "daily max": 7, "paid_hours": "8-18", "evening rate": 3}, {(8, 9): 7, (17, 4): 2 + 3}),
        ({"price": 2, "daily max": 0, "flat fee 19:00-02:00": "$4"}, {(8, 9): 18, (18, 7): 2 + 4}),
        ({"Rates": "$2/hr, max $5"}, {(9, 1): 2, (9, 4): 5}),
        ({"rates": "2/h; x2 after 60 min; free 30 min"}, {(9, 2): 1 + 4}),
    ],
)
def test_bills_in_a_table(street, columns, bills):
    city = from_a_table(street, **columns)
    assert_bills(city, bills)
    assert not is_simplified(city)


@pytest.mark.parametrize(("date", "bill"), [("2026-05-12", 4 + 2 * 1), ("2026-05-16", 3 + 2 * 0.5)])
def test_a_column_for_each_time_band(street, date, bill):
    bands = {"R_MF_9A_6P": "$4.00", "R_MF_6P_10": "$1.00", "R_SA_9A_6P": "$3.00", "R_SA_6P_10": "$ .50"}
    options = {"columns": {"price": "R_MF_9A_6P"}, "settings": {"rules": {"date": date}}}
    city = from_a_table(street, options, **bands)
    assert_bills(city, {(17, 3): bill, (22, 1): 0})
    assert set(city.posted_prices) == {4}
    options["columns"]["rates"] = ""
    assert_bills(from_a_table(street, options, **bands), {(17, 3): 12})


@pytest.mark.parametrize(
    "header", ["rate 2-4 hours", "rate_1_2", "event rate 6p-10p", "max rate", "night rate", "price"]
)
def test_a_header_that_may_mean_something_else_is_no_band(header):
    assert read_heading(header, 1) is None


def times(start, end):
    return [{"timesOfDay": [{"from": start, "to": end}]}]


@pytest.mark.parametrize(
    ("rates", "bills", "is_exact"),
    [
        ([{"fees": [1, 2], "durations": [60, 60]}], {(9, 0.1): 1, (9, 2.5): 5, (19, 3): 1}, True),
        ([{"fees": [0, 1, 0.25], "durations": [10, 30, 15]}], {(9, 1 / 6): 0, (9, 0.25): 1, (9, 1): 1.5}, True),
        (
            [
                {"fees": [1], "durations": [30], "timeSpans": times("08:00", "12:00")},
                {"fees": [2], "durations": [30], "timeSpans": times("12:00", "20:00")},
            ],
            {(11, 1.25): 2 + 2},
            True,
        ),
        ([{"fees": [0.05, 0.1, 0.25, 0.5], "durations": [5, 5, 10, 15]}], {(9, 35 / 60): 0.9}, False),
    ],
)
def test_bills_in_curblr(street, rates, bills, is_exact):
    rule = {"rule": {"activity": "parking"}, "timeSpans": times("08:00", "20:00"), "payment": {"rates": rates}}
    feature = {"type": "Feature", "geometry": kerb(street), "properties": {"regulations": [rule]}}
    city = from_a_feed(street, {"type": "FeatureCollection", "features": [feature]})
    assert_bills(city, bills)
    assert is_simplified(city) != is_exact


@pytest.mark.parametrize(
    ("rates", "bills"),
    [
        ([{"rate": 5, "rate_unit": "minute", "increment_duration": 15}], {(9, 0.3): 1.5}),
        ([{"rate": 200, "rate_unit": "hour", "increment_amount": 50}], {(9, 0.8): 2}),
        ([{"rate": 200, "rate_unit": "hour", "maximum_fee": 700, "start_duration": 1}], {(9, 2): 2, (9, 8): 7}),
        (
            [
                {"rate": 100, "rate_unit": "hour", "end_duration": 2},
                {"rate": 300, "rate_unit": "hour", "start_duration": 2, "end_duration": 4},
            ],
            {(9, 2.5): 2 + 1.5, (9, 6): 2 + 6},
        ),
    ],
)
def test_bills_in_the_curb_data_specification(street, rates, bills):
    policy = {"curb_policy_id": "p", "priority": 1, "rules": [{"activity": "parking", "rate": rates}]}
    zone = {"curb_zone_id": "a", "geometry": kerb(street), "curb_policy_ids": ["p"]}
    city = from_a_feed(street, {"currency": "EUR", "data": {"zones": [zone], "policies": [policy]}})
    assert_bills(city, bills)
    assert not is_simplified(city)


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("1,50-2,50 €/h", ""),
        ("3,50 EUR/h, 28 EUR/day, 8 EUR/night", "3.5/h; cap 28"),
        ("1 EUR/30 min; 1.5 EUR/hour", ""),
        ("first hour $2, then $4/hr", "2/h; x2 after 60 min"),
        ("$2 per started hour 8am-6pm; $1/hr 6pm-8pm", "1/h @ 18:00-20:00; 2/h @ 08:00-18:00; per started 60 min"),
    ],
)
def test_what_cannot_be_kept_is_said(text, rates):
    found = slots(shapes(Point(20, 5), capacity=[1], price=[text]))
    assert found.frame["rates"][0] == rates
    assert f"simplified in row 0, such as '{text}'" in found.cautions[0]


def test_our_own_text_is_told_from_a_column_of_prices():
    def read(*texts):
        found = slots(shapes(Point(20, 5), Point(40, 5), capacity=[1, 1], Rates=texts))
        return found.frame[["price", "per", "rates"]].fillna(-1).to_numpy().tolist(), " ".join(found.cautions)

    assert read("2/h", "$3/hr 9-6")[0] == [[2, "hour", ""], [3, "hour", ""]]
    terms, said = read("5/visit", "2/h; cap ten")
    assert terms == [[5, "visit", "5/visit"], [-1, "", ""]]
    assert "could not be read in row 1, such as '2/h; cap ten'" in said


def test_rates_are_shown_saved_and_read_back(street, tmp_path):
    city, path = from_a_table(street, price="first 30 min free, then $2/hr, max $9"), tmp_path / "town.gpkg"
    text = "2/h; free 30 min; cap 9"
    assert any(f"9, such as '{text}'" in note for note in city.summary()["notes"])
    city.save(path)
    layer = gis_layers(city, {"city": None})["slots"]
    for again in (cp.load_city(path), street.load(slots=city.slots), street.load(slots=layer)):
        assert set(zip(again.slots["price"], again.slots["rates"], strict=True)) == {(1, text)}


def test_rates_count_as_a_price_where_the_price_is_left_empty(street):
    city = from_a_table(street, price=[None], rates="3/visit @ 18:00-22:00")
    assert_bills(city, {(12, 1): 0, (17, 2): 3})
    assert "3/visit during 18:00-22:00" in set(rules_in_words(city.slots))
