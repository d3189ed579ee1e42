"""Who may park, when, for how long and at what price. One rule serves kerbs, bays, single spaces and car parks."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.city.findings import Findings
from cityparking.city.flat_price import Band, FlatPrice, flat_price
from cityparking.city.permits import ANY_RESIDENT, permit_in_words
from cityparking.city.rule_texts import (
    ALL_HOURS,
    MINUTES_A_DAY,
    NEVER,
    RULE_COLUMNS,
    hours_in_words,
    is_closed_at,
    limit_in_words,
)
from cityparking.city.wanted_tags import CAR_ACCESS_KEYS, OTHER_USERS
from cityparking.city.whole_rates import whole_rates
from cityparking.osm.conditions import LatLon, conditional_parts, minutes_when, without_stay
from cityparking.settings.city import RuleSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools
from cityparking.support.text import first_few, shown, time_of_day
from cityparking.texts.clauses import has_only_rates, read_clauses, read_limits
from cityparking.texts.rates import Rate

OPEN, RESERVED, BANNED = range(3)
SIGN_COLUMNS = (*RULE_COLUMNS, "price", "rates", "unread", "simplified")  # those that a slot takes from its sign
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
_HOLDERS = {"residents", "permit"}
_ALWAYS = "24/7"
_MOST_BARE_HOURS = 12
_COMMENT = re.compile(r'"[^"]*"')
_FEE_WORDS = ("", "yes", "no", "interval", "unknown")
_MOST_EXAMPLES = 5


class Sign(NamedTuple):
    """What the tags of a kerb or a car park come to.

    Attributes:
        use: `OPEN` if any driver may park there at some time; else `RESERVED` for others, or `BANNED`.
        states_access: Whether the tags say who may park.
        price: Per hour; 0 if it is free of charge, and NaN if unknown.
        rates: The whole tariff, if the price does not say it all.
        unread: A text that was passed over, since it was not understood whole or is no condition of time.
        simplified: A text that says more about the charge than `rates` can.
    """

    use: int
    states_access: bool
    closed: str
    paid_hours: str
    time_limit: str
    permit: str
    permit_only: str
    price: float
    rates: str
    unread: str
    simplified: str


def read_signs(tags: Mapping[str, pd.Series], settings: Settings, place: LatLon) -> pd.DataFrame:
    """Give a row of `Sign` for each object. The keys are those of `SIGN_KEYS` and `OLD_SIGN_KEYS`."""
    codes = pd.DataFrame({key: column.array.codes for key, column in tags.items()})
    kind = codes.groupby(list(tags), sort=False).ngroup().to_numpy()
    first = np.unique(kind, return_index=True)[1]
    rows = zip(*(column.array[first] for column in tags.values()), strict=True)
    signs = [_Reader(dict(zip(tags, row, strict=True)), settings, place).sign() for row in rows]
    types = {"use": np.int64, "states_access": np.bool_, "price": np.float64}
    return pd.DataFrame(signs, columns=list(Sign._fields)).astype(types).iloc[kind].reset_index(drop=True)


class _Reader:
    """Works out one object's tags minute by minute. The old scheme comes first, so that the new one overrules it."""

    def __init__(self, tags: Mapping[str, str], settings: Settings, place: LatLon) -> None:
        self._tags = {key: value for key, value in tags.items() if value}
        self._settings, self._place, self._not_public = settings, place, {*settings.access.not_public}
        self._weekday = date.fromisoformat(settings.rules.date).weekday()
        self._unread = ""

    def sign(self) -> Sign:
        """Give the result."""
        at_best = _AtItsMostOpen(self._tags, self._settings, self._place).use()
        is_open, paid, longest = self.use() == OPEN, self._paid(), self._longest_stay()
        charge, rates, simplified = self._charge(paid)
        if charge.paid is not None and (self._plain("charge") or (paid is None and self._plain("fee") != "yes")):
            paid = charge.paid if paid is None else paid & charge.paid
        is_free, permit = paid is None and self._is_free(), self._permit()
        return Sign(
            use=int(at_best.min()),
            states_access=any(key in self._tags for key in (*CAR_ACCESS_KEYS, "condition")),
            closed=hours_in_words(~is_open),
            paid_hours="" if paid is None or paid.all() else hours_in_words(paid) or NEVER,
            time_limit=limit_in_words(longest),
            permit=permit,
            permit_only=hours_in_words(self._open_to_holders() & ~is_open) if permit else "",
            price=0.0 if is_free else charge.amount,
            rates="" if is_free and self._plain("charge") else rates,
            unread=self._unread,
            simplified=simplified,
        )

    def use(self) -> NDArray[Any]:
        """Give `OPEN`, `RESERVED` or `BANNED` for each minute."""
        return np.asarray(np.maximum.reduce([self._access(), self._bans(), self._opening()]))

    def _zones(self) -> str:
        keys = ("zone", "condition:residents", "condition:2:residents")
        return permit_in_words(";".join(self._tags.get(key, "") for key in keys))

    def _permit(self) -> str:
        keys = (*CAR_ACCESS_KEYS, "private", "condition", "condition:2", "condition:default")
        values = [*map(self._plain, keys), *(value for key in keys for value, _ in self._conditionals(key))]
        return self._zones() or (ANY_RESIDENT if any(_words(value) & _HOLDERS for value in values) else "")

    def _open_to_holders(self) -> Bools:
        """Beside a zone, `private` means its holders."""
        holder = _Reader(self._tags, self._settings, self._place)
        is_theirs = self._zones() or _words(self._plain("private")) & _HOLDERS
        holder._not_public -= _HOLDERS | ({"private"} if is_theirs else set())
        return np.asarray(holder.use() == OPEN)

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
        fee = self._plain("fee")
        paid = None if fee.lower() in _FEE_WORDS or has_only_rates(fee) else self._when(fee)
        for value, condition in self._conditionals("fee"):
            hours, stay, _ = without_stay(condition)
            is_charged = _words(value) != {"no"}
            has_free_start = stay == (">" if is_charged else "<")
            if is_charged and value.lower() != "yes" and not has_only_rates(value):
                self._unread = f"{value} @ {condition}"
            elif (when := self._when(hours if has_free_start else condition)) is not None:
                usual = fee.lower() == "yes" or (fee.lower() != "no" and not is_charged)
                paid = np.where(when, is_charged or has_free_start, usual if paid is None else paid)
        return self._paid_by_ticket() if paid is None and not fee else paid

    def _paid_by_ticket(self) -> Bools | None:
        parts = [(_words(value), hours) for value, hours, _ in self._old_parts()]
        timed = [hours for words, hours in parts if hours and words & {"ticket", "free", "disc"}]
        if any("ticket" in words for words, _ in parts) and any(self._when(hours) is not None for hours in timed):
            return self._old(lambda words: "ticket" in words, False, False)
        return None

    def _charge(self, paid: Bools | None) -> tuple[FlatPrice, str, str]:
        """Give the price by the hour, the rates, and the tags if those say less. Mappers also write prices in `fee`."""
        parts = [
            part for part in [(self._plain("fee"), _ALWAYS), *self._conditionals("fee")] if has_only_rates(part[0])
        ]
        parts += [(self._plain("charge"), _ALWAYS), *self._conditionals("charge")]
        bands: list[Band] = []
        by_stay, free_starts = self._free_starts()
        for value, condition in parts:
            hours, stay, minutes = without_stay(condition)
            if value and not has_only_rates(value):
                self._unread = value
            elif (when := self._when(hours)) is not None:
                for clause in read_clauses(value) or ():
                    own = clause.minutes_on(self._weekday)
                    own = own if hours == _ALWAYS else when if own is None else when & own
                    (by_stay if stay else bands).append(
                        ([_for_stays(rate, stay, minutes) for rate in clause.rates], own)
                    )
        price = flat_price(bands, self._settings.rules.hour)
        price = price if price.per == "hour" or price.amount == 0 else price._replace(amount=np.nan)
        # Beside a price by the hour, a bare amount is for a visit. Alone, mappers mean either.
        whole = whole_rates(bands + by_stay, price, "visit" if price.per == "hour" else "", paid)
        texts = dict.fromkeys([*(value for value, _ in parts if value), *free_starts])
        return price, whole.text, "; ".join(texts) if whole.is_simplified else ""

    def _free_starts(self) -> tuple[list[Band], list[str]]:
        """Give the free first periods, as in `no @ stay < 2 hours`, and their texts."""
        bands: list[Band] = []
        texts = []
        for value, condition in self._conditionals("fee"):
            hours, stay, minutes = without_stay(condition)
            if stay == ("<" if _words(value) == {"no"} else ">") and (when := self._when(hours)) is not None:
                bands.append(([Rate(0, 0, "time", 60, until=minutes)], None if hours == _ALWAYS else when))
                texts.append(f"{value} @ {condition}")
        return bands, texts

    def _is_free(self) -> bool:
        old = _words(self._tags.get("condition", "")) & {"free", "disc", "ticket"}
        return self._tags["fee"] == "no" if "fee" in self._tags else bool(old) and "ticket" not in old

    def _longest_stay(self) -> NDArray[Any]:
        parts = [
            (self._plain(f"{key}:maxstay"), self._tags.get(f"{key}:time_interval", _ALWAYS))
            for key in ("condition", "condition:2")
        ]
        parts += self._conditionals("condition:maxstay") + self._conditionals("condition:2:maxstay")
        for key in ("maxstay", "maxstay:motorcar"):
            parts += [(self._plain(key), _ALWAYS), *self._conditionals(key)]
        longest = np.full(MINUTES_A_DAY, np.inf)
        for value, hours in parts:
            if value and (when := self._when(hours)) is not None:
                limits = read_limits(_with_unit(value), self._weekday)
                self._unread = value if limits is None else self._unread
                longest = longest if limits is None else np.where(when, np.maximum(limits, 1), longest)
        return longest

    def _plain(self, key: str) -> str:
        return "" if "@" in self._tags.get(key, "") else self._tags.get(key, "")

    def _conditionals(self, key: str) -> list[tuple[str, str]]:
        """Give a key's conditional values, also those that were put under the key itself."""
        misplaced = "" if self._plain(key) else self._tags.get(key, "")
        return conditional_parts(misplaced) + conditional_parts(self._tags.get(f"{key}:conditional", ""))

    def _overlay(self, day: NDArray[Any], key: str, meaning: Callable[[set[str]], Any]) -> None:
        """Write a key's value over the day, and then its conditional values over their hours."""
        if key in self._tags:
            day[:] = meaning(_words(self._tags[key]))
        for value, hours in self._conditionals(key):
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
        minutes = minutes_when(hours, self._settings.rules.date, self._place)
        if minutes is None:
            self._unread = hours or "a conditional value with no condition"
        return minutes

    def _is_reserved(self, words: set[str]) -> bool:
        return words <= self._not_public | _NOT_FOR_ANY_CAR


