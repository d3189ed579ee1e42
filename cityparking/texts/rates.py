"""What is paid for how long: `$.50/hour`, `0,70 € je 20 Min.`, `first 15 min free`, `max $12/day`."""

import math
import re
from typing import NamedTuple

from cityparking.texts.amounts import ANY_CURRENCY, amount_of
from cityparking.texts.durations import PERIOD, UNIT, WORD_END, minutes_of

MOST = r"(?:max(?:imum|imal)?\b\.?|up to|h[oö]chstens)"
_DIGITS = r"(?:\d+(?:[.,'’]\d+)*|[.,]\d+)(?![.,]?\d)"
_CENTS = r"¢|c|ct|cents?|p(?= ?/| per)"
_NO_DAY = r"(?!(?:fr|all)\b(?![\d .-]*(?:/ ?[\dhms]|p[aer][ro] )))"  # without a period, Fr is Friday and no francs
_BEFORE = rf"{_NO_DAY}{ANY_CURRENCY}{WORD_END}\.? ??"
_AFTER = rf"(?:[.,]-)? ?{_NO_DAY}(?:{ANY_CURRENCY}|{_CENTS}){WORD_END}(?!\.?\d)(?:\.(?=/))?"
_TO = r" ?(?:-|to) ?"
MONEY = (
    rf"(?:{_BEFORE}{_DIGITS}(?:{_TO}(?:{_BEFORE}{_DIGITS}|{_DIGITS}(?![:-]| ?[ap]m?\b| ?{UNIT})))?"
    rf"(?:{_AFTER}(?= ?/|$)|[.,]-)?"
    rf"|(?:{_DIGITS}(?:{_AFTER})?{_TO})?(?:\d{{1,3}}(?: \d{{3}})+(?:,\d+)?|{_DIGITS}){_AFTER})"
)
_FREE = r"(?:free(?: of charge)?|no charge|gratis|gratuite?|kostenlos|kostenfrei|gebührenfrei)\b"
_AMOUNT = rf"(?P<amount>{MONEY}|{_FREE})"
_PER = r" ?(?:/|p(?=h\b)|(?:per|pro|par|por|je|(?:for )?up to|for|each|every|an?|la)(?![a-z])|(?:al)?l') ?"
_BEGUN = r"additional|add'?l|extra|further|subsequent|weitere|angefangene[rn]?|started|commenced"
_NEXT = rf"(?:(?:{_BEGUN})\.? ){{0,2}}"
_OR_PART = r" \(?or (?:any )?(?:part|portion|fraction)(?: thereof)?\b| entam[eé]e?\b"
_SOLD_WHOLE = re.compile(rf"{_BEGUN}|{_OR_PART}|\b(?:each|every|jede)\b|(?<!^)up to|^up to \d")
_FIRST = r"(?:the )?(?:first|1st|erste[n]?|premi[eè]re?s?) "
_ONCE = r"visit|entry|flat(?: rate| fee)?|night|nacht|nuit"
_EACH_CAR = rf"(?:{_PER}(?:motorcar|car|vehicle|space)\b)?"

# From the most specific. Each has an `amount`, and may have the `period` that it pays for.
RATES = (
    rf"(?P<first>{_FIRST})(?P<period>{PERIOD})\.?(?: is| at| ?[:=])? ?{_AMOUNT}(?! ?/| per)",
    rf"{_AMOUNT}(?:{_PER}| )(?P<first>{_FIRST})(?P<period>{PERIOD})",
    rf"(?P<first>)(?=\d)(?P<period>{PERIOD})\.? (?P<amount>{_FREE})",
    rf"(?P<first>)(?P<amount>{_FREE}) for (?P<period>{PERIOD})",
    (
        rf"(?:(?:each|every|jede|up to) {_NEXT}|(?=\d.{{1,12}}[:=]))(?P<period>{PERIOD})(?:{_OR_PART})?"
        rf"\.? ?[:=]? ?{_AMOUNT}(?! ?/| per)"
    ),
    rf"(?P<period>daily|day) (?:(?P<cap>{MOST})|rate):? ?{_AMOUNT}",
    (
        rf"(?P<cap>{MOST}:? ?)?(?P<amount>{MONEY}|{_FREE}|{_DIGITS}(?={_PER}(?:\d+ ?(?=min))?{UNIT})){_EACH_CAR}"
        rf"(?:(?:{_PER}{_NEXT}| ?(?={UNIT})(?!daily \d+[-:ap]))(?P<period>{PERIOD})|(?:{_PER}| )(?P<once>{_ONCE})\b)?"
        rf"(?:{_OR_PART})?{_EACH_CAR}(?: after (?:{_FIRST})?(?P<after>{PERIOD})| (?:for )?{_FIRST}(?P<until>{PERIOD}))?"
        rf"(?P<late_cap> {MOST}(?= ?[,;)]|$))?"
    ),
)


class Rate(NamedTuple):
    """One line of a tariff.

    Attributes:
        low: The amount, and with `high` the ends of a range.
        per: `time`, `visit`, `night`, or "" if the text does not say.
        minutes: The time that the amount pays for.
        after: The minute of a stay from which it holds, and `until` that at which it ends.
        is_cap: Whether it is the most that is paid.
        step: The minutes that are sold together, as in a price for each started hour; 0 for by the minute.
    """

    low: float
    high: float
    per: str = ""
    minutes: float = math.nan
    after: float = 0.0
    until: float = math.inf
    is_cap: bool = False
    step: float = 0.0


def rate_of(found: re.Match[str]) -> Rate:
    """Read a match of one of the `RATES`. Raises a `ValueError` if it makes no sense."""
    said = {name: text for name, text in found.groupdict().items() if text is not None}
    digits = r"\d{1,3}(?: \d{3})+(?:,\d+)?|\d+(?:[.,'’]\d+)*|(?<![a-z])[.,]\d+"
    currency = next(iter(re.findall(r"[^\d\s.,'’-]+", re.sub(r"\bto\b", "", said["amount"]))), "")
    size = 100 if re.fullmatch(f"{_CENTS}|p", currency) else 1
    amounts = [amount_of(each, currency) / size for each in re.findall(digits, said["amount"])] or [0.0]
    minutes = minutes_of(said["period"]) if "period" in said else math.nan
    if amounts[0] > amounts[-1] or minutes < 1 or amounts[-1] == math.inf:
        raise ValueError(found[0])
    once = "" if "once" not in said else "night" if said["once"].startswith("n") else "visit"
    return Rate(
        amounts[0],
        amounts[-1],
        "time" if "period" in said else once,
        minutes,
        after=minutes_of(said["after"]) if "after" in said else 0.0,
        until=minutes if "first" in said else minutes_of(said["until"]) if "until" in said else math.inf,
        is_cap="cap" in said or "late_cap" in said,
        step=minutes if "period" in said and ("first" in said or _SOLD_WHOLE.search(found[0])) else 0.0,
    )
