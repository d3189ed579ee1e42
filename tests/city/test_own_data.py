"""How users' slots and goals join a city. Reading their files is tested in `user_files`."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import cityparking as cp
from cityparking.city.city import data_of
from tests.city.maps import CLOSE, RIGHT_SIDE, assert_same_city, left_out


@pytest.fixture
def street(town):
    town.street([(0, 0), (106, 0)], RIGHT_SIDE | {"parking:left": "lane", "parking:left:access": "private"})
    town.footway([(0, 6), (106, 6)])
    town.building((50, 8))
    return town


def points(town, positions, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(positions), crs=town.crs)


def meters(town):
    return points(
        town, [(90, 5), (10, 5), (50, 30)], capacity=[1, 2, 30], price=[1.5, 2, 3], kind=["kerb", "kerb", "lot"]
    )


def test_slots_replace_the_maps_in_the_files_order(street):
    city = street.load(slots=meters(street))
    places = city.slots.drop_duplicates("place")
    assert city.posted_prices.tolist() == [1.5, 2, 2] + [3] * 30
    assert set(city.slots["source"]) == {"user"}
    assert places["block"].tolist() == [0, 0, 1]
    assert places["position"].to_numpy() == pytest.approx([90, 10, 0], abs=CLOSE)
    assert places["link"].to_numpy() == pytest.approx([5, 5, 24], abs=CLOSE)
    assert city.distances_from(0)[-1] == pytest.approx(2 + 24, abs=CLOSE)
    assert (left_out(city, "slots", "replaced"), left_out(city, "slots", "not public")) == (20, 0)


def test_added_slots_follow_the_maps_and_share_their_block(street):
    before, city = street.load(), street.load(add_slots=meters(street))
    assert city.slots.iloc[:20].equals(before.slots)
    assert city.block.tolist() == city.slots["block"].tolist() == [0] * 23 + [1] * 30


def test_goals_replace_the_buildings(street):
    city = street.load(goals=points(street, [(90, 20), (55, 8), (5, 9)], weight=[1, np.nan, 5], value=[4, 5, np.nan]))
    assert city.goals["weight"].tolist() == [1, 3, 5]
    assert city.goals["building"].tolist() == [-1, 0, -1]
    assert city.goals["link"].to_numpy() == pytest.approx([14, 2, 3], abs=CLOSE)


def test_goals_without_weights_draw_by_use(street):
    goals = points(street, [(90, 20), (5, 9)], use=["office", "home"])
    assert street.load(goals=goals).goals["weight"].tolist() == pytest.approx([8, 0.3])


def test_one_set_of_column_names_serves_both_files(street):
    slots, goals = points(street, [(10, 5)], n=[4]), points(street, [(90, 20)], w=[7])
    city = street.load(slots=slots, goals=goals, columns={"capacity": "n", "weight": "w"})
    assert (city.n_slots, city.goals["weight"].tolist()) == (4, [7])


def test_a_row_across_the_river_is_reported(street):
    street.way([(-500, -20), (500, -20)], waterway="river")
    with pytest.warns(cp.CityParkingWarning, match="1 of the given slots.*across water"):
        city = street.load(slots=points(street, [(10, 3), (50, -40)]))
    assert (city.n_slots, left_out(city, "user's slots")) == (1, 1)


def test_a_saved_city_takes_files_as_the_map_does(street, tmp_path):
    street.load().save(tmp_path / "saved.gpkg")
    own = {"add_slots": meters(street), "goals": points(street, [(90, 20)])}
    assert_same_city(cp.load_city(tmp_path / "saved.gpkg", **own), street.load(**own))


def test_a_saved_city_takes_only_settings_that_did_not_shape_it(street, tmp_path):
    saved = tmp_path / "saved.gpkg"
    street.load().save(saved)
    settings = data_of(cp.load_city(saved, settings={"demand": {"goal_value": 4}})).settings
    assert (settings["demand"]["goal_value"], settings["guess"]["enabled"]) == (4, False)
    with pytest.raises(cp.CityParkingError, match=r"kerbs\.parallel = 5\.2.*build it again"):
        cp.load_city(saved, settings={"kerbs": {"parallel": 6}})
    with pytest.raises(cp.CityParkingError, match="cannot be cut"):
        cp.load_city(saved, bbox=(9, 49, 11, 51))
