import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.city import City, data_of
from cityparking.city.data import CityData
from cityparking.city.walking.routes import walking_routes

CENTIMETRE = 0.01


def city_of(lines, ends, slots, goals):
    """Slots and goals are (edge, share along it, link); each is drawn `link` metres north of its spot."""
    lines = np.array([shapely.LineString(line) for line in lines])
    length = shapely.length(lines)

    def points(anchors):
        edge, share, link = (np.array(column) for column in zip(*anchors, strict=True))
        offset = share * length[edge]
        x, y = shapely.get_coordinates(shapely.line_interpolate_point(lines[edge], offset)).T
        anchored = {"edge": edge, "offset": offset, "link": link, "osm_id": 0}
        return gpd.GeoDataFrame(anchored, geometry=shapely.points(x, y + link), crs="EPSG:32635")

    u, v = zip(*ends, strict=True)
    streets = gpd.GeoDataFrame({"u": u, "v": v, "length": length}, geometry=lines)
    slots = points(slots).assign(place=range(len(slots)), block=0, position=0.0, price=np.nan)
    return City(
        CityData(
            "test",
            streets,
            slots.assign(rates="", closed="", paid_hours="", time_limit=""),
            points(goals),
            gpd.GeoDataFrame(),
            gpd.GeoDataFrame(),
        )
    )


def all_routes(city):
    walk = np.array([city.distances_from(goal) for goal in range(city.n_goals)])
    goal, slot = np.nonzero(np.isfinite(walk))
    return goal, slot, walk[goal, slot], walking_routes(data_of(city), goal, slot, walk[goal, slot])


def test_a_route_follows_the_bends_from_the_slot_to_the_door():
    lines = [[(0, 0), (40, 0), (40, 30), (70, 30)], [(70, 130), (70, 30)]]
    city = city_of(lines, [(0, 1), (2, 1)], slots=[(0, 0.1, 0.0)], goals=[(1, 0.5, 5.0)])
    (route,) = all_routes(city)[-1]
    assert list(route.coords) == [(10, 0), (40, 0), (40, 30), (70, 30), (70, 80), (70, 85)]


def test_a_route_goes_round_a_loop_the_short_way():
    loop = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    city = city_of([loop], [(0, 0)], slots=[(0, 0.95, 0.0)], goals=[(0, 0.05, 0.0)])
    assert list(all_routes(city)[-1][0].coords) == [(0, 20), (0, 0), (20, 0)]


@st.composite
def tangles(draw):
    """Networks with loops, parallel edges, edges of no length and ties."""
    spot = st.tuples(st.integers(0, 3), st.integers(0, 3)).map(lambda xy: (30 * xy[0], 40 * xy[1]))
    nodes = draw(st.lists(spot, min_size=1, max_size=6))
    node = st.integers(0, len(nodes) - 1)
    ends = draw(st.lists(st.tuples(node, node), min_size=1, max_size=9))
    lines = [[nodes[u], *draw(st.lists(spot, max_size=2)), nodes[v]] for u, v in ends]
    anchor = st.tuples(st.integers(0, len(ends) - 1), st.sampled_from([0, 0.3, 0.5, 1]), st.sampled_from([0.0, 7.0]))
    return city_of(lines, ends, *(draw(st.lists(anchor, min_size=1, max_size=4)) for _ in range(2)))


@given(tangles())
def test_every_route_joins_its_slot_to_its_door_and_is_as_long_as_the_walk(city):
    goal, slot, walk, routes = all_routes(city)
    np.testing.assert_allclose(shapely.length(routes), walk, atol=CENTIMETRE)
    for end, points in ((0, city.slots.geometry.to_numpy()[slot]), (-1, city.goals.geometry.to_numpy()[goal])):
        assert (shapely.distance(shapely.get_point(routes, end), points) < CENTIMETRE).all()


def test_a_walk_too_short_to_reach_the_slot_is_refused():
    lines = [[(0, 0), (50, 0)], [(50, 0), (100, 0)], [(100, 0), (150, 0)]]
    city = city_of(lines, [(0, 1), (1, 2), (2, 3)], slots=[(2, 1, 0.0)], goals=[(0, 0, 0.0)])
    with pytest.raises(ValueError, match="farther"):
        walking_routes(data_of(city), np.array([0]), np.array([0]), np.array([10.0]))


def test_fifty_thousand_routes_in_helsinki(helsinki):
    rng = np.random.default_rng(0)
    walks = np.array([helsinki.distances_from(goal, within=400) for goal in range(helsinki.n_goals)])
    goal, slot = rng.choice(np.argwhere(np.isfinite(walks)), 50_000).T.copy()
    routes = walking_routes(data_of(helsinki), goal, slot, walks[goal, slot])
    np.testing.assert_allclose(shapely.length(routes), walks[goal, slot], atol=CENTIMETRE)
    # Between the links at its ends, a route lies on the streets.
    middle = shapely.get_point(routes[:2000], shapely.get_num_points(routes[:2000]) // 2)
    on_a_street = helsinki.streets.sindex.query(middle, "dwithin", distance=CENTIMETRE)[0]
    assert set(np.flatnonzero(shapely.get_num_points(routes[:2000]) > 2)) <= set(on_a_street)


@pytest.mark.parametrize("name", ["monaco.osm.pbf", "volgograd_missing_nodes.osm.gz"])
def test_routes_are_as_long_as_the_walks_in_real_cities(real_city, name):
    city = real_city(name)
    parked = cp.simulate(city, cp.Demand(city, "max-distance").sample(), "free").to_frame().query("slot >= 0")
    routes = walking_routes(data_of(city), *(parked[column].to_numpy(copy=True) for column in ("goal", "slot", "walk")))
    np.testing.assert_allclose(shapely.length(routes), parked["walk"], atol=CENTIMETRE)
