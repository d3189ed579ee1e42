"""Inventories as cities publish them."""

import json
import re
import shlex
import zipfile

import pandas as pd
import pyogrio
import pytest
from shapely import LineString, Point, box

import cityparking as cp
from tests.tables.helpers import metres, shapes, slots, written

SPOTS = [Point(20 * number, 5) for number in range(1, 7)]
PLACES = [(60.16983, 24.94181), (60.16976, 24.94001)]


def rows(**columns):
    return shapes(*SPOTS[: len(next(iter(columns.values())))], **columns)


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Kapazität",
            "KAPAZITAET",
            "Anzahl Stellplätze",
            "Stellpl",
            "anz_stpl",
            "nb_places",
            "Capacité",
            "NUM_PLAZAS",
        ),
        *(
            "posti_auto",
            "aantal_parkeerplaatsen",
            "AntalPlatser",
            "autopaikat",
            "liczba miejsc",
            "PRKG_SPLY",
            "spaces1",
        ),
    ],
)
def test_the_capacity_is_found_beside_other_counts(header):
    frame = rows(id=[7], free_places=[3], Behindertenstellplätze=[2], **{header: [120]})
    assert slots(frame).frame["capacity"].tolist() == [120]


@pytest.mark.parametrize("columns", [{"PP N": [120, 80]}, {"Plätze PKW": [120, 80], "Plätze alt": [100, 80]}])
def test_the_option_that_the_message_prints_finds_the_capacity(columns):
    frame = rows(OBJECTID=[1, 2], zone=[4, 4], lit=[0, 1], **columns)
    caution = slots(frame).cautions[0]
    assert "(120, 80)" in caution
    name, header = shlex.split(caution.rpartition("--column ")[2])[0].split("=")
    assert slots(frame, columns={name: header}).frame["capacity"].tolist() == [120, 80]


@pytest.mark.parametrize(
    ("header", "public", "others"),
    [
        ("METER_STATUS", ["Operational", ""], ["Meter & Post Removed", "Bagged - Paid", "INACTIVE"]),
        (
            "Parkplatz-Typ",
            ["Parkschein, Bewohner frei", "Mischparken"],
            ["Motorrad-Parkplatz", "Haltverbot"],
        ),
        ("Regime", ["Payant"], ["Livraison", "2 roues", "Stationnement interdit"]),
        ("RestrictionType", ["Pay and display / residents"], ["Staff permit", "LoadingZone", "No Standing"]),
        ("HANDICAP", [0, "N"], [1, "Y"]),
        ("is_active", [True], [False]),
    ],
)
def test_what_is_plainly_not_public_is_left_out_and_counted(header, public, others):
    frame = rows(**{header: pd.Series(public + others, dtype=object)})
    found = slots(frame)
    assert found.frame["row"].tolist() == list(range(len(public)))
    assert [row["count"] for row in found.left_out] == [len(others)]
    assert "--column status= keeps them" in found.left_out[0]["reason"]
    assert (
        len(slots(frame, columns={"status": ""}).frame) == len(slots(frame, where=[f"{header}!=?"]).frame) == len(frame)
    )


def test_names_and_a_garages_facilities_leave_nothing_out():
    found = slots(rows(name=["Bus Station", "Residenz"], capacity=[300, 200], disabled=["yes", "yes"]))
    assert found.frame["capacity"].tolist() == [300, 200]


def test_a_ban_whose_times_are_not_understood_is_shown_and_not_used():
    bans = ["No parking 8am-6pm except Sunday", "No parking school days 8-4", "Permit zone M", "Haltverbot Di 7-9 Uhr"]
    found = slots(rows(restriction=bans))
    assert found.frame["closed"].tolist() == ["08:00-18:00", "", "00:00-24:00", "07:00-09:00"]
    assert any("row 1, such as 'No parking school days 8-4'" in caution for caution in found.cautions)


def test_a_ban_at_some_hours_closes_the_slot_then():
    frame = rows(restriction=["No stopping 7-9am Mon-Fri", "Loading 8am-6pm Sat"])
    assert slots(frame).frame["closed"].tolist() == ["07:00-09:00", ""]


