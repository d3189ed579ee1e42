import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.model.network import Anchors, Network
from cityparking.model.rows import build_rows
from cityparking.model.structure import places_of
from cityparking.support import limits
from tests.markets import all_distances


def random_network(seed, goals=5):
    """Loops, parallel edges, edges of no length and islands, with lengths that tie."""
    rng = np.random.default_rng(seed)
    edges = rng.integers(1, 14)
    length = rng.integers(0, 9, edges).astype(float)

    def anchors(count):
        edge = rng.integers(edges, size=count)
        return Anchors(edge, np.floor(rng.random(count) * (length[edge] + 1)), rng.integers(0, 3, count).astype(float))

    return Network(*rng.integers(8, size=(2, edges)), length, anchors(rng.integers(25)), anchors(goals))


def by_networkx(network):
    graph = nx.MultiGraph()
    for edge, (u, v, length) in enumerate(zip(network.u, network.v, network.length, strict=True)):
        stops = [(0, ("node", u))]
        for kind, anchors in (("place", network.places), ("goal", network.goals)):
            for index in np.flatnonzero(anchors.edge == edge):
                stops.append((anchors.offset[index], ("foot", kind, index)))
                graph.add_edge(("foot", kind, index), (kind, index), length=anchors.link[index])
        stops = [*sorted(stops, key=lambda stop: stop[0]), (length, ("node", v))]
        for (here, one), (there, other) in zip(stops, stops[1:], strict=False):  # noqa: RUF007
            graph.add_edge(one, other, length=there - here)
    goals, places = network.shape
    lengths = [nx.single_source_dijkstra_path_length(graph, ("goal", goal), weight="length") for goal in range(goals)]
    return np.array([[each.get(("place", place), np.inf) for place in range(places)] for each in lengths])


@given(st.integers(0, 10**6), st.sampled_from([5] * 9 + [70]))
def test_rows_are_networkx_distances_in_order_and_cut_at_the_reach(seed, goals):
    network = random_network(seed, goals)
    reach = np.random.default_rng(seed).choice([-1, 0, 3, 7, 12, np.inf], goals)
    rows = build_rows(network, reach)
    for goal, distance in enumerate(by_networkx(network)):
        expected = sorted((walk, place) for place, walk in enumerate(distance) if walk <= min(reach[goal], 1e9))
        row = slice(rows.start[goal], rows.start[goal + 1])
        assert list(zip(rows.distance[row], rows.place[row], strict=True)) == expected


@given(st.integers(0, 10**6), st.sampled_from([40.0, 300.0, 5000.0]), st.sampled_from([1 / 1024, 0.1]))
def test_a_large_network_with_few_places_gives_networkx_distances(seed, reach, step):
    rng = np.random.default_rng(seed)
    u = rng.integers(60, size=130)
    length = rng.integers(0, 30 / step, 130) * step

    def anchors(count):
        edge = rng.integers(130, size=count)
        return Anchors(edge, np.floor(rng.random(count) * length[edge]), np.zeros(count))

    network = Network(u, (u + rng.integers(0, 6, 130)) % 60, length, anchors(9), anchors(6))
    rows, expected = build_rows(network, np.full(6, reach + 0.0001)), by_networkx(network)
    found = np.full(expected.shape, np.inf)
    found[np.repeat(np.arange(6), np.diff(rows.start)), rows.place] = rows.distance
    assert np.allclose(
        found, np.where(expected <= reach + 0.0001, expected, np.inf), rtol=1e-12 * (step == 0.1), atol=0
    )


def test_very_long_walks_stay_exact():
    far, anchor = 40_000 + 1 / 1024, Anchors(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))
    network = Network(np.array([0]), np.array([1]), np.array([far]), anchor._replace(offset=np.array([far])), anchor)
    assert build_rows(network, np.array([50_000.0])).distance.tolist() == [far]


