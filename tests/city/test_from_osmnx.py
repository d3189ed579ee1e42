import geopandas as gpd
import networkx as nx
import osmnx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.city.from_osmnx import map_from_osmnx
from cityparking.city.wanted_tags import NODE_KEYS, WANTED_TAGS, WAY_KEYS
from cityparking.osm.from_osmnx_ways import Ways
from tests.city.small_town import assert_same_frames, write_small_town


@pytest.fixture
def town(tmp_path):
    return write_small_town(tmp_path / "town.osm")


@pytest.fixture
def all_tags(monkeypatch):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", list(WAY_KEYS))
    monkeypatch.setattr(osmnx.settings, "useful_tags_node", list(NODE_KEYS))


def streets(town):
    graph = osmnx.graph_from_xml(town, simplify=False, retain_all=True)
    graph.remove_edges_from([edge[:3] for edge in graph.edges(keys=True, data="highway") if edge[3] is None])
    graph.remove_nodes_from(list(nx.isolates(graph)))
    return graph


def features(town):
    return {
        "buildings": osmnx.features_from_xml(town, tags={"building": True, "entrance": True, "highway": "bus_stop"}),
        "car_parks": osmnx.features_from_xml(town, tags={"amenity": "parking"}),
    }


@pytest.mark.filterwarnings("error::cityparking.CityParkingWarning")
@pytest.mark.parametrize("projected", [False, True])
def test_a_graph_gives_the_same_city_as_the_file(town, all_tags, monkeypatch, projected):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    graph, frames = streets(town), features(town)
    if projected:
        graph, frames = osmnx.project_graph(graph), {name: frame.to_crs(3857) for name, frame in frames.items()}
    before = graph.copy()
    assert_same_frames(data_of(cp.city_from_osmnx(graph, **frames)), data_of(cp.load_city(town)))
    assert nx.utils.graphs_equal(graph, before)


def test_two_way_edges_are_one_street_and_turned_ways_get_a_warning(town, all_tags):
    with pytest.warns(cp.CityParkingWarning, match="1 one-way streets.*all_oneway"):
        ways = map_from_osmnx(streets(town), None, None).ways.set_index("id")
    assert [ways["nodes"][way] for way in (101, 102, 107)] == [[1, 2, 3], [4, 3], [4, 10, 7]]
    assert ways["oneway"][[101, 107]].tolist() == ["", "yes"]


def test_osmnx_s_default_tags_leave_only_guesses(town):
    with pytest.warns(cp.CityParkingWarning, match="no parking tags"):
        slots = cp.city_from_osmnx(streets(town), **features(town)).slots
    assert set(slots["source"][slots["kind"] == "kerb"]) == {"guessed"}


def test_a_simplified_graph_keeps_its_lengths_and_spreads_no_kerb_tag(town, all_tags):
    graph = osmnx.simplify_graph(streets(town))
    with pytest.warns(cp.CityParkingWarning, match="simplified|one-way|no parking tags") as caught:
        city = cp.city_from_osmnx(graph, **features(town))
    assert "simplified" in str(caught[0].message)
    assert city.streets["length"].sum() == pytest.approx(cp.load_city(town).streets["length"].sum())
    merged = [way for way in Ways(graph, WANTED_TAGS).rows if way["id"] < 0]
    assert merged
    assert not [key for way in merged for key in way if key.startswith("parking")]


def test_the_user_s_own_outlines_need_no_tags_or_ids(town):
    outlines = gpd.GeoDataFrame(geometry=features(town)["buildings"].loc["way"].geometry.to_numpy(), crs=4326)
    car_parks = outlines.iloc[:1].translate(0.0008).to_frame("geometry").assign(capacity=9.0)
    with pytest.warns(cp.CityParkingWarning, match="no parking tags"):
        city = cp.city_from_osmnx(streets(town), buildings=outlines, car_parks=car_parks)
    assert (city.n_goals, city.summary()["slots_by_kind"]["lot"]) == (2, 9)


@example([(1, 3), (2, 1), (3, 3), (3, 2)])
@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), min_size=1, unique_by=frozenset))
def test_a_way_is_rebuilt_from_exactly_its_edges_whatever_its_loops_and_gaps(edges):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(1, 7), x=0, y=0)
    graph.add_edges_from(edges, osmid=9)
    nodes = Ways(graph, WANTED_TAGS).rows[0]["nodes"]
    assert sorted(pair for pair in nx.utils.pairwise(nodes) if min(pair) > 0) == sorted(edges)
    if nx.has_eulerian_path(nx.MultiDiGraph(edges)):
        assert min(nodes) > 0


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
def test_what_is_not_from_osmnx(town):
    graph = streets(town)
    unplaced, no_crs, wrong_crs = graph.copy(), graph.copy(), osmnx.project_graph(graph)
    del unplaced.nodes[3]["x"], no_crs.graph["crs"]
    wrong_crs.graph["crs"] = 4326
    for given_graph, buildings, cause in (
        (graph.to_undirected(), None, "is a MultiGraph"),
        (nx.MultiDiGraph(), None, "no edges"),
        (unplaced, None, "Node 3"),
        (no_crs, None, "is None: set it"),
        (wrong_crs, None, "no places in WGS 84"),
        (graph, "buildings.shp", "buildings must be a GeoDataFrame"),
    ):
        with pytest.raises(cp.CityParkingError, match=cause):
            map_from_osmnx(given_graph, buildings, None)
