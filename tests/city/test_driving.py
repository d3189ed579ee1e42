"""The driving network: directions, access, speeds, turns, sides, entrances, and the edge of the map."""

import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.model.structure import places_of
from cityparking.osm.access import CLOSED, admits
from tests.city.maps import BOTH_SIDES, NO_GUESS, Map, rectangle

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
ARMS = {"west": (-100, 0), "east": (100, 0), "north": (0, 100), "south": (0, -100)}


def crossroads(folder, **position):
    """Four arms, drawn towards the middle, inside a ring road."""
    town = Map(folder, **position)
    town.street([(-100, -100), ARMS["south"], (100, -100), ARMS["east"], (100, 100)], BOTH_SIDES, name="ring")
    town.street([(100, 100), ARMS["north"], (-100, 100), ARMS["west"], (-100, -100)], name="ring")
    town.building((20, 20))
    return town, {name: town.street([end, (0, 0)], name=name) for name, end in ARMS.items()}


def headings(town, city, name):
    """The directions, east and north, in which cars may drive on a street."""
    roads = data_of(city).roads
    ends = [town.xy(roads.iloc[[row]])[[0, -1]] for row in np.flatnonzero(roads["name"] == name)]
    return {tuple(np.sign((last - first).round()).astype(int).tolist()) for first, last in ends}


def can_drive(city, *names):
    """Whether a car can take roads of these names, one straight after another."""
    roads, name = places_of(city).roads, data_of(city).roads["name"].to_numpy()
    arcs = set(np.flatnonzero(name[roads.road] == names[0]))
    for wanted in names[1:]:
        onward = (each for arc in arcs for each in roads.next[roads.first_next[arc] : roads.first_next[arc + 1]])
        arcs = {each for each in onward if name[roads.road[each]] == wanted}
    return bool(arcs)


def passes(town, city):
    """A row each time a slot is passed: its position, where on the road that is, and the road's heading."""
    roads, slots = places_of(city).roads, city.slots.drop_duplicates("place")
    arc = np.repeat(np.arange(len(roads.road)), np.diff(roads.first_pass))
    lines = data_of(city).roads.geometry.to_crs(town.crs).to_numpy()[roads.road[arc]]
    share = roads.pass_hours / roads.hours[arc]
    before, at, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.clip(share + step, 0, 1), normalized=True))
        for step in (-0.001, 0, 0.001)
    )
    return slots.iloc[roads.pass_place].assign(
        x=town.xy(slots)[roads.pass_place, 0], y=town.xy(slots)[roads.pass_place, 1],
        road_x=at[:, 0], road_y=at[:, 1], east=np.sign((after - before)[:, 0].round(2)),
    )  # fmt: skip


@pytest.mark.parametrize(
    ("tags", "directions"),
    [
        ({}, {1, -1}),
        ({"oneway": "yes"}, {1}),
        ({"oneway": "-1"}, {-1}),
        ({"junction": "roundabout"}, {1}),
        ({"highway": "motorway"}, {1}),
        ({"highway": "motorway", "oneway": "no"}, {1, -1}),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, {1, -1}),
        ({"oneway:vehicle": "yes"}, {1}),
        ({"oneway": "Yes", "oneway:motorcar": "perhaps"}, {1}),
        ({"vehicle:backward": "no"}, {1}),
        ({"motor_vehicle:forward": "delivery"}, {-1}),
        ({"access:backward": "no", "motorcar": "yes"}, {1, -1}),
        ({"vehicle": "no", "vehicle:forward": "yes"}, {1}),
        ({"oneway": "yes", "motorcar:forward": "no"}, set()),
        ({"motor_vehicle": "taxi"}, set()),
        ({"access": "psv; Taxi"}, set()),
        ({"access": "no", "motor_vehicle": "psv;destination"}, {1, -1}),
        ({"access": "no", "motor_vehicle": "unknown"}, set()),
        ({"highway": "pedestrian", "vehicle": "delivery;destination"}, {1, -1}),
        ({"access": "private"}, set()),
        ({"access": "no", "motorcar": "yes"}, {1, -1}),
        ({"motor_vehicle": "destination"}, {1, -1}),
        ({"highway": "pedestrian"}, set()),
        ({"highway": "pedestrian", "motor_vehicle": "destination"}, {1, -1}),
        ({"highway": "footway"}, set()),
        ({"highway": "service"}, {1, -1}),
        ({"highway": "service", "service": "parking_aisle"}, set()),
    ],
)
def test_where_and_which_way_cars_may_drive(tmp_path, tags, directions):
    town = Map(tmp_path)
    town.street([(0, 0), (0, 100), (200, 100), (200, 0)], BOTH_SIDES, highway="tertiary")
    town.street([(0, 0), (200, 0)], tags, name="tried")
    town.building((50, 80))
    assert headings(town, town.load(), "tried") == {(each, 0) for each in directions}


