"""Streets that a car can reach only through a private gate or over a private road."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import MAJOR_STREETS, PATH
from cityparking.osm.access import GATE, OPENING, OTHER_TRAFFIC, barrier, barriers_at, listed, locked
from cityparking.osm.tags import by_value, car_access, is_one_of, says_only
from cityparking.support.arrays import Bools, Floats

_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "chain")
_NAMED = 2.0  # a metre of street with a name counts as this many, as a sign that its part of the map is the public one


def barred_from_guess(lines: Lines, tags: pd.DataFrame, nodes: pd.DataFrame, not_public: tuple[str, ...]) -> Bools:
    """Tell on which segments no slot is guessed. A gate with no access tag is taken to be shut.

    This must not change: slots shape the walking network, that places the doors, and saved files are tied to those.
    Put a better rule in `out_of_public_reach`.
    """
    access = car_access(nodes)
    is_shut = is_one_of(nodes["barrier"], *_GATES) & (is_one_of(access, "") | says_only(access, not_public))
    return _shut_off(lines, is_shut, says_only(car_access(tags), not_public), lines.length)


def out_of_public_reach(lines: Lines, tags: pd.DataFrame, nodes: pd.DataFrame, not_public: tuple[str, ...]) -> Bools:
    """Tell which segments lose their guessed slots once the walking network is laid."""
    closed = {*not_public, *OTHER_TRAFFIC}

    def is_closed(frame: pd.DataFrame) -> Bools:
        return by_value(car_access(frame), lambda text: bool(text) and listed(text) <= closed, np.bool_)

    is_shut = is_one_of(car_access(nodes), "") | is_closed(nodes) | (by_value(nodes["locked"], locked, float) == 1)
    is_private = is_closed(tags)
    is_behind = _shut_off(lines, _is_gate(nodes) & is_shut, is_private, _publicity(lines))
    return np.asarray(is_behind | np.isin(lines.way, np.flatnonzero(is_private)))


def out_of_cars_reach(lines: Lines, nodes: pd.DataFrame, is_closed: Bools) -> Bools:
    """Tell which segments lie behind gates that stop cars, or behind these ways that are closed to them."""
    return _shut_off(lines, _is_gate(nodes) & (barriers_at(nodes) != OPENING), is_closed, _publicity(lines))


def _is_gate(nodes: pd.DataFrame) -> Bools:
    return np.asarray(is_one_of(nodes["barrier"], *_GATES) | (by_value(nodes["barrier"], barrier, float) == GATE))


def _publicity(lines: Lines) -> Floats:
    return np.asarray(lines.length * np.where(lines.of_way("name") == "", 1, _NAMED))


def _shut_off(lines: Lines, is_shut: Bools, is_private: Bools, size: Floats) -> Bools:
    """Cut the roads at some nodes and ways. Public are then the parts with a through road, and else the largest."""
    is_road = lines.tier != PATH
    is_open = is_road & ~np.isin(lines.way, np.flatnonzero(is_private))

    # At a gate each segment gets an end of its own, so that nothing is joined there.
    own_end = len(lines.xy) + np.arange(len(lines.a))
    a, b = (np.where(np.isin(end, np.flatnonzero(is_shut)), own_end, end) for end in (lines.a, lines.b))
    part, whole = _parts(a, b, is_open, own_end[-1] + 1), _parts(lines.a, lines.b, is_road, len(lines.xy))
    total = np.bincount(part, size * is_open)[part]
    has_through_road = np.isin(lines.of_way("highway"), (*MAJOR_STREETS, "tertiary")) & is_open
    is_largest = total == pd.Series(total).groupby(whole).transform("max").to_numpy()
    is_public = np.isin(part, part[has_through_road]) | (is_largest & ~np.isin(whole, whole[has_through_road]))
    return np.asarray(is_road & ~is_public)


def _parts(a: np.ndarray, b: np.ndarray, joins: Bools, nodes: int) -> np.ndarray:
    graph = coo_array((np.ones(joins.sum()), (a[joins], b[joins])), shape=(nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1][a])
