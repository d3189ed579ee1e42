"""A day's outcome, hour by hour."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cityparking.city.city import City
from cityparking.geo.geometry import DEGREES
from cityparking.model.outcome import Outcome, occupancy, times_in_slots, totals_of_a_day
from cityparking.model.population import Population, Times, are_residents, times_of
from cityparking.model.structure import Structure
from cityparking.support.arrays import Bools, Floats

CROWDED = 0.85
NIGHT = 3  # the hour at which a night is measured
HOLDERS = ("residents", "commuters", "visitors")
_END_OF_THE_NEXT_NIGHT = 29.0


def by_hour(outcome: Outcome) -> pd.DataFrame:
    """Give a row an hour. Drivers count in the hour of their arrival; occupancy is the mean over the hour."""
    hours, parked = _hours(outcome), outcome.slot >= 0
    held = held_by(outcome.population, times_in_slots(outcome), parked, hours) / outcome.structure.n_slots
    share, size = occupancy(outcome, hours), np.bincount(outcome.structure.block)
    hour = (times_of(outcome.population).arrival - hours[0]).astype(np.int64)
    totals = (None, parked, np.nan_to_num(outcome.walk), outcome.paid, outcome.value - outcome.paid)
    arrivals, parkings, walk, revenue, surplus = (np.bincount(hour, weights, len(share)) for weights in totals)
    with np.errstate(invalid="ignore"):
        return (
            pd.DataFrame(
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
            )
            .join(pd.DataFrame(totals_of_a_day(outcome, hour == each) for each in range(len(share))))
            .join(held)
        )


def held_by(drivers: Population, times: Times, is_parked: Bools, hours: Floats) -> pd.DataFrame:
    """Give a row for each period between `hours`, with the mean number of cars of each kind of driver."""
    is_resident = are_residents(drivers)
    is_commuter = ~is_resident & (drivers.purpose == "work")
    cars = {}
    for name, are in zip(HOLDERS, (is_resident, is_commuter, ~is_resident & ~is_commuter), strict=True):
        comes, leaves = times.arrival[are & is_parked], times.leaves[are & is_parked]
        cars[name] = np.diff([(np.clip(hour, comes, leaves) - comes).sum() for hour in hours]) / np.diff(hours)
    return pd.DataFrame(cars).round(6)


def cars_at_night(outcome: Outcome) -> Floats:
    """Give the cars in each block at night."""
    return np.asarray(occupancy(outcome, np.array([NIGHT, NIGHT + 1.0]))[0] * np.bincount(outcome.structure.block))


def night_by_street(outcome: Outcome) -> pd.DataFrame:
    """Give a row a street, the fullest first, with its slots and their occupancy at night."""
    table = by_street(street_names(outcome.structure), np.bincount(outcome.structure.block), cars_at_night(outcome))
    table = table.sort_values("occupancy", ascending=False, kind="stable").rename_axis("street").reset_index()
    return table.assign(name=outcome.name)[["name", *table]]


def by_street(names: ArrayLike, slots: ArrayLike, cars: Floats) -> pd.DataFrame:
    """Add up the slots and cars of blocks, for each of their names."""
    table = pd.DataFrame({"name": names, "slots": slots, "cars": cars}).groupby("name").sum()
    return table.assign(slots=table["slots"].astype(np.int64), occupancy=table["cars"] / table["slots"])


def street_names(structure: Structure) -> NDArray[np.object_]:
    """Name each block. One without a name says where it is, so that it can be found on any map."""
    order, size = np.argsort(structure.block, kind="stable"), np.bincount(structure.block)
    if not isinstance(structure, City):
        return np.array([f"block {block}" for block in range(len(size))], object)
    first, middle = (structure.slots.iloc[order[size.cumsum() - size + step]] for step in (0, size // 2))
    return np.array(
        [
            name or f"Unnamed {'street' if kind == 'kerb' else 'car park'} at {point.y:.5f}, {point.x:.5f}"
            for name, kind, point in zip(first["name"], first["kind"], middle.geometry.to_crs(DEGREES), strict=True)
        ],
        object,
    )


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
    return (
        np.arange(np.floor(comes.min()), end_of(outcome.population, leaves) + 1) if len(comes) else np.array([0.0, 1.0])
    )


def end_of(day: Population, leaves: Floats) -> float:
    """Give the whole hour at which a day ends. Residents never all leave, so theirs ends with the next night."""
    end = float(np.ceil(leaves.max()))
    if not are_residents(day).any():
        return end
    return min(end, max(_END_OF_THE_NEXT_NIGHT, np.floor(times_of(day).arrival.max()) + 1))
