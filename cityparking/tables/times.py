"""Arrivals, departures and stays: clock times, timestamps and durations, as hours."""

import datetime as dt
import re
import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.support.arrays import Floats
from cityparking.support.limits import LAST_HOUR
from cityparking.support.text import folded, shown
from cityparking.tables.headers import split_unit
from cityparking.tables.numbers import PLAIN, read_numbers
from cityparking.tables.table import Cell, Column, Table
from cityparking.tables.units import HOURS, Quantity

_TIME = replace(
    HOURS,
    advice="a time such as 8:30, 8:30 AM or 2024-03-01T08:30, or hours after midnight (or name another unit in the "
    "header, as in 'arrival (s)')",
    most=LAST_HOUR,
)
_STAY = replace(HOURS, advice=f"{HOURS.advice} (or name the unit in the header, as in 'stay (min)')", most=LAST_HOUR)
_ANY_STAY = replace(_STAY, least=-np.inf, most=np.inf)
_CLOCK = re.compile(
    r"(?:(?P<date>.*[0-9]{2}\.?)(?:t|,? ))?"
    r"(?P<h>[0-9]{1,3})(?:(?::|h ?|\.(?=[0-9]{2} ?[ap]))(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr)? ?(?P<zone>z|utc|gmt|[-+](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?)?"
)
_COMPACT_ISO = re.compile(r"^([0-9]{8})t([0-9]{2})([0-9]{2})(?=[0-9])")
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)"
_DURATION = re.compile(
    rf"(?:pt)?(?:{_AMOUNT} ?h(?:ours?|rs?)? ?)?(?:{_AMOUNT} ?m(?:in(?:ute)?s?)? ?)?(?:{_AMOUNT} ?s)?"
    r"|0 days ([0-9]+):([0-9]+):([0-9.]+)"
)
_DATE = re.compile(r"[0-9]{8}|(?:[a-z]+,? )?\w+\.?[-/. ]\w+[.,]?[-/. ]\w+\.?")
_TWO_NUMBERS = re.compile(r"([0-9]{1,2})[-/.][0-9]{1,2}[-/.]")
_POINTED_CLOCK = re.compile(r"[0-9]{1,2}[.,][0-5][0-9]")
_AGREEMENT = 1 / 60
_UNIX_TIME = re.compile(r"[12][0-9]{9}(?:[0-9]{3})?")
_HOURS_A_DAY = 24
_SECONDS_A_DAY = _HOURS_A_DAY * 3600


class _Clock(NamedTuple):
    hours: float
    date: str = ""
    zone: float | None = None


def read_times(table: Table) -> tuple[Floats, Floats] | tuple[None, None]:
    """Give each row's arrival in hours after midnight, and its stay in hours; or None twice if the table has none."""
    arrival_column, departure_column, stay_column = (table.find(name) for name in ("arrival", "departure", "stay"))
    end_column = stay_column or departure_column
    if arrival_column is None and end_column is None:
        return None, None
    if arrival_column is None:
        name = "stay" if stay_column else "departure"
        raise table.lacks(f"arrival to go with its {name}", f"add one, or ignore the {name} with --column {name}=")
    if end_column is None:
        raise table.lacks("departure or stay", "add one, or ignore the arrivals with --column arrival=")
    arrival, departure = _moments(arrival_column, departure_column)
    if departure_column:
        departure_column.refuse(
            departure <= arrival,
            ", which is not after the arrival. For the next day, give dates with the times, or count on: 25:30.",
        )
    stay = departure - arrival
    if stay_column:
        stated = read_stays(stay_column, _STAY)
        stay_column.refuse(np.abs(stated - stay) > _AGREEMENT, ", unlike the departure: correct one, or remove one.")
        stay = np.where(np.isnan(stated), stay, stated)
    end_column.refuse(~(arrival + stay > arrival), ": give a departure after the arrival, or a stay above 0.")
    end_column.refuse(arrival + stay > LAST_HOUR, f", so she leaves after hour {LAST_HOUR:g}: give at most one week.")
    _note_doubtful_units(arrival_column, arrival, stay)
    return arrival, stay


def read_stays(column: Column, quantity: Quantity = _ANY_STAY) -> Floats:
    """Read lengths of time, in hours."""
    _refuse_pointed_clocks(column)
    return read_numbers(replace(column, cells=[_as_duration(cell) for cell in column.cells]), quantity)


