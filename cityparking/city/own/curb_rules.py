"""The regulations of CurbLR and of the Curb Data Specification (CDS), worked out for an ordinary car on one day."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import NamedTuple

import numpy as np

from cityparking.city.flat_price import FlatPrice
from cityparking.city.own.curb_fields import CDS_POLICY, CURBLR_REGULATION, Record, read_fields
from cityparking.city.own.curb_rates import FREE, UNPRICED, Tiers, cds_rates, curblr_rates
from cityparking.city.own.curb_times import cds_minutes, curblr_minutes
from cityparking.city.own.permit_columns import speaks_of_holders
from cityparking.city.permits import ANY_RESIDENT, permit_in_words
from cityparking.city.rule_texts import MINUTES_A_DAY, NEVER, hours_in_words, limit_in_words
from cityparking.city.whole_rates import whole_rates
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools

_ANY_CAR = {"car", "cars", "passenger", "parking", "combustion", "human", "all", "any", ""}
_OTHERS, _EVERYONE, _CARS = range(3)
# An ordinary car, in each unit that a manifest may name.
_A_METRE = {"metres": 1, "meters": 1, "m": 1, "feet": 3.28, "ft": 3.28}
_A_TONNE = {"tonnes": 1, "tons": 1.1, "kilograms": 1000, "kg": 1000, "pounds": 2205, "lbs": 2205}
_SIZES = {
    "Length": (4.5, "unitHeightLength", _A_METRE),
    "Height": (1.5, "unitHeightLength", _A_METRE),
    "Weight": (1.5, "unitWeight", _A_TONNE),
}


class Regulation(NamedTuple):
    """One rule while it holds. The lowest `priority` wins.

    Attributes:
        users: Whom it is for. Of equal rules, one for cars beats one for everyone, and that beats one for others.
        allows: Whether it lets an ordinary car park.
        longest: Minutes, or `inf`.
        rates: Each with the minutes at which it holds. At the others, parking is free.
        permit: The zones whose residents it lets park, or "".
    """

    priority: float
    when: Bools
    users: int
    allows: bool
    longest: float
    rates: list[tuple[Bools, Tiers]]
    permit: str


@dataclass
class Regulations:
    """What one entry of a file comes to, what was `unread` of it, and the classes that were taken for `other_users`."""

    rules: list[Regulation] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    other_users: set[str] = field(default_factory=set)

    def add(
        self, priority: float, when: Bools, users: int, rule: Record, rates: list[tuple[Bools, Tiers]], permit: str
    ) -> None:
        """Add a rule, unless it says nothing to a car. One that gives the kerb to others bars a car."""
        activity, longest = rule["activity"], rule.get("maxStay")
        if activity != "no travel" and not (activity.startswith("no ") and users == _OTHERS):
            allows = activity == "parking" and users != _OTHERS
            longest, permit = round(longest) if longest else np.inf, permit if activity == "parking" else ""
            self.rules.append(Regulation(priority, when, users, allows, longest, rates, permit))


def terms_under(regulations: Iterable[Regulation], settings: RuleSettings) -> Record:
    """Give a kerb's rules, hourly `price` and `rates`, and if those are `simplified`. With no rule, it is free."""
    is_open, longest = np.ones(MINUTES_A_DAY, np.bool_), np.full(MINUTES_A_DAY, np.inf)
    holding, number = np.zeros(MINUTES_A_DAY, np.int64), {FREE: 0}
    for_holders, permits = ~is_open, []
    for rule in sorted(regulations, key=lambda each: (-each.priority, each.users, not each.allows)):
        for_holders[rule.when] = bool(rule.permit)
        permits.append(rule.permit)
        is_open[rule.when], longest[rule.when] = rule.allows, rule.longest if rule.allows else np.inf
        holding[rule.when] = 0
        for when, rates in rule.rates if rule.allows else ():
            holding[rule.when & when] = number.setdefault(rates, len(number))
    price = np.array([rates.price() for rates in number])[holding]
    paid, now = price != 0, price[int(60 * settings.hour) % MINUTES_A_DAY]
    amount = float(now if now > 0 else np.nan_to_num(price).max())
    bands = [(rates.lines(), holding == at) for rates, at in number.items()]
    whole = whole_rates(bands, FlatPrice(amount, "hour", price > 0))
    return {
        "closed": hours_in_words(~is_open),
        "time_limit": limit_in_words(longest),
        "permit": permit_in_words(";".join(permits)),
        "permit_only": hours_in_words(for_holders),
        "paid_hours": "" if (paid | ~is_open).all() or not paid.any() else hours_in_words(paid) or NEVER,
        "price": amount or (None if paid.any() else 0.0),
        "per": "hour",
        "rates": whole.text,
        "simplified": whole.is_simplified or bool(amount and np.isnan(price).any()),
    }