@pytest.mark.parametrize(
    ("later", "earlier"), [("2021-02-01", "2018-10-01"), (44228, 43374), ("01.02.2021", "13.10.2018 08:00")]
)
def test_repeats_of_one_pole_count_once_and_twin_meters_twice(later, earlier):
    twice = [SPOTS[0], SPOTS[0], SPOTS[1]]
    surveyed = slots(shapes(*twice, OBJECTID=[1, 2, 3], pole=list("AAB"), date=[later, earlier, earlier]))
    assert (surveyed.frame["row"].tolist(), surveyed.left_out[0]["count"]) == ([0, 2], 1)
    twins = slots(shapes(*twice, meter_id=list("ABC"), capacity=[1] * 3))
    assert len(twins.frame) == 3
    assert "same place" in twins.cautions[0]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["zone=a,B"], [0, 1]),
        (["Zone!=A"], [1, 2, 3]),
        (["zone=C, east"], [2]),
        (["zone!=", "n=1"], [0, 2]),
        ("n=2", [1]),
    ],
)
def test_a_filter_keeps_rows_by_their_values(where, kept):
    frame = rows(zone=["A", "B", "C, east", ""], n=[1, 2, 1, 1])
    assert slots(frame, where=where).frame["row"].tolist() == kept


def test_a_filter_is_only_text():
    with pytest.raises(cp.CityParkingError, match="Choose from 'A'"):
        slots(rows(zone=["A"]), where=["zone=__import__('os').getcwd()"])
    with pytest.raises(cp.CityParkingError, match="write COLUMN=VALUE"):
        slots(rows(zone=["A"]), where=["zone > 3"])
    assert "Did you mean 'zone'" in slots(rows(zone=["A"]), where=["zome=B"]).cautions[0]


def test_one_value_for_a_whole_file_or_its_empty_cells():
    frame = rows(capacity=[40, None])
    assert slots(frame, fill={"capacity": 0, "price": "2 €/h"}).frame[
        ["capacity", "price", "per"]
    ].to_numpy().tolist() == [[40, 2, "hour"]]
    for options in ({"fill": {"kind": "kerb"}}, {"columns": {"kind": "kerb"}}):
        assert set(slots(frame, **options).frame["kind"]) == {"kerb"}


def test_pay_stations_and_narrow_outlines_beside_a_street_are_kerb():
    assert slots(rows(type=["Pay station", "Garage"], spaces=[8, 8])).frame["kind"].tolist() == ["kerb", "lot"]
    assert set(slots(rows(spaces=[8, 12, 5])).frame["kind"]) == {"kerb"}
    found = slots(shapes(box(20, 4, 41, 6), box(20, 60, 41, 62)))
    assert found.frame["kind"].tolist() == ["kerb"] * 4 + ["lot"]
    assert sorted(metres(found)[:4, 0]) == pytest.approx([22.625, 27.875, 33.125, 38.375])


def test_short_lines_angled_bays_and_fractions():
    lines = [LineString([(20, 3 * row), (20 + length, 3 * row)]) for row, length in enumerate((2.5, 4.9, 25, 25))]
    found = slots(shapes(*lines, angle=["", "", "Perpendicular", ""], capacity=[None, None, None, 6.5]))
    assert found.frame["row"].value_counts(sort=False).tolist() == [1, 1, 10, 6]


def test_columns_of_rules_bind_a_days_drivers(helsinki):
    door = helsinki.goals.geometry.to_crs(4326).iloc[100]
    meter = {
        "lat": [door.y],
        "lon": door.x,
        "Gebühr": "2 €/h",
        "Höchstparkdauer (min)": 120,
        "Bewirtschaftungszeit": "Mo-Sa 9-18 Uhr",
    }
    city = cp.load_city("helsinki", slots=pd.DataFrame(meter))
    drivers = cp.Population.linear_cost([100] * 2, 0.001, 50, arrival=[10, 17], stay=[3, 2])
    outcome = cp.simulate(city, drivers, "posted")
    assert (outcome.slot.tolist(), outcome.paid.tolist()) == ([-1, 0], [0, 2])


def test_a_citys_own_rules_read_back(helsinki):
    columns = ["closed", "paid_hours", "time_limit"]
    again = cp.load_city("helsinki", slots=helsinki.slots).slots
    assert again[columns].equals(helsinki.slots[columns])


def test_a_price_column_that_is_passed_over_is_named():
    assert "'event_rate' (3)" in slots(rows(price=[2], event_rate=[3], capacity=[1])).notes[0]


@pytest.mark.parametrize("header", ["PARKINGRATE", "METERFEE", "hourlycost", "RATEPERHR"])
def test_a_header_written_as_one_word(header):
    found = slots(rows(CORPORATE=[1], PARKINGDURATION=["60 Min"], DAILYRATE_ID=[7], **{header: [2]})).frame
    assert (found["price"][0], found["time_limit"][0]) == (2, "60 min")


def test_lengths_days_and_daily_rates_are_no_hourly_price():
    found = slots(rows(width=["20 ft"], times=["Fr 9.00-18.00"], DAILYRATE=[20]))
    assert found.frame["price"].isna().all()
    assert any("'DAILYRATE' (20)" in note for note in found.notes)


