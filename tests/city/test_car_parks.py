import numpy as np
import pytest

from tests.city.maps import CLOSE, Map, left_out, rectangle


@pytest.fixture
def street(town):
    town.street([(0, 0), (106, 0)], {"parking:both": "no"})
    return town


TAGGINGS = [
    ({"capacity": "42"}, 42, "tagged"),
    ({"capacity": "> 110"}, 110, "tagged"),
    ({"capacity": "1,200"}, 1200, "tagged"),
    ({}, 60, "estimated"),
    *(({"capacity": odd}, 60, "estimated") for odd in ("yes", "-5", "99999999999999999999")),
    *(({"parking": kind}, 60, "estimated") for kind in ("surface", "yes", "rooftop")),
    *(({"access": access}, 60, "estimated") for access in ("yes;private", "fixme", "permissive")),
    ({"parking": "multi-storey"}, 193, "estimated"),
    ({"building": "parking", "building:levels": "2"}, 129, "estimated"),
    *(
        ({"parking": "multi-story", "building:levels": levels}, count, "estimated")
        for levels, count in {"-3": 193, "6.5": 418, "7;5": 450, "6 levels": 386, "g": 193, "４": 257}.items()
    ),
    ({"parking": "underground"}, 58, "estimated"),
    ({"parking": "underground", "building:levels": "-3"}, 174, "estimated"),
    ({"parking": "underground", "building:levels": "12"}, 58, "estimated"),
    ({"parking": "underground", "parking:levels": "2"}, 116, "estimated"),
]


@pytest.fixture(scope="module")
def car_parks(tmp_path_factory):
    town = Map(tmp_path_factory.mktemp("car_parks"))
    town.street([(0, 0), (100 * len(TAGGINGS), 0)])
    for column, (tags, _, _) in enumerate(TAGGINGS):
        town.car_park(100 * column, 20, 100 * column + 60, 50, tags, name=str(tags))
    return town.supply()[0]


@pytest.mark.parametrize(("tags", "count", "source"), TAGGINGS, ids=str)
def test_capacity_of_1800_square_metres(car_parks, tags, count, source):
    slots = car_parks[car_parks["name"] == str(tags)]
    assert len(slots) == count
    assert set(zip(slots["kind"], slots["source"], strict=True)) == {("lot", source)}
    assert slots["place"].nunique() == slots["block"].nunique() == 1
    assert slots["link"].to_numpy() == pytest.approx(35, abs=CLOSE)


@pytest.mark.parametrize(("width", "count"), [(10, 7), (81, 36)])
def test_small_surface_car_parks_need_less_room_a_slot(street, width, count):
    street.car_park(0, 20, width, 30)
    assert len(street.supply()[0]) == count


@pytest.mark.parametrize(
    "tags",
    [{"access": "private"}, {"access": "customer"}, {"access": "private;customers"}, {"parking": "garage_boxes"}],
)
def test_car_parks_that_are_not_public_are_counted(street, tags):
    street.car_park(0, 20, 60, 50, tags)
    slots, city = street.supply()
    assert (len(slots), left_out(city, "slots in car parks", "not public")) == (0, 60)


def test_a_capacity_of_nought_gives_no_slot(street):
    street.car_park(0, 20, 60, 50, capacity=0)
    slots, city = street.supply()
    assert (len(slots), left_out(city, "car parks", "is 0")) == (0, 1)


@pytest.mark.parametrize(("tags", "count"), [({}, 10), ({"parking": "underground"}, 100)])
def test_a_bare_node_is_a_guess(street, tags, count):
    street.node((50, 20), tags, amenity="parking")
    assert street.supply()[0]["source"].tolist() == ["guessed"] * count


def test_a_multipolygon_loses_its_hole(street):
    halves = [[(0, 20), (70, 20), (70, 50)], [(0, 20), (0, 50), (70, 50)]]
    street.multipolygon(halves, [rectangle(20, 30, 50, 40)], amenity="parking")
    assert street.supply()[0]["osm_type"].tolist() == ["relation"] * 60


@pytest.mark.parametrize(("capacity", "spaces", "count"), [({"capacity": 9}, 4, 9), ({}, 4, 4), ({}, 1, 7)])
def test_spaces_inside_are_not_counted_twice(street, capacity, spaces, count):
    street.car_park(0, 20, 10, 30, capacity)
    for space in range(spaces):
        street.way(rectangle(2.5 * space, 21, 2.5 * space + 2.4, 26), amenity="parking_space")
    assert len(street.supply()[0]) == count


def test_a_node_inside_an_outline_is_the_same_car_park_unless_it_lies_below(street):
    street.car_park(0, 20, 60, 50, parking="surface")
    street.node((10, 30), amenity="parking", capacity=45)
    street.node((20, 30), amenity="parking", parking="underground", capacity=200)
    assert sorted(street.supply()[0].groupby("place").size()) == [45, 200]


def test_a_space_on_its_own_is_a_slot_unless_it_is_reserved(street):
    street.way(rectangle(10, 2, 15, 4), amenity="parking_space")
    street.way(rectangle(20, 2, 25, 4), amenity="parking_space", parking_space="disabled")
    assert street.supply()[0]["kind"].tolist() == ["kerb"]


@pytest.mark.parametrize("bay", [{"parking": "street_side"}, {}])
def test_a_separate_side_counts_its_bay_once_as_kerb(town, bay):
    town.street([(0, 0), (106, 0)], {"parking:left": "separate", "parking:right": "no"})
    town.footway([(0, 6), (106, 6)])
    town.car_park(20, 3, 80, 5, bay)
    slots, city = town.supply(None)
    assert slots["x"].to_numpy() == pytest.approx(np.arange(23, 80, 6), abs=CLOSE)
    assert slots[["kind", "source"]].drop_duplicates().to_numpy().tolist() == [["kerb", "estimated"]]
    assert set(city.streets["highway"][slots["edge"]]) == {"residential"}


@pytest.mark.parametrize("left", [{"parking:left": "street_side"}, {"parking:left:capacity": 12}, {}])
def test_kerb_beside_a_bay_gets_no_second_slots(town, left):
    town.street([(0, 0), (60, 0)], {"parking:right": "no"} | left)
    town.car_park(0, 3, 60, 5, parking="street_side", capacity=12)
    assert len(town.supply(None)[0]) == 12


def test_what_cannot_be_placed_is_counted(street):
    street.node((50, 400), amenity="parking", capacity=30)
    street.node((400, 0), amenity="parking_entrance")
    street.car_park(0, 20, 60, 50)
    street.missing.add((60, 50))
    slots, city = street.supply()
    assert slots.empty
    assert left_out(city, "slots in car parks", "no walkable way") == 30
    assert left_out(city, "car parks", "lacks nodes") == left_out(city, "car park entrances") == 1
