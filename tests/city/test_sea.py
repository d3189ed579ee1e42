import pytest
import shapely

from cityparking.city.city import data_of
from tests.city.maps import BOTH_SIDES, rectangle

COAST = [(-100, 60), (100, 80), (300, 60)]


def is_wet(town, *coastlines):
    town.street([(0, 0), (200, 0)], BOTH_SIDES)
    town.building((100, 10), building="office")
    for line in coastlines:
        town.way(line, {"natural": "coastline"})
    city = town.load()
    areas = data_of(city).areas
    sea = shapely.union_all(areas.geometry[areas["kind"] == "sea"].to_numpy())
    (x, y), door = town.xy(city.goals)[0], city.goals.geometry.iloc[0]
    return lambda east, north: bool(shapely.intersects_xy(sea, door.x - x + east, door.y - y + north))


@pytest.mark.parametrize("lines", [[COAST[::-1]], [COAST[:0:-1], COAST[1::-1]]], ids=["one way", "two ways"])
def test_the_sea_lies_right_of_a_coastline_that_is_cut_short(town, lines):
    wet = is_wet(town, *lines)
    assert [wet(100, 150), wet(-150, 150), wet(100, 40), wet(100, -100)] == [True, True, False, False]


def test_an_island_stays_dry(town):
    island = rectangle(80, 120, 120, 160)
    wet = is_wet(town, COAST[::-1], island if shapely.is_ccw(shapely.LinearRing(island)) else island[::-1])
    assert [wet(100, 140), wet(140, 140)] == [False, True]


def test_a_scrap_of_coast_floods_nothing(town):
    assert not is_wet(town, [(90, -60), (80, -60)])(100, 0)


def test_the_sample_has_its_bay_and_no_building_in_it(helsinki):
    areas = data_of(helsinki).areas
    sea = shapely.union_all(areas.geometry[areas["kind"] == "sea"].to_numpy())
    assert sea.area > 50_000
    assert helsinki.buildings.centroid.within(sea).mean() < 0.01
