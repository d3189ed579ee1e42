"""Grouping blocks into a few contiguous zones of similar price."""

import heapq
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import Delaunay

from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Floats, Ints, numbered

Neighbours = list[set[int]]
_MARGIN = 40.0  # metres of a zone beyond its outermost slots
_NUDGE = 1e-3  # metres


def contiguous_zones(neighbours: Neighbours, price: Floats, weight: Floats, count: int) -> Ints:
    """Give each block a zone. `price` has a row a block, and a column a time band.

    The two neighbouring zones whose merging adds least to the weighted variance of prices are merged (Ward's rule),
    until `count` are left or none has a neighbour.
    """
    neighbours = list(map(set, neighbours))
    mean, size, merged_into = list(price), weight.tolist(), list(range(len(price)))

    def offer(one: int, other: int) -> tuple[float, float, int, int]:
        together = size[one] + size[other]
        return size[one] * size[other] / together * float(((mean[one] - mean[other]) ** 2).sum()), together, one, other

    queue = [offer(one, other) for one, others in enumerate(neighbours) for other in others if one < other]
    heapq.heapify(queue)
    while queue and 2 * len(price) - len(mean) > count:
        _, together, one, other = heapq.heappop(queue)
        if merged_into[one] != one or merged_into[other] != other:
            continue
        zone = merged_into[one] = merged_into[other] = len(mean)
        mean.append((size[one] * mean[one] + size[other] * mean[other]) / together)
        size.append(together)
        merged_into.append(zone)
        neighbours.append((neighbours[one] | neighbours[other]) - {one, other})
        neighbours[one] = neighbours[other] = set()
        for beside in neighbours[zone]:
            neighbours[beside] = neighbours[beside] - {one, other} | {zone}
            heapq.heappush(queue, offer(beside, zone))
    for zone in reversed(range(len(mean))):
        merged_into[zone] = merged_into[merged_into[zone]]
    return numbered(np.array(merged_into[: len(price)], dtype=np.int64))


def among(neighbours: Neighbours, group: Ints) -> Neighbours:
    """Give the neighbours of groups of blocks."""
    of_group: Neighbours = [set() for _ in range(group.max() + 1)]
    for block, others in enumerate(neighbours):
        of_group[group[block]].update(int(group[other]) for other in others if group[other] != group[block])
    return of_group


def moves_of(piece: int, zone: Ints, neighbours: Neighbours) -> Iterator[Ints]:
    """Yield the zones after a piece has gone to each zone beside it, with whatever it alone joins to its own."""
    own, others = zone[piece], sorted({int(zone[each]) for each in neighbours[piece]} - {zone[piece]})
    if not others:
        return
    parts, unseen = [], set(np.flatnonzero(zone == own).tolist()) - {piece}
    while unseen:
        parts.append(part := [unseen.pop()])
        for each in part:
            part += neighbours[each] & unseen
            unseen -= neighbours[each]
    going = [piece, *(each for part in sorted(parts, key=len)[:-1] for each in part)]
    for other in others if parts else ():
        moved = zone.copy()
        moved[going] = other
        yield moved


def areas_around(points: Floats) -> Shapes:
    """Give each point the area that is nearer to it than to any other, within the outline of them all."""
    apart = _set_apart(points)
    outline = shapely.buffer(shapely.convex_hull(shapely.multipoints(apart)), _MARGIN)
    cells = shapely.voronoi_polygons(shapely.multipoints(apart), extend_to=outline, ordered=True)
    return np.asarray(shapely.intersection(shapely.get_parts(cells), outline) if len(points) > 1 else [outline])


def neighbours_of(points: Floats) -> Neighbours:
    """Give the points whose areas touch each point's."""
    if len(points) < 4:
        one, other = np.nonzero(~np.eye(len(points), dtype=np.bool_))
    else:
        start, other = Delaunay(_set_apart(points) - points.mean(axis=0), qhull_options="QJ").vertex_neighbor_vertices
        one = np.repeat(np.arange(len(points)), np.diff(start))
    areas = areas_around(points)
    touch, neighbours = shapely.dwithin(areas[one], areas[other], _NUDGE), [set[int]() for _ in points]
    for point, beside in zip(one[touch].tolist(), other[touch].tolist(), strict=True):
        neighbours[point].add(beside)
    return neighbours


def _set_apart(points: Floats) -> Floats:
    """Nudge the points, since some coincide or lie on one line."""
    turn = np.arange(len(points))
    away = np.column_stack((np.cos(turn), np.sin(turn))) * (1 + np.sqrt(turn % 7))[:, None]
    return np.asarray(points + _NUDGE * away)
