"""Joining the edges of an osmnx graph into the ways that they were cut from."""

import itertools
import numbers
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from cityparking.osm.data import WantedTags

# osmnx turns a way round if its oneway tag is one of these.
_AGAINST_THE_NODES = ("-1", "reverse", "T")

_Piece = list[int]


class Ways:
    """The ways and nodes of a graph. What has no id of its own, such as a bend in a simplified edge, gets one below 0.

    Attributes:
        rows: For each way, its `id`, `nodes` and tags.
        nodes: For each node, its `id`, `x`, `y` and tags.
        merged: The number of streets that osmnx merged from several ways. Each is one row, without its sides' tags.
        maybe_turned: The ids of one-way streets whose drawn direction the graph does not keep.
    """

    def __init__(self, graph: nx.MultiDiGraph, wanted: WantedTags) -> None:
        edges = list(_streets(graph))
        known = [*graph.nodes, *(way for *_, tags in edges for way in _listed(tags.get("osmid")))]
        self._new_ids = itertools.count(min([0, *(int(each) for each in known if _is_id(each))]) - 1, -1)
        self._id_of = {node: int(node) if _is_id(node) else next(self._new_ids) for node in graph.nodes}
        self.nodes: list[dict[str, Any]] = [
            {"id": self._id_of[node], "x": tags["x"], "y": tags["y"], **_tags(tags, wanted.node_keys)}
            for node, tags in graph.nodes(data=True)
        ]
        self.rows: list[dict[str, Any]] = []
        self.merged = 0
        self.maybe_turned: set[int] = set()
        pieces: dict[int, list[_Piece]] = defaultdict(list)
        tags_of: dict[int, dict[str, str]] = {}
        partly_merged = set()
        for u, v, bends, edge in edges:
            ids, tags = _listed(edge.get("osmid")), _tags(edge, wanted.way_keys)
            way = int(ids[0]) if len(ids) == 1 and _is_id(ids[0]) else next(self._new_ids)
            if len(ids) > 1:
                self.merged += 1
                partly_merged.update(ids)
                tags = {key: text for key, text in tags.items() if key not in wanted.sided_keys}
            if _is_true(edge.get("oneway")):
                self.maybe_turned.add(way)
            piece = [self._id_of[u], *(self._new_node(x, y) for x, y in bends), self._id_of[v]]
            pieces[way].append(piece[::-1] if tags.get("oneway") in _AGAINST_THE_NODES else piece)
            tags_of.setdefault(way, tags)
        for way, tags in tags_of.items():
            # A capacity is for a whole way, so it would overfill the part that was not merged.
            kept = {key: text for key, text in tags.items() if not (way in partly_merged and key.endswith("capacity"))}
            self.rows.append({"id": way, "nodes": self._joined(pieces[way]), **kept})

    def _new_node(self, x: float, y: float) -> int:
        self.nodes.append({"id": (node := next(self._new_ids)), "x": x, "y": y})
        return node

    def _joined(self, pieces: list[_Piece]) -> list[int]:
        """Lay a way's pieces end to end. Where the graph lacks a part, a node that does not exist marks the gap."""
        first, *others = _trails(pieces)
        for trail in others:
            first += [next(self._new_ids), *trail]
        return first


def tag_text(value: Any) -> str | None:
    """Give an attribute as the text of a tag; of the several on a merged edge, the first in the alphabet."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple | set | np.ndarray):
        return min(filter(None, map(tag_text, value)), default=None)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else None
    if pd.isna(value):
        return None
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _streets(graph: nx.MultiDiGraph) -> Iterator[tuple[Any, Any, list[tuple[float, float]], Mapping[str, Any]]]:
    """Yield each street once, in the direction that osmnx read it in, with the bends between its ends."""
    seen = set()
    for u, v, edge in sorted(graph.edges(data=True), key=lambda edge: _is_true(edge[2].get("reversed"))):
        line = edge.get("geometry")
        points = [tuple(xy) for xy in shapely.get_coordinates(line)] if isinstance(line, shapely.LineString) else []
        start = (graph.nodes[u]["x"], graph.nodes[u]["y"])
        if points and np.hypot(*np.subtract(points[-1], start)) < np.hypot(*np.subtract(points[0], start)):
            points.reverse()
        bends = points[1:-1]
        key = (frozenset(_listed(edge.get("osmid"))), frozenset((u, v)), frozenset(bends))
        if key not in seen:
            seen.add(key)
            yield (v, u, bends[::-1], edge) if _is_true(edge.get("reversed")) else (u, v, bends, edge)


def _trails(pieces: list[_Piece]) -> list[_Piece]:
    """Follow the pieces from each loose end, then splice in the loops that are left."""
    leaving: dict[int, list[_Piece]] = defaultdict(list)
    for piece in pieces:
        leaving[piece[0]].append(piece)

    def follow(node: int) -> _Piece:
        trail = [node]
        while leaving[trail[-1]]:
            trail += leaving[trail[-1]].pop()[1:]
        return trail

    def with_loops(trail: _Piece) -> _Piece:
        at = 0
        while at < len(trail):
            trail[at : at + 1] = follow(trail[at])
            at += 1
        return trail

    loose_ends = Counter(piece[0] for piece in pieces) - Counter(piece[-1] for piece in pieces)
    trails = [follow(node) for node in loose_ends.elements()]
    return [*map(with_loops, trails), *(with_loops([node]) for node in sorted(leaving) if leaving[node])]


def _tags(attributes: Mapping[str, Any], keys: Sequence[str]) -> dict[str, str]:
    return {key: text for key in keys if key in attributes and (text := tag_text(attributes[key]))}


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set | np.ndarray) else [value]


def _is_id(value: Any) -> bool:
    return isinstance(value, numbers.Integral)


def _is_true(value: Any) -> bool:
    return isinstance(value, bool | np.bool_) and bool(value)
