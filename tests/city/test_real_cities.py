import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely

import cityparking as cp
from benchmarks.supply import DETOUR, walks_to_the_slot_beside
from cityparking.city.city import data_of
from cityparking.city.walking.ways import STREETS

BERLIN = "berlin_reinickendorf.osm.pbf"
EXTRACTS = [
    BERLIN,
    "aachen.osm.pbf",
    "curitiba.osm.pbf",
    "monaco.osm.pbf",
    "munich_altstadt.osm.pbf",
    "vancouver.osm.pbf",
    "volgograd_missing_nodes.osm.gz",
    "yokohama_hiyoshi.osm.gz",
]


@pytest.fixture
def city(request):
    if request.param == "helsinki":
        return request.getfixturevalue("helsinki")
    return request.getfixturevalue("real_city")(request.param)


@pytest.mark.parametrize("city", ["helsinki", BERLIN, "monaco.osm.pbf"], indirect=True)
def test_distances_equal_networkx_to_a_centimetre(city):
    graph = city.to_networkx()
    for goal in np.random.default_rng(0).choice(city.n_goals, 8, replace=False):
        lengths = nx.single_source_dijkstra_path_length(graph, ("goal", goal), weight="length")
        expected = [lengths.get(("slot", slot), np.inf) for slot in range(city.n_slots)]
        np.testing.assert_allclose(city.distances_from(goal), expected, rtol=0, atol=0.01)


@pytest.mark.parametrize("city", ["helsinki", BERLIN], indirect=True)
def test_the_slot_beside_a_door_is_seldom_a_long_walk(city):
    walks = walks_to_the_slot_beside(city)
    assert len(walks) > 100
    assert (walks > DETOUR).mean() <= 0.1


@pytest.mark.parametrize("city", ["helsinki", *EXTRACTS], indirect=True)
def test_the_layers_agree_with_their_geometry(city):
    streets, slots, areas = city.streets, city.slots, data_of(city).areas
    lines = streets.geometry.to_numpy()
    np.testing.assert_allclose(streets["length"], shapely.length(lines))
    ends = shapely.get_coordinates(np.append(shapely.get_point(lines, 0), shapely.get_point(lines, -1)))
    _, first, node = np.unique(np.append(streets["u"], streets["v"]), return_index=True, return_inverse=True)
    np.testing.assert_allclose(ends, ends[first][node], atol=1e-6)

    laid = (slots["link"] == 0) & (slots["osm_id"].to_numpy() == streets["osm_id"].to_numpy()[slots["edge"]])
    laid &= slots["kind"] == "kerb"
    for points, expected in ((slots, slots["link"].mask(laid, 3.5)), (city.goals, city.goals["link"])):
        spots = shapely.line_interpolate_point(lines[points["edge"]], points["offset"].to_numpy())
        np.testing.assert_allclose(shapely.distance(spots, points.geometry.to_numpy()), expected, atol=1e-3)

    assert streets["ground"][city.goals["edge"]].all()
    assert streets["ground"][slots.loc[slots["source"] == "guessed", "edge"]].all()
    assert (city.goals["weight"] > 0).all()
    assert set(areas.geom_type) <= {"Polygon", "MultiPolygon"}
    assert slots["block"].is_monotonic_increasing
    assert (slots.groupby("block")["position"].diff().dropna() >= 0).all()

    is_street = np.tile(streets["highway"].isin(STREETS), 2)
    is_junction = np.bincount(node[is_street], minlength=len(first)) >= 3
    on_streets = slots[laid & is_street[slots["edge"]]]
    edge = streets.iloc[on_streets["edge"]]
    for end, metres in (("u", on_streets["offset"]), ("v", edge["length"].to_numpy() - on_streets["offset"])):
        assert (metres[is_junction[edge[end]]] >= 10).all()


@pytest.mark.parametrize(
    ("name", "message"),
    [("tokyo_no_streets.osm.pbf", "no streets"), ("portland_no_buildings.osm.pbf", "too few buildings.*--goals")],
)
def test_unusable_extracts_are_refused_with_the_remedy(extract, name, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_city(extract(name))


def test_osmnx_accepts_the_graph(helsinki):
    graph, kilometres = helsinki.graph, helsinki.summary()["walking_network_km"]
    assert ox.stats.basic_stats(graph)["street_length_total"] == pytest.approx(1000 * kilometres, rel=1e-3)
    doors = helsinki.goals.geometry.iloc[[100, 200]]
    route = ox.shortest_path(graph, *ox.distance.nearest_nodes(graph, doors.x, doors.y))
    edges = ox.routing.route_to_gdf(graph, route)
    assert shapely.line_merge(shapely.multilinestrings(edges.geometry), directed=True).geom_type == "LineString"
