from pathlib import Path

import numpy as np
import pytest
from shapely import LineString, MultiLineString, MultiPoint, Point, Polygon, box

import cityparking as cp
from tests.tables.helpers import goals, metres, shapes, slots, written

EXAMPLES = Path(__file__).parents[2] / "data"
SPOT = Point(0, 5)


def test_a_kerb_line_is_spread_evenly():
    rows = slots(shapes(LineString([(0, 3), (20.8, 3)]), LineString([(0, -3), (30, -3)]), capacity=[None, 2]))
    np.testing.assert_allclose(metres(rows)[:, 0], [2.6, 7.8, 13, 18.2, 7.5, 22.5], atol=1e-6)
    assert rows.frame[["kind", "capacity", "row"]].to_numpy().tolist() == [["kerb", 1, 0]] * 4 + [["kerb", 1, 1]] * 2
    assert "no capacity in row 0" in rows.notes[0]


def test_no_slot_falls_in_the_gap_of_a_kerb_in_two_parts():
    rows = slots(shapes(MultiLineString([[(0, 3), (10, 3)], [(50, 3), (60, 3)]]), capacity=[4]))
    np.testing.assert_allclose(metres(rows)[:, 0], [2.5, 7.5, 52.5, 57.5], atol=1e-6)


def test_an_outline_is_a_car_park_with_its_point_inside():
    courtyard, bow_tie = box(0, 0, 40, 40) - box(10, 10, 30, 30), Polygon([(0, 0), (20, 20), (20, 0), (0, 20)])
    rows = slots(
        shapes(courtyard, bow_tie, box(50, 50, 52, 54)),
        settings=cp.Settings(user_files={"lot_square_metres_per_slot": 20}),
    )
    assert rows.frame[["kind", "capacity"]].to_numpy().tolist() == [["lot", 60], ["lot", 10], ["lot", 1]]
    assert courtyard.contains(Point(metres(rows)[0]))


def test_the_kind_comes_from_its_column_else_from_the_capacity():
    rows = slots(shapes(*[SPOT] * 4, capacity=[2, 3, 8, 1], kind=["", None, "On-street", "Garage"]))
    assert rows.frame["kind"].tolist() == ["kerb", "lot", "kerb", "lot"]
    with pytest.raises(cp.CityParkingError, match=r"'kind' is 'blue'.*--column kind="):
        slots(shapes(SPOT, kind=["blue"]))
    assert len(slots(shapes(SPOT, kind=["blue"]), columns={"kind": ""}).frame) == 1


def test_a_city_s_own_slots_read_back_with_their_car_parks(helsinki):
    frame = slots(helsinki.slots, near=helsinki.streets.geometry).frame
    assert (frame["capacity"].sum(), (frame["kind"] == "lot").sum()) == (
        helsinki.n_slots,
        helsinki.summary()["car_parks"],
    )


def test_several_points_share_their_row_s_capacity():
    assert slots(shapes(MultiPoint([(0, 0), (5, 0)]), capacity=[3])).frame["capacity"].tolist() == [2, 1]


def test_rows_without_a_slot_are_counted():
    rows = slots(shapes(SPOT, SPOT, LineString([(0, 0), (2, 0)]), capacity=[1, 0, None]))
    assert [(row["count"], row["reason"][-10:]) for row in rows.left_out] == [(2, "(rows 1–2)")]


@pytest.mark.parametrize("capacity", [-1, 1e9, np.inf, "many", "> 110"])
def test_absurd_capacities(capacity):
    with pytest.raises(cp.CityParkingError, match=r"row 1: 'capacity' is.*whole number from 0 to 50,000"):
        slots(shapes(SPOT, SPOT, capacity=[1, capacity]))


def test_a_thousand_with_a_point_is_not_read_as_one(tmp_path):
    with pytest.raises(cp.CityParkingError, match="could be 1000 or 1"):
        slots(written(tmp_path, "lat;lon;capacity\n60.16983;24.94181;12\n60.16983;24.94181;1.000\n"))


