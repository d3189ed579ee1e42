"""From ways and relations to lines and outlines."""

import numpy as np
import pandas as pd
import shapely

from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Bools, Floats, Ints


def way_shapes(way: Ints, xy: Floats, is_area: Bools) -> Shapes:
    """Give each way a polygon if it is an area, else its lines, split where a node is missing (NaN in `xy`).

    An area that is not closed or lacks a node stays a line. A way without two nodes in a row gets None.
    """
    shapes = np.full(len(is_area), None, dtype=object)
    present = ~np.isnan(xy[:, 0])
    first = np.diff(way, prepend=-1) != 0
    last = np.diff(way, append=-1) != 0

    whole = is_area & (np.bincount(way, minlength=len(shapes)) >= 4)
    whole[way[~present]] = False
    whole[way[first]] &= (xy[first] == xy[last]).all(axis=1)
    on_ring = whole[way]
    if on_ring.any():
        shapes[whole] = shapely.polygons(shapely.linearrings(xy[on_ring], indices=np.cumsum(first[on_ring]) - 1))

    run = np.cumsum(first | ~present)
    on_line = present & ~on_ring
    on_line &= np.bincount(run, weights=on_line)[run] >= 2
    if on_line.any():
        _, start, number = np.unique(run[on_line], return_index=True, return_inverse=True)
        shapely.multilinestrings(
            shapely.linestrings(xy[on_line], indices=number), indices=way[on_line][start], out=shapes
        )
    return shapes


def relation_shapes(count: int, relation: Ints, is_outer: Bools, lines: Shapes) -> Shapes:
    """Give each multipolygon the area that its members' lines enclose, or just those lines if the outside is open."""

    def collected(chosen: Bools) -> Shapes:
        shapes = np.full(count, None, dtype=object)
        parts, member = shapely.get_parts(lines[chosen], return_index=True)
        if len(parts):
            shapely.multilinestrings(parts, indices=relation[chosen][member], out=shapes)
        return shapes

    every_line = collected(np.ones(len(lines), np.bool_))
    areas = shapely.build_area(shapely.node(every_line))
    # Without its outer ring, a building's courtyard would pass for the building.
    is_closed = shapely.area(shapely.build_area(shapely.node(collected(is_outer)))) > 0
    return np.where(is_closed, areas, every_line)


def look_up(known: Ints, wanted: Ints) -> Ints:
    """Give the row of each wanted id among the known ones, which are distinct; -1 where it is not there."""
    return np.asarray(pd.Index(known).get_indexer(wanted), dtype=np.int64)
