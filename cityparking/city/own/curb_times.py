"""The time spans of CurbLR and CDS, as the minutes of one day. That day is in no named period, such as a holiday."""

import calendar
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from cityparking.city.own.curb_fields import Record
from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.support.arrays import Bools, Floats, frozen

_MINUTE = np.arange(MINUTES_A_DAY)


def curblr_minutes(spans: list[Record], day: date) -> Bools:
    """Give the minutes in any of these spans, or all if there is none."""
    minutes = np.full(MINUTES_A_DAY, not spans)
    for span in spans:
        week = span.get("daysOfWeek", {})
        if (
            _is_on(day, week.get("days"), week.get("occurrencesInMonth"), span.get("daysOfMonth"))
            and any(_is_between(dates, day) for dates in span.get("effectiveDates", [{}]))
            and all(period.get("apply") == "except during" for period in span.get("designatedPeriods", ()))
        ):
            for times in span.get("timesOfDay", [{}]):
                minutes |= _hours(times.get("from"), times.get("to", times.get("until")))
    return minutes


def cds_minutes(spans: list[Record], day: date, zone: tzinfo) -> Bools:
    """Give the minutes that are in any of the ordinary spans, and in none of the exceptions."""
    minutes, excepted = np.full(MINUTES_A_DAY, all(map(_is_exception, spans))), np.zeros(MINUTES_A_DAY, np.bool_)
    for span in spans:
        if "designated_period" in span and not (span.get("designated_period_except") and _criteria(span)):
            continue
        is_on = _is_on(day, span.get("days_of_week"), span.get("weeks_of_month"), span.get("days_of_month"))
        if is_on and day.month in span.get("months", [day.month]):
            now = timestamps(day, zone)
            within = (span.get("start_date", -np.inf) <= now) & (now < span.get("end_date", np.inf))
            within &= _hours(span.get("time_of_day_start"), span.get("time_of_day_end"))
            (excepted if _is_exception(span) else minutes)[within] = True
    return np.asarray(minutes & ~excepted)


@lru_cache(maxsize=8)
def timestamps(day: date, zone: tzinfo) -> Floats:
    """Give each minute that a local clock shows on a day, in seconds since 1970."""
    midnight = datetime.combine(day, time(), zone)
    return frozen(np.array([(midnight + timedelta(minutes=each)).timestamp() for each in range(MINUTES_A_DAY)]))


def _criteria(span: Record) -> set[str]:
    return span.keys() - {"designated_period", "designated_period_except"}


def _is_exception(span: Record) -> bool:
    """Tell "except Sundays", "except holidays" and "except New Year, 1 January" from "8 to 18, except holidays"."""
    if not span.get("designated_period_except"):
        return False
    if "designated_period" in span:
        return _criteria(span) in (set(), {"days_of_month", "months"})
    return bool(_criteria(span))


def _is_on(day: date, weekdays: list[object] | None, weeks: list[object] | None, days: list[object] | None) -> bool:
    """The first week of a month is its first seven days."""
    days_left = calendar.monthrange(day.year, day.month)[1] - day.day
    return all(
        not given or not today.isdisjoint(given)
        for given, today in (
            (weekdays, {day.weekday()}),
            (weeks, {(day.day + 6) // 7, "last" * (days_left < 7)}),
            (days, {day.day, ("even", "odd")[day.day % 2], "last" * (days_left == 0)}),
        )
    )


def _is_between(dates: Record, day: date) -> bool:
    today = (day.year, day.month, day.day)
    first, last = dates.get("from", today), dates.get("to") or dates.get("until", today)
    has_begun, goes_on = first <= today[-len(first) :], today[-len(last) :] <= last
    spans_new_year = len(first) == len(last) < len(today) and first > last
    return bool(has_begun or goes_on if spans_new_year else has_begun and goes_on)


def _hours(start: int | None, end: int | None) -> Bools:
    has_begun, goes_on = (start or 0) <= _MINUTE, (end or MINUTES_A_DAY) > _MINUTE
    return has_begun & goes_on if (start or 0) < (end or MINUTES_A_DAY) else has_begun | goes_on
