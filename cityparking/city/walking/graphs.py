"""A city's walking network as networkx graphs."""

from collections.abc import Hashable
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from cityparking.city.data import CityData


def osmnx_graph(city: CityData) -> nx.MultiDiGraph:
    """Give each edge once in each direction, with what osmnx expects of a projected, simplified graph."""
    streets = city.streets
    lines = streets.geometry.to_numpy()
    u, v = streets["u"].to_numpy(), streets["v"].to_numpy()
    ends = np.append(u, v)
    xy = shapely.get_coordinates(np.append(shapely.get_point(lines, 0), shapely.get_point(lines, -1)))
    nodes, first, count = np.unique(ends, return_index=True, return_counts=True)

    graph = nx.MultiDiGraph(crs=streets.crs, simplified=True, name=city.name)
    graph.add_nodes_from(
        (node, {"x": x, "y": y, "street_count": arms})
        for node, (x, y), arms in zip(nodes.tolist(), xy[first].tolist(), count.tolist(), strict=True)
    )
    table = streets[["osm_id", "highway", "name"]].rename(columns={"osm_id": "osmid"})
    records = table.assign(length=city.network.length, oneway=False).to_dict("records")
    for tails, heads, shapes, backwards in ((u, v, lines, False), (v, u, shapely.reverse(lines), True)):
        graph.add_edges_from(
            (tail, head, record | {"geometry": shape, "reversed": backwards})
            for tail, head, record, shape in zip(tails.tolist(), heads.tolist(), records, shapes, strict=True)
        )
    return graph


def graph_with_slots_and_goals(city: CityData) -> nx.Graph:
    """Cut each edge at the anchors on it, and hang `("slot", i)` and `("goal", g)` from them by their links.

    The network's nodes keep their numbers; the spot at an anchor is `("spot", edge, offset)`.
    """
    network = city.network
    graph = nx.Graph(crs=city.streets.crs, name=city.name)
    offsets: list[set[float]] = [set() for _ in network.length]
    slots = [column[city.places.of_slot] for column in network.places]
    for kind, anchors in (("slot", slots), ("goal", network.goals)):
        for number, (edge, offset, link) in enumerate(zip(*(column.tolist() for column in anchors), strict=True)):
            offsets[edge].add(offset)
            graph.add_edge((kind, number), ("spot", edge, offset), length=link)

    for edge, (u, v, length) in enumerate(
        zip(network.u.tolist(), network.v.tolist(), network.length.tolist(), strict=True)
    ):
        spots = [(("spot", edge, offset), offset) for offset in sorted(offsets[edge])]
        stops: list[tuple[Hashable, float]] = [(u, 0.0), *spots, (v, length)]
        for (tail, start), (head, end) in pairwise(stops):
            # A simple graph holds one edge between two nodes: the shorter.
            if tail != head and not (graph.has_edge(tail, head) and graph[tail][head]["length"] <= end - start):
                graph.add_edge(tail, head, length=end - start)
    return graph
