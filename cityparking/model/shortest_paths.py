"""One bounded Dijkstra a goal, giving its places in order of distance."""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats, Ints, Ints32
from cityparking.support.compiled import formula, kernel, lean_kernel, trailing_zeros, unsigned
from cityparking.support.heap import pop, push

_BUCKETS, _BUCKETED_REACH = 128, 2000.0  # metres: beyond that a bucket holds too many nodes


class Graph(NamedTuple):
    """A network laid out for scanning: arcs and kerbs (edges with places) grouped by node, and places by edge."""

    u: Ints32
    v: Ints32
    length: Floats
    arc_start: Ints
    arc_head: Ints32
    arc_edge: Ints32  # empty once the network is contracted
    arc_length: Floats
    kerb_start: Ints
    kerb_first_place: Ints32  # stands for its edge
    edge_of_place: Ints32
    place_start: Ints
    place: Ints32
    place_offset: Floats
    place_link: Floats


class Search(NamedTuple):
    """Room for one search after another. `to_node` has the metres of the last, to the `nodes` that it `settled`."""

    to_node: Floats
    nodes: Ints32
    settled: Ints  # one number
    keys: Floats
    items: Ints32
    queue: Ints
    marks: Ints
    edges: Ints32


@formula
def new_search(graph: Graph) -> Search:
    """Make room for searches in this graph."""
    nodes, room = len(graph.arc_start) - 1, len(graph.arc_head) + 2
    return Search(
        np.full(nodes, np.inf),
        np.empty(nodes + 1, np.int32),
        np.zeros(1, np.int64),
        np.empty(room),
        np.empty(room, np.int32),
        np.empty(_BUCKETS + 4 * room, np.int64),
        np.zeros((len(graph.place) // 1024 + 1, 33), np.int64),
        np.empty(len(graph.u), np.int32),
    )


@kernel
def edges_in_reach(graph: Graph, search: Search, start: tuple[int, float, float], reach: float) -> Ints32:
    """Search from an edge, offset and link. Give that edge and those that the search touches, if they have places."""
    to_node, nodes = search.to_node, search.nodes
    for node in nodes[: search.settled[0]]:
        to_node[unsigned(node)] = np.inf
    settled = _by_buckets(graph, start, reach, to_node, nodes, search.queue) if reach <= _BUCKETED_REACH else -2
    if settled == -1:
        to_node[:] = np.inf
    if settled < 0:
        settled = dijkstra(graph, start[0], start[1], start[2], reach, to_node, nodes, search.keys, search.items)
    search.settled[0] = settled
    return search.edges[: _edges_with_places(graph, start[0], nodes[:settled], search.marks, search.edges)]


@kernel
def sorted_rows(graph: Graph, edge: Ints, offset: Floats, link: Floats, reach: Floats) -> tuple[Ints, Ints32, Floats]:
    """For each starting point, list the places within reach by distance, then index. Rows are laid end to end."""
    search, sizes = new_search(graph), np.zeros(len(edge), np.int64)
    found_place, found_distance = np.empty(len(graph.place), np.int32), np.empty(len(graph.place))
    place, distance, total = np.empty(0, np.int32), np.empty(0), 0
    for row in range(len(edge)):
        start = (edge[row], offset[row], link[row])
        edges = edges_in_reach(graph, search, start, reach[row])
        size, longest = _measure_places(graph, edges, search.to_node, start, reach[row], found_place, found_distance)
        if total + size > len(place):
            room = 2 * (total + size * (len(edge) - row))
            place, distance = _enlarged(place, distance, total, room)
        sort_into(found_place[:size], found_distance[:size], longest, place[total:], distance[total:])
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


@lean_kernel
def _by_buckets(
    graph: Graph, start: tuple[int, float, float], reach: float, to_node: Floats, nodes: Ints32, queue: Ints
) -> int:
    """Do as `dijkstra` does, in no exact order. Nodes wait in buckets of distance, and a few are scanned twice.

    `queue` holds the first entry of each bucket, then pairs of a node and the next entry. If it fills, give -1.
    """
    (edge, offset, link), per_metre = start, (_BUCKETS - 1) / max(reach, 1e-9)
    queue[:_BUCKETS], used, found = -1, _BUCKETS, 0
    for node, walk in ((graph.u[edge], link + offset), (graph.v[edge], link + (graph.length[edge] - offset))):
        if walk <= reach and walk < to_node[node]:
            nodes[found], found = node, found + (to_node[node] == np.inf)
            bucket = int(walk * per_metre)
            to_node[node], queue[used], queue[used + 1], queue[bucket] = walk, node, queue[bucket], used
            used += 2
    arc_start, arc_head, arc_length = graph.arc_start, graph.arc_head, graph.arc_length
    for bucket in range(_BUCKETS):
        while queue[bucket] >= 0:
            node, queue[bucket] = queue[unsigned(queue[bucket])], queue[unsigned(queue[bucket] + 1)]
            walk = to_node[unsigned(node)]
            if int(walk * per_metre) != bucket:
                continue
            for arc in range(unsigned(arc_start[unsigned(node)]), unsigned(arc_start[unsigned(node + 1)])):
                head, further = unsigned(arc_head[arc]), walk + arc_length[arc]
                if (further < to_node[head]) & (further <= reach):
                    if used + 2 > len(queue):
                        return -1
                    nodes[unsigned(found)], found = head, found + (to_node[head] == np.inf)
                    later = unsigned(int(further * per_metre))
                    to_node[head], queue[unsigned(used)], queue[unsigned(used + 1)] = further, head, queue[later]
                    queue[later], used = used, used + 2
    return found


@lean_kernel
def _edges_with_places(graph: Graph, own_edge: int, nodes: Ints32, marks: Ints, edges: Ints32) -> int:
    """List the edges with places that touch `nodes`, and the start's own, and give their number.

    They come in the order of their places, which spares the sort its worst case: many places equally far away. For
    that, each edge sets the bit of `marks` that stands for its first place.
    """
    kerb_start, first_place, count = graph.kerb_start, graph.kerb_first_place, 0
    if graph.place_start[own_edge] < graph.place_start[own_edge + 1]:
        _mark(marks, graph.place[graph.place_start[own_edge]])
    for node in nodes:
        for at in range(unsigned(kerb_start[unsigned(node)]), unsigned(kerb_start[unsigned(node + 1)])):
            _mark(marks, first_place[at])
    for line in range(len(marks)):
        while marks[line, 32]:
            word = trailing_zeros(marks[line, 32])
            while marks[line, word]:
                edges[count] = graph.edge_of_place[1024 * line + 32 * word + trailing_zeros(marks[line, word])]
                marks[line, word], count = marks[line, word] & (marks[line, word] - 1), count + 1
            marks[line, 32] &= marks[line, 32] - 1
    return count


@formula
def _mark(marks: Ints, place: int) -> None:
    """A line has 32 words of 32 bits, and a last word that says which of those are in use."""
    line, word = unsigned(place >> 10), (place >> 5) & 31
    marks[line, unsigned(word)] |= 1 << (place & 31)
    marks[line, 32] |= 1 << word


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
def sort_into(place: Ints32, distance: Floats, longest: float, sorted_place: Ints32, sorted_distance: Floats) -> None:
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
