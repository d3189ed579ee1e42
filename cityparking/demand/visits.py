"""Records of real visits, from meters or sensors. They cover months, and some rows are no visit at all."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.support.arrays import Bools, Floats
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import LAST_HOUR
from cityparking.support.seeds import Stream, generator
from cityparking.support.text import shown
from cityparking.tables.stamps import Stamps, read_stamps
from cityparking.tables.table import Table
from cityparking.tables.times import read_stays
from cityparking.tables.vocabulary import VACANT

AVERAGE_WEEKDAY = "weekdays"


class Visits(NamedTuple):
    """The rows that are visits, when each began, and its hours."""

    table: Table
    start: Stamps
    stay: Floats

    def take(self, kept: Bools, table: Table) -> "Visits":
        """Keep some of them, whose rows are `table`."""
        return Visits(table, Stamps(*(each[kept] for each in self.start)), self.stay[kept])

    @property
    def day(self) -> np.ndarray:
        """The date on which each began."""
        return (self.start.hours // 24).astype("datetime64[D]")


def without_vacancies(table: Table) -> Table:
    """Leave out the rows in which a sensor reports an empty slot."""
    for at in table.positions("present"):
        table = table.without(table.column(at).holds(VACANT), f"{shown(table.headers[at])} says that no car was there")
    return table


def read_visits(table: Table) -> Visits | None:
    """Give the visits of some length; None unless the arrivals are timestamps, and have departures or stays."""
    arrival, departure, stay = (table.find(name) for name in ("arrival", "departure", "stay"))
    end = departure or stay
    stamps = read_stamps(arrival, *filter(None, [departure])) if arrival and end else None
    if stamps is None or end is None:
        return None
    visits = Visits(table, stamps[0], stamps[1].since(stamps[0]) if departure else read_stays(end))
    faults: dict[str, Callable[[Visits], Bools]] = {
        "no arrival, or no end": lambda each: np.isnan(each.start.hours + each.stay),
        "a visit of no length": lambda each: each.stay <= 0,
        "a visit of over six days": lambda each: each.stay > LAST_HOUR - 24,
    }
    for reason, is_faulty in faults.items():
        visits = visits.take(~is_faulty(visits), visits.table.without(is_faulty(visits), reason))
    return visits


def of_one_day(table: Table, date: str | None, seed: int) -> Table:
    """Give the rows of the chosen day, with their times in a plain form. Without a choice, a week is kept whole."""
    visits = read_visits(table)
    if visits is None:
        if date is not None:
            raise table.lacks("timestamps, so --date cannot pick a day", "give each arrival its date, or drop --date")
        return table
    day = visits.day
    is_weekday = np.is_busday(day)
    if date is None and (visits.start.hours + visits.stay).max() - 24 * day.min().astype(int) > LAST_HOUR:
        days, counts = np.unique(day[is_weekday] if is_weekday.any() else day, return_counts=True)
        date = str(days[counts.argmax()])
        table.caution(
            f"runs from {day.min()} to {day.max()}, so only its busiest {'week' * int(is_weekday.any())}day, {date}, "
            "was "
            f"used. Choose another as with --date {date}, or a mean one with --date {AVERAGE_WEEKDAY}."
        )
    if date is not None:
        kept = _mean_weekday(day, seed) if date == AVERAGE_WEEKDAY else day == _parsed(date)
        if not kept.any():
            raise CityParkingError(f"{table.label} has no visit on {date}: choose from {day.min()} to {day.max()}.")
        table.note(f"has {len(day):,} visits, of which {kept.sum():,} were used for --date {date}.")
        visits = visits.take(kept, visits.table.take(kept))
        visits = visits._replace(start=visits.start._replace(hours=visits.start.hours % 24))
    return _with_plain_times(visits, is_one_day=date is not None)


def _parsed(date: str) -> np.datetime64:
    try:
        return np.datetime64(pd.to_datetime(str(date), format="%Y-%m-%d"), "D")
    except ValueError:
        raise CityParkingError(
            f"--date is {shown(date)}: give a day such as 2024-03-01, or {AVERAGE_WEEKDAY}."
        ) from None


def _mean_weekday(day: np.ndarray, seed: int) -> Bools:
    """Draw, from all the weekdays' visits, as many as one weekday has in the mean."""
    rows = np.flatnonzero(np.is_busday(day))
    count = round(len(rows) / max(len(np.unique(day[rows])), 1))
    return np.isin(np.arange(len(day)), generator(seed, Stream.RECORDS).choice(rows, count, replace=False))


def _with_plain_times(visits: Visits, *, is_one_day: bool) -> Table:
    table, cells = visits.table, visits.table.cells.copy()
    # Days from summer and winter are laid over each other by their own clocks.
    zone = np.where(visits.start.zone == 0, 0, np.nan) if is_one_day else visits.start.zone
    for name, hours in (("arrival", visits.start.hours), ("departure", visits.start.hours + visits.stay)):
        for at in table.positions(name):
            cells[:, at] = Stamps(hours, zone).as_text()
    return replace(table, cells=cells)
