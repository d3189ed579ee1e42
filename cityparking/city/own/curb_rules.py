"""The regulations of CurbLR and of the Curb Data Specification (CDS), worked out for an ordinary car on one day."""

import calendar
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import numpy as np

from cityparking.city.rule_texts import MINUTES_A_DAY, NEVER, hours_in_words, limit_in_words, minutes_of
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools

Record = dict[str, Any]
_ANY_CAR = {"car", "cars", "passenger", "parking", "combustion", "human", "all", "any", ""}
_MINUTES_IN = {
    "second": 1 / 60,
    "minute": 1,
    "hour": 60,
    "day": 1440,
    "week": 10_080,
    "month": 43_200,
    "quarter": 129_600,
    "year": 525_600,
}
_WITHOUT_CENTS = ("JPY", "KRW", "ISK", "CLP", "VND")


class Regulation(NamedTuple):
    """One rule while it holds. The lowest `priority` wins.

    Attributes:
        allows: Whether it lets an ordinary car park.
        is_for_others: Whether it gives the kerb to other users. That bars a car only if no equal rule allows it.
        longest: Minutes, or `inf`.
        prices: Hourly, for each minute of the day; NaN where none is stated.
    """

    priority: float
    when: Bools
    allows: bool
    is_for_others: bool
    longest: float
    prices: np.ndarray


def terms_under(regulations: Iterable[Regulation], settings: RuleSettings) -> Record:
    """Give a kerb's `closed`, `time_limit`, `paid_hours` and hourly `price`. Where no rule holds, parking is free."""
    is_open, longest = np.ones(MINUTES_A_DAY, np.bool_), np.full(MINUTES_A_DAY, np.inf)
    price = np.zeros(MINUTES_A_DAY)
    for rule in sorted(regulations, key=lambda each: (-each.priority, not each.is_for_others, not each.allows)):
        is_open[rule.when], longest[rule.when] = rule.allows, rule.longest if rule.allows else np.inf
        price[rule.when] = np.nan_to_num(rule.prices[rule.when]) * rule.allows
    paid, now = price > 0, price[int(60 * settings.hour) % MINUTES_A_DAY]
    return {
        "closed": hours_in_words(~is_open),
        "time_limit": limit_in_words(longest),
        "paid_hours": "" if (paid | ~is_open).all() or not paid.any() else hours_in_words(paid) or NEVER,
        "price": float(now or price.max()),
        "per": "hour",
    }


def curblr_regulations(feature: Record, manifest: Record, day: date) -> list[Regulation]:
    """Read a CurbLR feature. Version 1.0 numbers its priorities, and 1.1 lists them in the manifest."""
    hierarchy, regulations = [name.lower() for name in manifest.get("priorityHierarchy", [])], []
    for each in feature["properties"]["regulations"]:
        rule, classes = each["rule"], [users.get("classes") or [""] for users in each.get("userClasses") or [{}]]
        category, prices = str(rule.get("priorityCategory", "")).lower(), np.full(MINUTES_A_DAY, np.nan)
        rates = (each.get("payment") or {}).get("rates") or []
        for rate in rates if isinstance(rates, list) else [rates]:
            if rate.get("fees") and rate.get("durations"):
                prices[_during(rate.get("timeSpans"), day)] = _first_hour(rate["fees"], rate["durations"])
        priority = hierarchy.index(category) if category in hierarchy else each.get("priority", len(hierarchy))
        binds_cars = any(name.lower() in _ANY_CAR for names in classes for name in names)
        regulations += _regulation(
            priority,
            _during(each.get("timeSpans"), day),
            rule["activity"],
            rule.get("maxStay"),
            prices,
            binds_cars=binds_cars,
        )
    return regulations


