"""Walks in bundles: up to eight places on one edge share an entry of a row, which gives the metres to the edge's ends.

Such rows are several times smaller than rows of places, and quicker to measure and to scan. They need a network whose
sums are exact, so that a walk comes out the same in both.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cityparking.model.network import Network
from cityparking.model.rows import RowCache
from cityparking.model.shortest_paths import Graph, edges_in_reach, new_search, sort_into
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within, starts_of
from cityparking.support.compiled import formula, kernel, unsigned
from cityparking.support.lanes import LANES, Lanes, at_least, higher, in_lane, largest, lower, row_of

ENDS = np.dtype([("to_u", np.float32), ("to_v", np.float32)])
_Door = tuple[int, int, float, float]


class Layout(NamedTuple):
    """Which places each bundle holds, and where the goals are among them. A spare lane repeats the metres of lane 0."""

    first: Ints  # over edges: its first bundle
    place: Ints32  # bundles x lanes, or -1
    lane: Ints  # over places: 8 times its bundle, plus its lane
    from_ends: Floats  # bundles x (u, v) x lanes
    across: Floats  # over bundles: metres from the rim of the town, by which it can be cut in two
    goal_edge: Ints
    directly: Floats  # goals x (u, v): what to add to `from_ends` for a walk along the goal's own edge, away from it


class BundleRows(NamedTuple):
    """Goal g's row is `bundle[start[g]:start[g + 1]]`, in the order of each bundle's nearest place."""

    start: Ints
    bundle: Ints32
    ends: NDArray[Any]
    layout: Layout

    def by_lane(self, by_place: NDArray[Any], spare: float) -> NDArray[Any]:
        """Turn an array over places into one over all lanes."""
        return np.append(by_place, spare)[self.layout.place.ravel()]

    def places_in(self, lane: Ints) -> Ints:
        """Give the place in each of these lanes, and -1 for lane -1."""
        return np.where(lane < 0, lane, self.layout.place.ravel()[lane])


class BundledNetwork:
    """Measures from goals to bundles, and keeps the longest rows asked for so far."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._first = starts_of(-(-np.bincount(network.places.edge, minlength=len(network.length)) // LANES))
        self.measured = RowCache(self)

    def __reduce__(self) -> tuple[type["BundledNetwork"], tuple[Network]]:
        return BundledNetwork, (self.network,)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of goals and of bundles."""
        return self.network.shape[0], int(self._first[-1])

    @cached_property
    def layout(self) -> Layout:
        """The places of each edge, dealt into bundles in their order along it."""
        (edge, offset, link), goals, length = self.network.places, self.network.goals, self.network.length
        first, along = self._first, np.lexsort((offset, edge))
        lane, place = np.empty(len(edge), np.int64), np.full((first[-1], LANES), -1, np.int32)
        lane[along] = LANES * first[edge[along]] + rank_within(edge[along])
        place.ravel()[lane] = np.arange(len(edge))
        some = np.where(place < 0, place[:, :1], place)
        from_ends = np.stack(((offset + link)[some], (length[edge] - offset + link)[some]), axis=1)
        directly = np.column_stack((goals.link - goals.offset, goals.link + goals.offset - length[goals.edge]))
        return Layout(
            first, place, lane, from_ends, self._from_the_rim()[place[:, 0]], np.array(goals.edge, np.int64), directly
        )

    def _from_the_rim(self) -> Floats:
        """Give the metres to each place from the goal that lies farthest from some goal."""
        network, edge = self.network, self.network.goals.edge
        to_goals = replace(network, places=network.goals).by_other_means(len(edge) // 2, np.inf)
        return network.by_other_means(int(np.nan_to_num(to_goals, posinf=0).argmax()), np.inf)

    def kind_for(self, longest: float) -> DTypeLike:  # noqa: ARG002
        """Give the type of a bundle's distances."""
        return ENDS

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, NDArray[Any]]:
        """Give the sizes, bundles and ends of these goals' rows: each bundle with a place within `reach`."""
        _, offset, link = self.network.goals
        return _sorted_bundles(self.network.searched, self.layout, goals, offset[goals], link[goals], reach)

    def covering(self, reach: Floats) -> BundleRows | None:
        """Give rows that reach at least this far from each goal, unless bundles cannot hold those walks exactly."""
        if self.network.kind_for(reach.max(initial=0)) != np.float32 or not all(self.network.shape):
            return None
        rows = self.measured.covering(reach)
        return BundleRows(*rows, self.layout) if len(rows.place) else None


