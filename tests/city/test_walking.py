"""Walks on made-up maps, against lengths worked out on paper."""

import math

import pytest

from tests.city.maps import CLOSE, RIGHT_SIDE, Map, left_out, rectangle

ONE_SLOT = RIGHT_SIDE | {"parking:right:capacity": 1}  # in the middle of its way


def metres(value):
    return pytest.approx(value, abs=CLOSE)


def test_a_door_and_a_slot_on_one_edge(town):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.building((70, 8))
    assert town.walk(town.load(), (70, 8), (100, 0)) == metres(8 + 30)


@pytest.mark.parametrize(("lon", "lat"), [(-49.3, -25.4), (15.6, 78.2), (179.9995, -16.8), (0, 0)])
def test_round_a_corner_against_a_one_way_anywhere_on_earth(tmp_path, lon, lat):
    town = Map(tmp_path, lon, lat)
    town.street([(0, 0), (100, 0)], ONE_SLOT, oneway="yes")
    town.street([(100, 0), (100, 40), (130, 80), (130, 200)], oneway="yes")
    town.building((136, 150))
    assert town.walk(town.load(), (136, 150), (50, 0)) == metres(6 + 70 + 50 + 40 + 50)


def test_the_shorter_way_round_a_loop(town):
    town.street(rectangle(0, 0, 100, 60))
    town.node((-4, 20), amenity="parking", capacity=3)
    town.building((10, -5))
    assert town.load().distances_from(0) == metres([5 + 10 + 20 + 4] * 3)


def test_a_missing_node_is_never_bridged(town):
    town.street([(0, 0), (50, 0), (100, 0), (150, 0), (200, 0)], RIGHT_SIDE)
    town.missing.add((100, 0))
    town.building((10, 8))
    city = town.load()
    assert town.walk(city, (10, 8), (40, 0)) < 50
    assert town.walk(city, (10, 8), (160, 0)) == math.inf


def test_two_islands_both_stay(town):
    town.street([(0, 0), (900, 0)], ONE_SLOT)
    town.street([(0, 60), (40, 60)], ONE_SLOT)
    town.building((10, 5))
    town.building((10, 65))
    city = town.load()
    walks = [town.walk(city, door, slot) for door in ((10, 5), (10, 65)) for slot in ((450, 0), (20, 60))]
    assert walks == metres([445, math.inf, math.inf, 15])


def test_a_door_beside_a_scrap_joins_the_real_network(town):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.footway([(60, 38), (80, 38)])
    town.building((70, 40))
    assert town.walk(town.load(), (70, 40), (100, 0)) == metres(40 + 30)


@pytest.mark.parametrize(
    ("highway", "street_tags"),
    [("cycleway", {}), ("footway", {"sidewalk": "separate", "foot": "use_sidepath"}), ("footway", {"foot": "no"})],
)
def test_a_driver_steps_onto_the_sidewalk_beside_her(town, highway, street_tags):
    town.street([(0, 0), (220, 0)], ONE_SLOT | street_tags)
    town.way([(0, 0), (0, -7), (220, -7)], highway=highway, foot="yes")
    town.building((113, -10))
    assert town.walk(town.load(), (113, -10), (110, 0)) == metres(3 + 3 + 7)
    assert town.walk(town.load({"walking": {"sidewalk_reach": 0}}), (113, -10), (110, 0)) == metres(3 + 113 + 7 + 110)


@pytest.mark.parametrize("between", [{"waterway": "canal"}, {"railway": "rail"}, {"highway": "motorway"}, None])
def test_no_step_leads_across_a_canal_a_railway_a_motorway_or_a_building(town, between):
    town.street([(0, 0), (220, 0)], ONE_SLOT)
    town.footway([(0, 0), (0, -15)], bridge="yes")
    town.footway([(0, -15), (220, -15)])
    if between:
        town.way([(-50, -8), (300, -8)], between)
    else:
        town.way(rectangle(2, -12, 220, -6), building="garages")
    town.building((113, -18))
    assert town.walk(town.load(), (113, -18), (110, 0)) == metres(3 + 113 + 15 + 110)


