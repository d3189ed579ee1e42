"""Joining doors, car parks and users' points to the walking network."""

from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cityparking.city.data import SIDEWALK_LINK
from cityparking.city.walking.barriers import BARRIERS, is_blocked
from cityparking.city.walking.ways import DRIVEWAYS, STREETS
from cityparking.geo.geometry import Shapes, least_of_each, nearest_within, norm, share_along, straight_lines
from cityparking.support.arrays import Bools, Floats, Ints

NO_LINK = "no walkable way within {:g} m that is not across water, a railway or a motorway"


class Anchorer:
    """Finds the shortest straight link from a shape to a way on the ground that crosses no barrier."""

    def __init__(self, streets: gpd.GeoDataFrame, areas: gpd.GeoDataFrame, longest_scrap: float) -> None:
        xy, edge = shapely.get_coordinates(streets.geometry.to_numpy(), return_index=True)
        within_edge = edge[:-1] == edge[1:]
        self._start, self._end, self._edge = xy[:-1][within_edge], xy[1:][within_edge], edge[1:][within_edge]
        self._length = norm(self._end - self._start)
        before = np.cumsum(self._length) - self._length
        self._offset = before - before[np.searchsorted(self._edge, self._edge)]
        self._barriers = areas.geometry.to_numpy()[areas["kind"].isin(BARRIERS).to_numpy()]

        usable = (streets["ground"].astype(bool) & (streets["highway"] != SIDEWALK_LINK)).to_numpy()
        is_scrap = _is_scrap(streets, longest_scrap)
        self._network = self._targets(usable & ~is_scrap)
        self._scraps = self._targets(usable & is_scrap)
        self._streets = self._targets(usable & streets["highway"].isin(STREETS).to_numpy())
        self._driveways = self._targets(usable & ~is_scrap & streets["highway"].isin(DRIVEWAYS).to_numpy())

    def anchor(self, shapes: Shapes, longest: float, *, roadside: Floats | None = None) -> pd.DataFrame:
        """Give each shape its `edge` (-1 if none is in reach), `offset`, `link`, and the `x` and `y` it starts from.

        A scrap of network is the last resort. A street or else a driveway within a shape's `roadside` metres beats any
        nearer path, so that a slot at the kerb belongs to its street.
        """
        found = np.full((len(shapes), 5), np.nan)
        everywhere = np.full(len(shapes), longest)
        searches = [(self._network, everywhere), (self._scraps, everywhere)]
        if roadside is not None:
            searches = [(self._streets, roadside), (self._driveways, roadside), *searches]
        for targets, reach in searches:
            waiting = np.flatnonzero(np.isnan(found[:, 0]) & (reach > 0))
            if len(waiting):
                shape, links = self._shortest_links(shapes[waiting], targets, float(reach[waiting].max()))
                found[waiting[shape]] = links
        anchors = pd.DataFrame(found, columns=["edge", "offset", "link", "x", "y"])
        return anchors.fillna({"edge": -1}).astype({"edge": np.int64})

    def _targets(self, edges: Bools) -> "_Targets":
        segments = np.flatnonzero(edges[self._edge])
        return _Targets(segments, self._start[segments], self._end[segments])

    def _shortest_links(self, shapes: Shapes, targets: "_Targets", reach: float) -> tuple[Ints, Floats]:
        shape, nearest = nearest_within(shapes, targets.tree, reach)
        links, blocked = self._links(shapes[shape], targets, nearest)
        done, results, waiting = [shape[~blocked]], [links[~blocked]], shape[blocked]
        # Few links are blocked, and most of those have a free one nearby.
        for radius in (reach / 4, reach):
            pair, target = targets.tree.query(shapes[waiting], predicate="dwithin", distance=radius)
            links, blocked = self._links(shapes[waiting[pair]], targets, target)
            free = np.flatnonzero(~blocked)
            best = free[least_of_each(pair[free], links[free, 2], target[free])]
            done.append(waiting[pair[best]])
            results.append(links[best])
            waiting = np.delete(waiting, pair[best])
        return np.concatenate(done), np.vstack(results)

    def _links(self, shapes: Shapes, targets: "_Targets", target: Ints) -> tuple[Floats, Bools]:
        origin = shapely.get_coordinates(shapely.shortest_line(shapes, targets.tree.geometries[target]))[::2]
        segment = targets.segments[target]
        start, end = self._start[segment], self._end[segment]
        share = share_along(origin, start, end)
        landing = start + share[:, None] * (end - start)
        offset = self._offset[segment] + share * self._length[segment]
        links = np.column_stack((self._edge[segment], offset, norm(landing - origin), origin))
        return links, is_blocked(origin, landing, self._barriers)


class _Targets:
    def __init__(self, segments: Ints, start: Floats, end: Floats) -> None:
        self.segments, self._start, self._end = segments, start, end

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(straight_lines(self._start, self._end), node_capacity=4)


def connected_parts(streets: gpd.GeoDataFrame) -> Ints:
    """Give each edge the number of the connected part of the network that it lies in."""
    u, v = streets["u"].to_numpy(), streets["v"].to_numpy()
    size = max(u.max(), v.max()) + 1
    _, part = connected_components(coo_array((np.ones(len(u)), (u, v)), shape=(size, size)), directed=False)
    return np.asarray(part[u], dtype=np.int64)


def _is_scrap(streets: gpd.GeoDataFrame, longest: float) -> Bools:
    """Tell the edges of short, cut-off parts with no street. A part with a street is an island, and stays one."""
    part = connected_parts(streets)
    length = np.bincount(part, weights=streets["length"])
    has_street = np.bincount(part, weights=streets["highway"].isin(STREETS)) > 0
    return np.asarray((~has_street & (length < min(longest, length.max())))[part])
