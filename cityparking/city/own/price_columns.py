"""What a header says of the prices below it: `R_MF_9A_6P`, `Saturday rate`, `daily max`, `evening flat fee`."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from cityparking.city.flat_price import Band
from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.support.arrays import Bools
from cityparking.tables.units import currency_of
from cityparking.tables.vocabulary import HINTS, PRICE_HEADER, bare
from cityparking.texts.clauses import read_hours
from cityparking.texts.rates import Rate

EVENING = "18:00-24:00"
_CLOCK = r"(\d\d?)(?: ?([0-5]\d))??( ?[ap]m?| ?h| uhr)?"
_HOURS = re.compile(rf"(?<!\d )\b{_CLOCK} (?:to |bis )?{_CLOCK}\b(?! \d)")
_MAY_BE_A_STAY = re.compile(
    r"(?<!\d )\b(?:[0-4] (?:to |bis )?\d\d?$|\d\d? (?:to |bis )?\d\d? ?(?:h|hrs?|hours?|std)\b)"
)
_PAYS_FOR = {"hour": ("time", 60), "day": ("time", MINUTES_A_DAY)} | dict.fromkeys(
    ("flat", "evening"), ("visit", math.nan)
)


class Heading(NamedTuple):
    """What an amount in a column pays for, and the minutes at which it holds if the header names days or hours.

    Attributes:
        kind: `hour`, `flat`, `day`, `cap`, or "" if it does not say; or `evening`, a flat fee whose hours are assumed.
        names_money: Whether the header shows by itself that its numbers are money.
    """

    kind: str
    when: Bools | None
    names_money: bool

    def band(self, rates: Sequence[Rate]) -> Band:
        """Give a cell's rates their meaning. A fee or a cap of 0 is none."""
        per, minutes = _PAYS_FOR.get(self.kind, ("", math.nan))
        rates = [rate if rate.per else rate._replace(per=per, minutes=minutes) for rate in rates]
        if self.kind in ("", "hour"):
            return rates, self.when
        return [rate._replace(is_cap=rate.is_cap or self.kind == "cap") for rate in rates if rate.high], self.when


def read_heading(header: str, weekday: int) -> Heading | None:
    """Read a header; None unless every word of it is understood, and it says more than a price by the hour."""
    text, hours, days, said = bare(header), "", [], set()
    if (found := _HOURS.search(text)) and not _MAY_BE_A_STAY.search(text):
        text, hours = text.replace(found[0], ""), f"{_clock(*found.groups('')[:3])}-{_clock(*found.groups('')[3:])}"
    for word in text.split():
        if meanings := {name for name, words in PRICE_HEADER.items() if words.fullmatch(word)}:
            said |= meanings
        elif read_hours(day := "m-f" if word == "mf" else word, weekday) is not None:
            days.append(day)
        elif HINTS["price"][0].fullmatch(word) or currency_of(word):
            said.add("price")
        else:
            return None
    kind = _kind(said, has_hours=bool(hours))
    times = f"{('-' if len(days) == 2 else ',').join(days)} {EVENING if kind == 'evening' else hours}".strip()
    when = read_hours(times, weekday) if times else None
    if kind is None or (when is None and (times or kind in ("", "hour"))):
        return None
    return Heading(kind, when, "price" in said or kind == "cap")


def _clock(hour: str, minute: str, suffix: str) -> str:
    return f"{hour}:{minute}{suffix}" if minute else hour + suffix


def _kind(said: set[str], *, has_hours: bool) -> str | None:
    """Words such as `day` and `evening` only name a band if its hours are given."""
    if said & {"max", "cap"}:
        return "cap" if said & {"day", "cap"} and not said & {"hour", "evening", "night"} else None
    if not has_hours and ("night" in said or said >= {"evening", "hour"}):
        return None
    kinds = ("hour", "flat") if has_hours else ("hour", "evening", "flat", "day")
    return next((kind for kind in kinds if kind in said), "")