@pytest.mark.parametrize(
    ("tags", "walkable"),
    [
        ({"highway": "cycleway", "foot": "designated"}, True),
        ({"highway": "steps"}, True),
        ({"highway": "footway", "tunnel": "yes"}, True),
        ({"highway": "service", "access": "private", "foot": "yes"}, True),
        ({"highway": "cycleway"}, False),
        ({"highway": "path", "foot": "no"}, False),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "motorway"}, False),
        ({"highway": "construction"}, False),
    ],
    ids=str,
)
def test_which_ways_are_walked(town, tags, walkable):
    town.street([(0, 0), (100, 0)])
    town.node((50, -2), amenity="parking", capacity=1)
    town.way([(100, 0), (200, 0)], tags)
    town.street([(200, 0), (300, 0)])
    town.building((250, 5))
    assert town.load().distances_from(0)[0] == metres(207 if walkable else math.inf)


@pytest.mark.parametrize("as_relation", [False, True])
def test_a_door_on_a_square_is_reached_straight_across(town, as_relation):
    town.street([(0, -100), (0, 0)], ONE_SLOT)
    outline = [(0, 0), (40, 0), (40, 60), (-40, 60), (-40, 0), (0, 0)]
    if as_relation:
        town.multipolygon([outline], highway="pedestrian")
    else:
        town.way(outline, highway="pedestrian", area="yes")
    town.building((0, 60))
    assert town.walk(town.load(), (0, 60), (0, -50)) == metres(60 + 50)


def test_a_walk_over_a_square_keeps_inside_it(town):
    town.street([(100, -100), (100, 0)], ONE_SLOT)
    town.way([(0, 0), (100, 0), (100, 20), (20, 20), (20, 100), (0, 100), (0, 0)], highway="pedestrian", area="yes")
    town.building((20, 100))
    shortest = 50 + math.hypot(80, 20) + 80
    assert shortest - CLOSE <= town.walk(town.load(), (20, 100), (100, -50)) <= 1.05 * shortest


@pytest.mark.parametrize("level", [{"tunnel": "yes"}, {"bridge": "yes"}, {"tunnel": "building_passage"}])
def test_no_door_leads_into_a_tunnel_or_onto_a_bridge(town, level):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.street([(0, 0), (0, 45), (200, 45)], level)
    town.way(rectangle(100, 40, 120, 50), building="yes")
    assert town.load().goals["link"].tolist() == metres([40])


@pytest.mark.parametrize(
    ("barrier", "tags", "link"),
    [
        ([(-50, 47), (250, 47)], {"waterway": "canal"}, 30),
        (rectangle(-50, 44, 250, 48), {"natural": "water"}, 30),
        (rectangle(-50, 44, 250, 48)[:-1], {"natural": "water"}, 30),
        ([(-50, 47), (250, 47)], {"natural": "coastline"}, 30),
        ([(-50, 47), (250, 47)], {"railway": "rail"}, 30),
        ([(-50, 47), (250, 47)], {"railway": "rail", "level": "1"}, 30),
        ([(-50, 47), (250, 47)], {"highway": "motorway"}, 30),
        ([(-50, 47), (250, 47)], {"waterway": "canal", "tunnel": "culvert"}, 12),
        ([(-50, 47), (250, 47)], {"railway": "rail", "bridge": "viaduct"}, 12),
        ([(-50, 47), (250, 47)], {"railway": "tram"}, 12),
    ],
    ids=str,
)
def test_a_door_stays_on_its_own_bank(town, barrier, tags, link):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.footway([(0, 0), (0, 52), (200, 52)])
    town.way(barrier, tags)
    town.way(rectangle(100, 30, 120, 40), building="yes")
    assert town.load().goals["link"].tolist() == metres([link])


def test_a_building_with_no_way_on_its_bank_is_counted(town):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.way([(-500, 20), (500, 20)], waterway="river")
    town.building((50, 5))
    town.building((100, 30))
    city = town.load()
    assert (city.n_goals, len(city.buildings), left_out(city, "buildings", "across water")) == (1, 2, 1)


def test_an_island_without_cars_keeps_its_goals_and_is_noted(town):
    town.street([(0, 0), (200, 0)], ONE_SLOT)
    town.way([(-500, 20), (500, 20)], waterway="river")
    town.footway([(90, 28), (120, 28)])
    town.building((50, 5))
    town.building((100, 30))
    city = town.load()
    assert town.walk(city, (100, 30), (100, 0)) == math.inf
    assert "goals that reach no slot, 1;" in city.summary()["notes"][0]


def test_two_nodes_at_one_position_do_no_harm(town):
    town.street([(0, 0), (100, 0), (100, 1e-9), (200, 0)], ONE_SLOT)
    town.building((170, 8))
    assert town.walk(town.load(), (170, 8), (100, 0)) == metres(78)
