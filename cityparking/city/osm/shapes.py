"""From ways and relations to lines and outlines."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.geometry import Shapes
from cityparking.support.arrays import Bools, Floats, Ints


def way_shapes(way: Ints, xy: Floats, is_area: Bools) -> Shapes:
    """Give each way a polygon if it is an area, else its lines, split where a node is missing (NaN in `xy`).

    An area that is not closed or lacks a node gets None, as does a line without two nodes in a row.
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
    on_line = present & ~is_area[way]
    on_line &= np.bincount(run, weights=on_line)[run] >= 2
    if on_line.any():
        _, start, number = np.unique(run[on_line], return_index=True, return_inverse=True)
        shapely.multilinestrings(shapely.linestrings(xy[on_line], indices=number), indices=way[on_line][start], out=shapes)
    return shapes


def relation_shapes(count: int, relation: Ints, lines: Shapes) -> Shapes:
    """Give each multipolygon the area that its members' lines enclose; None if they enclose nothing."""
    shapes = np.full(count, None, dtype=object)
    present = ~shapely.is_missing(lines)
    if present.any():
        parts, member = shapely.get_parts(lines[present], return_index=True)
        shapely.multilinestrings(parts, indices=relation[present][member], out=shapes)
    areas: Shapes = shapely.build_area(shapely.node(shapes))
    areas[shapely.is_empty(areas)] = None
    return areas


def look_up(known: Ints, wanted: Ints) -> Ints:
    """Give the row of each wanted id among the known ones, which are distinct; -1 where it is not there."""
    return np.asarray(pd.Index(known).get_indexer(wanted), dtype=np.int64)
