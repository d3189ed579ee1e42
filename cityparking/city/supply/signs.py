"""Who may park, when, for how long and at what price. One rule serves kerbs, bays, single spaces and car parks."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.city.findings import Findings
from cityparking.city.rule_texts import MINUTES_A_DAY, NEVER, RULE_COLUMNS, hours_in_words, is_closed_at, limit_in_words
from cityparking.city.wanted_tags import CAR_ACCESS_KEYS, OTHER_USERS
from cityparking.osm.conditions import conditional_parts, minutes_in, minutes_when
from cityparking.settings.city import RuleSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools
from cityparking.support.text import time_of_day

OPEN, RESERVED, BANNED = range(3)
SIGN_COLUMNS = (*RULE_COLUMNS, "price", "is_partly_unread")  # those that a slot takes from its sign
BANS = ("no", "no_parking", "no_standing", "no_stopping", "fire_lane", "loading_only", "charging_only", "loading")
# Whether spaces for the disabled count as public is a setting.
_NOT_FOR_ANY_CAR = {
    *OTHER_USERS,
    "coach",
    "bicycle",
    "caravan",
    "loading",
    "charging",
    "diplomat",
    "police",
    "reserved",
} - {"disabled"}
_CARS = {"car", "cars", "motorcar", "motor_vehicle"}
_ALWAYS = "24/7"
_NO_LIMIT = ("no", "none", "unlimited")
_HOURLY_CHARGE = re.compile(r"\D{0,4}(\d{1,6}(?:[.,]\d+)?) ?[^\d/;]{0,4}/ ?(\d{0,3} ?(?:h|hours?|min|minutes))")


class Sign(NamedTuple):
    """What the tags of a kerb or a car park come to.

    Attributes:
        use: `OPEN` if any driver may park there at some time; else `RESERVED` for others, or `BANNED`.
        states_access: Whether the tags say who may park.
        price: Per hour; 0 if it is free of charge, and NaN if unknown.
        is_partly_unread: Whether a condition or a limit was passed over, since it is not one of time.
    """

    use: int
    states_access: bool
    closed: str
    paid_hours: str
    time_limit: str
    price: float
    is_partly_unread: bool


def read_signs(tags: Mapping[str, pd.Series], settings: Settings) -> pd.DataFrame:
    """Give a row of `Sign` for each object. The keys are those of `SIGN_KEYS` and `OLD_SIGN_KEYS`."""
    codes = pd.DataFrame({key: column.array.codes for key, column in tags.items()})
    kind = codes.groupby(list(tags), sort=False).ngroup().to_numpy()
    first = np.unique(kind, return_index=True)[1]
    rows = zip(*(column.array[first] for column in tags.values()), strict=True)
    signs = [_Reader(dict(zip(tags, row, strict=True)), settings).sign() for row in rows]
    types = {"use": np.int64, "states_access": np.bool_, "price": np.float64, "is_partly_unread": np.bool_}
    return pd.DataFrame(signs, columns=list(Sign._fields)).astype(types).iloc[kind].reset_index(drop=True)


class _Reader:
    """Works out one object's tags minute by minute. The old scheme comes first, so that the new one overrules it."""

    def __init__(self, tags: Mapping[str, str], settings: Settings) -> None:
        self._tags = {key: value for key, value in tags.items() if value}
        self._settings, self._not_public = settings, {*settings.access.not_public}
        self._is_partly_unread = False

    def sign(self) -> Sign:
        """Give the result."""
        at_best = _AtItsMostOpen(self._tags, self._settings).use()
        is_open, paid = self.use() == OPEN, self._paid()
        return Sign(
            use=int(at_best.min()),
            states_access=any(key in self._tags for key in (*CAR_ACCESS_KEYS, "condition")),
            closed=hours_in_words(~is_open),
            paid_hours="" if paid is None or paid.all() else hours_in_words(paid) or NEVER,
            time_limit=limit_in_words(self._longest_stay()),
            price=0.0 if paid is None and self._is_free() else _hourly(self._tags.get("charge", "")),
            is_partly_unread=self._is_partly_unread,
        )

    def use(self) -> NDArray[Any]:
        """Give `OPEN`, `RESERVED` or `BANNED` for each minute."""
        return np.asarray(np.maximum.reduce([self._access(), self._bans(), self._opening()]))

    def _access(self) -> NDArray[Any]:
        """Each key for cars overrules the more general ones before it."""
        access = self._old(lambda words: RESERVED if self._is_reserved(words) else OPEN, OPEN, RESERVED)
        if any(self._tags.get(key) == "designated" for key in OTHER_USERS if self._is_reserved({key})):
            access[:] = RESERVED
        for key in CAR_ACCESS_KEYS:
            self._overlay(access, key, lambda words: RESERVED if words <= self._not_public else OPEN)
        if self._is_reserved(_words(self._tags.get("parking_space", ""))):
            access[:] = RESERVED
        return access

    def _bans(self) -> NDArray[Any]:
        def ban(words: set[str]) -> int:
            return BANNED if words <= {*BANS} else OPEN

        bans = self._old(ban, OPEN, OPEN)
        for key in ("restriction", "restriction:motorcar"):
            self._overlay(bans, key, lambda words: ban(words) if words != {"no"} else OPEN)
        return bans

    def _opening(self) -> NDArray[Any]:
        hours = self._tags.get("opening_hours", _ALWAYS)
        if hours in ("closed", "off") or "yes" in (self._tags.get("disused"), self._tags.get("abandoned")):
            return np.full(MINUTES_A_DAY, BANNED)
        when = self._when(hours, OPEN)
        return np.full(MINUTES_A_DAY, OPEN) if when is None else np.where(when, OPEN, BANNED)

    def _paid(self) -> Bools | None:
        """Give the paid minutes; None unless the tags tie a fee to the clock."""
        fee, conditional = self._tags.get("fee", ""), conditional_parts(self._tags.get("fee:conditional", ""))
        if re.search(r"\d:\d\d", fee):
            return self._when(fee)
        if timed := [value for value, hours in conditional if self._when(hours) is not None]:
            paid = np.full(MINUTES_A_DAY, timed[0] == "no")
            self._overlay(paid, "fee", lambda words: words != {"no"})
            return paid
        paid = self._old(lambda words: "ticket" in words, False, False)
        is_timed = any("ticket" in _words(value) and hours for value, hours, _ in self._old_parts())
        return paid if is_timed and not fee else None

    def _is_free(self) -> bool:
        old = _words(self._tags.get("condition", "")) & {"free", "disc", "ticket"}
        return self._tags["fee"] == "no" if "fee" in self._tags else bool(old) and "ticket" not in old

    def _longest_stay(self) -> NDArray[Any]:
        longest = np.full(MINUTES_A_DAY, np.inf)
        for key in ("condition", "condition:2"):
            when = self._when(self._tags.get(f"{key}:time_interval", _ALWAYS))
            if f"{key}:maxstay" in self._tags and when is not None:
                longest[when] = self._minutes({self._tags[f"{key}:maxstay"]})
        self._overlay(longest, "condition:maxstay", self._minutes, only_conditional=True)
        for key in ("maxstay", "maxstay:motorcar"):
            self._overlay(longest, key, self._minutes)
        return longest

    def _minutes(self, words: set[str]) -> float:
        minutes = [np.inf if word in _NO_LIMIT else minutes_in(word) for word in words]
        self._is_partly_unread |= None in minutes
        return max(np.inf if each is None else max(round(each), 1) if each < np.inf else each for each in minutes)

    def _overlay(
        self, day: NDArray[Any], key: str, meaning: Callable[[set[str]], Any], *, only_conditional: bool = False
    ) -> None:
        """Write a key's value over the day, and then its conditional values over their hours."""
        if key in self._tags and not only_conditional:
            day[:] = meaning(_words(self._tags[key]))
        for value, hours in conditional_parts(self._tags.get(f"{key}:conditional", "")):
            if (when := self._when(hours, then := meaning(_words(value)))) is not None:
                day[when] = then

    def _old(self, meaning: Callable[[set[str]], Any], usual: Any, for_other_vehicles: Any) -> NDArray[Any]:
        day = np.full(MINUTES_A_DAY, usual)
        for value, hours, vehicles in self._old_parts():
            words, binds_cars = _words(value), not vehicles or bool(_words(vehicles) & _CARS)
            then = meaning(words) if binds_cars else for_other_vehicles
            if (when := self._when(hours or _ALWAYS, then)) is not None and (binds_cars or not words <= {*BANS}):
                day[when] = then
        return day

    def _old_parts(self) -> list[tuple[str, str, str]]:
        """Give the old scheme's conditions, each with its hours and its vehicles, the weakest first."""
        parts = [
            (self._tags[key], self._tags.get(f"{key}:time_interval", ""), self._tags.get(f"{key}:vehicles", ""))
            for key in ("condition:default", "condition", "condition:2")
            if key in self._tags
        ]
        return parts + [(*part, "") for part in conditional_parts(self._tags.get("condition:conditional", ""))]

    def _when(self, hours: str, then: Any = None) -> Bools | None:  # noqa: ARG002
        """Give the minutes at which a condition holds, and `then` is the value."""
        minutes = minutes_when(hours, self._settings.rules.date)
        self._is_partly_unread |= minutes is None
        return minutes

    def _is_reserved(self, words: set[str]) -> bool:
        return words <= self._not_public | _NOT_FOR_ANY_CAR


