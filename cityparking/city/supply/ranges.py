"""Arithmetic on ranges of the kerb axis, which holds every left kerb and then every right kerb."""

from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats, Ints, rank_within

# Rounding error must not cost a kerb of exactly ten car lengths its tenth slot.
SLACK = 1e-6


class Ranges(NamedTuple):
    """Ranges from `start` to `end`, in metres."""

    start: Floats
    end: Floats

    @property
    def length(self) -> Floats:
        """The length of each."""
        return self.end - self.start

    @staticmethod
    def joined(*parts: "Ranges") -> "Ranges":
        """Lay several sets of ranges in one."""
        return Ranges(*map(np.concatenate, zip(*parts, strict=True)))

    def without(self, zones: "Ranges") -> tuple["Ranges", Ints]:
        """Give what is left outside the zones, which may overlap, and the range that each remnant comes from."""
        order = np.flatnonzero(zones.length > 0)
        order = order[np.argsort(zones.start[order])]
        gap_start = np.append(-np.inf, np.maximum.accumulate(zones.end[order]))
        gap_end = np.append(zones.start[order], np.inf)
        gap_start, gap_end = gap_start[gap_end > gap_start], gap_end[gap_end > gap_start]

        first = np.searchsorted(gap_end, self.start, side="right")
        stop = np.searchsorted(gap_start, self.end, side="left")
        origin = np.repeat(np.arange(len(first)), np.maximum(stop - first, 0))
        gap = first[origin] + rank_within(origin)
        start, end = np.maximum(self.start[origin], gap_start[gap]), np.minimum(self.end[origin], gap_end[gap])
        kept = end - start > SLACK
        return Ranges(start[kept], end[kept]), origin[kept]

    def spread(self, count: Ints) -> tuple[Floats, Ints]:
        """Give `count` evenly spaced positions in each range, and the range of each."""
        origin = np.repeat(np.arange(len(count)), count)
        return self.start[origin] + (rank_within(origin) + 0.5) * self.length[origin] / count[origin], origin


def round_in_groups(amount: Floats, group: Ints) -> Ints:
    """Round amounts so that each group's total is its true total, rounded."""
    order = np.argsort(group, kind="stable")
    # Sums of whole millionths are exact, so no group's result depends on the groups before it.
    millionths = np.rint(amount[order] * 1e6).astype(np.int64)
    before = np.cumsum(millionths) - millionths
    before -= before[np.searchsorted(group[order], group[order])]
    rounded = np.empty(len(amount), np.int64)
    rounded[order] = (before + millionths + 500_000) // 1_000_000 - (before + 500_000) // 1_000_000
    return rounded
