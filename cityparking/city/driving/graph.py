"""A city's driving network as an osmnx graph."""

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

from cityparking.city.driving.arcs import routes_in


def driving_graph(roads: gpd.GeoDataFrame, name: str) -> nx.MultiDiGraph:
    """Give an edge for each road, with what osmnx expects of a projected, simplified graph with speeds."""
    lines, (u, v) = roads.geometry.to_numpy(), roads[["u", "v"]].to_numpy().T
    xy = shapely.get_coordinates(np.append(shapely.get_point(lines, 0), shapely.get_point(lines, -1)))
    nodes, first = np.unique(np.append(u, v), return_index=True)
    is_counted = roads["back"].to_numpy() < np.arange(len(roads))  # a two-way street is one street
    arms = np.bincount(np.append(u[is_counted], v[is_counted]), minlength=len(nodes))

    graph = nx.MultiDiGraph(crs=roads.crs, simplified=True, name=name)
    graph.add_nodes_from(
        (node, {"x": x, "y": y, "street_count": count})
        for node, (x, y), count in zip(nodes.tolist(), xy[first].tolist(), arms[nodes].tolist(), strict=True)
    )
    table = roads[["osm_id", "highway", "name", "length", "speed", "geometry"]].assign(
        oneway=roads["back"] < 0,
        reversed=is_counted & (roads["back"] >= 0),
        travel_time=3.6 * roads["length"] / roads["speed"],
    )
    records = table.rename(columns={"osm_id": "osmid", "speed": "speed_kph"}).to_dict("records")
    edges = [
        (tail, head, graph.add_edge(tail, head, **record))
        for tail, head, record in zip(u.tolist(), v.tolist(), records, strict=True)
    ]
    graph.graph["banned_turns"] = [
        tuple(edges[road] for road in (first, *route))
        for first, text in enumerate(roads["banned"])
        for route in routes_in(text)
    ]
    return graph
