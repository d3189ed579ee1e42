"""Streets that a car can reach only through a private gate or over a private road."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import MAJOR_STREETS, PATH
from cityparking.osm.tags import car_access, is_one_of, says_only
from cityparking.support.arrays import Bools

_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "chain")


def behind_gates(lines: Lines, tags: pd.DataFrame, nodes: pd.DataFrame, not_public: tuple[str, ...]) -> Bools:
    """Tell which segments are shut off from the public streets. `tags` are by way, and `nodes` start `lines.xy`.

    A gate with no access tag is taken to be shut. Public are the parts with a through road, and else the longest.
    """
    access = car_access(nodes)
    is_shut = np.zeros(len(lines.xy), np.bool_)
    is_shut[: len(nodes)] = is_one_of(nodes["barrier"], *_GATES) & (
        is_one_of(access, "") | says_only(access, not_public)
    )
    is_road = lines.tier != PATH
    is_private = np.zeros(len(lines.ways), np.bool_)
    is_private[: len(tags)] = says_only(car_access(tags), not_public)
    is_open = is_road & ~is_private[lines.way]

    # At a gate each segment gets an end of its own, so that nothing is joined there.
    own_end = len(lines.xy) + np.arange(len(lines.a))
    a, b = (np.where(is_shut[end], own_end, end) for end in (lines.a, lines.b))
    part, whole = _parts(a, b, is_open, own_end[-1] + 1), _parts(lines.a, lines.b, is_road, len(lines.xy))
    length = np.bincount(part, lines.length * is_open)[part]
    has_through_road = np.isin(lines.of_way("highway"), (*MAJOR_STREETS, "tertiary")) & is_open
    is_longest = length == pd.Series(length).groupby(whole).transform("max").to_numpy()
    is_public = np.isin(part, part[has_through_road]) | (is_longest & ~np.isin(whole, whole[has_through_road]))
    return np.asarray(is_road & ~is_public)


def _parts(a: np.ndarray, b: np.ndarray, joins: Bools, nodes: int) -> np.ndarray:
    graph = coo_array((np.ones(joins.sum()), (a[joins], b[joins])), shape=(nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1][a])
