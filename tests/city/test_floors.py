"""Floor areas and weights of a building of 20 m by 20 m."""

import pytest

from tests.city.maps import BOTH_SIDES, rectangle

OUTLINE, WEST_HALF = rectangle(0, 10, 20, 30), rectangle(0, 10, 10, 30)
PART, OFFICE = {"building:part": "yes"}, {"building": "office"}


@pytest.fixture
def street(town):
    town.street([(0, 0), (400, 0)], BOTH_SIDES)
    town.building((380, 10), name="other")
    return town


def goal_of(town):
    return town.load().goals.query("name != 'other'")


@pytest.mark.parametrize(
    ("tags", "parts", "levels"),
    [
        *((OFFICE | {"height": height}, [], 10) for height in ("30", "30 m", "100'", "98 ft", "98'5\"", "3000 cm")),
        ({"building": "stadium", "height": 27}, [], 1),
        ({"building": "yes", "amenity": "place_of_worship", "building:levels": 12}, [], 1),
        ({"building": "church"}, [(WEST_HALF, {"height": 90})], 1),
        ({"building": "warehouse", "height": 15}, [], 2),
        ({"building": "warehouse", "building:levels": 5}, [], 5),
        (OFFICE, [(OUTLINE, {"building:levels": 30})], 30),
        (OFFICE, [(WEST_HALF, {"height": 90})], 16),
        (
            OFFICE | {"building:levels": 30},
            [(OUTLINE, {"building:levels": 4}), (WEST_HALF, {"building:levels": 30})],
            17,
        ),
        (OFFICE, [(OUTLINE, {"building:part": "roof", "height": 60}), (WEST_HALF, {})], 2),
    ],
)
def test_levels(street, tags, parts, levels):
    street.way(OUTLINE, tags)
    for outline, part in parts:
        street.way(outline, PART | part)
    assert goal_of(street)["floor_area"].tolist() == pytest.approx([400 * levels], rel=0.002)


@pytest.mark.parametrize(
    ("tags", "weights"),
    [
        ({"building": "apartments", "amenity": "cafe"}, [1.5 * 5 + 38.5 * 0.3]),
        ({"building": "yes", "shop": "bakery"}, [1.5 * 5.7 + 38.5]),
        ({"building": "apartments", "tourism": "hotel"}, [80]),
        ({"building": "yes", "shop": "department_store"}, [228]),
        ({"building": "commercial", "amenity": "parking", "parking": "multi-storey"}, []),
        ({"building": "office", "amenity": "parking", "parking": "underground"}, [320]),
    ],
)
def test_what_ten_floors_draw(street, tags, weights):
    street.way(OUTLINE, tags | {"building:levels": 10})
    assert goal_of(street)["weight"].tolist() == pytest.approx(weights, rel=0.002)


def test_a_building_under_a_garages_outline_draws_nobody(street):
    street.way(OUTLINE, building="yes")
    street.way(OUTLINE, amenity="parking", parking="multi-storey")
    assert goal_of(street).empty


@pytest.mark.parametrize(
    ("x", "tags", "weight"),
    [
        (30, {"access": "customers", "capacity": 10}, 44),
        (10, {"access": "private", "capacity": 500}, 6.4),
        (90, {"access": "private", "capacity": 10}, 64),
        (30, {"capacity": 10}, 64),
        (30, {"parking": "garage_boxes", "capacity": 10}, 64),
    ],
)
def test_a_buildings_own_car_park_takes_its_share(street, x, tags, weight):
    street.way(OUTLINE, OFFICE)
    street.node((x, 20), tags, amenity="parking")
    assert goal_of(street)["weight"].tolist() == pytest.approx([weight], rel=0.002)


def test_the_summary_names_the_largest_goals(street):
    street.way(OUTLINE, OFFICE, name="Tower")
    largest = street.load().summary()["largest_goals"]
    assert [(row["name"], row["share"]) for row in largest] == [
        ("Tower", pytest.approx(64 / 66, abs=1e-3)),
        ("other", pytest.approx(2 / 66, abs=1e-3)),
    ]
