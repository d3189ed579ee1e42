"""Plane geometry on whole arrays at once."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.threads import in_threads, spans

Shapes = NDArray[np.object_]

_SHAPES_A_SEARCH = 2000
DEGREES = "EPSG:4326"


def norm(vectors: Floats) -> Floats:
    """Give the length of each vector."""
    return np.asarray(np.hypot(vectors[:, 0], vectors[:, 1]))


def unit(vectors: Floats) -> Floats:
    """Scale each vector to length 1; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-12)[:, None]


def dot(first: Floats, second: Floats) -> Floats:
    """Give the dot product of each pair."""
    return first[:, 0] * second[:, 0] + first[:, 1] * second[:, 1]


def cross(first: Floats, second: Floats) -> Floats:
    """Give the cross product of each pair: positive where the second points to the left of the first."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def to_the_left(vectors: Floats) -> Floats:
    """Turn each vector a quarter turn anticlockwise."""
    return np.column_stack((-vectors[:, 1], vectors[:, 0]))


def straight_lines(start: Floats, end: Floats) -> Shapes:
    """Give a line from each start to its end."""
    return np.asarray(shapely.linestrings(np.stack((start, end), axis=1)), dtype=object)


def share_along(points: Floats, start: Floats, end: Floats) -> Floats:
    """Give how far along each segment, from 0 to 1, it comes nearest to its point."""
    span = end - start
    return np.clip(dot(points - start, span) / np.maximum(dot(span, span), 1e-18), 0, 1)


def least_of_each(group: Ints, *keys: NDArray[np.generic]) -> Ints:
    """Give the row that sorts first by `keys` in each group, in the order of the groups. Earlier rows win ties."""
    order = np.lexsort((*keys[::-1], group))
    return np.asarray(order[np.diff(group[order], prepend=-1) != 0])


def nearest_within(shapes: Shapes, targets: shapely.STRtree, reach: float) -> tuple[Ints, Ints]:
    """Give the shapes that have a target within `reach`, and the nearest target of each; the first of equals."""

    def search(span: tuple[int, int]) -> Ints:
        found = targets.query_nearest(shapes[slice(*span)], max_distance=max(reach, 1e-9))
        return np.vstack((found[0] + span[0], found[1]))

    shape, target = np.hstack([np.empty((2, 0), np.int64), *in_threads(search, spans(len(shapes), _SHAPES_A_SEARCH))])
    first = least_of_each(shape, target)
    return shape[first], target[first]


def first_hits(origin: Floats, ray: Floats, start: Floats, end: Floats) -> tuple[Ints, Ints, Floats]:
    """Give the rays that meet a segment, the first segment that each meets, and how far along it, from 0 to 1."""
    cast, segment = shapely.STRtree(straight_lines(start, end)).query(straight_lines(origin, origin + ray))
    span, gap = (end - start)[segment], start[segment] - origin[cast]
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = cross(ray[cast], span)
        along_ray, along_segment = cross(gap, span) / turn, cross(gap, ray[cast]) / turn
    # A ray starts on a segment of its own, which is no hit.
    met = np.flatnonzero((along_ray > 1e-4) & (along_ray <= 1) & (along_segment >= 0) & (along_segment <= 1))
    first = met[least_of_each(cast[met], along_ray[met], segment[met])]
    return cast[first], segment[first], along_segment[first]


def nearness_rank(points: Shapes) -> Ints:
    """Give each point's position along a space-filling curve: points with close ranks lie close together."""
    if len(points) == 0:
        return np.empty(0, np.int64)
    west, south, east, north = shapely.total_bounds(points)
    side = max(east - west, north - south, 1.0)
    rank = gpd.GeoSeries(points).hilbert_distance(total_bounds=(west, south, west + side, south + side))
    return np.asarray(rank, dtype=np.int64)


def only(shapes: Shapes, chosen: Bools) -> Shapes:
    """Copy the shapes, with None for each that is not chosen, so that the rest keep their rows."""
    kept = np.full(len(shapes), None, dtype=object)
    kept[chosen] = shapes[chosen]
    return kept


def polygons_of(shapes: Shapes) -> Shapes:
    """Mend outlines that cross themselves. Whatever encloses no area becomes None."""
    polygons = only(shapes, shapely.get_dimensions(shapes) == 2)
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    polygons[~(shapely.area(polygons) > 0)] = None
    return polygons


def transformed(shapes: Shapes, transform: Callable[[Floats], Floats]) -> Shapes:
    """Copy the shapes with new coordinates. One that `transform` sends off the Earth, even in part, becomes None."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    moved = transform(points)
    lost = ~np.isfinite(moved).all(axis=1)
    moved[lost] = 0
    copies: Shapes = shapely.set_coordinates(shapes.copy(), moved)
    copies[owner[lost]] = None
    return copies
