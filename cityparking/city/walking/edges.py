"""From centre lines to the edges of the walking network."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import SIDEWALK_LINK
from cityparking.city.walking.lines import Lines
from cityparking.geo.geometry import straight_lines
from cityparking.support.arrays import Bools, Floats, Ints


class Edges:
    """The walkable segments, cut where links land, and merged between one fork or end of a way and the next.

    Attributes:
        streets: See `CityData`.
    """

    def __init__(self, lines: Lines, walkable: Bools, links: Floats, crs: Any) -> None:
        cuts, link_ends = np.unique(links, return_inverse=True)
        cut_segment = lines.segment_at(cuts)
        xy = np.vstack((lines.xy, lines.point_at(cut_segment, cuts)))
        link_ends = link_ends.reshape(-1, 2) + len(lines.xy)

        segment = np.append(np.flatnonzero(walkable), cut_segment)
        start = np.append(lines.start[walkable], cuts)
        a = np.append(lines.a[walkable], len(lines.xy) + np.arange(len(cuts)))
        order = np.lexsort((start, segment))
        segment, start, a = segment[order], start[order], a[order]
        b = np.where(np.diff(segment, append=-1) == 0, np.roll(a, -1), lines.b[segment])

        degree = np.bincount(np.concatenate((a, b, link_ends.ravel())))
        way, stretch = lines.way[segment], lines.stretch[segment]
        same_line = (np.diff(way, prepend=-1) == 0) & (np.diff(stretch, prepend=-1) == 0) & (a == np.roll(b, 1))
        is_first = ~same_line | (degree[a] != 2)
        first = np.flatnonzero(is_first)
        stop = np.append(first[1:], len(a))
        vertices = np.insert(a, stop, b[stop - 1])
        shapes = shapely.linestrings(xy[vertices], indices=np.repeat(np.arange(len(first)), stop - first + 1))

        along_ways = lines.ways.iloc[way[first]][["highway", "name", "osm_id", "ground"]].assign(
            stretch=stretch[first], position=start[first] - lines.extent[0][stretch[first]]
        )
        across = pd.DataFrame({"stretch": lines.stretch[-1] + 1 + np.arange(len(links))})
        across = across.assign(highway=SIDEWALK_LINK, name="", osm_id=0, ground=True, position=0.0)
        shapes = np.append(shapes, straight_lines(xy[link_ends[:, 0]], xy[link_ends[:, 1]]))
        # Numbering nodes as they first appear keeps neighbours close in memory.
        u, v = (
            pd.factorize(np.vstack((np.column_stack((a[first], b[stop - 1])), link_ends)).ravel())[0].reshape(-1, 2).T
        )
        table = pd.concat([along_ways, across], ignore_index=True).assign(u=u, v=v, length=shapely.length(shapes))
        columns = ["u", "v", "length", "highway", "name", "osm_id", "ground", "stretch", "position"]
        self.streets = gpd.GeoDataFrame(table[columns].astype({"highway": str, "name": str}), geometry=shapes, crs=crs)
        self._start = start[first]

    def locate(self, position: Floats) -> tuple[Ints, Floats]:
        """Give the edge and the offset along it of walkable positions on the axis."""
        edge = np.searchsorted(self._start, position, side="right") - 1
        return edge, position - self._start[edge]
