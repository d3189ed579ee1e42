"""Prices, limits and hours as an inventory writes them: `$1.50/hr 2 hr 9a-6p MON-SAT`, or `$0.5 - $2`."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools, Floats
from cityparking.support.text import folded

_NUMBER = r"(?:\d{1,6}(?:[.,]\d{1,2})?|[.,]\d{1,2})"
_CURRENCY = r"(?:[$€£]|(?:euros?|eur|usd|gbp|chf|kr|zł|kč)(?![a-z]))"
_AMOUNT = rf"(?:{_CURRENCY} ?{_NUMBER}|{_NUMBER} ?{_CURRENCY})"
_MINUTES_IN = {"m": 1, "h": 60, "s": 60, "u": 60, "o": 60, "t": 60}
_UNIT = r"(min[a-z]*|h(?:rs?|ours?|eures?|oras?)?|std|stunden?|uur|or[ae]|tim(?:me|mar)?)(?![a-z])"
_PRICE = re.compile(
    rf"(?P<low>{_AMOUNT}|{_NUMBER}(?= ?(?:-|to) ?{_NUMBER} ?{_CURRENCY}))"
    rf"(?: ?(?:-|to) ?(?P<high>{_AMOUNT}|{_NUMBER}(?![\d:]| ?[ap])))?"
    rf"(?:(?: ?(?:/|per|pro|par|je|for|an?) ?(?P<count>{_NUMBER})?)? ?{_UNIT}"
    r"|(?P<whole> ?(?:/|per|pro|par|an?)? ?(?:day|daily|tag|jour|visit|entry|flat)))?"
)
_LENGTH = re.compile(rf"(?<![\d:.,])({_NUMBER}) ?-?{_UNIT}|\b(\d)p\b(?! ?-)")
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)? ?(?:([ap])\.?m?\.?(?![a-z])|h(?![a-z]))?"
_HOURS = re.compile(
    rf"(?<![\d$€£.,]){_CLOCK} ?(?:-|to|bis|à|a|tot) ?{_CLOCK}(?: ?uhr)?(?! ?{_CURRENCY}|[\d.,]\d| ?min| ?hours?| ?hrs?)"
)
_DAYS = (
    *("mo|mon|monday|montag|lun|lundi", "tu|tue|tues|tuesday|di|dienstag|mardi", "we|wed|wednesday|mi|mittwoch|mer"),
    *(
        "th|thu|thur|thurs|thursday|do|donnerstag|jeu",
        "fr|fri|friday|freitag|ven|vendredi",
        "sa|sat|saturday|samstag|sam",
    ),
    "su|sun|sunday|so|sonntag|dim",
)
_DAY = "|".join(_DAYS)
_DAY_RANGE = re.compile(rf"(?<!except )(?<!exc )\b({_DAY})\b\.?(?: ?(?:-|to|thru|bis) ?({_DAY})\b)?")
_NEXT_PART = re.compile(r"[;|]|,(?= )")
_NOON = 12 * 60


class Terms(NamedTuple):
    """What a text says of one day. `price` is NaN and `hours` None where it does not say.

    Attributes:
        per: `hour`, `visit` or "".
        longest: The longest stay at each minute of the day, or `inf`.
        hours: The minutes of the day that it names.
        is_simplified: Whether it gave a range or several prices, of which one was taken.
    """

    price: float
    per: str
    longest: Floats
    hours: Bools | None
    is_simplified: bool


def read_terms(text: str, settings: RuleSettings) -> Terms:
    """Read each part of a text. Of several prices, the one at the stated hour is taken; of a range, its middle."""
    weekday, now = date.fromisoformat(settings.date).weekday(), int(60 * settings.hour) % MINUTES_A_DAY
    text = folded(text).replace("–", "-").replace("m-f", "mo-fr")
    text = re.sub(r"(:\d\d),(?=\d)", r"\1 ", text)  # a list of hours, and no decimal comma
    has_several = max(len(pattern.findall(text)) for pattern in (_PRICE, _HOURS)) > 1
    longest, named = np.full(MINUTES_A_DAY, np.inf), None
    prices: list[tuple[bool, float, str, bool]] = []
    for part in _NEXT_PART.split(text) if has_several else [text]:
        price, rest = _PRICE.search(part), _PRICE.sub(" ", part)
        hours = _hours_in(rest, weekday)
        if hours is not None:
            named = hours if named is None else named | hours
        if length := _LENGTH.search(_HOURS.sub(" ", rest)):
            minutes = 60 * int(length[3]) if length[3] else _number(length[1]) * _MINUTES_IN[length[2][0]]
            longest[slice(None) if hours is None else hours] = round(minutes) or np.inf
        if price:
            prices.append((hours is None or bool(hours[now]), *_price_of(price)))
    _, amount, per, is_range = max(prices, key=lambda each: each[0], default=(False, np.nan, "", False))
    return Terms(amount, per, longest, named, is_range or len(_PRICE.findall(text)) > 1)


def _price_of(found: re.Match[str]) -> tuple[float, str, bool]:
    amount = (_number(found["low"]) + _number(found["high"] or found["low"])) / 2
    if unit := found[4]:
        return 60 * amount / (_MINUTES_IN[unit[0]] * (_number(found["count"] or "1") or 1)), "hour", bool(found["high"])
    return amount, "visit" if found["whole"] else "", bool(found["high"])


def _number(text: str) -> float:
    return float(re.sub(r"[^\d.]", "", text.replace(",", ".")))


def _hours_in(text: str, weekday: int) -> Bools | None:
    ranges, days = _HOURS.findall(text), _DAY_RANGE.findall(text)
    if not (ranges or days):
        return None
    minutes = np.full(MINUTES_A_DAY, not ranges)
    for hour, minute, half, last_hour, last_minute, last_half in ranges:
        start, end = _minute(hour, minute, half), _minute(last_hour, last_minute, last_half)
        if not half and last_half == "p" and start + _NOON < end:  # 4-6pm
            start += _NOON
        if not (half or last_half or minute) and end < start <= _NOON:  # 9-6
            end += _NOON
        minutes[np.arange(start, end if end > start else end + MINUTES_A_DAY) % MINUTES_A_DAY] = True
    spans = [(_weekday(first), _weekday(last or first)) for first, last in days]
    is_today = not spans or any((weekday - first) % 7 <= (last - first) % 7 for first, last in spans)
    return minutes if is_today else np.zeros_like(minutes)


def _minute(hour: str, minute: str, half: str) -> int:
    return 60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)


def _weekday(word: str) -> int:
    return next(number for number, names in enumerate(_DAYS) if word in names.split("|"))
