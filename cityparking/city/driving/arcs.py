"""Which road a car may take after which, and the roads on which it can drive on for ever."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cityparking.city.walking.ways import MAJOR_STREETS, STREETS
from cityparking.support.arrays import Ints, starts_of

Route = tuple[int, ...]
_LEAST_ISLAND = 2000.0  # metres of street, counting both directions


class Arcs(NamedTuple):
    """Roads that cars can both reach and leave. One inside a banned sequence has a second arc, for the cars in it."""

    road: Ints
    first_next: Ints
    next: Ints


def routes_in(text: str) -> list[Route]:
    """Read a road's `banned`. There `12,40>41` bans road 12 after it, and road 41 by way of road 40."""
    return [tuple(map(int, part.split(">"))) for part in text.split(",") if part]


def arcs_of(roads: pd.DataFrame) -> Arcs:
    """Lay out the turns that are allowed."""
    road, onward = list(range(len(roads))), _turns(roads)
    copies: dict[int, list[int]] = {}
    for first, text in enumerate(roads["banned"].tolist()):
        for route in routes_in(text) if ">" in text else ():
            for arc in [first, *copies.get(first, ())]:
                _ban(route, arc, road, onward, copies)
    turns = _as_table(onward)
    kept = _where_cars_come(turns, roads.iloc[road])
    turns = turns[kept][:, kept]
    turns.sort_indices()
    return Arcs(np.array(road, dtype=np.int64)[kept], turns.indptr.astype(np.int64), turns.indices.astype(np.int64))


def _turns(roads: pd.DataFrame) -> list[list[int]]:
    """A car may turn round at a junction of a minor road, and wherever it could not go on otherwise."""
    leaving = {node: rows.tolist() for node, rows in roads.groupby("u").indices.items()}
    is_minor, onward = ~roads["highway"].isin(MAJOR_STREETS), []
    for end, back, text, may_turn in zip(
        *(each.tolist() for each in (roads["v"], roads["back"], roads["banned"], is_minor)), strict=True
    ):
        exits, banned = leaving.get(end, []), routes_in(text)
        allowed = [
            after for after in exits if (after,) not in banned and (after != back or (may_turn and len(exits) > 2))
        ]
        onward.append(allowed if allowed or back < 0 else [back])
    # On a ring without a junction, for one, nothing else would join a road's two directions.
    part, back = connected_components(_as_table(onward), connection="strong")[1], roads["back"].to_numpy()
    for road in np.flatnonzero((back >= 0) & (part != part[back])):
        if back[road] not in onward[road] and (back[road],) not in routes_in(roads["banned"].iloc[road]):
            onward[road].append(int(back[road]))
    return onward


def _as_table(onward: list[list[int]]) -> csr_array:
    after = np.array([arc for each in onward for arc in each], dtype=np.int64)
    return csr_array(
        (np.ones(len(after)), after, starts_of(np.array(list(map(len, onward))))), shape=(len(onward),) * 2
    )


def _ban(route: Route, arc: int, road: list[int], onward: list[list[int]], copies: dict[int, list[int]]) -> None:
    """Lead the cars from this arc over copies of the route's roads, the last of which lacks the banned turn."""
    for via in route[:-1]:
        at = next((at for at, after in enumerate(onward[arc]) if road[after] == via), None)
        if at is None:
            return
        onward.append(list(onward[onward[arc][at]]))
        onward[arc][at] = len(road)
        arc = len(road)
        road.append(via)
        copies.setdefault(via, []).append(arc)
    onward[arc] = [after for after in onward[arc] if road[after] != route[-1]]


def _where_cars_come(turns: csr_array, roads: pd.DataFrame) -> Ints:
    """Give the arcs of the largest part in which every road leads to every other, and of any other large one."""
    if not len(roads):
        return np.empty(0, np.int64)
    part = connected_components(turns, connection="strong")[1]
    has_a_loop = (np.bincount(part)[part] > 1) | (turns.diagonal() > 0)
    length = np.bincount(part, has_a_loop * roads["length"] * np.where(roads["highway"].isin(STREETS), 1, 1e-3))[part]
    return np.flatnonzero(has_a_loop & (length >= min(_LEAST_ISLAND, length.max())))