@pytest.mark.parametrize(
    ("tags", "speed"), [({}, 30), ({"maxspeed": "50"}, 50), ({"maxspeed": "20 mph"}, 32.18), ({"maxspeed": "walk"}, 7)]
)
def test_speeds(tmp_path, tags, speed):
    town = Map(tmp_path)
    town.street([(0, 0), (200, 0)], BOTH_SIDES | tags)
    town.building((50, 20))
    city = town.load()
    assert [each for *_, each in city.driving_graph.edges(data="speed_kph")] == pytest.approx([speed] * 2)
    assert places_of(city).roads.hours == pytest.approx(0.2 / min(speed, 12), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "tags", "allowed"),
    [
        ("no_left_turn", {}, {"west", "east", "south"}),
        ("only_left_turn", {}, {"north"}),
        ("no_left_turn", {"except": "bicycle;motorcar"}, set(ARMS)),
        ("no_left_turn", {"except": "psv"}, {"west", "east", "south"}),
        ("no_left_turn", {"type": "restriction:hgv"}, set(ARMS)),
        ("no_left_turn", {"except": "psv, Motorcar"}, set(ARMS)),
        ("no_left_turn_on_red", {}, set(ARMS)),
        ("no_left_turn", {"time": "7:00-9:00"}, set(ARMS)),
        ("no_left_turn", {"day_on": "Saturday", "day_off": "Sunday"}, set(ARMS)),
        ("no_left_turn", {"restriction:motorcar": "none"}, set(ARMS)),
        ("no_entry", {"type": "restriction:motor_vehicle"}, {"west", "east", "south"}),
        ("", {"restriction:motorcar": "no_left_turn"}, {"west", "east", "south"}),
    ],
)
@pytest.mark.parametrize("cut", [{}, {"bbox": (9.99, 49.99, 10.01, 50.01)}])
def test_turn_restrictions(tmp_path, kind, tags, allowed, cut):
    town, way = crossroads(tmp_path)
    town.restriction(kind, way["west"], (0, 0), way["north"], **tags)
    city = town.load(**cut)
    assert {name for name in ARMS if can_drive(city, "ring", "west", name)} == allowed
    assert can_drive(city, "north", "west")


@pytest.mark.parametrize("highway", ["residential", "primary"])
def test_an_order_to_turn_round(tmp_path, highway):
    town, way = crossroads(tmp_path)
    town.ways[way["south"] - 1][1]["highway"] = highway
    town.restriction("only_u_turn", way["south"], (0, 0), way["south"])
    city = town.load()
    assert {name for name in ARMS if can_drive(city, "ring", "south", name)} == {"south"}


def test_what_is_not_used_is_counted_and_shown(tmp_path):
    town, way = crossroads(tmp_path)
    town.restriction("no_overtaking", way["west"], (0, 0), way["north"])
    town.restriction("no_right_turn", way["west"], (0, 0), way["south"], **{"except": "wizards"})
    town.restriction("", way["west"], (0, 0), way["east"], **{"restriction:conditional": "no_straight_on @ (Su)"})
    town.ways[way["east"] - 1][1].update({"access": "pvs", "vehicle:conditional": "no @ (07:00-09:00)"})
    town.node(ARMS["north"], barrier="moat")
    city = town.load()
    assert {name for name in ARMS if can_drive(city, "ring", "west", name)} == {"west", "north", "east"}
    unread, timed = (note for note in city.summary()["notes"] if "for driving" in note)
    assert "4 ('restriction=no_overtaking', 'except=wizards', 'access=pvs', 'barrier=moat')" in unread
    assert timed.endswith("were not used: 2.")


