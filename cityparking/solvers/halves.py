"""Cutting a town in two, so that each of two cores can work on one half.

The halves share no bundle, so the result is as if one had come after the other, however many cores there are.
"""

import numpy as np

from cityparking.model.bundles import BundleRows
from cityparking.support.arrays import Bools, Ints
from cityparking.support.compiled import kernel, unsigned


def halves_of(rows: BundleRows, goal: Ints) -> tuple[Ints, Ints, Ints]:
    """Give the drivers whose rows lie in one half of the town, those in the other, and those who reach into both."""
    across = rows.layout.across
    middle = np.quantile(across[rows.bundle[np.minimum(rows.start[goal], len(rows.bundle) - 1)]], 0.5, method="lower")
    sides = _sides_reached(rows, across > middle)[goal]
    return np.flatnonzero(sides < 2), np.flatnonzero(sides == 2), np.flatnonzero(sides == 3)


@kernel
def _sides_reached(rows: BundleRows, is_beyond: Bools) -> Ints:
    """Give each goal 1 for listing a bundle on this side, plus 2 for listing one beyond."""
    sides, bundle = np.zeros(len(rows.start) - 1, np.int64), rows.bundle
    for goal in range(len(sides)):
        beyond = 0
        for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
            beyond += is_beyond[unsigned(bundle[at])]
        sides[goal] = (beyond < rows.start[goal + 1] - rows.start[goal]) + 2 * (beyond > 0)
    return sides
