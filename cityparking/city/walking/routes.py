"""Drivers' walks as lines along the streets."""

from typing import NamedTuple

import numpy as np
import shapely

from cityparking.city.data import CityData
from cityparking.geo.geometry import Shapes, norm
from cityparking.model.network import Anchors
from cityparking.model.shortest_paths import Graph, dijkstra
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import kernel
from cityparking.support.threads import in_threads, spans

_WALKS_PER_PIECE = 2048


class _Vertices(NamedTuple):
    """Edge e is drawn through `xy[start[e]:start[e + 1]]`; `offset` is each vertex's metres from the `u` end."""

    start: Ints
    xy: Floats
    offset: Floats


def walking_routes(city: CityData, goal: Ints, slot: Ints, walk: Floats) -> Shapes:
    """Give each parked driver's shortest walk, from her slot to her goal's door, as a line `walk` metres long.

    A walk from a kerb slot starts on the street's axis, beside the point that is drawn for the slot.
    """
    network, vertices = city.network, _vertices_of(city)
    graph, place = network.graph, city.places.of_slot[slot]
    slot_xy = shapely.get_coordinates(city.slots.geometry.to_numpy()[slot])
    door_xy = shapely.get_coordinates(city.goals.geometry.to_numpy()[goal])

    def trace(drivers: Ints) -> Shapes:
        slots, doors = network.places.take(place[drivers]), network.goals.take(goal[drivers])
        first_leg, legs = walk_legs(graph, goal[drivers], slots, doors, walk[drivers])
        xy, line = _draw(vertices, first_leg, legs)
        from_slot, to_door = np.flatnonzero(slots.link > 0), np.flatnonzero(doors.link > 0)
        xy = np.concatenate((slot_xy[drivers[from_slot]], xy, door_xy[drivers[to_door]]))
        line = np.concatenate((from_slot, line, to_door))
        order = np.argsort(line, kind="stable")
        return np.asarray(shapely.remove_repeated_points(shapely.linestrings(xy[order], indices=line[order])))

    # One search serves a goal's drivers, and it must reach as far as the first of them walks.
    _, first, same = np.unique(goal * len(city.places) + place, return_index=True, return_inverse=True)
    by_goal = first[np.lexsort((-walk[first], goal[first]))]
    pieces = [by_goal[start:stop] for start, stop in spans(len(by_goal), _WALKS_PER_PIECE)]
    routes = np.empty(len(goal), dtype=object)
    for drivers, lines in zip(pieces, in_threads(trace, pieces), strict=True):
        routes[drivers] = lines
    return routes[first[same]]


def _vertices_of(city: CityData) -> _Vertices:
    xy, edge = shapely.get_coordinates(city.streets.geometry.to_numpy(), return_index=True)
    start = starts_of(np.bincount(edge))
    along = np.cumsum(np.append(0.0, norm(np.diff(xy, axis=0)) * (np.diff(edge) == 0)))
    along -= along[start[edge]]
    share = along / np.maximum(along[start[edge + 1] - 1], 1e-12)
    return _Vertices(start, xy, share * city.network.length[edge])


@kernel
def walk_legs(graph: Graph, goal: Ints, slots: Anchors, doors: Anchors, walk: Floats) -> tuple[Ints, Floats]:
    """Give where each walk's legs begin, and a row for each leg: an edge, and the offsets that it runs between."""
    to_node = np.full(len(graph.arc_start) - 1, np.inf)
    nodes, turn = np.empty(len(to_node), np.int32), np.empty(len(to_node), np.int32)
    keys, items = np.empty(len(graph.arc_head) + 2), np.empty(len(graph.arc_head) + 2, np.int32)
    legs, first_leg, settled = np.empty((0, 3)), np.zeros(len(goal) + 1, np.int64), 0
    for at in range(len(goal)):
        door, used = (doors.edge[at], doors.offset[at], doors.link[at]), first_leg[at]
        if at == 0 or goal[at] != goal[at - 1]:
            for node in nodes[:settled]:
                to_node[node] = np.inf
            settled = dijkstra(graph, door[0], door[1], door[2], walk[at], to_node, nodes, keys, items)
            for index in range(settled):
                turn[nodes[index]] = index
        if used + settled + 1 > len(legs):
            legs = np.concatenate((legs, np.empty((used + settled + 1, 3))))
        count = _walk_to_door(graph, slots.edge[at], slots.offset[at], door, to_node, turn, legs[used:])
        first_leg[at + 1] = used + count
    return first_leg, legs[: first_leg[-1]]


