"""Ways as straight segments between nodes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.osm.shapes import look_up
from cityparking.support.arrays import Bools, Floats, Ints


class Segments(NamedTuple):
    """Each joins node `a` to node `b`, in the order of its `way`. Those of one way are consecutive."""

    a: Ints
    b: Ints
    way: Ints

    def take(self, rows: Ints | Bools) -> "Segments":
        """Select by row numbers or by a mask."""
        return Segments(self.a[rows], self.b[rows], self.way[rows])


def segments_of(way_nodes: pd.Series, node_ids: Ints) -> tuple[Segments, Floats]:
    """Give the segments whose two nodes are there, and the share of each way's segments that they make up.

    A way is thus split at a missing node, and never bridged.
    """
    sizes = np.fromiter(map(len, way_nodes), np.int64, len(way_nodes))
    way = np.repeat(np.arange(len(sizes)), sizes)
    ids = np.concatenate([np.empty(0, np.int64), *way_nodes[sizes > 0]]).astype(np.int64)
    node = look_up(node_ids, ids)
    drawn = Segments(node[:-1], node[1:], way[1:]).take((way[:-1] == way[1:]) & (ids[:-1] != ids[1:]))
    present = drawn.take((drawn.a >= 0) & (drawn.b >= 0))
    expected = np.bincount(drawn.way, minlength=len(sizes))
    return present, np.where(expected, np.bincount(present.way, minlength=len(sizes)) / np.maximum(expected, 1), 1.0)


def without_repeats(segments: Segments, rank: Ints) -> Segments:
    """Where ways overlap, keep the segment of the way with the lowest rank, so that no kerb is counted twice."""
    order = np.argsort(rank[segments.way], kind="stable")
    low, high = np.minimum(segments.a, segments.b), np.maximum(segments.a, segments.b)
    repeated = pd.Index(((low << 32) | high)[order]).duplicated()
    return segments.take(np.sort(order[~repeated]))
