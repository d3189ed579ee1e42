"""How full each block is."""

import numpy as np

from cityparking.model.outcome import Outcome
from cityparking.support.arrays import Floats


def occupancy(outcome: Outcome, hours: Floats | None = None) -> Floats:
    """Give the occupied share of each block, with a row for each period between `hours`, averaged over the period.

    Without `hours` there is one row, for drivers who park all day.
    """
    parked = outcome.slot >= 0
    block, size = outcome.structure.block[outcome.slot[parked]], np.bincount(outcome.structure.block)
    if hours is None:
        return np.bincount(block, minlength=len(size))[None] / size
    comes, leaves = (time[parked] for time in outcome.population._times())
    slot_hours = [np.bincount(block, np.clip(hour, comes, leaves) - comes, len(size)) for hour in hours]
    # Rounding keeps a block that is exactly on a threshold, such as 80%, on it.
    return (np.diff(slot_hours, axis=0) / np.diff(hours)[:, None] / size).round(6)
