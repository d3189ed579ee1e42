"""From a user's networkx graph, with points on its edges, to a network."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cityparking.model.network import Anchors, Network
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError

if TYPE_CHECKING:
    import networkx as nx

Point = tuple[Hashable, Hashable, float]


def lay_out_graph(graph: "nx.Graph", slots: Sequence[Point], goals: Sequence[Point]) -> Network:
    """Number the graph's nodes and edges, and anchor each point. Of parallel edges, a point lies on the first."""
    number = {node: index for index, node in enumerate(graph.nodes)}
    ends: list[tuple[int, int]] = []
    length: list[float] = []
    edge_between: dict[tuple[Hashable, Hashable], int] = {}
    for u, v, metres in graph.edges(data="length"):
        if metres is None:
            raise CityParkingError(f"The edge from {u!r} to {v!r} has no 'length': give every edge one, in metres.")
        edge_between.setdefault((u, v), len(ends))
        edge_between.setdefault((v, u), len(ends))
        ends.append((number[u], number[v]))
        length.append(amount(f"The length of the edge from {u!r} to {v!r}", metres))

    def anchor(name: str, points: Sequence[Point]) -> Anchors:
        edge, offset = np.empty(len(points), np.int64), np.empty(len(points))
        for index, (u, v, metres) in enumerate(points):
            if (u, v) not in edge_between:
                raise CityParkingError(f"{name}[{index}] lies between {u!r} and {v!r}, which share no edge.")
            edge[index] = on = edge_between[u, v]
            if amount(f"{name}[{index}]", metres) > length[on]:
                raise CityParkingError(f"{name}[{index}] lies {metres:g} m along an edge of only {length[on]:g} m.")
            offset[index] = metres if ends[on][0] == number[u] else length[on] - metres
        return Anchors(edge, offset, np.zeros(len(points)))

    nodes = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return Network(nodes[:, 0], nodes[:, 1], np.array(length), anchor("slots", slots), anchor("goals", goals))
