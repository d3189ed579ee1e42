"""A day's outcome, hour by hour."""

import numpy as np
import pandas as pd

from cityparking.model.outcome import Outcome, occupancy, times_in_slots, totals_of_a_day
from cityparking.model.population import times_of
from cityparking.support.arrays import Floats

CROWDED = 0.85


def by_hour(outcome: Outcome) -> pd.DataFrame:
    """Give a row an hour. Drivers count in the hour of their arrival; occupancy is the mean over the hour."""
    hours, parked = _hours(outcome), outcome.slot >= 0
    share, size = occupancy(outcome, hours), np.bincount(outcome.structure.block)
    hour = (times_of(outcome.population).arrival - hours[0]).astype(np.int64)
    totals = (None, parked, np.nan_to_num(outcome.walk), outcome.paid, outcome.value - outcome.paid)
    arrivals, parkings, walk, revenue, surplus = (np.bincount(hour, weights, len(share)) for weights in totals)
    with np.errstate(invalid="ignore"):
        return pd.DataFrame(
            {
                "name": outcome.name,
                "hour": hours[:-1].astype(np.int64),
                "arrivals": arrivals,
                "turned_away": arrivals - parkings.astype(np.int64),
                "occupancy": (share * size).sum(axis=1) / size.sum(),
                "share_blocks_over_85": (share > CROWDED).sum(axis=1) / len(size),
                "mean_walk": walk / parkings,
                "turnover": parkings / size.sum(),
                "revenue": revenue,
                "surplus": surplus,
            }
        ).join(pd.DataFrame(totals_of_a_day(outcome, hour == each) for each in range(len(share))))


def by_block(outcome: Outcome) -> pd.DataFrame:
    """Give a row for each hour and block, with the block's mean occupied share."""
    hours = _hours(outcome)
    share = occupancy(outcome, hours)
    hour, block = np.indices(share.shape).reshape(2, -1)
    return pd.DataFrame(
        {"name": outcome.name, "hour": hour + int(hours[0]), "block": block, "occupancy": share.ravel()}
    )


def _hours(outcome: Outcome) -> Floats:
    """Give the whole hours from before the first arrival to after the last departure, even if that stay was cut."""
    comes, _, wants_to_leave = times_of(outcome.population)
    leaves = np.maximum(wants_to_leave, times_in_slots(outcome).leaves)
    return np.arange(np.floor(comes.min()), np.ceil(leaves.max()) + 1) if len(comes) else np.array([0.0, 1.0])