@given(st.lists(st.sampled_from(sorted(CLOSED)), min_size=1), st.sampled_from([";", "; ", ","]))
def test_an_access_list_is_read_whole(closed, mark):
    assert admits(mark.join(closed).upper()) == 0
    assert admits(mark.join([*closed, "destination"])) == 1
    assert np.isnan(admits(mark.join(closed) + "_on_sundays"))


@pytest.mark.parametrize(
    ("tags", "highway", "is_open"),
    [
        ({"barrier": "gate"}, "residential", False),
        ({"barrier": "chain"}, "residential", False),
        ({"barrier": "gate;bollard"}, "service", False),
        ({"barrier": "gate", "locked": "yes"}, "service", False),
        ({"barrier": "lift_gate", "locked": "yes"}, "residential", False),
        ({"barrier": "lift_gate", "access": "taxi"}, "residential", False),
        ({"barrier": "gate", "access": "no", "motorcar": "customers"}, "residential", True),
        ({"barrier": "lift_gate"}, "residential", True),
        ({"barrier": "gate"}, "service", True),
    ],
)
def test_gates(tmp_path, tags, highway, is_open):
    town, way = crossroads(tmp_path)
    town.ways[way["west"] - 1][0].insert(1, town.node((-50, 0), tags))
    town.ways[way["west"] - 1][1]["highway"] = highway
    assert can_drive(town.load(), "ring", "west", "east") == is_open


@pytest.mark.parametrize(("gate", "tags"), [({"barrier": "lift_gate"}, {}), ({}, {"access": "customers"})])
def test_a_street_leads_parkers_in_to_a_car_park(tmp_path, gate, tags):
    town, _ = crossroads(tmp_path)
    town.street([ARMS["east"], (120, 0), (200, 0), (380, 0)], tags)
    town.node((120, 0), gate)
    town.car_park(385, -20, 420, 20, capacity=50)
    assert town.load().summary()["driving"]["unreachable_slots"] == 0


@pytest.mark.parametrize("drives", [{"oneway": "yes"}, {"service": "parking_aisle"}])
def test_aisles_are_driven_where_a_car_park_needs_them(tmp_path, drives):
    town, _ = crossroads(tmp_path)
    town.way([ARMS["east"], (360, 0)], drives, highway="service")
    town.way([(360, 0), (380, 0), (380, 10), (360, 10)], highway="service", service="parking_aisle")
    town.way([(360, 10), (100, 100)], drives, highway="service")
    town.car_park(350, -20, 390, 20, capacity=50)
    city = town.load()
    assert (city.slots["kind"] == "lot").sum() == 50
    assert city.summary()["driving"]["unreachable_slots"] == 0


def test_the_country_tells_the_side_where_the_map_does_not(tmp_path):
    left = {"Karachi": (67.0, 24.9), "Naha": (127.68, 26.21), "Kingston": (-76.8, 18.0), "Jersey": (-2.1, 49.19)}
    left |= {"Lowestoft": (1.75, 52.48), "Macau": (113.545, 22.195), "Ubon": (104.85, 15.24), "Nairobi": (36.8, -1.3)}
    right = {"Dieppe": (1.08, 49.92), "Lhasa": (91.1, 29.65), "Hanoi": (105.85, 21.03), "Vinh": (105.68, 18.68)}
    right |= {"Gibraltar": (-5.35, 36.14), "Vientiane": (102.63, 17.98), "the high seas": (-30, 30)}
    sides = {}
    for name, (lon, lat) in (left | right).items():
        town = Map(tmp_path, lon, lat)
        town.street([(0, 0), (50, 0)], BOTH_SIDES)
        town.building((20, 20))
        sides[name] = town.load().summary()["driving"]["side"]
    assert sides == dict.fromkeys(left, "left") | dict.fromkeys(right, "right")


def test_a_restriction_by_way_of_a_street_binds_only_the_cars_that_come_that_way(tmp_path):
    town, way = crossroads(tmp_path)
    spur = town.street([ARMS["east"], (150, 0)], name="spur")
    town.restriction("no_straight_on", way["west"], [way["east"]], spur)
    city = town.load()
    assert not can_drive(city, "west", "east", "spur")
    assert can_drive(city, "west", "east", "ring")
    assert can_drive(city, "north", "east", "spur")
    assert [len(turn) for turn in city.driving_graph.graph["banned_turns"]] == [3]


