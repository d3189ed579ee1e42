"""Tags whose value depends on the clock, such as `no_parking @ (Mo-Fr 07:00-09:00)`, worked out for one day."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from opening_hours import OpeningHours, State, validate

from cityparking.support.arrays import Bools, frozen
from cityparking.texts.clauses import read_hours
from cityparking.texts.durations import DURATION, MINUTES_A_DAY, minutes_of

LatLon = tuple[float, float]

_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)
_DAY_NAME = re.compile(r"\b(mo|tu|we|th|fr|sa|su)(?:n|e|es|d|u|rs|i|t)?\b", re.IGNORECASE)
# A semicolon ends a condition only outside brackets, and only if another value and its @ follow.
_PART = re.compile(r"([^@]*)(?:@(.*?\)(?=\s*;[^()]*@)|.*?(?=;(?![^()]*\))[^;@]*@)|.*))?;?", re.DOTALL)
_LONGEST_TEXT = 255  # OpenStreetMap's own limit
_AND = re.compile(r"\s+AND\s+|(?<=\))\s*and\s+|\s+and\s+(?=\(|stay)")
_STAY = re.compile(rf"stay ?([<>])=? ?({DURATION})")
# Not in the syntax of opening hours, but editors write 2-30/2 for even days, and 1-15 for half a month.
_DAYS_OF_THE_MONTH = re.compile(r"(?=\d\d?-\d\d?/|1-15\b|\d\d?-3[01]\b)(\d\d?)-(\d\d?)(?:/([1-9]))?(?: (.+))?")
_SUN = re.compile("sunrise|sunset|dawn|dusk")


def conditional_parts(text: str) -> list[tuple[str, str]]:
    """Split a conditional tag into its values, each with its condition. Where several hold, the last one wins."""
    parts = [(value.strip("; "), condition.strip("; ")) for value, condition in _PART.findall(text)]
    return [(value, condition.removeprefix("(").removesuffix(")")) for value, condition in parts if value or condition]


def without_stay(condition: str) -> tuple[str, str, float]:
    """Part `Mo-Fr AND stay > 2 hours` into the other conditions, `>` or `<` ("" if it names no stay), and minutes."""
    parts = _joined(condition)
    stays = {part: found for part in parts if (found := _STAY.fullmatch(part.lower()))}
    try:
        (stay,) = stays.values()
        return " AND ".join(part for part in parts if part not in stays) or "24/7", stay[1], minutes_of(stay[2])
    except ValueError:
        return condition, "", 0.0


@lru_cache(maxsize=4096)
def minutes_when(condition: str, date: str, place: LatLon | None = None) -> Bools | None:
    """Tell at which minutes of a day, which is no holiday, a condition holds; None unless it is all about time.

    The sun's times need the `place`.
    """
    if len(condition) > _LONGEST_TEXT:
        return None
    parts = [_minutes(part, datetime.fromisoformat(date), place) for part in _joined(condition)]
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    minutes = np.logical_and.reduce(known)
    # Hours that never meet, as in 07:00-09:00 AND 15:00-18:00, cannot mean what they say.
    return None if not minutes.any() and all(part.any() for part in known) else frozen(minutes)


def _joined(condition: str) -> list[str]:
    return [part.strip("() ") for part in _AND.split(condition)]


def _minutes(hours: str, midnight: datetime, place: LatLon | None) -> Bools | None:
    if days := _DAYS_OF_THE_MONTH.fullmatch(hours):
        minutes = _minutes(days[4] or "24/7", midnight, place)
        is_today = midnight.day in range(int(days[1]), int(days[2]) + 1, int(days[3] or 1))
        return None if minutes is None else minutes & is_today
    standard = _DAY_NAME.sub(lambda day: day[1].title(), hours.replace("–", "-"))
    # A rule that starts with 2000-2200 means hours, though the standard makes years of it.
    if not standard or re.fullmatch(r"\d{4}(?:-\d{4})?", standard) or not validate(standard):
        return read_hours(hours, midnight.weekday())
    if (needs_place := bool(_SUN.search(standard))) and place is None:
        return None
    minutes = np.zeros(MINUTES_A_DAY, np.bool_)
    schedule = OpeningHours(standard, coords=place if needs_place else None, auto_country=False)
    for start, end, state, comment in schedule.intervals(midnight, midnight + _DAY):
        # By the standard, a comment makes its rule unknown unless the rule says open. The library takes it as open.
        if state == State.UNKNOWN or (comment and state == State.OPEN and not re.search(r'open ?"', standard)):
            return None
        first, last = ((each.replace(tzinfo=None) - midnight) // _MINUTE for each in (start, end or midnight + _DAY))
        minutes[first:last] = state == State.OPEN
    return minutes
