"""Every field of CurbLR and of the Curb Data Specification (CDS), and a reader that reports all others.

A schema is a dict for an object, a list for an array, a function that reads a value, or None for a field that has no
bearing on where a car may park or what it pays. A function raises a `KeyError` for a value that it does not know.
"""

import math
import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

from cityparking.support.text import folded, shown

Record = dict[str, Any]
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::[0-5]\d(?:\.\d+)?)?")
_DATE = re.compile(r"(?:(\d{4})-)?(\d\d)-?(\d\d)")
_FEWEST_MILLISECONDS = 1e11  # 1973. A smaller timestamp is likely to be in seconds


class Reading(NamedTuple):
    """The `fields` that were understood, the `unknown_fields`, and the `unknown_values` of known fields."""

    fields: Record
    unknown_fields: set[str]
    unknown_values: set[str]

    @property
    def unread(self) -> set[str]:
        """All that was not understood."""
        return self.unknown_fields | self.unknown_values


def read_fields(record: Record, schema: Record) -> Reading:
    """Spell a record's keys as its schema does, and read its values. Empty ones are left out."""
    unknown_fields, unknown_values = set(), set()

    def read(value: Any, form: Any, path: str) -> Any:
        if isinstance(form, list):
            items = (read(each, form[0], path) for each in (value if isinstance(value, list) else [value]))
            return [each for each in items if each is not None]
        if isinstance(form, dict) and isinstance(value, dict):
            names, fields = {_key(name): name for name in form}, {}
            for key, each in value.items():
                name, where = names.get(_key(key)), f"{path}.{key}".lstrip(".")
                if each in (None, "", [], {}):
                    continue
                if name is None:
                    unknown_fields.add(where)
                elif form[name] and (found := read(each, form[name], where)) is not None:
                    fields[name] = found
            return fields
        try:
            return form(value)
        except KeyError:
            unknown_values.add(f"{path}={value}")
            return None
        except (TypeError, ValueError):
            raise ValueError(f"{path or 'an entry'} cannot be {shown(value)}") from None

    return Reading(read(record, schema, ""), unknown_fields, unknown_values)


def field(record: Any, name: str) -> Any:
    """Give one field of an object however its key is spelt, or None."""
    fields = record.items() if isinstance(record, dict) else ()
    return next((value for key, value in fields if _key(key) == _key(name)), None)


def word(value: object) -> str:
    """Give the form in which two values are the same."""
    return folded(f"{value:.15g}" if isinstance(value, float) else str(value)).strip("'\"").replace("_", " ")


def _key(name: str) -> str:
    return name.strip().lower().replace("_", "")


def _one_of(meanings: Mapping[str, Any]) -> Callable[[object], Any]:
    return lambda value: meanings[word(value)]


def _words(*words: str) -> Callable[[object], Any]:
    return _one_of({each: each for each in words})


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _amount(value: Any) -> float:
    if (number := _number(value)) < 0:
        raise ValueError
    return number


def _up_to(most: int) -> dict[str, int]:
    return {written: number for number in range(1, most + 1) for written in (str(number), f"{number:02}")}


def _minute(value: Any) -> int:
    """Feeds end a day at 23:59, and mean midnight."""
    found = _CLOCK.fullmatch(word(value))
    if not found or (minute := 60 * int(found[1]) + int(found[2])) > 1440:
        raise ValueError
    return 1440 if minute == 1439 else minute


def _date(value: Any) -> tuple[int, ...]:
    """Give the year, month and day, or only the last two."""
    if not (found := _DATE.fullmatch(word(value))):
        raise ValueError
    date(*(int(part or 2000) for part in found.groups()))  # refuses a day that even a leap year lacks
    return tuple(int(part) for part in found.groups() if part)


def _timestamp(value: Any) -> float:
    """Give seconds since 1970."""
    if 0 < (milliseconds := _number(value)) < _FEWEST_MILLISECONDS:
        raise KeyError
    return milliseconds / 1000


def _passed_over(names: str) -> Record:
    return dict.fromkeys(names.split())


