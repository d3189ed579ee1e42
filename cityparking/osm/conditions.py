"""Tags whose value depends on the clock, such as `no_parking @ (Mo-Fr 07:00-09:00)`, worked out for one day."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from opening_hours import OpeningHours, State, validate

from cityparking.support.arrays import Bools, frozen

_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)
_DAY_NAME = re.compile(r"\b(mo|tu|we|th|fr|sa|su)(?:n|e|es|d|u|rs|i|t)?\b", re.IGNORECASE)
# A semicolon ends a part only outside brackets, and only if another value and its @ follow.
_NEXT_PART = re.compile(r";(?![^()]*\))(?=[^;@]*@)")
_LONGEST_TEXT = 255  # OpenStreetMap's own limit
_DURATION = re.compile(r"(\d{1,6}(?:[.,]\d+)?)\s*(min|m\b|h|day|d\b|week|month)?", re.IGNORECASE)
_MINUTES_IN = {"m": 1, "min": 1, "h": 60, "d": 1440, "day": 1440, "week": 7 * 1440, "month": 30 * 1440}
_MOST_BARE_HOURS = 12


def conditional_parts(text: str) -> list[tuple[str, str]]:
    """Split a conditional tag into its values, each with its condition. Where several hold, the last one wins."""
    parts = (part.partition("@") for part in _NEXT_PART.split(text) if part.strip())
    return [(value.strip(), condition.strip().removeprefix("(").removesuffix(")")) for value, _, condition in parts]


@lru_cache(maxsize=4096)
def minutes_when(hours: str, date: str) -> Bools | None:
    """Tell at which minutes of a day some opening hours hold; None if they are no times. The day is no holiday."""
    midnight, minutes = datetime.fromisoformat(date), np.zeros(_DAY // _MINUTE, np.bool_)
    hours = _DAY_NAME.sub(lambda day: day[1].title(), hours.replace("–", "-")).strip()
    if not hours or len(hours) > _LONGEST_TEXT or not validate(hours):
        return None
    for start, end, state, _ in OpeningHours(hours).intervals(midnight, midnight + _DAY):
        if state == State.UNKNOWN:
            return None
        minutes[(start - midnight) // _MINUTE : ((end or midnight + _DAY) - midnight) // _MINUTE] = state == State.OPEN
    return frozen(minutes)


def minutes_in(duration: str) -> float | None:
    """Read `2 hours`, `90 min`, `1 h 30 min` or `1:30`; None if it is no duration. A small bare number is hours."""
    if clock := re.fullmatch(r"(\d{1,2}):(\d\d)(?: ?h.*)?", duration.strip()):
        return 60.0 * int(clock[1]) + int(clock[2])
    parts = [
        (float(number.replace(",", ".")), unit.lower())
        for number, unit in _DURATION.findall(duration.split(";", maxsplit=1)[0])
    ]
    if len(parts) == 1 and not parts[0][1]:
        return parts[0][0] * (60 if parts[0][0] <= _MOST_BARE_HOURS else 1)
    return sum(number * _MINUTES_IN.get(unit, 1) for number, unit in parts) if parts else None
