"""No row is put in the wrong place in silence."""

import pandas as pd
import pytest
from shapely import LineString, Point

from cityparking import CityParkingError
from tests.tables.helpers import STREETS, X, Y, metres, shapes, slots, written

HERE, THERE = "60.16983,24.94181", "60.16797,24.94021"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"lon,lat\n{HERE}\n{THERE}", "rows 2–3.*wrong way round.*--column lat='lon' --column lon='lat'"),
        (f"lat,lon\n{HERE}\n24.94021,60.16797", "row 3.*wrong way round"),
        ('place\n"24.94181, 60.16983"', "wrong way round.*'place' to lon_lat"),
        ("wkt\nPOINT (60.16983 24.94181)", "wrong way round"),
        ("lat,lon\n60.16983,-24.94181", "longitude of the wrong sign"),
        (f"x,y\n{X},{Y}", "row 2.*x 385700, y 6672100.*not degrees.*--crs"),
        ("lat,lon\n61.4978,23.7610", r"Every row.*100 m from any street.*lat 61\.4978.*km outside"),
        ("name,lat,lon\nA,,\nB,n/a,n/a", "no coordinates"),
        (f"lat,lon\n{HERE}\n60.1x,24.9", "row 3: 'lat' is '60.1x'"),
        ("wkt\nPOINT (24.94181 60.16983)\nPOINT (24.9", "row 3.*not a place"),
        ('wkt\n"LINESTRING (24.94181 60.16983, 24.9 6.0)"', "row 2.*km across"),
    ],
)
def test_mistakes_in_coordinates(tmp_path, content, cause):
    with pytest.raises(CityParkingError, match=cause):
        slots(written(tmp_path, content))


def test_the_advice_for_swapped_columns_works(tmp_path):
    rows = slots(written(tmp_path, f"lon,lat\n{HERE}"), columns={"lat": "lon", "lon": "lat"})
    assert metres(rows)[0] == pytest.approx([100, 5], abs=1)


def test_a_swap_is_caught_where_it_leaves_the_range_of_latitudes():
    vancouver = STREETS.translate(491_000 - X, 5_458_000 - Y).set_crs(32610, allow_override=True)
    junction = vancouver.centroid.to_crs(4326)[0]
    with pytest.raises(CityParkingError, match="wrong way round"):
        slots(pd.DataFrame({"lat": [junction.x], "lon": [junction.y]}), near=vancouver)


def test_the_crs_option_serves_only_the_files_that_need_it(tmp_path):
    projected = written(tmp_path, f"Easting;Northing\n{X + 7},25;{Y}\n")
    assert metres(slots(projected, crs="EPSG:3067")).tolist() == [[7.25, 0]]
    assert metres(slots(shapes(Point(7, 0)).set_crs(None, allow_override=True), crs=3067)).tolist() == [[7, 0]]
    declared = slots(shapes(Point(7, 0)), crs=3879)
    assert metres(declared).tolist() == [[7, 0]]
    assert "not in --crs" in declared.notes[0]
    assert metres(slots(written(tmp_path, f"lat,lon\n{HERE}"), crs=3067))[0] == pytest.approx([100, 5], abs=1)
    with pytest.raises(CityParkingError, match="--crs is 'EPSG:1'"):
        slots(projected, crs="EPSG:1")


def test_small_numbers_are_metres_in_a_crs_centred_on_the_city():
    local = "+proj=tmerc +lon_0=24.94 +lat_0=60.17 +datum=WGS84"
    assert metres(slots(shapes(Point(7, 0)).to_crs(local)))[0] == pytest.approx([7, 0], abs=1e-6)


def test_rows_left_out_are_counted_with_their_numbers(tmp_path):
    rows = slots(written(tmp_path, f"name,lat,lon\nA,{HERE}\nB,,\n\nC,0,0\nD,60.2,24.9\nE,6016983,24.9\nF,{THERE}\n"))
    assert rows.frame["row"].tolist() == [2, 8]
    assert rows.left_out == [
        {"what": "rows of slots.csv", "count": 1, "reason": "no coordinates (row 3)"},
        {"what": "rows of slots.csv", "count": 3, "reason": "more than 100 m from any street (rows 5–7)"},
    ]


def test_a_long_list_of_rows_is_cut_and_counted():
    rows = slots(shapes(*[Point(0, 0), Point(400, 400)] * 20))
    assert rows.left_out[0]["reason"].endswith("21, 23 and 8 more)")


def test_the_part_of_a_kerb_that_leaves_the_city_is_counted():
    rows = slots(shapes(LineString([(300, 0), (300, 200)]), capacity=[20]))
    assert len(rows.frame) == rows.left_out[0]["count"] == 10
