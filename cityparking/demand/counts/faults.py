"""Counts that cannot be right. They are left out and named, since a real feed always has some."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.support.arrays import Bools
from cityparking.support.errors import CityParkingError
from cityparking.support.text import shown
from cityparking.tables.table import Table

_MOST_BAD = 0.5  # with more than this share of the rows bad, the file as a whole is in doubt
# Cars squeeze in, so a few more than the slots is full. Far more means that the capacity is wrong.
_SQUEEZE_SHARE, _SQUEEZE_CARS = 1.15, 1.0
# A counter is stuck if it shows one number through so many hours of daytime. A short kerb may really not change.
_DAYTIME, _LARGE_SITE, _TINY_SITE = (7, 21), 20, 4
_STUCK_HOURS_IF_LARGE, _STUCK_HOURS_IF_SMALL, _STUCK_HOURS_IF_TINY, _STUCK_HOURS_IF_EMPTY_OR_FULL = 6, 12, 60, 24
_SATURDAY = 5


def without_bad_rows(table: Table, is_bad: Bools, reason: str, remedy: str) -> Table:
    """Leave rows out with a caution that names them, or refuse the file if they are most of it."""
    if is_bad.mean() > _MOST_BAD:
        raise CityParkingError(f"{table.label}, {table.listed_rows(is_bad)}: {reason.rstrip('?')}. {remedy}")
    return _without(table, is_bad, reason, remedy)


def _without(table: Table, is_bad: Bools, reason: str, remedy: str) -> Table:
    if is_bad.any():
        table.caution(f"has counts that were left out, in {table.listed_rows(is_bad)}: {reason.rstrip('?')}. {remedy}")
    return table.take(~is_bad)


def believable(table: Table, rows: pd.DataFrame, names: NDArray[np.str_]) -> pd.DataFrame:
    """Keep the rows that can be fitted. They have a `site`, `hour`, `date`, `cars` and `capacity` each."""
    too_many = (rows["cars"] > _SQUEEZE_SHARE * rows["capacity"] + _SQUEEZE_CARS) | (rows["cars"] < -_SQUEEZE_CARS)
    if too_many.any():
        first = rows[too_many].iloc[0]
        what = "cars" if first["cars"] > 0 else "free places"
        count = first["cars"] if first["cars"] > 0 else first["capacity"] - first["cars"]
        reason = (
            f"there are more {what} than slots, as {count:g} for {first['capacity']:g} at {shown(names[first['site']])}"
        )
        remedy = "If the city's number of slots is wrong, give the right one in a column `capacity`."
        table, rows = without_bad_rows(table, too_many.to_numpy(), reason, remedy), rows[~too_many]
    if (stuck := _is_stuck(rows)).any():
        first = rows[stuck].iloc[0]
        reason = f"the counter seems stuck, as at {shown(names[first['site']])}, which stays at {first['cars']:g} cars"
        table, rows = without_bad_rows(table, stuck, reason, "Check it, or remove those rows."), rows[~stuck]
    weekend = (rows["date"].dt.day_of_week >= _SATURDAY).to_numpy()
    if weekend.any() and not weekend.all():
        reason = "they are from weekends, and the others from weekdays"
        rows = rows[~weekend]
        _without(table, weekend, reason, "A demand is for one kind of day: fit weekends from a file of their own.")
    return rows


def _is_stuck(rows: pd.DataFrame) -> Bools:
    """Find the runs of equal counts at one site that last too long."""
    in_turn = rows.sort_values(["site", "date", "hour"], kind="stable")
    run = (in_turn[["site", "cars"]].diff() != 0).any(axis=1).cumsum()
    daytime = in_turn[in_turn["hour"].between(*_DAYTIME)].assign(run=run, hour=lambda each: each["hour"] // 1)
    hours = run.map(daytime.drop_duplicates(["run", "date", "hour"]).groupby("run").size()).fillna(0)
    is_large = in_turn["capacity"] >= _LARGE_SITE
    at_a_limit = (in_turn["cars"] <= 0) | (in_turn["cars"] >= in_turn["capacity"])
    longest = np.select(
        [at_a_limit & ~is_large, at_a_limit, is_large, in_turn["capacity"] <= _TINY_SITE],
        [np.inf, _STUCK_HOURS_IF_EMPTY_OR_FULL, _STUCK_HOURS_IF_LARGE, _STUCK_HOURS_IF_TINY],
        _STUCK_HOURS_IF_SMALL,
    )
    return np.asarray((hours >= longest).reindex(rows.index))