@formula
def door_of(layout: Layout, goal: int) -> _Door:
    """Give what `walks_in` needs to know of a goal."""
    edge = unsigned(layout.goal_edge[goal])
    return layout.first[edge], layout.first[edge + unsigned(1)], layout.directly[goal, 0], layout.directly[goal, 1]


@formula
def walks_in(from_ends: Floats, door: _Door, bundle: int, ends: Any) -> Lanes:
    """Give the metres to each place of a bundle. Beyond the reach of the row they may be too many."""
    from_u, from_v = row_of(from_ends, 2 * bundle), row_of(from_ends, 2 * bundle + 1)
    walks, (first, stop, towards_v, towards_u) = lower(from_u + ends["to_u"], from_v + ends["to_v"]), door
    if unsigned(bundle - first) < unsigned(stop - first):
        return lower(walks, higher(from_u + towards_v, from_v + towards_u))
    return walks


@kernel
def _sorted_bundles(
    graph: Graph, layout: Layout, goals: Ints, offset: Floats, link: Floats, reach: Floats
) -> tuple[Ints, Ints32, NDArray[Any]]:
    search, bundles = new_search(graph), len(layout.place)
    found, to_ends, nearest = np.empty(bundles + 1, np.int32), np.empty(bundles + 1, ENDS), np.empty(bundles + 1)
    number, by_walk, walks = np.empty(bundles + 1, np.int32), np.empty(bundles, np.int32), np.empty(bundles)
    sizes, bundle, ends, total = np.zeros(len(goals), np.int64), np.empty(0, np.int32), np.empty(0, ENDS), 0
    for row, goal in enumerate(goals):
        door, size = door_of(layout, goal), 0
        for edge in edges_in_reach(graph, search, (layout.goal_edge[goal], offset[row], link[row]), reach[row]):
            for each in range(layout.first[edge], layout.first[edge + 1]):
                entry = to_ends[unsigned(size)]
                entry["to_u"], entry["to_v"] = search.to_node[graph.u[edge]], search.to_node[graph.v[edge]]
                walk = -largest(-1.0 * walks_in(layout.from_ends, door, each, entry))
                found[unsigned(size)], number[unsigned(size)], nearest[unsigned(size)] = each, size, walk
                size += walk <= reach[row]
        if total + size > len(bundle):
            spare = total + 2 * size * (len(goals) - row)
            bundle = np.concatenate((bundle[:total], np.empty(spare, np.int32)))
            ends = np.concatenate((ends[:total], np.empty(spare, ENDS)))
        sort_into(number[:size], nearest[:size], max(reach[row], 1e-9), by_walk, walks)
        for index in by_walk[:size]:
            bundle[unsigned(total)], ends[unsigned(total)] = found[unsigned(index)], to_ends[unsigned(index)]
            total += 1
        sizes[row] = size
    return sizes, bundle[:total], ends[:total]


@kernel
def bundle_row_ends(rows: BundleRows, goal: Ints, reach: Floats) -> Ints:
    """Give, for each driver, where the bundles with a place within her reach end in her goal's row."""
    end = np.empty(len(goal), np.int64)
    for driver, hers in enumerate(goal):
        low, high, door = rows.start[hers], rows.start[hers + 1], door_of(rows.layout, hers)
        while low < high:
            middle = (low + high) // 2
            is_near = at_least(
                reach[driver], walks_in(rows.layout.from_ends, door, rows.bundle[middle], rows.ends[middle])
            )
            low, high = (middle + 1, high) if is_near else (low, middle)
        end[driver] = low
    return end


@kernel
def walks_by_bundle(rows: BundleRows, goal: Ints, place: Ints) -> Floats:
    """Give the metres from each goal to its place, which must be in its row: NaN for place -1."""
    walk = np.full(len(goal), np.nan)
    for driver in np.flatnonzero(place >= 0):
        (bundle, lane), at = divmod(rows.layout.lane[place[driver]], LANES), rows.start[goal[driver]]
        while rows.bundle[at] != bundle:
            at += 1
        door = door_of(rows.layout, goal[driver])
        walk[driver] = in_lane(walks_in(rows.layout.from_ends, door, bundle, rows.ends[at]), lane)
    return walk
