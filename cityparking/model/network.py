"""A walking network with places and goals attached to points on its edges."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.shortest_paths import Graph, sorted_rows
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.checks import LARGEST_AMOUNT, amount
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

    def by_other_means(self, goal: int, reach: float) -> Floats:
        """Give the metres to every place, with scipy. Beyond `reach` they may be too many."""
        from scipy.sparse.csgraph import dijkstra

        edge, offset, link = (column[goal] for column in self.goals)
        ends = [self.u[edge], self.v[edge]]
        from_u, from_v = dijkstra(self._shortest_edges, indices=ends, limit=2 * min(reach, LARGEST_AMOUNT))
        to_node = np.minimum(from_u + offset, from_v + (self.length[edge] - offset))
        on, along, off = self.places
        by_an_end = np.minimum(to_node[self.u[on]] + along, to_node[self.v[on]] + (self.length[on] - along))
        directly = np.where(on == edge, np.abs(along - offset), np.inf)
        return np.asarray(link + np.minimum(by_an_end, directly) + off)

    @cached_property
    def _shortest_edges(self) -> Any:
        """A sparse table of nodes by nodes. It would add parallel edges up, so only the shortest goes in."""
        from scipy.sparse import csr_array

        tail, head, length = np.append(self.u, self.v), np.append(self.v, self.u), np.tile(self.length, 2)
        nodes, by_length = int(tail.max()) + 1, np.argsort(length, kind="stable")
        kept = by_length[np.unique((tail * nodes + head)[by_length], return_index=True)[1]]
        ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
        return csr_array((length[kept], ends), shape=(nodes, nodes))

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
