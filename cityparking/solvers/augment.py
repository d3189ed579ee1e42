"""Shortest augmenting paths on a sparse bipartite graph, from either side.

Drivers and places are treated alike. Each node has seats and a dual of 0 or more: a driver's utility, a place's price.
If no pair is worth more than its two duals, matched pairs are worth exactly that, and every node with a positive dual
is full, the matching is optimal. `fill` keeps the first two conditions and restores the third.
"""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats, Ints, Ints32
from cityparking.support.compiled import kernel
from cityparking.support.heap import pop, push

_PAIRS_PER_CALL = 30_000_000  # a fraction of a second, so that Ctrl-C is heard


class Side(NamedTuple):
    """One side of the graph. A node's pairs begin at `start`; its partners, `load` of them, at `first_seat`."""

    start: Ints
    other: Ints32
    worth: Floats
    first_seat: Ints
    partner: Ints32
    load: Ints
    dual: Floats


class _Tree(NamedTuple):
    """One search. Own nodes are on the source's side."""

    to_other: Floats
    came_from: Ints32  # over other nodes: the own node before it
    others: Ints32  # those given a distance
    to_own: Floats
    reached_by: Ints32  # over own nodes: the partner before it
    owns: Ints32
    keys: Floats
    items: Ints32


def fill(own: Side, other: Side) -> None:
    """Fill every node on the `own` side whose dual is positive, or bring that dual down to 0."""
    owns, others, pairs = len(own.dual), len(other.dual), len(own.other) + 1
    across = np.full(others, np.inf), *np.empty((2, others), np.int32)
    beside = np.full(owns, np.inf), *np.empty((2, owns), np.int32)
    tree = _Tree._make((*across, *beside, np.empty(pairs), np.empty(pairs, np.int32)))
    node = 0
    while node < owns:
        node = _fill_from(own, other, tree, node)


@kernel
def _fill_from(own: Side, other: Side, tree: _Tree, node: int) -> int:
    work = 0
    while node < len(own.dual) and work < _PAIRS_PER_CALL:
        if own.dual[node] > 0 and own.load[node] < own.first_seat[node + 1] - own.first_seat[node]:
            work += _augment(own, other, tree, node)
        else:
            node += 1
    return node


@kernel
def _augment(own: Side, other: Side, tree: _Tree, source: int) -> int:
    """Take the cheapest path to a free seat across, or to an own node that gives up; return the pairs scanned."""
    to_other, keys, items, other_dual = tree.to_other, tree.keys, tree.items, other.dual
    limit, last_own, last_other = np.inf, -1, -1
    tree.owns[0], tree.to_own[source] = source, 0.0
    owns, scanned, others, waiting, work = 1, 0, 0, 0, 0
    while True:
        while scanned < owns:
            node = tree.owns[scanned]
            scanned += 1
            here = tree.to_own[node]
            base = here + own.dual[node]
            if base < limit:
                limit, last_own, last_other = base, node, -1
            work += own.start[node + 1] - own.start[node]
            for pair in range(own.start[node], own.start[node + 1]):
                across = own.other[pair]
                length = max(here, base + other_dual[across] - own.worth[pair])
                if length < limit and length < to_other[across]:
                    if to_other[across] == np.inf:
                        tree.others[others] = across
                        others += 1
                    to_other[across], tree.came_from[across] = length, node
                    if other.load[across] < other.first_seat[across + 1] - other.first_seat[across]:
                        limit, last_own, last_other = length, node, across
                    else:
                        waiting = push(keys, items, waiting, length, across)
        if waiting == 0 or keys[0] >= limit:
            break
        length, across = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if length == to_other[across]:
            for seat in range(other.first_seat[across], other.first_seat[across + 1]):
                node = other.partner[seat]
                if tree.to_own[node] == np.inf:
                    tree.owns[owns], tree.to_own[node], tree.reached_by[node] = node, length, across
                    owns += 1
    for node in tree.owns[:owns]:
        own.dual[node] = max(0.0, own.dual[node] - (limit - tree.to_own[node]))
        tree.to_own[node] = np.inf
    for across in tree.others[:others]:
        other_dual[across] += max(0.0, limit - to_other[across])
        to_other[across] = np.inf
    _flip(own, other, tree, source, last_own, last_other)
    return work


@kernel
def _flip(own: Side, other: Side, tree: _Tree, source: int, node: int, across: int) -> None:
    """Rematch along the path that ends with `node` taking `across`, or giving up if that is -1."""
    if across < 0:
        own.dual[node] = 0.0
    while True:
        left = tree.reached_by[node]
        if node != source:
            _unseat(own, node, left)
            _unseat(other, left, node)
        if across >= 0:
            _seat(own, node, across)
            _seat(other, across, node)
        if node == source:
            return
        node, across = tree.came_from[left], left


@kernel
def _seat(side: Side, node: int, partner: int) -> None:
    side.partner[side.first_seat[node] + side.load[node]] = partner
    side.load[node] += 1


@kernel
def _unseat(side: Side, node: int, partner: int) -> None:
    seat = side.first_seat[node]
    while side.partner[seat] != partner:
        seat += 1
    side.load[node] -= 1
    side.partner[seat] = side.partner[side.first_seat[node] + side.load[node]]
