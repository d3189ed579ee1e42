"""A whole text, such as `$1.50/hr 2 hr 9a-6p MON-SAT`, cut into phrases and grouped into clauses."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from cityparking.support.arrays import Bools, Floats
from cityparking.support.text import folded
from cityparking.texts.amounts import CURRENCY
from cityparking.texts.durations import DURATION, MINUTES_A_DAY, WORD_END, minutes_of
from cityparking.texts.rates import MONEY, MOST, RATES, Rate, rate_of
from cityparking.texts.week import DAYS, EVERY_DAY, EXCEPT, HOURS, NOON, Hours, Period, days_of, hours_of, minutes_on

_LONGEST_TEXT = 1000
_NO_LIMIT = r"no (?:time )?limit|unlimited|unbegrenzt|illimit[eé]e?"
# Words that change no meaning. Any other word leaves a text unread.
_FILLER = (
    r"meter(?:s|ed)?|in effect|enforced|parking|paid|pay|rate|fee|price|tarif|preis|gebühr|time limit|limit|stay|only|"
    r"hours(?=:)|from|between|on|then|thereafter|after(?: that|(?=[,;.]|$))|von|danach|du|de|puis|van|"
    r"(?:höchst)?parkdauer|durée"
)
# In 9-21 (9-18), as Nordic signs have it, the brackets mean Saturday.
_PUNCTUATION = r" - |[ )@]|[.:](?!\d)|(?<!\d):|(?<!\d )\(|\((?![\d:.]+-)"
_TERMS, _TIMES, _BREAKS = {"rate", "limit"}, {"days", "hours", "except"}, {",", ";"}


class Clause(NamedTuple):
    """Rates and a longest stay in minutes, and when they hold. `periods` is None where the text does not say."""

    rates: tuple[Rate, ...]
    longest: float | None
    periods: tuple[Period, ...] | None

    def minutes_on(self, weekday: int) -> Bools | None:
        """Tell at which minutes of a day it holds, if it says."""
        return None if self.periods is None else minutes_on(weekday, self.periods)


class _Phrase(NamedTuple):
    kind: str
    value: Any = None


@lru_cache(maxsize=4096)
def read_clauses(text: str) -> tuple[Clause, ...] | None:
    """Read a text; None unless every word of it is understood."""
    try:
        return _clauses(_phrases(_plain(text))) or None
    except ValueError:
        return None


def read_hours(text: str, weekday: int) -> Bools | None:
    """Read a text of days and hours alone, for one day."""
    clauses = read_clauses(re.sub(r"(?<![-\d:])(?<!- )(?<!to )(?<!bis )24 ?(?:h|hrs?|hours?)\b", "24/7", _plain(text)))
    if not clauses or any(clause.rates or clause.longest is not None for clause in clauses):
        return None
    return clauses[0].minutes_on(weekday)


def read_limits(text: str, weekday: int) -> Floats | None:
    """Read a text of longest stays alone, as `limits_on` gives them."""
    clauses = read_clauses(text)
    if not clauses or any(clause.longest is None or any(rate.high for rate in clause.rates) for clause in clauses):
        return None
    return limits_on(weekday, clauses)


def limits_on(weekday: int, clauses: Iterable[Clause]) -> Floats:
    """Give the longest stay at each minute of a day, or `inf`. A clause with hours beats one without."""
    longest = np.full(MINUTES_A_DAY, np.inf)
    for clause in sorted(clauses, key=lambda clause: clause.periods is not None):
        if clause.longest is not None:
            longest[slice(None) if clause.periods is None else clause.minutes_on(weekday)] = round(clause.longest, 0)
    return longest


def has_only_rates(text: str) -> bool:
    """Tell whether a text is understood, and all about charges."""
    clauses = read_clauses(text)
    return clauses is not None and all(clause.rates and clause.longest is None for clause in clauses)


def mentions_money(text: str) -> bool:
    """Tell whether a text holds an amount in a common currency, whatever else it says."""
    amounts = re.findall(rf"(?<!\w){MONEY}", _plain(text)[:_LONGEST_TEXT])
    return any(re.search(CURRENCY, amount) for amount in amounts)


def without_times(text: str) -> str:
    """Give what a text says beside its days and hours."""
    return re.sub(rf"\b(?:{EXCEPT}|{HOURS}|{DAYS})", "", _plain(text))


def _plain(text: str) -> str:
    # Folding alone would make 11/2 of 1½.
    return re.sub("[–—−~]", "-", folded(re.sub("(?=[¼½¾])", " ", text))).replace("⁄", "/")


@cache
def _grammar() -> list[tuple[str, re.Pattern[str], Callable[[re.Match[str]], Any]]]:
    """Give each kind of phrase with its pattern and its meaning. The first that fits is taken."""
    phrases: list[tuple[str, str, Callable[[re.Match[str]], Any]]] = [
        *(("rate", pattern, rate_of) for pattern in RATES),
        ("except", EXCEPT, lambda found: days_of(found[0])),
        ("hours", HOURS, lambda found: hours_of(found[0])),
        ("days", DAYS, lambda found: days_of(found[0])),
        ("limit", rf"(?:{MOST} ?)?(?P<stay>{DURATION})(?:\.? {MOST})?", lambda found: minutes_of(found["stay"])),
        ("limit", _NO_LIMIT, lambda _: math.inf),
        (";", r"[;|]", str),
        (",", rf"[,&]|/(?= |{DAYS})|(?:and|und|et){WORD_END}", str),
        ("", rf"{_PUNCTUATION}|(?:{_FILLER}|{MOST}(?=:| stay| time| park| dur)){WORD_END}", str),
    ]
    return [(kind, re.compile(pattern), meaning) for kind, pattern, meaning in phrases]


def _phrases(text: str) -> list[_Phrase]:
    phrases, at, after = [], 0, 0.0
    while at < len(text):
        fits = ((kind, found, meaning) for kind, pattern, meaning in _grammar() if (found := pattern.match(text, at)))
        if len(text) > _LONGEST_TEXT or (fit := next(fits, None)) is None:
            raise ValueError(text[at:])
        kind, found, meaning = fit
        value, at = meaning(found), found.end()
        if kind == "rate" and value.until < math.inf:
            after = value.until
        elif kind == "rate" and value.minutes < MINUTES_A_DAY and not value.is_cap:
            value = value._replace(after=value.after or after)  # it follows a first period
        phrases += [_Phrase(kind, value)] if kind else []
    return phrases


def _clauses(phrases: list[_Phrase]) -> tuple[Clause, ...]:
    kinds = [phrase.kind for phrase in phrases if phrase.kind not in _BREAKS]
    runs = len(list(groupby(kind in _TERMS for kind in kinds)))
    is_one = runs <= 3 and max(map(kinds.count, _TERMS)) <= 1
    clauses: list[Clause] = []
    days = EVERY_DAY
    for group in [phrases] if is_one and kinds else _paired(phrases, _TERMS):
        rates, limits = (_values(group, kind) for kind in ("rate", "limit"))
        periods = _periods([phrase for phrase in group if phrase.kind not in _TERMS], days)
        rivals = [(rate.per, str(rate.minutes), rate.after, rate.until, rate.is_cap) for rate in rates]
        if len(set(limits)) > 1 or (periods and len(set(rivals)) < len(rivals)) or not (is_one or rates or limits):
            raise ValueError(group)
        if periods and not rates and clauses and clauses[-1].longest:  # as in $2/hr 2 hr 9-6, 4 hr 6pm-10pm
            rates = list(clauses[-1].rates)
        clauses.append(Clause(tuple(rates), limits[0] if limits else None, periods))
        days = periods[-1].days if periods else days  # as in Mo-Fr 8-11 $1, 11-18 $3
    return tuple(clauses)


def _periods(phrases: list[_Phrase], usual_days: frozenset[int]) -> tuple[Period, ...] | None:
    kinds = "".join(phrase.kind[0] for phrase in phrases if phrase.kind in _TIMES)
    if re.search("h.*e.*h", kinds):  # the later hours may be those of the days excepted
        raise ValueError(phrases)
    groups = _paired([phrase for phrase in phrases if phrase.kind != "except"], {"days"})
    if len(groups) > 1 and not _values(groups[-1], "days"):
        raise ValueError(phrases)
    periods = []
    for group in groups or [[]]:
        days = frozenset().union(*_values(group, "days") or [usual_days]).difference(*_values(phrases, "except"))
        listed = _values(group, "hours") or [Hours()]
        if any(0 < then.start < first.start < first.end <= then.start + NOON for first, then in pairwise(listed)):
            raise ValueError(phrases)  # the 2-6 of 9-12, 2-6 may be in the afternoon
        periods += [Period(days, hours) for hours in listed]
    return tuple(periods) if kinds else None


def _paired(phrases: Sequence[_Phrase], kinds: set[str]) -> list[list[_Phrase]]:
    """Group the phrases of some kinds with the others that belong to them. Either may come first."""

    def sides(some: Iterable[_Phrase]) -> list[bool]:
        return [side for side, _ in groupby(phrase.kind in kinds for phrase in some if phrase.kind not in _BREAKS)]

    groups: list[list[_Phrase]] = [[]]
    for is_break, run in groupby(phrases, lambda phrase: phrase.kind in _BREAKS):
        chunk, before = list(run), sides(groups[-1])
        # A whole pair after a break stands by itself, unless it goes on with a list, as in Mo, We 8-18.
        if len(sides(chunk)) > 1 and before and (before != sides(chunk)[:1] or groups[-1][-1].kind == ";"):
            groups.append([])
        for phrase in chunk:
            if not is_break and len(sides([*groups[-1], phrase])) > 2:
                groups.append([])
            groups[-1].append(phrase)
    return [group for group in groups if sides(group)]


def _values(phrases: Iterable[_Phrase], kind: str) -> list[Any]:
    return [phrase.value for phrase in phrases if phrase.kind == kind]
