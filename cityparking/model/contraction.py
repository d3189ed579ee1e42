"""Taking the nodes that no place hangs on out of a search, by joining their neighbours directly.

A node that is taken out keeps its arcs to the neighbours it had then, and no arc leads to it from a node that was taken
out later or not at all. So a search may start anywhere, and finds the same distances to the nodes that are left.
"""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.compiled import formula, kernel

_MOST_NEIGHBOURS = 6
_STAYS = np.iinfo(np.int64).max


class _Arcs(NamedTuple):
    """A linked list of arcs for each node. Arcs 2k and 2k + 1 are the two ways along one edge."""

    first: Ints  # over nodes
    following: Ints
    head: Ints
    length: Floats
    used: Ints  # one number
    turn: Ints  # over nodes: when each was taken out


def contracted_arcs(u: Ints, v: Ints, length: Floats, must_stay: Bools) -> tuple[Ints, Ints, Floats]:
    """Give the tail, head and length of the arcs that are left of these undirected edges."""
    room, nodes = 6 * len(u), len(must_stay)
    following, head = np.empty((2, room), np.int64)
    arcs = _Arcs(np.full(nodes, -1), following, head, np.empty(room), np.zeros(1, np.int64), np.full(nodes, _STAYS))
    _contract(arcs, u, v, length, np.flatnonzero(~must_stay))
    head = arcs.head[: arcs.used[0]]
    tail = head[np.arange(len(head)) ^ 1]
    climbs = arcs.turn[tail] <= arcs.turn[head]
    return tail[climbs], head[climbs], arcs.length[: len(head)][climbs]


@kernel
def _contract(arcs: _Arcs, u: Ints, v: Ints, length: Floats, may_go: Ints) -> None:
    for edge in range(len(u)):
        if u[edge] != v[edge]:
            _join(arcs, u[edge], v[edge], length[edge])
    neighbour, metres = np.empty(_MOST_NEIGHBOURS, np.int64), np.empty(_MOST_NEIGHBOURS)
    is_needed, taken_out = np.empty((_MOST_NEIGHBOURS, _MOST_NEIGHBOURS), np.bool_), 0
    for turn in range(2, 2 * _MOST_NEIGHBOURS + 3):
        for node in may_go[arcs.turn[may_go] == _STAYS]:
            count = _neighbours(arcs, node, neighbour, metres)
            if count > min(turn // 2, _MOST_NEIGHBOURS) or arcs.used[0] + count * count > len(arcs.head):
                continue
            arcs.turn[node], added = taken_out, 0
            for one in range(count):
                for other in range(one):
                    through = metres[one] + metres[other]
                    is_needed[one, other] = not _has_a_way(arcs, neighbour[one], neighbour[other], through)
                    added += is_needed[one, other]
            if added > count + 1:  # the search would then have more to do
                arcs.turn[node] = _STAYS
                continue
            taken_out += 1
            for one in range(count):
                for other in range(one):
                    if is_needed[one, other]:
                        _join(arcs, neighbour[one], neighbour[other], metres[one] + metres[other])


@formula
def _neighbours(arcs: _Arcs, node: int, neighbour: Ints, metres: Floats) -> int:
    """List the neighbours that are still there, and give their number, or one more than fit."""
    count, arc = 0, arcs.first[node]
    while arc >= 0 and count <= len(neighbour):
        if arcs.turn[arcs.head[arc]] == _STAYS:
            if count < len(neighbour):
                neighbour[count], metres[count] = arcs.head[arc], arcs.length[arc]
            count += 1
        arc = arcs.following[arc]
    return count


@formula
def _arc_between(arcs: _Arcs, tail: int, head: int) -> int:
    arc: int = arcs.first[tail]
    while arc >= 0 and arcs.head[arc] != head:
        arc = arcs.following[arc]
    return arc


@formula
def _has_a_way(arcs: _Arcs, start: int, end: int, metres: float) -> bool:
    """Tell whether one or two of the edges that are left join two nodes within so many metres."""
    arc = arcs.first[start]
    while arc >= 0:
        if arcs.turn[arcs.head[arc]] == _STAYS and arcs.length[arc] <= metres:
            second = _arc_between(arcs, arcs.head[arc], end)
            if arcs.head[arc] == end or (second >= 0 and arcs.length[arc] + arcs.length[second] <= metres):
                return True
        arc = arcs.following[arc]
    return False


@formula
def _join(arcs: _Arcs, one: int, other: int, metres: float) -> None:
    """Add an edge, or shorten the one that is there."""
    arc = _arc_between(arcs, one, other)
    if arc >= 0:
        arcs.length[arc] = arcs.length[arc ^ 1] = min(arcs.length[arc], metres)
        return
    arc = arcs.used[0]
    arcs.head[arc], arcs.following[arc], arcs.first[one] = other, arcs.first[one], arc
    arcs.head[arc + 1], arcs.following[arc + 1], arcs.first[other] = one, arcs.first[other], arc + 1
    arcs.length[arc] = arcs.length[arc + 1] = metres
    arcs.used[0] += 2