class _AtItsMostOpen(_Reader):
    """Takes every condition of time to hold if it lets cars park, and else not to. What is still shut always is."""

    def _when(self, hours: str, then: Any = None) -> Bools | None:
        minutes = super()._when(hours)
        return minutes if minutes is None or hours == _ALWAYS else np.full(MINUTES_A_DAY, then == OPEN)


def _words(value: str) -> set[str]:
    return {word.strip() for word in re.sub(r'"[^"]*"', "", value).lower().split(";")}


def _hourly(charge: str) -> float:
    found = _HOURLY_CHARGE.fullmatch(charge.split(";", maxsplit=1)[0].strip())
    minutes = found and minutes_in(found[2] if found[2][:1].isdigit() else f"1 {found[2]}")
    return 60 * float(found[1].replace(",", ".")) / minutes if found and minutes else np.nan


def under_their_signs(places: pd.DataFrame, settings: RuleSettings, findings: Findings) -> pd.DataFrame:
    """Give the map's places that are open at the stated moment, with their prices' unit."""
    if not settings.enabled:
        return places.assign(price=np.nan, per="", **dict.fromkeys(RULE_COLUMNS, ""))
    places = open_at_the_hour(places, settings, findings, "slots")
    if unread := places["capacity"][places["is_partly_unread"].astype(np.bool_)].sum():
        findings.notes.append(
            f"Slots with a rule that was not used, since it is misspelt or not one of the clock: {unread:,}."
        )
    # That some slots are free says little of a city's prices, unless others have a price.
    price = places["price"] if (places["price"] > 0).any() else pd.Series(np.nan, places.index)
    return places.assign(price=price, per=np.where(price.isna(), "", "hour"))


def open_at_the_hour(places: pd.DataFrame, settings: RuleSettings, findings: Findings, what: str) -> pd.DataFrame:
    """Leave out and count the places that are closed at the stated moment. `what` is their name in that count."""
    day = f"{date.fromisoformat(settings.date):%A}"
    is_shut = places["closed"] == hours_in_words(np.ones(MINUTES_A_DAY, np.bool_))
    is_closed = ~is_shut & is_closed_at(places["closed"], settings.hour) & (not settings.keep_closed)
    findings.leave_out(what, places["capacity"][is_shut].sum(), f"closed all day on a {day}")
    reason = f"closed on a {day} at {time_of_day(settings.hour)}; rules.keep_closed keeps them for days with departures"
    findings.leave_out(what, places["capacity"][is_closed].sum(), reason)
    return places[~(is_shut | is_closed)]