_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_weekday = _one_of({name[:letters]: day for day, name in enumerate(_DAYS) for letters in range(2, 10)})
_day_of_month = _one_of(_up_to(31) | {each: each for each in ("last", "odd", "even")})
_week = _one_of(_up_to(5) | {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "5th": 5, "last": "last"})
_flag = _one_of({"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False})
_ACTIVITIES = ("parking", "standing", "stopping", "loading", "unloading", "travel")
_activity = _words(*_ACTIVITIES, *(f"no {each}" for each in _ACTIVITIES))
_UNITS = {"second": 1 / 60, "minute": 1, "hour": 60, "day": 1440, "week": 10_080, "month": 43_200}
_UNITS |= {"quarter": 129_600, "year": 525_600}
_minutes_in = _one_of({unit + ending: minutes for unit, minutes in _UNITS.items() for ending in ("", "s")})

_CURBLR_SPAN = {
    "effectiveDates": [dict.fromkeys(("from", "to", "until"), _date)],
    "daysOfWeek": {"days": [_weekday], "occurrencesInMonth": [_week]},
    "daysOfMonth": [_day_of_month],
    "timesOfDay": [dict.fromkeys(("from", "to", "until"), _minute)],
    "designatedPeriods": [{"name": None, "apply": _words("only during", "except during")}],
}
CURBLR_MANIFEST = {"priorityHierarchy": [word], "unitHeightLength": word, "unitWeight": word}
CURBLR_LOCATION = {
    "shstRefId": word,
    "sideOfStreet": word,
    "shstLocationStart": _number,
    "shstLocationEnd": _number,
    "baysAngle": _words("parallel", "perpendicular", "diagonal"),
    "baysCount": _amount,
    "streetName": str,
    "status": _words("active", "planned", "proposed"),
    **_passed_over("objectId derivedFrom assetType assetSubtype marker"),
}
CURBLR_REGULATION = {
    "priority": _number,  # of version 1.0, as is `reason`
    "rule": {"activity": _activity, "priorityCategory": word, "maxStay": _amount, "payment": _flag}
    | _passed_over("noReturn authority reason"),
    "userClasses": [
        {"classes": [word], "subclasses": [word]}
        | {f"{end}{size}": _amount for end in ("min", "max") for size in ("Height", "Length", "Weight")}
    ],
    "timeSpans": [_CURBLR_SPAN],
    "payment": {"rates": [{"fees": [_amount], "durations": [_amount], "timeSpans": [_CURBLR_SPAN]}]}
    | _passed_over("methods forms operator phone deviceIds"),
}

_CDS_RULE = {
    "activity": _activity,
    "max_stay": _amount,
    "max_stay_unit": _minutes_in,
    **{name: [word] for name in ("user_classes", "user_classes_except", "purposes")},
    "rate": [
        dict.fromkeys(("rate", "start_duration", "end_duration", "maximum_fee"), _amount)
        | dict.fromkeys(("increment_duration", "increment_amount"), _amount)
        | {"rate_unit": _minutes_in, "rate_unit_period": word}
        | _passed_over("rate_id curb_policy_id")
    ],
    **_passed_over("no_return no_return_unit name description rule_id curb_policy_id external_references"),
}
_CDS_SPAN = {
    **dict.fromkeys(("start_date", "end_date"), _timestamp),
    **dict.fromkeys(("time_of_day_start", "time_of_day_end"), _minute),
    "days_of_week": [_weekday],
    "days_of_month": [_day_of_month],
    "weeks_of_month": [_week],
    "months": [_one_of(_up_to(12))],
    "designated_period": word,
    "designated_period_except": _flag,
    **_passed_over("time_span_id curb_policy_id"),
}
CDS_POLICY = {
    "priority": _number,
    "rules": [_CDS_RULE],
    "time_spans": [_CDS_SPAN],
    "data_source_operator_id": [word],
    **_passed_over("curb_policy_id published_date name description policy_color external_references"),
}
CDS_ZONE = {
    **dict.fromkeys(("curb_policy_ids", "name", "street_name", "num_spaces"), str),
    **dict.fromkeys(("start_date", "end_date"), _timestamp),
    "parking_angle": _words("parallel", "perpendicular", "angled", "diagonal"),
    **_passed_over(
        "curb_zone_id geometry prev_policies published_date last_updated_date prev_curb_zone_ids location_references "
        "user_zone_id cross_street_start_name cross_street_end_name length available_space_lengths availability_time "
        "width street_side median entire_roadway curb_area_ids curb_space_ids curb_object_ids description "
        "external_references"
    ),
}
