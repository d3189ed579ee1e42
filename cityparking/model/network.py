"""A walking network with places and goals attached to points on its edges."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.shortest_paths import Graph, sorted_rows
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError

if TYPE_CHECKING:
    import networkx as nx

Point = tuple[Hashable, Hashable, float]


class Anchors(NamedTuple):
    """Where things join the network: `offset` metres from the `u` end of `edge`, then `link` metres off it."""

    edge: Ints
    offset: Floats
    link: Floats

    def take(self, rows: Ints) -> "Anchors":
        """Give these anchors, in this order."""
        return Anchors(self.edge[rows], self.offset[rows], self.link[rows])


@dataclass(frozen=True, eq=False)
class Network:
    """Undirected edges from node `u` to node `v`, in metres. Loops and parallel edges are allowed."""

    u: Ints
    v: Ints
    length: Floats
    places: Anchors
    goals: Anchors

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of goals and of places."""
        return len(self.goals.edge), len(self.places.edge)

    def arrays(self) -> tuple[NDArray[Any], ...]:
        """Give all that the distances depend on."""
        return (self.u, self.v, self.length, *self.places, *self.goals)

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, Floats]:
        """Give the sizes, places and distances of these goals' rows, each cut at its `reach`."""
        edge, offset, link = self.goals
        return sorted_rows(self.graph, edge[goals], offset[goals], link[goals], reach)

    @cached_property
    def graph(self) -> Graph:
        """The network, laid out for scanning."""
        ends = np.concatenate((self.u, self.v))
        by_node = np.argsort(ends, kind="stable")
        edge = np.tile(np.arange(len(self.u)), 2)[by_node]
        by_edge = np.argsort(self.places.edge, kind="stable")
        return Graph(
            u=np.array(self.u, dtype=np.int32),
            v=np.array(self.v, dtype=np.int32),
            length=np.array(self.length, dtype=np.float64),
            arc_start=starts_of(np.bincount(ends)),
            arc_head=np.concatenate((self.v, self.u))[by_node].astype(np.int32),
            arc_edge=edge.astype(np.int32),
            arc_length=self.length[edge].astype(np.float64),
            place_start=starts_of(np.bincount(self.places.edge, minlength=len(self.u))),
            place=by_edge.astype(np.int32),
            place_offset=self.places.offset[by_edge].astype(np.float64),
            place_link=self.places.link[by_edge].astype(np.float64),
        )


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
