"""Grouping blocks into a few contiguous zones of similar price."""

import heapq
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import Delaunay

from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Floats, Ints, numbered, starts_of
from cityparking.support.compiled import kernel

Neighbours = list[set[int]]
_MARGIN = 40.0  # metres of a zone beyond its outermost slots
_NUDGE = 1e-3  # metres
_STEPS_A_PIECE = 8000
# Both are shares of a mean piece's loss at one price for all. The cost of a border keeps the zones in shape.
_FIRST_HEAT, _LAST_HEAT, _BORDER = 6.0, 0.01, 0.003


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


def annealed(zone: Ints, loss: Floats, neighbours: Neighbours, rng: np.random.Generator) -> Ints:
    """Give contiguous zones with a lower total loss. `loss` is by piece, time band and level of price."""
    first, beside = (
        starts_of(np.array(list(map(len, neighbours)))),
        [other for each in neighbours for other in sorted(each)],
    )
    scale, steps = loss.sum(axis=0).min(axis=1).sum() / len(loss), _STEPS_A_PIECE * len(zone)
    zone = zone.copy()
    if scale > 0 and beside:
        borne = scale * np.geomspace(_FIRST_HEAT, _LAST_HEAT, steps) * rng.exponential(size=steps)
        piece = np.repeat(np.arange(len(zone)), np.diff(first))
        _anneal(
            zone, loss, (first, piece, np.array(beside)), rng.integers(len(beside), size=steps), borne, scale * _BORDER
        )
    return zone


@kernel
def _anneal(
    zone: Ints, loss: Floats, graph: tuple[Ints, Ints, Ints], tried: Ints, borne: Floats, border: float
) -> None:
    """At each step, give a piece to its neighbour's zone if that adds no more loss than is `borne` then."""
    first, piece_of, beside = graph
    total, size = np.zeros((zone.max() + 1, loss.shape[1], loss.shape[2])), np.bincount(zone)
    for piece in range(len(zone)):
        _add(total, zone[piece], loss, piece, 1.0)
    reached_at, queue = np.full(len(zone), -1), np.empty(len(zone), np.int64)
    for step, pair in enumerate(tried):
        piece = piece_of[pair]
        own, other = zone[piece], zone[beside[pair]]
        if own == other or size[own] == 1:
            continue
        added, found = _change(total, own, loss, piece, -1.0) + _change(total, other, loss, piece, 1.0), 0
        for next_to in beside[first[piece] : first[piece + 1]]:
            added += border * ((zone[next_to] == own) * 1.0 - (zone[next_to] == other) * 1.0)
            if zone[next_to] == own:
                queue[0], found = next_to, 1
        if added > borne[step]:
            continue
        # Walk the rest of its zone, to see that it still hangs together.
        reached_at[piece] = reached_at[queue[0]] = step
        walked = 0
        while walked < found:
            for next_to in beside[first[queue[walked]] : first[queue[walked] + 1]]:
                if zone[next_to] == own and reached_at[next_to] != step:
                    reached_at[next_to], queue[found] = step, next_to
                    found += 1
            walked += 1
        if found == size[own] - 1:
            zone[piece], size[own], size[other] = other, size[own] - 1, size[other] + 1
            _add(total, own, loss, piece, -1.0)
            _add(total, other, loss, piece, 1.0)


@kernel
def _add(total: Floats, zone: int, loss: Floats, piece: int, sign: float) -> None:
    for band in range(loss.shape[1]):
        for level in range(loss.shape[2]):
            total[zone, band, level] += sign * loss[piece, band, level]


@kernel
def _change(total: Floats, zone: int, loss: Floats, piece: int, sign: float) -> float:
    """Give how a zone's loss at its best prices changes with a piece more or less."""
    change = 0.0
    for band in range(loss.shape[1]):
        before, after = np.inf, np.inf
        for level in range(loss.shape[2]):
            before = min(before, total[zone, band, level])
            after = min(after, total[zone, band, level] + sign * loss[piece, band, level])
        change += after - before
    return change
