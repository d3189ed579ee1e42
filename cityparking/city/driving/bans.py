"""From the map's turn restrictions to the sequences of roads that a car must not take."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from cityparking.city.driving.arcs import Route
from cityparking.city.site import Site
from cityparking.osm.shapes import look_up
from cityparking.osm.turns import TurnRule

_MOST_VIA_ROADS = 12


def banned_turns(roads: pd.DataFrame, site: Site) -> list[str]:
    """Give each road what is banned after it. See `routes_in` for the form."""
    junctions, banned = _Junctions(roads), defaultdict(set)
    node_ids = site.nodes["id"].to_numpy()
    rules = [rule for rule in site.turn_rules if rule.binds]
    via = [node for rule in rules for node in rule.via_nodes]
    row_of_node = dict(zip(via, look_up(node_ids, pd.Series(via, dtype="int64").to_numpy()).tolist(), strict=True))
    for rule in rules:
        meant = list(junctions.routes(rule, {row_of_node[node] for node in rule.via_nodes}))
        for first, *rest in junctions.other_than(meant) if rule.is_only else meant:
            banned[first].add(">".join(map(str, rest)))
    return [",".join(sorted(banned.get(road, ()))) for road in range(len(roads))]


class _Junctions:
    def __init__(self, roads: pd.DataFrame) -> None:
        self._end, self._back = roads["v"].tolist(), roads["back"].tolist()
        self._first_way, self._ways = roads["first_way"].tolist(), roads["ways"].tolist()
        self._leaving, self._ending_in = (roads.groupby(column).indices for column in ("u", "last_way"))

    def routes(self, rule: TurnRule, via_nodes: set[int]) -> Iterator[Route]:
        """Yield the sequences of roads that a restriction names. There are none if the map lacks a part of it."""
        for way in rule.from_ways:
            for road in map(int, self._ending_in.get(way, ())):
                if rule.via_ways:
                    yield from self._along((road,), set(rule.via_ways), rule)
                elif self._end[road] in via_nodes:
                    for after in self._after(road):
                        is_meant = self._first_way[after] != way or (after == self._back[road]) == rule.turns_round
                        if self._first_way[after] in rule.to_ways and is_meant:
                            yield road, after

    def other_than(self, routes: list[Route]) -> Iterator[Route]:
        """Yield every way of straying from these routes."""
        allowed = {route[:length] for route in routes for length in range(1, len(route) + 1)}
        for start in allowed - set(routes):
            yield from ((*start, after) for after in self._after(start[-1]) if (*start, after) not in allowed)

    def _along(self, route: Route, via_ways_left: set[int], rule: TurnRule) -> Iterator[Route]:
        for after in self._after(route[-1]):
            if after == self._back[route[-1]] or len(route) > _MOST_VIA_ROADS:
                continue
            if not via_ways_left and self._first_way[after] in rule.to_ways:
                yield *route, after
            elif self._first_way[after] in rule.via_ways:
                yield from self._along((*route, after), via_ways_left - self._ways[after], rule)

    def _after(self, road: int) -> list[int]:
        return list(map(int, self._leaving.get(self._end[road], ())))