def curblr_regulation(record: Record, manifest: Record, day: date) -> Regulations:
    """Read a CurbLR regulation. Version 1.0 numbers its priorities, and 1.1 lists them in the manifest."""
    reading = read_fields(record, CURBLR_REGULATION)
    regulation, found = reading.fields, Regulations(unread=reading.unread)
    if reading.unknown_values:
        return found
    rule, hierarchy = regulation["rule"], manifest.get("priorityHierarchy", [])
    if (category := rule.get("priorityCategory")) in hierarchy:
        regulation["priority"] = hierarchy.index(category)
    elif hierarchy and "priority" not in regulation:
        found.unread.add(f"rule.priorityCategory={category or ''}, ranked last")
    rates = [
        (curblr_minutes(rate.get("timeSpans", []), day), curblr_rates(rate, found.unread))
        for rate in regulation.get("payment", {}).get("rates", ())
        if rate
    ]
    when = curblr_minutes(regulation.get("timeSpans", []), day)
    users = max(_curblr_users(each, manifest, found) for each in regulation.get("userClasses", [{}]))
    rates = rates or [(when, UNPRICED if rule.get("payment") else FREE)]
    zones = [
        each.get("subclasses") or [ANY_RESIDENT]
        for each in regulation.get("userClasses", ())
        if _are_holders([*each.get("classes", ()), *each.get("subclasses", ())])
    ]
    permit = ";".join(ANY_RESIDENT if speaks_of_holders(zone) else zone for each in zones for zone in each)
    found.add(regulation.get("priority", len(hierarchy)), when, users, rule, rates, permit if users == _OTHERS else "")
    return found


def _are_holders(classes: Iterable[str]) -> bool:
    return speaks_of_holders(" ".join(classes))


def _curblr_users(users: Record, manifest: Record, found: Regulations) -> int:
    """A vehicle must be of one of the classes, of one of the subclasses, and of the size."""
    for names in (users.get("classes"), users.get("subclasses")):
        if names and _ANY_CAR.isdisjoint(names):
            found.other_users.update(names)
            return _OTHERS
    for size, (car, unit_key, units) in _SIZES.items():
        least, most, unit = users.get(f"min{size}", 0), users.get(f"max{size}") or np.inf, manifest.get(unit_key, "")
        # A unit that is not known matters only if the answer depends on it.
        fits = {least <= car * scale <= most for name, scale in units.items() if name == unit or unit not in units}
        if len(fits) > 1:
            found.unread.add(f"manifest.{unit_key}={unit}, so a car was taken to fit")
        if not any(fits):
            return _OTHERS
    return _CARS if users else _EVERYONE


def cds_regulations(record: Record, currency: str, day: date, zone: tzinfo) -> Regulations:
    """Read a CDS policy. A vehicle must be of all the classes that a rule lists, and of none that it excepts."""
    reading = read_fields(record, CDS_POLICY)
    policy, found = reading.fields, Regulations(unread=reading.unread)
    if reading.unknown_values:
        return found
    when = cds_minutes(policy.get("time_spans", []), day, zone)
    for rule in policy.get("rules", ()):
        named, excepted = (
            {*rule.get("user_classes", ()), *rule.get("purposes", ())},
            rule.get("user_classes_except", ()),
        )
        found.other_users |= {*named, *excepted} - _ANY_CAR
        binds_cars = named <= _ANY_CAR and _ANY_CAR.isdisjoint(excepted) and "data_source_operator_id" not in policy
        # A rule for other users does not apply to a car at all, so any rule that does comes first.
        found.add(
            policy["priority"] if binds_cars else np.inf,
            when,
            _OTHERS if not binds_cars else _CARS if named else _EVERYONE,
            rule | {"maxStay": rule.get("max_stay", 0) * rule.get("max_stay_unit", 1)},
            [(when, cds_rates(rule.get("rate", []), currency, found.unread))],
            ANY_RESIDENT if _are_holders(named) else "",
        )
    return found
