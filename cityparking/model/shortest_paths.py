"""One bounded Dijkstra a goal, giving its places in order of distance."""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats, Ints, Ints32
from cityparking.support.compiled import kernel
from cityparking.support.heap import pop, push


class Graph(NamedTuple):
    """A network laid out for scanning: arcs grouped by node, places grouped by edge."""

    u: Ints32
    v: Ints32
    length: Floats
    arc_start: Ints
    arc_head: Ints32
    arc_edge: Ints32
    arc_length: Floats
    place_start: Ints
    place: Ints32
    place_offset: Floats
    place_link: Floats


@kernel
def sorted_rows(graph: Graph, edge: Ints, offset: Floats, link: Floats, reach: Floats) -> tuple[Ints, Ints32, Floats]:
    """For each starting point, list the places within reach by distance, then index. Rows are laid end to end."""
    to_node = np.full(len(graph.arc_start) - 1, np.inf)
    nodes = np.empty(len(to_node), np.int32)
    keys, items = np.empty(len(graph.arc_head) + 2), np.empty(len(graph.arc_head) + 2, np.int32)
    seen_by = np.full(len(graph.u), -1, np.int32)
    edges = np.empty(len(graph.u), np.int32)
    found_place, found_distance = np.empty(len(graph.place), np.int32), np.empty(len(graph.place))
    sizes = np.zeros(len(edge), np.int64)
    place, distance, total = np.empty(0, np.int32), np.empty(0), 0
    for row in range(len(edge)):
        settled = _dijkstra(graph, edge[row], offset[row], link[row], reach[row], to_node, nodes, keys, items)
        touched = _edges_with_places(graph, edge[row], nodes[:settled], row, seen_by, edges)
        start = (edge[row], offset[row], link[row])
        size = _measure_places(graph, edges[:touched], to_node, start, reach[row], found_place, found_distance)
        for node in nodes[:settled]:
            to_node[node] = np.inf
        if total + size > len(place):
            room = max(2 * (total + size), size * len(edge))
            place, distance = _enlarged(place, distance, total, room)
        _sort_into(found_place[:size], found_distance[:size], place[total:], distance[total:])
        sizes[row] = size
        total += size
    return sizes, place[:total], distance[:total]


@kernel
def _dijkstra(
    graph: Graph,
    edge: int,
    offset: float,
    link: float,
    reach: float,
    to_node: Floats,
    nodes: Ints32,
    keys: Floats,
    items: Ints32,
) -> int:
    """Fill `to_node` within reach, list those nodes in `nodes`, and give their number."""
    waiting = settled = 0
    for node, walk in ((graph.u[edge], link + offset), (graph.v[edge], link + (graph.length[edge] - offset))):
        if walk <= reach and walk < to_node[node]:
            to_node[node] = walk
            waiting = push(keys, items, waiting, walk, node)
    while waiting:
        walk, node = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if walk > to_node[node]:
            continue
        nodes[settled] = node
        settled += 1
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head, further = graph.arc_head[arc], walk + graph.arc_length[arc]
            if further < to_node[head] and further <= reach:
                to_node[head] = further
                waiting = push(keys, items, waiting, further, head)
    return settled


@kernel
def _edges_with_places(graph: Graph, own_edge: int, nodes: Ints32, row: int, seen_by: Ints32, edges: Ints32) -> int:
    """List the start's own edge and those with places that touch `nodes`, and give their number."""
    edges[0], seen_by[own_edge], count = own_edge, row, 1
    for node in nodes:
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            edge = graph.arc_edge[arc]
            if seen_by[edge] != row and graph.place_start[edge] < graph.place_start[edge + 1]:
                edges[count], seen_by[edge] = edge, row
                count += 1
    return count


@kernel
def _measure_places(
    graph: Graph,
    edges: Ints32,
    to_node: Floats,
    start: tuple[int, float, float],
    reach: float,
    place: Ints32,
    distance: Floats,
) -> int:
    """Reach each place from either end of its edge, or directly on the start's own edge."""
    own_edge, own_offset, own_link = start
    count = 0
    for edge in edges:
        to_u, to_v, length = to_node[graph.u[edge]], to_node[graph.v[edge]], graph.length[edge]
        for at in range(graph.place_start[edge], graph.place_start[edge + 1]):
            offset = graph.place_offset[at]
            walk = min(to_u + offset, to_v + (length - offset))
            if edge == own_edge:
                walk = min(walk, own_link + abs(offset - own_offset))
            walk += graph.place_link[at]
            place[count], distance[count] = graph.place[at], walk
            count += walk <= reach
    return count


@kernel
def _sort_into(place: Ints32, distance: Floats, sorted_place: Ints32, sorted_distance: Floats) -> None:
    """Bucket sort by distance, then index: walks spread evenly, so this takes linear time."""
    size, longest = len(place), 1e-9
    for walk in distance:
        longest = max(longest, walk)
    buckets_per_metre = 2 * size / longest
    next_free = np.zeros(2 * size + 2, np.int32)
    for walk in distance:
        next_free[int(walk * buckets_per_metre) + 1] += 1
    for bucket in range(1, len(next_free)):
        next_free[bucket] += next_free[bucket - 1]
    for at in range(size):
        bucket = int(distance[at] * buckets_per_metre)
        to = next_free[bucket]
        sorted_place[to], sorted_distance[to] = place[at], distance[at]
        next_free[bucket] = to + 1
    for at in range(1, size):
        index, walk, to = sorted_place[at], sorted_distance[at], at
        while to and (
            sorted_distance[to - 1] > walk or (sorted_distance[to - 1] == walk and sorted_place[to - 1] > index)
        ):
            sorted_place[to], sorted_distance[to] = sorted_place[to - 1], sorted_distance[to - 1]
            to -= 1
        sorted_place[to], sorted_distance[to] = index, walk


@kernel
def _enlarged(place: Ints32, distance: Floats, used: int, room: int) -> tuple[Ints32, Floats]:
    more_place, more_distance = np.empty(room, np.int32), np.empty(room)
    for at in range(used):
        more_place[at], more_distance[at] = place[at], distance[at]
    return more_place, more_distance
