"""Days and hours: `M-SAT`, `except Sunday`, `8a-noon`, `9-18 Uhr`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Bools
from cityparking.texts.durations import MINUTES_A_DAY, WORD_END

EVERY_DAY = frozenset(range(7))
NOON = 12 * 60
_NAMES = (
    "m|mo|mon|mondays?|montags?|lun|lundi|lunes|ma",
    "(?<!-)t(?=[-,/]|$)|tu|tues?|tuesdays?|di|dienstags?|mardi|martes",
    "w|we|weds?|wednesdays?|mi|mittwochs?|mer|mercredi|mi[eé]rcoles|wo",
    "th|thu|thurs?|thursdays?|do|donnerstags?|jeu|jeudi|jueves",
    "f|fr|fri|fridays?|freitags?|ven|vendredi|vie|viernes|vr",
    "sa|sat|saturdays?|samstags?|sam|samedi|s[aá]b|s[aá]bados?|za",
    "su|sun|sundays?|so|sonntags?|dim|dimanche|dom|domingos?|zo",
)
_GROUPS = {
    "daily|every ?day|all days|7 days a week|t[aä]glich|tgl|tous les jours": EVERY_DAY,
    "weekdays?": range(5),
    "werktags": range(6),
    "weekends?": (5, 6),
    "ph|(?:public |bank )?holidays?|feiertage?n?|jours f[eé]ri[eé]s|festivos": (),  # the stated day is no holiday
}
_TO = r" ?(?:-|to|thru|through|till?|until|bis|au|à|a|tot|t/m) ?"
_DAY = rf"(?:{'|'.join(_NAMES)}){WORD_END}"
_DAY_RANGE = re.compile(rf"({_DAY})(?:\.?{_TO}({_DAY}))?")
DAYS = rf"(?:(?:{'|'.join(_GROUPS)}){WORD_END}|{_DAY_RANGE.pattern})"
_DAY_LIST = rf"{DAYS}(?:\.? ?(?:[,/&]|and|und|et)? ?{DAYS})*"
_OFF = r":? (?:off|closed)\b"
EXCEPT = rf"(?:(?:except|exc|excl|excluding|not|ausser|sauf|excepto)\.? (?:on )?{_DAY_LIST}|{DAYS}(?:,{DAYS})*{_OFF})"

_CLOCK_WORDS = {"noon": NOON, "midday": NOON, "midi": NOON, "midnight": 0, "minuit": 0}
_CLOCK = (
    rf"(?:(?:12(?::00)? ?)?({'|'.join(_CLOCK_WORDS)})"
    rf"|(\d\d?)(?:[:.h](\d\d)(?::00)?)?(?!\d)(?: ?([ap])(?:\.? ?m\b(?!-[a-z]{{1,3}}\b))?\.?| ?(h|uhr|uur))?){WORD_END}"
)
_RANGE = re.compile(rf"{_CLOCK}{_TO}{_CLOCK}(?!/\d)(?:(?<=:\d\d) ?h(?:ou)?rs)?")
_MILITARY = r"(\d\d)(\d\d) ?- ?(\d\d)(\d\d)(?!\d)(?: ?hrs)?"
_ALL_DAY = r"24/7|all day|any ?time|at all times|always|ganztags"
HOURS = rf"(?:{_ALL_DAY}|{_MILITARY}|{_RANGE.pattern})"


class Hours(NamedTuple):
    """Minutes after midnight. The end is after the start, and may lie in the next day."""

    start: int = 0
    end: int = MINUTES_A_DAY


class Period(NamedTuple):
    """Some hours on some days, counted from Monday."""

    days: frozenset[int]
    hours: Hours


def minutes_on(weekday: int, periods: Iterable[Period]) -> Bools:
    """Tell which minutes of a day lie in some periods, including those that run on from the night before."""
    minutes = np.zeros(MINUTES_A_DAY, np.bool_)
    for days, (start, end) in periods:
        minutes[start:end] |= weekday in days
        minutes[: max(end - MINUTES_A_DAY, 0)] |= (weekday - 1) % 7 in days
    return minutes


def days_of(text: str) -> frozenset[int]:
    """Give the days that `DAYS` or `EXCEPT` names."""
    days = {day for words, group in _GROUPS.items() if re.search(rf"\b(?:{words})\b", text) for day in group}
    for names in re.findall(rf"\b{_DAY_RANGE.pattern}", text):
        first, last = (_weekday(name or names[0]) for name in names)
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)


def _weekday(name: str) -> int:
    return next(day for day, names in enumerate(_NAMES) if re.match(f"(?:{names})-", f"{name}-"))


def hours_of(text: str) -> Hours:
    """Read `HOURS`. Raises a `ValueError` for a time that no clock shows."""
    if re.fullmatch(_ALL_DAY, text):
        return Hours()
    if not (found := _RANGE.fullmatch(re.sub(_MILITARY, r"\1:\2h-\3:\4h", text))):
        raise ValueError(text)
    first, last = found.groups("")[:5], found.groups("")[5:]
    start, end = _minute(*first[:4]) % MINUTES_A_DAY, _minute(*last[:4])
    if last[3] and _could_be_pm(*first):  # 4-6pm
        start = (end - 1 - (end - 1 - start) % NOON) % MINUTES_A_DAY
    elif _could_be_pm(*last) and (first[3] or (end <= start <= NOON and not first[4] and first[1][:1] != "0")):
        # 9-6 and 6pm-11 end at the next such time, but 7:00-2:00 runs through the night.
        end = end if last[2] and end < 3 * 60 and not first[3] else start + 1 + (end - start - 1) % NOON
    return Hours(start, end if end > start else end + MINUTES_A_DAY)


def _could_be_pm(word: str, hour: str, _minute: str, half: str, unit: str) -> bool:
    return not (word or half or unit) and hour[0] != "0" and int(hour) <= 12


def _minute(word: str, hour: str, minute: str, half: str) -> int:
    if word:
        return _CLOCK_WORDS[word]
    minutes = 60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)
    if int(minute or 0) >= 60 or minutes > MINUTES_A_DAY or (half and int(hour) > 12):
        raise ValueError(hour)
    return minutes
