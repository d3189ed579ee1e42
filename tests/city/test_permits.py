"""Permit zones and slots for holders, from maps and inventories."""

import numpy as np
import pandas as pd
import pytest
from shapely import Point

import cityparking as cp
from cityparking.city.city import with_permit_slots
from tests.city.maps import RIGHT_SIDE, Map
from tests.city.test_curb_standards import METERS, feature, feed, hours
from tests.tables.helpers import shapes, slots

pytestmark = pytest.mark.filterwarnings("ignore:Parts of the walking network")
ALL_DAY = "00:00-24:00"
COLUMNS = ["permit", "permit_only", "closed"]


@pytest.mark.parametrize(
    ("tags", "is_public", "sign"),
    [
        ({"parking:right:zone": "A", "parking:right:fee": "yes"}, True, ["A", "", ""]),
        ({"parking:right:zone": "21;31", "parking:right:maxstay": "1 hour"}, True, ["21;31", "", ""]),
        ({"parking:right:zone": "A", "parking:right:access": "private"}, False, ["A", ALL_DAY, ALL_DAY]),
        ({"parking:right:access": "permit"}, False, ["residents", ALL_DAY, ALL_DAY]),
        (
            {
                "parking:lane:right": "parallel",
                "parking:condition:right": "residents",
                "parking:condition:right:residents": "C",
            },
            False,
            ["C", ALL_DAY, ALL_DAY],
        ),
        ({"parking:right:access:conditional": "permit @ (18:00-24:00)"}, True, ["residents", *["18:00-24:00"] * 2]),
        (
            {"parking:right:access": "permit", "parking:right:restriction:conditional": "no_parking @ (07:00-09:00)"},
            False,
            ["residents", "00:00-07:00,09:00-24:00", ALL_DAY],
        ),
        ({"parking:right:access": "private"}, False, None),
        ({"parking:right:access": "customers", "parking:right:zone": "A"}, False, None),
    ],
)
def test_a_kerbs_tags(tmp_path, tags, is_public, sign):
    town = Map(tmp_path)
    town.street([(0, 0), (100, 0)], tags if "parking:lane:right" in tags else RIGHT_SIDE | tags, name="Kerb")
    public, city = town.supply()
    theirs = with_permit_slots(city).slots.query("name == 'Kerb'")
    assert len(public) == is_public * len(theirs)
    assert theirs[COLUMNS].drop_duplicates().to_numpy().tolist() == ([sign] if sign else [])


def test_holders_slots_come_after_the_public_ones_and_are_saved(homes, tmp_path):
    homes.save(tmp_path / "city.gpkg")
    whole, opened = with_permit_slots(homes), with_permit_slots(cp.load_city(tmp_path / "city.gpkg"))
    assert "Zed" not in set(homes.slots["name"])
    assert set(whole.slots["name"][homes.n_slots :]) == {"Zed"}
    assert np.array_equal(whole.distances_from(0)[: homes.n_slots], homes.distances_from(0))
    pd.testing.assert_frame_equal(opened.slots.to_wkb(), whole.slots.to_wkb())


def test_the_one_shot_market_has_only_the_public_slots(homes):
    drivers = cp.Demand(homes).sample()
    assert cp.compare(homes, drivers, "free", runs=1).structure is homes
    with pytest.raises(cp.CityParkingError, match="only days"):
        cp.optimum(with_permit_slots(homes), drivers)


@pytest.mark.parametrize(
    ("columns", "signs"),
    [
        ({"RPP Zone": ["Q", None]}, [["Q", "", ""], ["", "", ""]]),
        ({"status": ["Residents only", "Active"]}, [["residents", ALL_DAY, ALL_DAY], ["", "", ""]]),
        ({"Parkplatz-Typ": ["Bewohnerparken", "Haltverbot"]}, [["residents", ALL_DAY, ALL_DAY]]),
        ({"Regime": ["Parkschein, Bewohner frei", "Payant"]}, [["residents", "", ""], ["", "", ""]]),
        ({"status": ["Disabled permit", "Active"]}, [["", "", ""]]),
        ({"permit": ["A", "B"], "permit_only": ["yes", "no"]}, [["A", ALL_DAY, ALL_DAY], ["B", "", ""]]),
        ({"permit": ["A", ""], "permit_only": ["18:00-22:00", ""]}, [["A", *["18:00-22:00"] * 2], ["", "", ""]]),
    ],
)
def test_an_inventorys_columns(columns, signs):
    assert slots(shapes(Point(20, 5), Point(40, 5), **columns)).frame[COLUMNS].to_numpy().tolist() == signs


def test_curblr_keeps_a_kerb_for_a_zone_at_some_hours(tmp_path):
    users = [{"classes": ["permit"], "subclasses": ["Zone 5"]}]
    evenings = feature(0, 52, "parking", "reserved", userClasses=users, timeSpans=hours("18:00", "22:00"))
    [sign] = feed(tmp_path, METERS, evenings).frame[COLUMNS].drop_duplicates().to_numpy().tolist()
    assert [text.lower() for text in sign] == ["zone 5", "18:00-22:00", "18:00-22:00"]