def test_more_slots_than_the_limit():
    with pytest.raises(cp.CityParkingError, match="25,000,000 slots, and the limit is 20,000,000"):
        slots(shapes(*[SPOT] * 500, capacity=[50_000] * 500))


def test_a_price_is_used_only_if_one_column_can_be_it():
    assert slots(shapes(SPOT, R1=["$2"], fee=["yes"])).frame["price"][0] == 2
    assert slots(shapes(SPOT, R1=["$2"], price=[3])).frame["price"][0] == 3
    for columns in ({"R1": ["$2"], "R2": ["$3"]}, {"Daily rate": [20]}, {"price_day": [20]}):
        rows = slots(shapes(SPOT, **columns))
        assert np.isnan(rows.frame["price"][0])
        assert any("Name one as in --column" in note for note in rows.notes)
    assert slots(shapes(SPOT, R1=["$2"], R2=["$3"]), columns={"price": "r2"}).frame["price"][0] == 3


def test_a_mistyped_column_option():
    with pytest.raises(cp.CityParkingError, match=r"no column 'R3' \(--column price\).*'R1'"):
        slots(shapes(SPOT, R1=["$2"]), columns={"price": "R3"})
    with pytest.raises(cp.CityParkingError, match="Did you mean 'price'"):
        slots(shapes(SPOT), columns={"prize": "R1"})


def test_one_mapping_serves_files_with_different_headers():
    rows = goals(shapes(SPOT, name=["Hall"]), columns={"name": "Street", "price": "R1", "lat": "N", "lon": "E"})
    assert rows.frame["name"].tolist() == ["Hall"]


def test_goals_with_uses_weights_and_values():
    rows = goals(shapes(SPOT, SPOT, SPOT, Use=["Retail.", "zoo", None], weight=[2, 0, None], value=["€5", "", "7"]))
    assert rows.frame["use"].tolist() == ["shop", "other", "other"]
    np.testing.assert_array_equal(rows.frame[["weight", "value"]], [[2, 5], [0, np.nan], [np.nan, 7]])
    assert "'zoo' (row 1)" in rows.notes[0]


def test_an_outline_s_door_faces_the_street():
    assert metres(goals(shapes(Polygon([(200, 10), (220, 40), (180, 40)])))).tolist() == [[200, 10]]


@pytest.mark.parametrize(
    ("columns", "cause"), [({"weight": [0]}, "Every weight"), ({"value": [-3]}, "'value' is '-3'")]
)
def test_unusable_goals(columns, cause):
    with pytest.raises(cp.CityParkingError, match=cause):
        goals(shapes(SPOT, **columns))


def test_the_examples_work_on_the_sample(helsinki):
    city = cp.load_city(
        "helsinki", slots=EXAMPLES / "slots.csv", add_slots=EXAMPLES / "kerbs.geojson", goals=EXAMPLES / "goals.csv"
    )
    assert (city.summary()["car_parks"], city.n_goals) == (4, 12)
    assert city.n_slots > 242
    assert not np.isnan(city.posted_prices).any()
    for structure in (city, helsinki):
        assert len(cp.load_population(EXAMPLES / "population.csv", structure)) == 294
        assert cp.load_population(EXAMPLES / "day.csv", structure).has_departures


def test_vancouver_s_meters(extract):
    streets = cp.load_city(extract("vancouver.osm.pbf"), bbox=(-123.14, 49.275, -123.11, 49.29)).streets.geometry
    meters = extract("vancouver_parking-meters.csv")
    rows = slots(meters, near=streets)
    assert len(rows.frame) + sum(row["count"] for row in rows.left_out) == 7954
    assert rows.left_out[0]["reason"] == "no coordinates (row 1405)"
    assert rows.frame["price"].isna().all()
    assert any("'R_MF_9A_6P' ($1.00" in note for note in rows.notes)
    priced = slots(meters, near=streets, columns={"price": "R_MF_9A_6P"}).frame.set_index("row")["price"]
    assert priced[3] == 1
    assert priced.notna().all()