def test_the_national_schema_of_france():
    lat, lon = PLACES[0]
    frame = pd.DataFrame({"nom": ["NORD"], "nb_places": 200, "nb_pmr": 4, "Xlong": lon, "Ylat": lat})
    assert slots(frame).frame["capacity"].tolist() == [200]


RECORDS = [{"name": f"P{number}", "capacity": 100, "lat": lat, "lon": lon} for number, (lat, lon) in enumerate(PLACES)]
BARE = [{"name": each["name"], "capacity": 100} for each in RECORDS]
SQUARES = [
    [[lon, lat], [lon, lat + 2e-4], [lon + 4e-4, lat + 2e-4], [lon + 4e-4, lat], [lon, lat]] for lat, lon in PLACES
]


@pytest.mark.parametrize(
    "content",
    [
        {"success": True, "result": {"fields": [{"id": "name"}], "records": RECORDS}},
        {"records": [{"recordid": "x", "fields": each} for each in RECORDS]},
        [each | {"geo_point_2d": {"lon": lon, "lat": lat}} for each, (lat, lon) in zip(BARE, PLACES, strict=True)],
        [each | {"geometry": "", "properties": ""} for each in RECORDS],
        {
            "meta": {"view": {"columns": [{"name": key} for key in RECORDS[0]]}},
            "data": [[*each.values()] for each in RECORDS],
        },
        {
            "geometryType": "esriGeometryPolygon",
            "spatialReference": {"wkid": 4326},
            "features": [
                {"attributes": each, "geometry": {"rings": [ring]}} for each, ring in zip(BARE, SQUARES, strict=True)
            ],
        },
    ],
)
def test_json_as_portals_give_it(tmp_path, content):
    found = slots(written(tmp_path, json.dumps(content), "slots.json")).frame
    assert found[["name", "capacity"]].to_dict("records") == BARE


@pytest.mark.parametrize("head", [{"exceededTransferLimit": True}, {"properties": {"exceededTransferLimit": True}}])
@pytest.mark.parametrize("geometry", [None, {"type": "Point", "coordinates": PLACES[0][::-1]}])
def test_the_first_page_of_a_longer_reply_gets_a_caution(tmp_path, head, geometry):
    content = head | {"features": [{"properties": RECORDS[0], "geometry": geometry}]}
    assert "first page" in slots(written(tmp_path, json.dumps(content), "slots.json")).cautions[0]


def test_a_kmz_with_folders(tmp_path):
    mark = "<Folder><name>{name}</name><Placemark><name>{name}</name>"
    mark += "<ExtendedData><Data name='capacity'><value>100</value></Data></ExtendedData>"
    marks = "".join(
        (mark + "<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark></Folder>").format(**each)
        for each in RECORDS
    )
    with zipfile.ZipFile(tmp_path / "slots.kmz", "w") as archive:
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>')
    assert slots(tmp_path / "slots.kmz").frame[["name", "capacity"]].to_dict("records") == BARE


def sheet_with(tmp_path, header, cell):
    """An OpenDocument sheet with one row, whose last cell is given as XML."""
    plain, changed = tmp_path / "plain.ods", tmp_path / "slots.ods"
    pyogrio.write_dataframe(pd.DataFrame([{"lat": PLACES[0][0], "lon": PLACES[0][1], header: "HERE"}]), plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as copy:
        for name in source.namelist():
            marked = r"<table:table-cell[^>]*>\s*<text:p>HERE</text:p>"
            copy.writestr(name, re.sub(marked, f"<table:table-cell {cell}", source.read(name).decode()))
    return changed


@pytest.mark.parametrize(
    "kind",
    [
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'office:value-type="float" office:value="0" calcext:value-type="error"',
        'office:value-type="error"',
    ],
)
def test_an_error_in_an_opendocument_sheet_is_refused(tmp_path, kind):
    with pytest.raises(cp.CityParkingError, match="row 2: 'capacity' is '#DIV/0!'"):
        slots(sheet_with(tmp_path, "capacity", f"{kind}><text:p>#DIV/0!</text:p>"))


def test_a_time_in_an_opendocument_sheet_is_a_limit(tmp_path):
    cell = 'office:value-type="time" office:time-value="PT02H00M00S"><text:p>02:00</text:p>'
    assert slots(sheet_with(tmp_path, "time_limit", cell)).frame["time_limit"].tolist() == ["120 min"]


def test_an_opendocument_sheet(tmp_path):
    pyogrio.write_dataframe(pd.DataFrame(RECORDS), tmp_path / "slots.ods", driver="ODS")
    assert slots(tmp_path / "slots.ods").frame[["name", "capacity"]].to_dict("records") == BARE
