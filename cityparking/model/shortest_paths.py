"""One bounded Dijkstra a goal, giving its places in order of distance."""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Bools, Floats, Ints, Ints32
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.heap import pop, push


class Graph(NamedTuple):
    """A network laid out for scanning: arcs grouped by node, and places by edge."""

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
    to_node, nodes = np.full(len(graph.arc_start) - 1, np.inf), np.empty(len(graph.arc_start), np.int32)
    keys, items = np.empty(len(graph.arc_head) + 2), np.empty(len(graph.arc_head) + 2, np.int32)
    is_listed, edges = np.zeros(len(graph.u), np.bool_), np.empty(len(graph.u), np.int32)
    found_place, found_distance = np.empty(len(graph.place), np.int32), np.empty(len(graph.place))
    sizes, place, distance, total = np.zeros(len(edge), np.int64), np.empty(0, np.int32), np.empty(0), 0
    for row in range(len(edge)):
        settled = nodes[: dijkstra(graph, edge[row], offset[row], link[row], reach[row], to_node, nodes, keys, items)]
        touched = edges[: _edges_with_places(graph, edge[row], settled, is_listed, keys, items, edges)]
        start = (edge[row], offset[row], link[row])
        size, longest = _measure_places(graph, touched, to_node, start, reach[row], found_place, found_distance)
        for node in settled:
            to_node[node] = np.inf
        if total + size > len(place):
            room = 2 * (total + size * (len(edge) - row))
            place, distance = _enlarged(place, distance, total, room)
        _sort_into(found_place[:size], found_distance[:size], longest, place[total:], distance[total:])
        sizes[row] = size
        total += size
    return sizes, place[:total], distance[:total]


@kernel
def dijkstra(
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
    arc_start, arc_head, arc_length = graph.arc_start, graph.arc_head, graph.arc_length
    while waiting:
        walk, node = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if walk > to_node[unsigned(node)]:
            continue
        nodes[unsigned(settled)] = node
        settled += 1
        for arc in range(unsigned(arc_start[unsigned(node)]), unsigned(arc_start[unsigned(node + 1)])):
            head, further = arc_head[arc], walk + arc_length[arc]
            if further < to_node[unsigned(head)] and further <= reach:
                to_node[unsigned(head)] = further
                waiting = push(keys, items, waiting, further, head)
    return settled


@kernel
def _edges_with_places(
    graph: Graph, own_edge: int, nodes: Ints32, is_listed: Bools, keys: Floats, items: Ints32, edges: Ints32
) -> int:
    """List the edges with places that touch `nodes`, and the start's own, and give their number.

    They come in the order of their places, which spares the sort its worst case: many places equally far away.
    """
    arc_start, arc_edge, place_start = graph.arc_start, graph.arc_edge, graph.place_start
    is_listed[own_edge], count = True, push(keys, items, 0, -1.0, own_edge)
    for node in nodes:
        for arc in range(unsigned(arc_start[unsigned(node)]), unsigned(arc_start[unsigned(node + 1)])):
            edge = arc_edge[arc]
            first = place_start[unsigned(edge)]
            if (first < place_start[unsigned(edge + 1)]) & ~is_listed[unsigned(edge)]:
                is_listed[edge], count = True, push(keys, items, count, float(graph.place[first]), edge)
    for index in range(count):
        edges[index], is_listed[items[0]] = items[0], False
        pop(keys, items, count - index)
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
) -> tuple[int, float]:
    """Reach each place from an end of its edge, or along the start's own. Give how many are in reach, and how far."""
    own_edge, own_offset, own_link = start
    offsets, links, places, count = graph.place_offset, graph.place_link, graph.place, 0
    longest = 1e-9
    for edge in edges:
        to_u, to_v, length = to_node[graph.u[edge]], to_node[graph.v[edge]], graph.length[edge]
        directly = own_link if edge == own_edge else np.inf
        for at in range(unsigned(graph.place_start[edge]), unsigned(graph.place_start[edge + 1])):
            offset = offsets[at]
            walk = min(to_u + offset, to_v + (length - offset), directly + abs(offset - own_offset)) + links[at]
            place[unsigned(count)], distance[unsigned(count)] = places[at], walk
            count, longest = count + (walk <= reach), max(longest, walk)
    return count, min(longest, max(reach, 1e-9))


@kernel
def _sort_into(place: Ints32, distance: Floats, longest: float, sorted_place: Ints32, sorted_distance: Floats) -> None:
    """Bucket sort by distance, then index: walks spread evenly, so this takes linear time."""
    size = len(place)
    bucket, next_free = np.empty(size, np.uint32), np.zeros(2 * size + 2, np.uint32)
    for at in range(size):
        bucket[at] = int(distance[at] * (2 * size / longest))
    for at in range(size):
        next_free[bucket[at]] += 1
    before = 0
    for each in range(len(next_free)):
        next_free[each], before = before, before + next_free[each]
    for at in range(size):
        to = next_free[bucket[at]]
        sorted_place[to], sorted_distance[to], next_free[bucket[at]] = place[at], distance[at], to + 1
    for at in range(1, size):
        index, walk, to = sorted_place[at], sorted_distance[at], at
        while to:
            other, other_walk = sorted_place[unsigned(to - 1)], sorted_distance[unsigned(to - 1)]
            if (other_walk < walk) | ((other_walk == walk) & (other < index)):
                break
            sorted_place[unsigned(to)], sorted_distance[unsigned(to)] = other, other_walk
            to -= 1
        sorted_place[unsigned(to)], sorted_distance[unsigned(to)] = index, walk


@kernel
def _enlarged(place: Ints32, distance: Floats, used: int, room: int) -> tuple[Ints32, Floats]:
    more_place, more_distance = np.empty(room, np.int32), np.empty(room)
    for at in range(used):
        more_place[at], more_distance[at] = place[at], distance[at]
    return more_place, more_distance