def test_rows_outgrow_a_low_estimate():
    distances = np.ones((2000, 50)) + np.arange(50)
    reach = np.full(2000, np.inf)
    reach[np.linspace(0, 1999, 32).astype(int)] = 1  # just the goals that the estimate samples
    rows = build_rows(places_of(cp.Structure.from_distances(distances)).distances, reach)
    assert np.array_equal(rows.distance, distances[distances <= reach[:, None]])


def test_points_on_the_edges_of_a_graph():
    graph = nx.Graph([("a", "b", {"length": 100}), ("b", "c", {"length": 10}), ("c", "a", {"length": 10})])
    graph.add_edge("x", "y", length=5)
    slots = [("a", "b", 30), ("b", "a", 1), ("c", "b", 4), ("x", "y", 0)]
    structure = cp.Structure.along_graph(graph, slots=slots, goals=[("a", "b", 20)])
    assert structure.distances_from(0).tolist() == [10, 41, 34, np.inf]
    assert structure.distances_from(0, within=34).tolist() == [10, np.inf, 34, np.inf]
    assert structure.block.tolist() == [0, 0, 1, 2]


def test_the_papers_structures():
    assert all_distances(cp.Structure.single_goal([3, 1])).tolist() == [[3, 1]]
    assert all_distances(cp.Structure.interval([1, 6], length=7)).tolist() == [[1, 6], [6, 1]]
    assert all_distances(cp.Structure.line(slots=[1, 8], goals=[4, 7])).tolist() == [[3, 4], [6, 1]]
    car_parks = cp.Structure.car_parks([[5, 7, 9]], capacity=[2, 0, 1])
    assert all_distances(car_parks).tolist() == [[5, 5, 9]]
    assert car_parks.block.tolist() == [0, 0, 1]


def test_longer_rows_in_the_cache_change_no_result():
    rng = np.random.default_rng(0)
    distances, goal = rng.integers(0, 300, (20, 200)), rng.integers(20, size=250)
    population = cp.Population.linear_cost(goal, rng.choice([0.05, 0.1], 250), 10)
    fresh, used = cp.Structure.from_distances(distances), cp.Structure.from_distances(distances)
    cp.optimum(used, cp.Population.max_distance(np.arange(20), np.inf))
    one, other = (cp.compare(each, population, "free,clearing", runs=2) for each in (fresh, used))
    assert one.table.equals(other.table)
    assert np.array_equal(one.optimum.slot, other.optimum.slot)


def test_rows_that_cannot_fit_are_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 1e8)
    graph = nx.Graph([(0, 1, {"length": 10})])
    structure = cp.Structure.along_graph(graph, slots=[(0, 1, 5)] * 20_000, goals=[(0, 1, 0)] * 5000)
    with pytest.raises(cp.CityParkingError, match=r"about 1\.4 GB.*--bbox"):
        cp.optimum(structure, cp.Population.max_distance(np.arange(5000), 50))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cp.Structure.from_distances([[1, np.nan]]), r"goals_by_slots\[0, 1\] is nan"),
        (lambda: cp.Structure.from_distances([[-1]]), "is -1"),
        (lambda: cp.Structure.from_distances([1, 2]), "a table"),
        (lambda: cp.Structure.from_distances([[1], [1, 2]]), "regular shape"),
        (lambda: cp.Structure.from_distances([[1, 2]], block=[0]), "1 entries for 2 slots"),
        (lambda: cp.Structure.interval([9], length=7), "beyond"),
        (lambda: cp.Structure.car_parks([[1]], capacity=1e9), "total capacity"),
        (lambda: cp.Structure.along_graph(nx.path_graph(2), slots=[], goals=[]), "no 'length'"),
        (lambda: cp.Structure.along_graph(nx.Graph(), slots=[(0, 1, 0)], goals=[]), "share no edge"),
        (lambda: cp.Structure.single_goal([1]).distances_from(1), "goal is 1"),
        (lambda: cp.Structure.single_goal([1]).distances_from(0, within=np.nan), "within is nan"),
    ],
)
def test_bad_structures_are_refused(build, message):
    with pytest.raises(cp.CityParkingError, match=message):
        build()
