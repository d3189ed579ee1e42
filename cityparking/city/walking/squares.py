"""Pedestrian squares: walkable along their outlines, and straight across."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from cityparking.city.data import ACROSS_SQUARE
from cityparking.city.walking.barriers import is_blocked
from cityparking.city.walking.segments import Segments
from cityparking.city.walking.ways import PATH, is_walkable
from cityparking.city.wanted_tags import SQUARES
from cityparking.geo.geometry import Shapes, least_of_each, norm, only, polygons_of, straight_lines
from cityparking.osm.tags import is_on_the_ground, is_one_of, is_set
from cityparking.support.arrays import Floats, Ints

# Each stop joins the nearest one in sight in each direction, which keeps walks near straight with few edges.
_DIRECTIONS = 8
_CANDIDATES = 40
_TOLERANCE = 0.5


def with_squares(
    xy: Floats, ways: pd.DataFrame, segments: Segments, features: pd.DataFrame, barriers: Shapes, spacing: float
) -> tuple[Floats, pd.DataFrame, Segments]:
    """Add two ways for each square: its outline, with a stop every `spacing` metres, and walks between its stops."""
    squares = features[is_one_of(features["highway"], *SQUARES)]
    squares = squares.assign(shape=polygons_of(squares["shape"].to_numpy()))
    squares = squares[squares["shape"].notna() & is_walkable(squares) & ~is_set(squares["building"])]
    if squares.empty:
        return xy, ways, segments
    shapes, ground = squares["shape"].to_numpy(), is_on_the_ground(squares)
    redrawn = ways["osm_id"].isin(squares.loc[squares["type"] == "way", "id"]).to_numpy()
    segments = segments.take(~redrawn[segments.way])

    parts, part_square = shapely.get_parts(shapely.segmentize(shapes, spacing), return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    xy, node = _nodes_at(corners, xy)
    square = part_square[ring_part[ring]]
    outline = Segments(node[:-1], node[1:], square[1:]).take((ring[:-1] == ring[1:]) & (node[:-1] != node[1:]))

    degree = np.bincount(np.concatenate((segments.a, segments.b)), minlength=len(xy))
    is_gate = (degree[node] > 0) | (np.bincount(outline.a, minlength=len(xy))[node] > 1)
    is_stop = is_gate | _is_spaced(corners, ring, spacing) | _is_sharp(corners, rings)
    in_sight = shapely.buffer(shapes, _TOLERANCE, join_style="mitre")
    on_ground = segments.take(ways["ground"].to_numpy()[segments.way])
    ends = np.unique(np.concatenate((on_ground.a, on_ground.b)))
    ends = ends[degree[ends] != 2]
    holder, inside = shapely.STRtree(shapely.points(xy[ends])).query(only(shapes, ground), "contains")
    stops = np.column_stack((np.append(square[is_stop], holder), np.append(node[is_stop], ends[inside])))
    across = _walks_across(xy, np.unique(stops, axis=0), in_sight, barriers)

    rows = pd.DataFrame({"name": squares["name"].to_numpy(object), "osm_id": squares["id"].to_numpy()})
    rows = rows.assign(tier=PATH, walkable=True, ground=ground, tunnel=False, travel=0)
    added = [rows.assign(highway=squares["highway"].to_numpy(object)), rows.assign(highway=ACROSS_SQUARE)]
    outline = outline._replace(way=outline.way + len(ways))
    across = across._replace(way=across.way + len(ways) + len(rows))
    joined = Segments(*map(np.concatenate, zip(segments, outline, across, strict=True)))
    return xy, pd.concat([ways, *added], ignore_index=True), joined


def _as_keys(xy: Floats) -> np.ndarray:
    return np.asarray(xy[:, 0] + 1j * xy[:, 1])


def _nodes_at(points: Floats, xy: Floats) -> tuple[Floats, Ints]:
    """Give the first node at exactly each point, adding nodes where there is none."""
    both = np.vstack((xy, points))
    codes, _ = pd.factorize(_as_keys(both))
    first = np.unique(codes, return_index=True)[1]
    return both, first[codes[len(xy) :]]


def _is_spaced(corners: Floats, ring: Ints, spacing: float) -> np.ndarray:
    """Pick a corner about every `spacing` metres round each ring."""
    new_ring = np.diff(ring, prepend=-1) != 0
    walked = np.cumsum(np.where(new_ring, 0, norm(np.diff(corners, axis=0, prepend=corners[:1]))))
    walked -= walked[new_ring][ring]
    return np.asarray(new_ring | (np.diff(walked // (spacing / 2), prepend=0) != 0))


def _is_sharp(corners: Floats, rings: Shapes) -> np.ndarray:
    """Pick the corners that give the rings their shape, which a walk may have to go round."""
    return np.isin(_as_keys(corners), _as_keys(shapely.get_coordinates(shapely.simplify(rings, 4 * _TOLERANCE))))


def _walks_across(xy: Floats, stops: Ints, in_sight: Shapes, barriers: Shapes) -> Segments:
    square, node = stops.T
    # A third coordinate keeps the stops of different squares far apart.
    apart = np.column_stack((xy[node], square * 1e7))
    _, near = KDTree(apart).query(apart, k=range(2, _CANDIDATES + 2), distance_upper_bound=1e6)
    origin = np.nonzero(near < len(node))[0]
    low, high = np.unique(np.sort(np.column_stack((origin, near[near < len(node)]))), axis=0).T
    shapely.prepare(in_sight)
    clear = shapely.covers(in_sight[square[low]], straight_lines(xy[node[low]], xy[node[high]]))
    clear &= ~is_blocked(xy[node[low]], xy[node[high]], barriers)
    origin, target = np.append(low[clear], high[clear]), np.append(high[clear], low[clear])

    span = xy[node[target]] - xy[node[origin]]
    direction = np.floor(np.arctan2(span[:, 1], span[:, 0]) / (2 * np.pi) * _DIRECTIONS).astype(np.int64) % _DIRECTIONS
    kept = least_of_each(origin * _DIRECTIONS + direction, norm(span))
    return Segments(node[origin[kept]], node[target[kept]], square[origin[kept]])
