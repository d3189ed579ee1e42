"""The centre lines of all ways, chained from junction to junction and laid end to end on one axis.

A single number, a position on that axis, then names any spot on any way, and a range names a length of kerb.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from cityparking.city.walking.segments import Segments
from cityparking.city.walking.ways import PATH
from cityparking.geo.geometry import Shapes, cross, nearest_within, norm, share_along, straight_lines, unit
from cityparking.support.arrays import Bools, Floats, Ints, rank_within

# Stretches lie this far apart on the axis, so that no range runs from one into the next.
_GAP = 1.0


@dataclass(frozen=True, eq=False)
class Lines:
    """Segments in the order of the axis. A stretch runs from junction to junction, across the ends of ways.

    Attributes:
        xy: Array over nodes, in metres.
        ways: A row for each way; see `describe_ways`.
        a: Array over segments, like the rest: the node that comes first along the stretch.
        b: The node that comes second.
        way: The way's row.
        forward: Whether the way is drawn from `a` to `b`.
        stretch: Numbered from 0, ascending.
    """

    xy: Floats
    ways: pd.DataFrame
    a: Ints
    b: Ints
    way: Ints
    forward: Bools
    stretch: Ints

    @cached_property
    def length(self) -> Floats:
        """The length of each segment."""
        return norm(self.xy[self.b] - self.xy[self.a])

    @cached_property
    def heading(self) -> Floats:
        """The unit vector from `a` to `b`."""
        return unit(self.xy[self.b] - self.xy[self.a])

    @cached_property
    def end(self) -> Floats:
        """Where each segment ends on the axis."""
        return np.cumsum(self.length) + _GAP * self.stretch

    @cached_property
    def start(self) -> Floats:
        """Where each segment starts: within a stretch, exactly where the one before it ends."""
        return np.asarray(np.append(0.0, np.cumsum(self.length)[:-1]) + _GAP * self.stretch)

    @cached_property
    def extent(self) -> tuple[Floats, Floats]:
        """Where each stretch starts and ends."""
        is_first, is_last = np.diff(self.stretch, prepend=-1) != 0, np.diff(self.stretch, append=-1) != 0
        return self.start[is_first], self.end[is_last]

    @property
    def axis_length(self) -> float:
        """A position beyond the last stretch."""
        return float(self.end[-1]) + _GAP

    @cached_property
    def tier(self) -> Ints:
        """The tier of each segment's way."""
        return self.of_way("tier")

    def of_way(self, column: str) -> np.ndarray:
        """Give a column of `ways` for each segment."""
        return np.asarray(self.ways[column].to_numpy()[self.way])

    def degree(self, chosen: Bools) -> Ints:
        """Count the chosen segments that end at each node."""
        return np.bincount(np.concatenate((self.a[chosen], self.b[chosen])), minlength=len(self.xy))

    def segment_at(self, position: Floats) -> Ints:
        """Give the segment that holds each position."""
        return np.searchsorted(self.start, position, side="right") - 1

    def point_at(self, segment: Ints, position: Floats) -> Floats:
        """Give the coordinates of positions on these segments."""
        return self.xy[self.a[segment]] + self.heading[segment] * (position - self.start[segment])[:, None]

    def beside(self, points: Shapes, chosen: Bools, reach: float) -> tuple[Ints, Ints, Floats, Floats]:
        """Find the nearest chosen segment within `reach` of each point.

        Returns:
            The points that have one, the segment, the position on the axis, and how many metres to its left they lie.
        """
        among = np.flatnonzero(chosen) if len(points) else np.empty(0, np.int64)
        tree = shapely.STRtree(straight_lines(self.xy[self.a[among]], self.xy[self.b[among]]))
        point, found = nearest_within(points, tree, reach)
        segment, xy = among[found], shapely.get_coordinates(points[point])
        first, second = self.xy[self.a[segment]], self.xy[self.b[segment]]
        position = self.start[segment] + share_along(xy, first, second) * self.length[segment]
        return point, segment, position, cross(self.heading[segment], xy - first)


def chain(xy: Floats, ways: pd.DataFrame, segments: Segments) -> Lines:
    """Order and turn the segments so that each stretch runs one way."""
    a, b, way = segments
    tier = ways["tier"].to_numpy()[way]
    degree = np.zeros((PATH + 1, len(xy)), np.int64)
    np.add.at(degree, (np.tile(tier, 2), np.concatenate((a, b))), 1)
    runs_on = (degree == 2) & (np.cumsum(degree, axis=0) == 2)

    # A piece is what one way gives to one stretch. Its two ends are numbered 2 × piece and 2 × piece + 1.
    follows = np.append(False, (way[1:] == way[:-1]) & (a[1:] == b[:-1])) & runs_on[tier, a]
    first = np.flatnonzero(~follows)
    last = np.append(first[1:], len(a)) - 1
    end_node = np.column_stack((a[first], b[last])).ravel()
    joints = np.flatnonzero(runs_on[np.repeat(tier[first], 2), end_node])
    pairs = joints[np.argsort(end_node[joints], kind="stable")].reshape(-1, 2)
    partner = np.full(len(end_node), -1)
    partner[pairs] = pairs[:, ::-1]

    entry, stretch = _follow(partner)
    piece, forward = entry // 2, entry % 2 == 0
    of = np.repeat(np.arange(len(piece)), (last - first + 1)[piece])
    piece, forward, step = piece[of], forward[of], rank_within(of)
    row = np.where(forward, first[piece] + step, last[piece] - step)
    tail, head = np.where(forward, a[row], b[row]), np.where(forward, b[row], a[row])
    return Lines(xy, ways, tail, head, way[row], forward, stretch[of])


def _follow(partner: Ints) -> tuple[Ints, Ints]:
    """Walk each stretch from a free end, and then each ring; give the end by which each piece is entered, in order."""
    joined_to = partner.tolist()
    seen = [False] * (len(partner) // 2)
    entries, stretches, stretch = [], [], -1
    for start in (*np.flatnonzero(partner < 0).tolist(), *range(0, len(partner), 2)):
        stretch += not seen[start // 2]
        end = start
        while end >= 0 and not seen[end // 2]:
            seen[end // 2] = True
            entries.append(end)
            stretches.append(stretch)
            end = joined_to[end ^ 1]
    return np.array(entries), np.array(stretches)