@kernel
def _walk_to_door(
    graph: Graph, edge: int, offset: float, door: tuple[int, float, float], to_node: Floats, turn: Ints32, legs: Floats
) -> int:
    """Follow the distances downhill, and give the number of legs. A city's lengths add up exactly, so `==` is safe."""
    door_edge, door_offset, link = door
    by_u, by_v = to_node[graph.u[edge]] + offset, to_node[graph.v[edge]] + (graph.length[edge] - offset)
    if edge == door_edge and link + abs(offset - door_offset) <= min(by_u, by_v):
        return _add_leg(legs, 0, edge, offset, door_offset)
    if min(by_u, by_v) == np.inf:
        raise ValueError("A slot is farther from its goal than the walk that was given.")
    node = graph.u[edge] if by_u <= by_v else graph.v[edge]
    count = _add_leg(legs, 0, edge, offset, 0.0 if by_u <= by_v else graph.length[edge])
    arc = _arc_downhill(graph, node, to_node, turn)
    while arc >= 0:
        length = graph.arc_length[arc]
        joins = 0.0 if graph.u[graph.arc_edge[arc]] == node else length
        count = _add_leg(legs, count, graph.arc_edge[arc], joins, length - joins)
        node = graph.arc_head[arc]
        arc = _arc_downhill(graph, node, to_node, turn)
    from_u = graph.u[door_edge] == node and to_node[node] == link + door_offset
    return _add_leg(legs, count, door_edge, 0.0 if from_u else graph.length[door_edge], door_offset)


@kernel
def _add_leg(legs: Floats, count: int, edge: int, joins: float, leaves: float) -> int:
    legs[count, 0], legs[count, 1], legs[count, 2] = edge, joins, leaves
    return count + 1


@kernel
def _arc_downhill(graph: Graph, node: int, to_node: Floats, turn: Ints32) -> int:
    """Give an arc on a shortest way to the door, or -1 at an end of the door's own edge."""
    for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
        head = graph.arc_head[arc]
        # Asking for a node that was settled earlier keeps the walk from circling on edges of no length.
        if to_node[head] + graph.arc_length[arc] == to_node[node] and turn[head] < turn[node]:
            return arc
    return -1


@kernel
def _draw(vertices: _Vertices, first_leg: Ints, legs: Floats) -> tuple[Floats, Ints]:
    """Give the points of the walks, and the walk that each belongs to."""
    room = 0
    for leg in range(len(legs)):
        edge = int(legs[leg, 0])
        room += vertices.start[edge + 1] - vertices.start[edge] + 2
    xy, line, count = np.empty((room, 2)), np.empty(room, np.int64), 0
    for walk in range(len(first_leg) - 1):
        for leg in range(first_leg[walk], first_leg[walk + 1]):
            edge, joins, leaves = int(legs[leg, 0]), legs[leg, 1], legs[leg, 2]
            first, last = vertices.start[edge], vertices.start[edge + 1] - 1
            xy[count, 0], xy[count, 1] = _point_at(vertices, first, last, joins)
            line[count], count = walk, count + 1
            for step in range(1, last - first):
                vertex = first + step if joins < leaves else last - step
                if min(joins, leaves) < vertices.offset[vertex] < max(joins, leaves):
                    xy[count, 0], xy[count, 1] = vertices.xy[vertex, 0], vertices.xy[vertex, 1]
                    line[count], count = walk, count + 1
            xy[count, 0], xy[count, 1] = _point_at(vertices, first, last, leaves)
            line[count], count = walk, count + 1
    return xy[:count], line[:count]


@kernel
def _point_at(vertices: _Vertices, first: int, last: int, offset: float) -> tuple[float, float]:
    xy, after = vertices.xy, first + 1
    while after < last and vertices.offset[after] < offset:
        after += 1
    if offset >= vertices.offset[after]:
        return xy[after, 0], xy[after, 1]
    before = after - 1
    share = (offset - vertices.offset[before]) / max(vertices.offset[after] - vertices.offset[before], 1e-12)
    x, y = xy[before, 0], xy[before, 1]
    return x + share * (xy[after, 0] - x), y + share * (xy[after, 1] - y)
