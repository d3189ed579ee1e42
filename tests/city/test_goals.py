import pytest

from tests.city.maps import CLOSE, RIGHT_SIDE, left_out, rectangle


@pytest.fixture
def street(town):
    town.street([(0, 0), (200, 0)], RIGHT_SIDE)
    return town


def door(town):
    return town.xy(town.load().goals).ravel().tolist()


def test_without_an_entrance_the_door_is_the_point_nearest_a_way(street):
    street.way([(50, 20), (60, 6), (70, 20), (50, 20)], building="yes")
    assert door(street) == pytest.approx([60, 6], abs=CLOSE)


@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [("yes", "yes", (70, 15)), ("yes", "main", (50, 20)), ("emergency", "yes", (50, 20)), ("exit", "service", (60, 6))],
)
def test_the_main_entrance_beats_the_nearest(street, near, far, expected):
    street.way([(50, 20), (60, 6), (70, 15), (50, 20)], building="yes")
    street.node((70, 15), entrance=near)
    street.node((50, 20), entrance=far)
    assert door(street) == pytest.approx(expected, abs=CLOSE)


def test_a_courtyard_is_no_floor_and_its_loose_path_no_way_in(street):
    street.multipolygon([rectangle(50, 10, 90, 50)], [rectangle(60, 20, 80, 40)], building="office")
    street.footway([(61, 21), (79, 39)])
    goal = street.load().goals.iloc[0]
    assert (goal["floor_area"], goal["link"]) == pytest.approx((2 * (1600 - 400), 10), rel=2e-3)


def test_a_building_in_a_courtyard_is_a_goal_of_its_own(street):
    street.multipolygon([rectangle(50, 10, 90, 50)], [rectangle(60, 20, 80, 40)], building="yes")
    street.way(rectangle(65, 25, 75, 35), building="yes")
    assert sorted(street.load().goals["link"]) == pytest.approx([10, 25], abs=CLOSE)


def test_a_courtyard_whose_outer_ring_is_cut_is_no_building(street):
    street.building((10, 5))
    street.multipolygon([rectangle(50, 10, 90, 50)], [rectangle(60, 20, 80, 40)], building="yes")
    street.missing.add((90, 50))
    city = street.load()
    assert (city.n_goals, left_out(city, "buildings", "lacks nodes")) == (1, 1)


def test_a_self_crossing_outline_keeps_both_halves(street):
    street.way([(50, 10), (70, 30), (70, 10), (50, 30), (50, 10)], {"building": "yes", "building:levels": 1})
    city = street.load()
    assert city.goals["floor_area"].tolist() == pytest.approx([200], rel=2e-3)
    assert city.buildings.is_valid.all()


@pytest.mark.parametrize(
    ("tags", "use", "floor_area", "weight"),
    [
        ({}, "other", 200, 2),
        ({"building": "office", "building:levels": "5"}, "office", 500, 40),
        ({"building": "house", "height": "9 m"}, "home", 300, 0.9),
        ({"building": "warehouse", "building:levels": "1"}, "warehouse", 100, 1.2),
        ({"building": "house", "shop": "bakery"}, "shop", 200, 11.4),
        ({"amenity": "school", "building:levels": "9999"}, "education", 200, 4),
        ({"building:levels": "-3"}, "other", 200, 2),
    ],
    ids=str,
)
def test_weight_is_floor_area_times_the_draw_of_the_use(street, tags, use, floor_area, weight):
    street.building((50, 5), tags)
    goal = street.load().goals.iloc[0]
    assert goal["use"] == use
    assert (goal["floor_area"], goal["weight"]) == pytest.approx((floor_area, weight), rel=3e-3)


def test_a_shop_inside_a_block_of_flats_takes_part_of_its_floor(street):
    street.building((50, 5), {"building": "apartments", "building:levels": 5})
    street.node((55, 10), shop="books")
    street.node((56, 10), amenity="atm")
    goal = street.load().goals.iloc[0]
    assert (goal["use"], goal["weight"]) == ("shop", pytest.approx(1.5 * 5.7 + 3.5 * 0.3, rel=3e-3))


def test_grounds_give_their_use_to_plain_buildings(street):
    street.way(rectangle(40, 2, 100, 50), amenity="hospital")
    street.building((50, 5))
    assert street.load().goals["use"].tolist() == ["health"]


def test_buildings_that_draw_nobody_are_drawn_but_are_no_goals(street):
    street.building((10, 5), {"addr:street": "Улица Мира", "addr:housenumber": "7"})
    for x, tags in enumerate([{"building": kind} for kind in ("roof", "shed", "garages")] + [{"amenity": "parking"}]):
        street.building((30 + 20 * x, 5), tags)
    street.way(rectangle(150, 5, 153, 8), building="yes")
    street.building((170, 5), building="no")
    city = street.load()
    assert (len(city.buildings), left_out(city, "buildings", "nobody")) == (6, 5)
    assert city.goals["name"].tolist() == city.buildings["name"][city.goals["building"]].tolist() == ["Улица Мира 7"]