def cds_regulations(policy: Record, currency: str, day: date) -> list[Regulation]:
    """Read a CDS policy. Its rates are in cents, and a vehicle must be of all the classes that a rule lists."""
    regulations = []
    for rule in policy["rules"]:
        rate = min(rule.get("rate") or [{}], key=lambda each: each.get("start_duration") or 0)
        hourly = 60 * rate["rate"] / _MINUTES_IN[rate.get("rate_unit", "hour")] if "rate" in rate else np.nan
        prices = np.full(MINUTES_A_DAY, hourly / (1 if currency in _WITHOUT_CENTS else 100))
        longest = (rule.get("max_stay") or 0) * _MINUTES_IN[rule.get("max_stay_unit") or "minute"]
        binds_cars = {*(rule.get("user_classes") or ())} <= _ANY_CAR and not policy.get("data_source_operator_id")
        # A rule for other users does not apply to a car at all, so any rule that does comes first.
        regulations += _regulation(
            policy["priority"] if binds_cars else np.inf,
            _during(policy.get("time_spans"), day),
            rule["activity"],
            longest,
            prices,
            binds_cars=binds_cars,
        )
    return regulations


def _regulation(
    priority: float, when: Bools, activity: str, longest: float | None, prices: np.ndarray, *, binds_cars: bool
) -> list[Regulation]:
    activity = activity.lower()
    if activity == "no travel" or (activity.startswith("no ") and not binds_cars):
        return []
    allows = activity == "parking" and binds_cars
    return [Regulation(float(priority), when, allows, not binds_cars, round(longest) if longest else np.inf, prices)]


def _first_hour(fees: list[float], durations: list[float]) -> float:
    """Give the price of the first hour. The last fee repeats."""
    minutes = np.array(durations[: len(fees)], dtype=np.float64)
    if not (minutes > 0).all():
        raise ValueError("a rate has no duration")
    used = np.clip(60 - (np.cumsum(minutes) - minutes), 0, np.append(minutes[:-1], np.inf))
    return float((np.array(fees[: len(minutes)]) * used / minutes).sum())


def _during(spans: list[Record] | None, day: date) -> Bools:
    """Give the minutes of a day in any of these time spans, of either standard."""
    minutes = np.full(MINUTES_A_DAY, not spans)
    for span in spans or ():
        if _is_on(span, day):
            own = {"from": span.get("time_of_day_start") or "00:00", "to": span.get("time_of_day_end") or "24:00"}
            for times in span.get("timesOfDay") or [own]:
                end = times.get("to") or times["until"]
                minutes |= minutes_of(f"{times['from'][:5]}-{end[:5].replace('23:59', '24:00')}")
    return minutes


def _is_on(span: Record, day: date) -> bool:
    """Tell whether a span holds on a day that is no holiday, nor in any other named period."""
    week, is_last = span.get("daysOfWeek") or {}, day.day == calendar.monthrange(day.year, day.month)[1]
    in_last_week = day.day + 7 > calendar.monthrange(day.year, day.month)[1]
    turns = week.get("occurrencesInMonth") or week.get("occurrences_in_month")
    moment = 1000 * datetime(day.year, day.month, day.day, 12, tzinfo=UTC).timestamp()

    def lists(given: Iterable[object] | None, *today: object) -> bool:
        return not given or any(str(each).lower()[:2] in map(str, today) for each in given)

    return (
        lists(week.get("days") or span.get("days_of_week"), ("mo", "tu", "we", "th", "fr", "sa", "su")[day.weekday()])
        and lists(turns and [turn[0] for turn in turns], (day.day + 6) // 7, "l" * in_last_week)
        and lists(
            span.get("daysOfMonth") or span.get("days_of_month"), day.day, ("ev", "od")[day.day % 2], "la" * is_last
        )
        and lists(span.get("months"), day.month)
        and (not span.get("effectiveDates") or any(_is_between(each, day) for each in span["effectiveDates"]))
        and (span.get("start_date") or -np.inf) <= moment < (span.get("end_date") or np.inf)
        and all(each["apply"].lower().startswith("except") for each in span.get("designatedPeriods") or ())
        and bool(span.get("designated_period_except") or not span.get("designated_period"))
    )


def _is_between(dates: Record, day: date) -> bool:
    first, last = dates["from"], dates.get("to") or dates["until"]
    today = day.isoformat()[-len(first) :]
    return bool(first <= today <= last if first <= last else not last < today < first)
