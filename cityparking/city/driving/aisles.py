"""The aisles of car parks are no roads, except where cars could not do without them."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cityparking.support.arrays import Bools, Ints


def needed_aisles(a: Ints, b: Ints, onward: Bools, backward: Bools, is_aisle: Bools, lifelines: Ints) -> Bools:
    """Tell the sets of aisles that join roads which are not joined both ways, such as a drive in and a drive out.

    Args:
        a: Array over segments: the first node.
        b: The second node.
        onward: Whether it is a road that leads from `a` to `b`.
        backward: Whether it is one that leads from `b` to `a`.
        is_aisle: Whether it is an aisle.
        lifelines: Aisles that are needed anyway, with those that they are joined to.
    """
    nodes = max(a.max(), b.max()) + 1

    def parts(tail: Ints, head: Ints, connection: str) -> Ints:
        graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))
        return np.asarray(connected_components(graph, connection=connection)[1])

    tail, head = np.append(a[onward], b[backward]), np.append(b[onward], a[backward])
    maze, on_roads = parts(a[is_aisle], b[is_aisle], "weak"), np.union1d(tail, head)
    joined = pd.Series(parts(tail, head, "strong")[on_roads]).groupby(maze[on_roads]).nunique()
    return np.asarray(is_aisle & np.isin(maze[a], np.append(joined.index[joined > 1], maze[a[lifelines]])))
