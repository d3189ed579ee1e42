"""Cutting a town in two, so that each of two cores can work on one half.

The halves share no bundle, so the result is as if one had come after the other, however many cores there are.
"""

import numpy as np

from cityparking.model.bundles import BundleRows, bundle_row_ends
from cityparking.model.preferences import Preferences, reach_by_goal
from cityparking.support.arrays import Bools, Ints
from cityparking.support.compiled import kernel, unsigned


def halves_of(rows: BundleRows, drivers: Preferences) -> tuple[Ints, Ints, Ints]:
    """Give the drivers whose goals reach only into one half of the town, those of the other, and the rest."""
    reach, across = reach_by_goal(len(rows.start) - 1, drivers), rows.layout.across
    end = bundle_row_ends(rows, np.arange(len(reach)), reach)  # the rows may be longer, for other drivers
    nearest = rows.bundle[rows.start[drivers.goal[(end > rows.start[:-1])[drivers.goal]]]]
    middle = np.quantile(across[nearest], 0.5, method="lower") if len(nearest) else 0.0
    sides = _sides_reached(rows, end, across > middle)[drivers.goal]
    return np.flatnonzero(sides < 2), np.flatnonzero(sides == 2), np.flatnonzero(sides == 3)


@kernel
def _sides_reached(rows: BundleRows, end: Ints, is_beyond: Bools) -> Ints:
    """Give each goal 1 for reaching a bundle on this side, plus 2 for reaching one beyond."""
    sides, bundle = np.zeros(len(end), np.int64), rows.bundle
    for goal in range(len(sides)):
        beyond = 0
        for at in range(unsigned(rows.start[goal]), unsigned(end[goal])):
            beyond += is_beyond[unsigned(bundle[at])]
        sides[goal] = (beyond < end[goal] - rows.start[goal]) + 2 * (beyond > 0)
    return sides