@pytest.mark.parametrize(
    ("position", "setting", "tags", "own_side"),
    [
        ({}, "auto", {}, -1),
        ({}, "left", {}, 1),
        ({}, "auto", {"driving_side": "left"}, 1),
        ({"lon": -0.1, "lat": 51.5}, "auto", {}, 1),
        ({"lon": 139.7, "lat": 35.7}, "right", {}, -1),
    ],
)
def test_on_a_two_way_street_a_car_passes_the_slots_of_its_own_side(tmp_path, position, setting, tags, own_side):
    town = Map(tmp_path, **position)
    town.street([(0, 0), (200, 0)], BOTH_SIDES | tags)
    town.building((50, 20))
    city = town.load(NO_GUESS | {"driving": {"side": setting}})
    passed = passes(town, city)
    assert len(passed) == city.n_slots
    assert (np.sign(passed["y"]) == own_side * passed["east"]).all()
    assert passed["road_x"].to_numpy() == pytest.approx(passed["x"], abs=0.1)


@pytest.mark.parametrize(("step", "side"), [(1, "right"), (-1, "left")])
def test_a_roundabout_shows_the_side_wherever_the_map_lies(tmp_path, step, side):
    town = Map(tmp_path, lon=-0.1, lat=51.5) if side == "right" else Map(tmp_path)
    town.street([(20, 0), (14, 14), (0, 20), (-20, 0), (0, -20), (20, 0)][::step], junction="roundabout")
    town.street([(20, 0), (200, 0)], BOTH_SIDES)
    town.building((50, 20))
    assert town.load().summary()["driving"]["side"] == side


def test_on_a_one_way_street_a_car_passes_both_sides(tmp_path):
    town = Map(tmp_path)
    town.street([(0, 0), (200, 0)], BOTH_SIDES, oneway="yes")
    town.street([(200, 0), (200, 80), (0, 80), (0, 0)])
    town.building((50, 20))
    passed = passes(town, town.load())
    assert set(passed["east"]) == {1}
    assert set(np.sign(passed["y"])) == {1, -1}


@pytest.mark.parametrize(("entrance", "where"), [(None, (100, 0)), ("node", (120, 100)), ("driveway", (110, 100))])
def test_a_car_park_is_passed_at_its_entrance(tmp_path, entrance, where):
    town = Map(tmp_path)
    town.street([(0, 0), (200, 0), (200, 100), (110, 100), (0, 100), (0, 0)])
    town.way([(100, 5), (140, 20), (140, 80), (60, 80), (60, 20), (100, 5)], amenity="parking", capacity=9)
    town.building((20, 20))
    if entrance == "node":
        town.node((120, 80), amenity="parking_entrance")
    elif entrance == "driveway":
        town.way([(110, 100), (110, 70)], highway="service", service="parking_aisle")
    passed = passes(town, town.load())
    assert set(passed["east"]) == {1, -1}
    assert passed[["road_x", "road_y"]].to_numpy() == pytest.approx(np.array([where] * 2), abs=0.2)


def test_slots_that_no_car_reaches_are_listed_and_left_to_the_app(tmp_path):
    town, _ = crossroads(tmp_path)
    town.street([ARMS["west"], (-120, 0), (-200, 0)])
    town.street([(-200, 0), (-200, 60)], BOTH_SIDES, name="Behind the bollard")
    town.node((-120, 0), barrier="bollard")
    town.building((-190, 30))
    city = town.load()
    behind = np.flatnonzero(city.slots["name"] == "Behind the bollard")
    driving = city.summary()["driving"]
    assert driving["unreachable_slots"] == len(behind) > 0
    assert [row["name"] for row in driving["largest_unreachable"]] == ["Behind the bollard"]
    day = cp.simulate(city, cp.Demand(city, departures=True, app_share=0.5).sample(0), "free")
    assert set(day.population.has_app[np.isin(day.slot, behind)]) == {True}