def read_moments(times: Column, dates: Column | None) -> tuple[Floats, NDArray[np.datetime64]]:
    """Give each row's hour on its own clock, and its date or NaT. The date stands with the time, or in `dates`."""
    clocks = _unix_times(times) or _clocks(times)
    hours = np.array([clock.hours for clock in clocks])
    times.refuse(~(hours <= _HOURS_A_DAY), ": give a time of day such as 14 or 14:30, or 2024-03-01T14:30.")
    if any(clock.zone == 0 for clock in clocks):
        times.table.caution("gives times in UTC, so hours are counted on that clock. Give local times for local hours.")
    if dates is not None and not any(clock.date for clock in clocks):
        written = {text: (clock_of(folded(text)) or _Clock(0, folded(text))).date for text in set(dates.text())}
        times, clocks = dates, [_Clock(0, written[text]) for text in dates.text()]
    known = _dates([times], [clocks])
    if len(set(known.values())) == 1 and any(_date(text, day_first=True) != date for text, date in known.items()):
        times.table.note(f"has a date that was read as {next(iter(known.values())):%d %B %Y}, with the month first.")
    days = {text: np.datetime64(date) for text, date in known.items()} | {"": np.datetime64("NaT", "D")}
    return hours % _HOURS_A_DAY, np.array([days[clock.date] for clock in clocks])


def _unix_times(column: Column) -> list[_Clock] | None:
    """Read seconds or milliseconds since 1970, as feeds give them."""
    if not all(_UNIX_TIME.fullmatch(text) for text in column.text()):
        return None
    days, seconds = np.divmod([int(text[:10]) for text in column.text()], _SECONDS_A_DAY)
    dates = (np.datetime64("1970-01-01") + days).astype(str)
    return [_Clock(second / 3600, str(date), 0.0) for second, date in zip(seconds, dates, strict=True)]


def _moments(arrivals: Column, departures: Column | None) -> tuple[Floats, Floats]:
    """Count hours from the midnight before the first arrival, on the first row's clock."""
    columns = [arrivals, departures] if departures else [arrivals]
    clocks = [_clocks(column) for column in columns]
    dated = np.array([bool(clock.date) for clock in clocks[0]])
    arrivals.refuse(dated != dated[0], ", but not all arrivals have a date: give one with all, or with none.")
    arrivals.refuse(np.isnan([clock.hours for clock in clocks[0]]), f": give {_TIME.advice}.")
    if departures:
        departures.refuse(~dated & [bool(clock.date) for clock in clocks[1]], ", but the arrival has no date: add it.")
    if not dated[0] and len(set(arrivals.table.text("date")) - {""}) > 1:
        arrivals.table.note("has several dates, but all come on one day unless the arrivals hold them.")
    day = _day_numbers(columns, clocks)
    home = next((clock.zone for clock in clocks[0] if clock.zone is not None), None)
    if home == 0:
        arrivals.table.note("gives times in UTC, so hours are counted on that clock. Give local times for local hours.")

    def hours(clock: _Clock, arrival: _Clock) -> float:
        shift = 0.0 if clock.zone is None or home is None else home - clock.zone
        return clock.hours + 24 * day[clock.date or arrival.date] + shift

    arrival = np.array([hours(clock, clock) for clock in clocks[0]])
    departure = np.array([hours(*pair) for pair in zip(clocks[1], clocks[0], strict=True)] if departures else np.nan)
    overshoot = 24 * np.floor(arrival.min() / 24) if dated[0] else 0.0
    arrivals.refuse(arrival - overshoot > LAST_HOUR, ", over a week after the first arrival: give at most one week.")
    return arrival - overshoot, np.broadcast_to(departure - overshoot, arrival.shape)


def _clocks(column: Column) -> list[_Clock]:
    _refuse_pointed_clocks(column)
    if serial := _excel_serials(column):
        return serial
    known = {
        cell: clock_of(folded(cell))
        for cell in set(column.cells)
        if isinstance(cell, str) and not PLAIN.fullmatch(cell)
    }
    clocks = [known.get(cell) if isinstance(cell, str) else None for cell in column.cells]
    if all(clocks):
        return [clock for clock in clocks if clock]
    others = ["" if clock else cell for clock, cell in zip(clocks, column.cells, strict=True)]
    hours = read_numbers(replace(column, cells=others), _TIME)
    return [clock or _Clock(float(number)) for clock, number in zip(clocks, hours, strict=True)]


def _excel_serials(column: Column) -> list[_Clock] | None:
    """Read Excel's days since 1900, as it shows a timestamp that lost its format. Seconds would span more."""
    try:
        days = np.array([float(text.replace(",", ".")) for text in column.text()])
    except ValueError:
        return None
    in_this_century = ((days > 36_526) & (days < 73_051)).all()
    if split_unit(column.header)[1] or not in_this_century or np.ptp(days) > 7 or (days % 1 == 0).all():
        return None
    column.table.note("has times that were read as Excel's serial dates.")
    whole_days, seconds = np.divmod(np.rint(days * _SECONDS_A_DAY).astype(np.int64), _SECONDS_A_DAY)
    dates = (np.datetime64("1899-12-30") + whole_days).astype(str)
    return [_Clock(second / 3600, str(date)) for second, date in zip(seconds, dates, strict=True)]