class _AtItsMostOpen(_Reader):
    """Takes every condition of time to hold if it lets cars park, and else not to. What is still shut always is."""

    def _when(self, hours: str, then: Any = None) -> Bools | None:
        minutes = super()._when(hours and (_COMMENT.sub("", hours).strip() or _ALWAYS))  # a comment may hold too
        return minutes if minutes is None or hours == _ALWAYS else np.full(MINUTES_A_DAY, then == OPEN)


def _words(value: str) -> set[str]:
    return {word.strip() for word in _COMMENT.sub("", value).lower().split(";")}


def _for_stays(rate: Rate, stay: str, minutes: float) -> Rate:
    """Take the price of longer stays for that of their later part, as signs mean it."""
    return rate._replace(after=minutes) if stay == ">" else rate._replace(until=minutes) if stay else rate


def _with_unit(maxstay: str) -> str:
    """A small bare number is hours."""
    if re.fullmatch(r"\d+(?:[.,]\d+)?", maxstay):
        return f"{maxstay} {'h' if float(maxstay.replace(',', '.')) <= _MOST_BARE_HOURS else 'min'}"
    return "unlimited" if maxstay.lower() in ("no", "none") else maxstay


def note_unread(findings: Findings, subject: str, places: pd.DataFrame) -> None:
    """Count the places with a text that was passed over, and show the commonest."""
    sentence = f"{subject} a rule or charge that was not used, since it is not understood or not one of the clock"
    _note(findings, sentence, places, "unread")