@pytest.mark.parametrize("cut", ["one-way out", "one-way in", "missing node"])
def test_a_street_that_runs_off_the_map_is_reached_and_traps_nobody(tmp_path, cut):
    town, _ = crossroads(tmp_path)
    if cut == "missing node":
        town.street([ARMS["west"], (-300, 0), (-200, 30), (-130, 30)], BOTH_SIDES, name="cut")
        town.missing.add((-300, 0))
    else:
        town.street([ARMS["west"], (-200, 0)], BOTH_SIDES, name="cut", oneway="yes" if "out" in cut else "-1")
    city = town.load()
    assert (city.slots["name"] == "cut").any()
    assert city.summary()["driving"]["unreachable_slots"] == 0
    assert nx.is_strongly_connected(city.driving_graph)


def test_a_map_without_roads_turns_cruising_drivers_away(tmp_path):
    town = Map(tmp_path)
    town.footway([(0, 0), (200, 0)])
    town.way(rectangle(50, 5, 90, 30), amenity="parking", capacity=9)
    town.building((20, 20))
    town.load().save(tmp_path / "city.gpkg")
    city = cp.load_city(tmp_path / "city.gpkg")
    day = cp.day(city, cp.Demand(city, departures=True, app_share=0).sample(0), "free")
    assert day.table.loc[0, "parked"] == 0
    assert any("No road in the map leads a car to 9 of the 9 slots" in caution for caution in day.cautions)


def test_osmnx_routes_on_the_graph(helsinki):
    graph = ox.truncate.largest_component(helsinki.driving_graph, strongly=True)
    first, last = min(graph), max(graph)
    route = ox.routing.route_to_gdf(graph, ox.routing.shortest_path(graph, first, last, weight="travel_time"))
    assert route["length"].sum() > shapely.distance(
        *(shapely.Point(graph.nodes[n]["x"], graph.nodes[n]["y"]) for n in (first, last))
    )
    assert 0.2 < ox.convert.graph_to_gdfs(graph, nodes=False)["oneway"].mean() < 0.8
    assert ox.stats.basic_stats(graph)["street_length_total"] > 15_000


def test_a_saved_city_cruises_as_it_did(helsinki, tmp_path):
    helsinki.save(tmp_path / "city.gpkg")
    saved, drivers = (
        cp.load_city(tmp_path / "city.gpkg"),
        cp.Demand(helsinki, drivers=900, departures=True, app_share=0),
    )
    before, after = (cp.simulate(city, drivers.sample(0), "free").to_frame() for city in (helsinki, saved))
    assert before["search"].any()
    assert before.equals(after)


@pytest.mark.parametrize(("column", "value"), [("banned", "99999"), ("banned", "x"), ("back", 99999), ("speed", 0)])
def test_roads_that_were_edited_wrongly_are_refused(tmp_path, column, value):
    crossroads(tmp_path)[0].load().save(tmp_path / "city.gpkg")
    with closing(sqlite3.connect(tmp_path / "city.gpkg")) as file, file:
        for (trigger,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            file.execute(f'DROP TRIGGER "{trigger}"')
        file.execute(f"UPDATE roads SET {column} = ? WHERE fid = 2", (value,))
    with pytest.raises(cp.CityParkingError, match=f"{column} is .* in roads feature 2"):
        cp.load_city(tmp_path / "city.gpkg")


def test_a_city_of_the_first_release_says_what_it_lacks(tmp_path):
    cp.load_city(Path(__file__).parents[1] / "formats" / "city-v1.gpkg").save(tmp_path / "again.gpkg")
    city = cp.load_city(tmp_path / "again.gpkg")
    assert city.summary()["driving"] is None
    with pytest.raises(cp.CityParkingError, match=r"one-way streets.*Build it again"):
        cp.simulate(city, cp.Demand(city, departures=True, app_share=0.5).sample(0), "free")
    with pytest.raises(cp.CityParkingError, match="without the driving network"):
        _ = city.driving_graph


@pytest.mark.parametrize(
    ("name", "side"), [("monaco.osm.pbf", "right"), ("yokohama_hiyoshi.osm.gz", "left"), ("curitiba.osm.pbf", "right")]
)
def test_cars_reach_nearly_every_slot_of_a_real_city(real_city, name, side):
    city = real_city(name)
    assert city.summary()["driving"]["side"] == side
    assert city.summary()["driving"]["unreachable_slots"] < 0.03 * city.n_slots
