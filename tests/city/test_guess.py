import pytest

import cityparking as cp
from benchmarks.guess import DISTRICTS, FITTED, GUESSED_CLASSES, fitted_to
from tests.city.maps import RIGHT_SIDE, left_out, rectangle

EAST = [(0, 0), (106, 0)]  # room for 20 cars a side


def guessed_on(town, taggings):
    for row, tags in enumerate(taggings):
        town.street([(0, 100 * row), (106, 100 * row)], tags, name=str(tags))
        town.building((50, 100 * row + 20))
    slots, city = town.supply(None)
    assert len(slots) == city.summary()["slots_by_source"]["guessed"]
    return [int((slots["name"] == str(tags)).sum()) for tags in taggings]


def test_untagged_kerb_is_guessed_by_class(town):
    counts = {"residential": 38, "tertiary": 28, "secondary": 26, "primary": 24, "trunk": 0, "service": 0}
    assert guessed_on(town, [{"highway": highway} for highway in counts]) == list(counts.values())


def test_where_nothing_is_guessed(town):
    taggings = [
        {"highway": "motorway"},
        {"highway": "primary_link"},
        {"tunnel": "yes"},
        {"bridge": "yes"},
        {"junction": "roundabout"},
        {"access": "private"},
        {"motor_vehicle": "no"},
        {"motorroad": "yes"},
        {"area": "yes"},
        {"width": "3"},
        {"width:carriageway": "10 ft"},
        {"parking:both": "no"},
        {"parking:both:restriction": "no_stopping"},
        {"parking:condition:both": "residents"},
    ]
    assert guessed_on(town, [{}, *taggings]) == [38] + [0] * len(taggings)


def test_each_trait_of_a_street_scales_its_share(town):
    traits = [
        ({"oneway": "yes"}, "one_way"),
        ({"width": "5"}, "narrow"),
        ({"lanes": "1"}, "narrow"),
        ({"lanes": "4"}, "many_lanes"),
        ({"maxspeed": "40 mph"}, "fast"),
        ({"cycleway": "lane"}, "cycle_lane"),
        ({"lanes:bus": "1"}, "buses"),
    ]
    guess = cp.Settings().guess
    expected = [2 * round(20 * guess.residential * getattr(guess, name)) for _, name in traits]
    assert guessed_on(town, [tags for tags, _ in traits]) == expected


@pytest.mark.parametrize("backwards", [False, True])
def test_a_cycle_lane_and_a_wall_count_on_their_own_side(town, backwards):
    town.street([(-20, 0), (0, 0)], {"parking:both": "no"})
    town.street(EAST[::-1] if backwards else EAST, {"cycleway:right" if backwards else "cycleway:left": "lane"})
    town.way(rectangle(-5, -20, 52, -5), building="yes")
    slots, _ = town.supply({"guess": {"residential": 1, "cycle_lane": 0, "hemmed_in": 0}})
    assert len(slots) == 10
    assert ((slots["y"] < 0) & (slots["x"] > 52)).all()


def test_a_country_road_gets_slots_only_by_the_houses(town):
    town.street([(0, 0), (2000, 0)], highway="tertiary")
    town.building((0, 15))
    slots, _ = town.supply(None)
    assert len(slots) > 20
    assert slots["x"].max() < 115


@pytest.mark.parametrize(
    ("gate", "link", "is_guessed"),
    [
        ({"barrier": "gate"}, {}, False),
        ({"barrier": "lift_gate", "access": "private"}, {}, False),
        ({}, {"access": "private"}, False),
        ({"barrier": "gate", "access": "yes", "locked": "yes"}, {}, False),
        ({}, {"motor_vehicle": "psv;taxi"}, False),
        ({"barrier": "gate", "access": "yes"}, {}, True),
        ({}, {}, True),
    ],
)
def test_nothing_is_guessed_behind_a_private_gate(town, gate, link, is_guessed):
    town.street([(0, 0), (100, 0), (400, 0)], name="Public")
    town.street([(100, 0), (100, 20), (100, 40)], link)
    town.node((100, 20), gate)
    town.street([(100, 40), (100, 150)], name="Estate")
    names = set(town.supply(None)[0]["name"])
    assert "Public" in names
    assert ("Estate" in names) == is_guessed


def test_slots_behind_a_gate_are_left_out_and_no_door_moves(town):
    town.street([(0, 0), (100, 0)], {"parking:both": "no"}, name="Public")
    town.way([(100, 0), (120, 0)], highway="service", access="private")
    town.node((120, 0), barrier="gate", access="private")
    town.street([(120, 0), (270, 0)], foot="no")
    town.building((200, 10))
    slots, city = town.supply(None)
    assert slots.empty
    assert left_out(city, "guessed kerb slots", "gate") > 30
    # Only its guessed slots made the street walkable.
    assert 3 in set(city.streets["osm_id"])


def test_the_defaults_are_the_fit_to_the_tagged_districts(extract):
    extract("baltimore.osm.pbf")
    settings = [getattr(cp.Settings().guess, name) for name in (*GUESSED_CLASSES, *FITTED)]
    assert settings == pytest.approx(fitted_to(DISTRICTS), abs=0.02)


def test_only_the_untagged_side_is_guessed(town):
    town.street(EAST, {"parking:right": "lane"})
    slots, _ = town.supply(None)
    assert slots.groupby(slots["y"] > 0)["source"].agg(list).to_dict() == {
        False: ["tagged"] * 20,
        True: ["guessed"] * 19,
    }


@pytest.mark.parametrize("keep_left", [False, True])
@pytest.mark.parametrize("drawn_backwards", [False, True])
def test_the_inner_sides_of_a_dual_carriageway_get_none(town, keep_left, drawn_backwards):
    east, west = (12, 0) if keep_left else (0, 12)
    town.street([(0, east), (106, east)], name="Avenue", oneway="yes")
    back = [(106, west), (0, west)]
    town.street(back[::-1] if drawn_backwards else back, name="Avenue", oneway="-1" if drawn_backwards else "yes")
    slots, _ = town.supply(None)
    assert len(slots) == 32
    assert not slots["y"].between(0, 12).any()


def test_two_different_one_way_streets_keep_both_sides(town):
    town.street(EAST, name="First", oneway="yes")
    town.street([(106, 25), (0, 25)], name="Second", oneway="yes")
    assert len(town.supply(None)[0]) == 64


@pytest.mark.parametrize(
    ("guess", "count"),
    [({}, 20), ({"learn": False}, 38), ({"least_tagged_km": 3}, 38), ({"least_tagged_share": 0.95}, 38)],
)
def test_enough_tagged_streets_set_the_rate(town, guess, count):
    town.street(EAST)
    for row in range(1, 11):
        town.street([(0, 50 * row), (106, 50 * row)], RIGHT_SIDE)
    slots, city = town.supply({"guess": guess})
    assert (slots["source"] == "guessed").sum() == count
    assert any("residential 49%" in note for note in city.summary()["notes"]) == (count == 20)
