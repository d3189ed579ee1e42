"""A walking network with places and goals attached to points on its edges."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cityparking.model.shortest_paths import Graph, sorted_rows
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of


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

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, Floats]:
        """Give the sizes, places and distances of these goals' rows, each cut at its `reach`."""
        edge, offset, link = self.goals
        return sorted_rows(self._graph, edge[goals], offset[goals], link[goals], reach)

    @cached_property
    def _graph(self) -> Graph:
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
