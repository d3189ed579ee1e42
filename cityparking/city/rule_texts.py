"""A slot's rules for one day, as the text of its columns. People can read and edit that, and it is all that is stored.

`closed` and `paid_hours` are clock times, as in `07:00-09:00,15:00-18:00`. `time_limit` is `120 min`, or has parts like
`30 min @ 09:00-18:00` with semicolons between. An empty text is no rule, so every hour is then a paid hour.
`permit` lists the zones whose residents are exempt, and `permit_only` has the clock times at which only they may park.
It overrules `closed` for them.
"""

import re

import numpy as np
import pandas as pd

from cityparking.city.permits import ANY_RESIDENT, permit_table, zones_of_homes
from cityparking.model.signs import Signs, signs_from
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.limits import LAST_HOUR

RULE_COLUMNS = ("closed", "paid_hours", "time_limit", "permit", "permit_only")
MINUTES_A_DAY = 24 * 60
NEVER, ALL_HOURS = "none", "00:00-24:00"

_RANGE = re.compile(r"\s*(\d{1,2}):([0-5]\d)\s*-\s*(\d{1,2}):([0-5]\d)\s*")
_LIMIT = re.compile(r"\s*(\d{1,6}) ?min\s*(?:@(.+))?")
_DAYS = int(LAST_HOUR // 24) + 1  # the days after the first repeat its rules


def hours_in_words(minutes: Bools) -> str:
    """Write the chosen minutes of a day as clock times."""
    return ",".join("-".join(f"{end // 60:02}:{end % 60:02}" for end in run) for run in runs_of(minutes))


def limit_in_words(longest: Floats) -> str:
    """Write the longest stay at each minute of a day, in minutes or `inf`."""
    parts = [(f"{limit:.0f} min", longest == limit) for limit in np.unique(longest[np.isfinite(longest)])]
    return "; ".join(limit if when.all() else f"{limit} @ {hours_in_words(when)}" for limit, when in parts)


def minutes_of(text: str) -> Bools:
    """Undo `hours_in_words`. Raises a `ValueError` for any other text."""
    minutes = np.zeros(MINUTES_A_DAY, np.bool_)
    for part in text.split(",") if text not in ("", NEVER) else ():
        if not (found := _RANGE.fullmatch(part)):
            raise ValueError(part)
        start, end = (60 * int(found[at]) + int(found[at + 1]) for at in (1, 3))
        if max(start, end) > MINUTES_A_DAY:
            raise ValueError(part)
        minutes[np.arange(start, end if end > start else end + MINUTES_A_DAY) % MINUTES_A_DAY] = True
    return minutes


def limits_of(text: str) -> Floats:
    """Undo `limit_in_words`. Raises a `ValueError` for any other text."""
    longest = np.full(MINUTES_A_DAY, np.inf)
    for part in text.split(";") if text else ():
        if not (found := _LIMIT.fullmatch(part)):
            raise ValueError(part)
        longest[minutes_of(found[2]) if found[2] else slice(None)] = int(found[1])
    return longest


def is_closed_at(closed: pd.Series, hour: float) -> Bools:
    """Tell which of these texts close a slot at a moment of the day."""
    minute = int(60 * hour) % MINUTES_A_DAY
    return np.asarray(closed.isin([text for text in set(closed) if minutes_of(text)[minute]]))


def signs_at(places: pd.DataFrame, doors: Floats | None = None) -> Signs:
    """Turn the columns of a table of places into the arrays that the engine reads. Permits need the goals' doors."""
    sign, texts = pd.MultiIndex.from_frame(places.reindex(columns=list(RULE_COLUMNS), fill_value="")).factorize()
    limits, paid, bans_of_holders = list[Floats](), [], {}
    for closed, paid_hours, limit, permit, permit_only in texts:
        if permit or permit_only:
            is_banned = minutes_of(closed) & ~minutes_of(permit_only)
            bans_of_holders[len(limits)] = _limit_rows(np.where(is_banned, 0.0, np.inf))
        limits.append(_limit_rows(np.where(minutes_of(closed) | minutes_of(permit_only), 0.0, limits_of(limit))))
        paid.append(_windows(minutes_of(paid_hours)) if paid_hours else None)
    if doors is None or not bans_of_holders:
        return signs_from(sign, limits, paid)
    signs = signs_from(sign, [*limits, *bans_of_holders.values()], [*paid, *[None] * len(bans_of_holders)])
    signs.for_holders[list(bans_of_holders)] = np.arange(len(limits), len(signs.for_holders))
    permits = [permit or (ANY_RESIDENT if permit_only else "") for *_, permit, permit_only in texts]
    admits, permit_of_goal = permit_table(permits, zones_of_homes(places, doors))
    return signs._replace(admits=admits, permit_of_goal=permit_of_goal)


def _limit_rows(longest: Floats) -> Floats:
    rows = [
        (*window, limit / 60)
        for limit in np.unique(longest[np.isfinite(longest)])
        for window in _windows(longest == limit)
    ]
    return np.array(sorted(rows)).reshape(-1, 3)


def _windows(minutes: Bools) -> Floats:
    return runs_of(np.tile(minutes, _DAYS)) / 60


def runs_of(flags: Bools) -> Ints:
    """Give a row for each run of True, with its first index and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