def clock_of(text: str) -> _Clock | None:
    """Read a time of day in lower case, with any date and zone."""
    match = _CLOCK.fullmatch(_COMPACT_ISO.sub(r"\1t\2:\3:", text))
    if match is None or not (match["m"] or match["half"]):
        return None
    hour = int(match["h"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    is_range = not match["date"] and "-" in text  # 8:30-10:00 names no time zone
    if is_range or (match["date"] and hour > 24):
        return None
    zone = None
    if match["zone"]:
        digits = re.sub("[^0-9]", "", match["zone"]).ljust(4, "0")
        zone = (int(digits[:2]) + int(digits[2:]) / 60) * (-1 if match["zone"][0] == "-" else 1)
    seconds = 3600 * hour + 60 * int(match["m"] or 0) + float((match["s"] or "0").replace(",", "."))
    return _Clock(seconds / 3600, match["date"] or "", zone)


def _day_numbers(columns: list[Column], clocks: list[list[_Clock]]) -> dict[str, int]:
    """Number the days from the first."""
    dates = _dates(columns, clocks)
    return {text: (date - min(dates.values())).days for text, date in dates.items()} | {"": 0}


def _dates(columns: list[Column], clocks: list[list[_Clock]]) -> dict[str, dt.date]:
    dates = dates_of({clock.date for each in clocks for clock in each} - {""})
    for column, its_clocks in zip(columns, clocks, strict=True):
        unread = np.array([dates.get(clock.date, True) is None for clock in its_clocks])
        column.refuse(unread, ", whose date cannot be read: write it as 2024-03-01T08:30.")
    return {text: date for text, date in dates.items() if date}


def dates_of(texts: Collection[str]) -> dict[str, dt.date | None]:
    """Read each date. Of day first and month first, the reading that keeps the dates closer together is taken."""

    def span(dates: dict[str, dt.date | None]) -> tuple[int, dt.timedelta]:
        known = list(filter(None, dates.values())) or [dt.date.min]
        # A date such as 31/01 is read in the one way that it can be. The others must then be read in that way too.
        leads = [(int(match[1]), date) for text, date in dates.items() if date and (match := _TWO_NUMBERS.match(text))]
        day_first = {lead == date.day for lead, date in leads if date.day != date.month}
        return len(day_first), max(known) - min(known)

    return min(({text: _date(text, day_first=day_first) for text in texts} for day_first in (False, True)), key=span)


def _date(text: str, *, day_first: bool) -> dt.date | None:
    if not _DATE.fullmatch(text):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas says when a date such as 31/01 allows one order only
        moment = pd.to_datetime(text, dayfirst=day_first and not text[:4].isdigit(), errors="coerce")
    return None if pd.isna(moment) else moment.date()


def _as_duration(cell: Cell) -> Cell:
    """Rewrite `1:30`, `1h 30m` and `PT1H30M` in seconds; leave any other cell as it is."""
    if isinstance(cell, float) or not cell or not re.search("[:hHmM]", cell):
        return cell
    text = folded(cell)
    if (clock := clock_of(text)) and not clock.date and clock.zone is None and not re.search("[ap]", text):
        return f"{clock.hours * 3600:f} s"
    if match := _DURATION.fullmatch(text):
        hours, minutes, seconds = (float(match[at] or match[at + 3] or 0) for at in (1, 2, 3))
        return f"{3600 * hours + 60 * minutes + seconds:f} s"
    return cell


def _refuse_pointed_clocks(column: Column) -> None:
    """Refuse `8.30` where every cell could be a clock time, and a zero shows that it is not just a number printed."""
    texts = [cell for cell in column.cells if cell != ""]
    if split_unit(column.header)[1] or not all(isinstance(t, str) and _POINTED_CLOCK.fullmatch(t) for t in texts):
        return
    padded = re.compile(r"0[0-9][.,](?!00)..|.*[1-5]0")
    for at, cell in enumerate(column.text()):
        if padded.fullmatch(cell):
            raise column.error(
                at,
                f", which could be {cell[:-3]}:{cell[-2:]} or a decimal number of hours. Write it with a colon, or "
                f"rename the column to {shown(column.header + ' (h)')}.",
            )


def _note_doubtful_units(arrivals: Column, arrival: Floats, stay: Floats) -> None:
    table = arrivals.table
    bare = not split_unit(arrivals.header)[1] and all(
        isinstance(cell, float) or not cell.strip("0123456789.,") for cell in arrivals.cells
    )
    hundredths = set(np.round(arrival % 1 * 100, 6))
    if bare and hundredths <= set(range(60)) and not hundredths <= {0, 25, 50}:
        table.note("has arrivals that were read as decimal hours, so 8.3 is 8:18. If 8:30 is meant, write a colon.")
    if bare and 0 < arrival.max() < 1 and (arrival + stay).max() <= 1:
        table.note("has everyone gone by 1:00. If its times are Excel's fractions of a day, add (days) to the headers.")
    if np.median(stay) > 24:
        table.note("has most drivers stay over 24 hours. If the stays are minutes, call the column 'stay (min)'.")