def _note(findings: Findings, sentence: str, places: pd.DataFrame, column: str) -> None:
    counts = places[places[column] != ""].groupby(column)["capacity"].sum().sort_values(ascending=False, kind="stable")
    if counts.sum():
        examples = first_few([shown(text) for text in counts.index], _MOST_EXAMPLES)
        findings.notes.append(f"{sentence}: {counts.sum():,.0f}, such as {examples}.")


def under_their_signs(places: pd.DataFrame, settings: RuleSettings, findings: Findings) -> pd.DataFrame:
    """Give the map's places that are open at the stated moment, with their prices' unit."""
    if not settings.enabled:
        return places.assign(price=np.nan, per="", rates="", **dict.fromkeys(RULE_COLUMNS, ""))
    note_unread(findings, "Slots with", places)
    places = open_at_the_hour(places, settings, findings, "slots")
    _note(
        findings, "Slots whose charge was simplified or left out, since rates cannot say it all", places, "simplified"
    )
    # That some slots are free says little of a city's prices, unless others have a price.
    price = places["price"] if (places["price"] > 0).any() else pd.Series(np.nan, places.index)
    return places.assign(price=price, per=np.where(price.isna(), "", "hour"))


def open_at_the_hour(places: pd.DataFrame, settings: RuleSettings, findings: Findings, what: str) -> pd.DataFrame:
    """Leave out and count the places that are closed at the stated moment. `what` is their name in that count."""
    day = f"{date.fromisoformat(settings.date):%A}"
    is_shut, is_gone = places["closed"] == ALL_HOURS, _is_gone(places, settings)
    is_theirs = is_gone & (places["permit_only"] != "")
    findings.leave_out(what, places["capacity"][is_theirs].sum(), "for permit holders")
    findings.leave_out(what, places["capacity"][is_shut & ~is_theirs].sum(), f"closed all day on a {day}")
    reason = f"closed on a {day} at {time_of_day(settings.hour)}; rules.keep_closed keeps them for days with departures"
    findings.leave_out(what, places["capacity"][is_gone & ~is_shut & ~is_theirs].sum(), reason)
    return places[~is_gone]


def kept_for_holders(places: pd.DataFrame, settings: RuleSettings) -> pd.DataFrame:
    """Give the places that are no part of the public's city, but that permit holders may use at some hours."""
    return places[_is_gone(places, settings) & (places["permit_only"] != "")]


def _is_gone(places: pd.DataFrame, settings: RuleSettings) -> pd.Series:
    return (places["closed"] == ALL_HOURS) | (
        is_closed_at(places["closed"], settings.hour) & (not settings.keep_closed)
    )
