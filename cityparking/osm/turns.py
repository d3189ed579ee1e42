"""Turn restrictions, as far as they bind cars."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cityparking.osm.access import CAR_MODES, CLOSED, admits, listed
from cityparking.osm.opl import Objects
from cityparking.osm.tags import is_one_of
from cityparking.support.arrays import Bools

RELATION_TYPES = ("restriction", "restriction:motorcar")  # a download asks for these, and is kept under its request
_RULE_KEYS = (*(f"restriction:{mode}" for mode in CAR_MODES), "restriction")
_TIME_KEYS = (
    *(f"{unit}_{end}" for unit in ("hour", "day", "date") for end in ("on", "off")),
    *("time", "opening_hours", "except:conditional", *(f"{key}:conditional" for key in _RULE_KEYS)),
)
_ALWAYS = ("", "24/7", "00:00-24:00")
_TURNS = ("left_turn", "right_turn", "u_turn", "straight_on")
_BANS = {*(f"no_{turn}" for turn in _TURNS), "no_entry", "no_exit"}
_ORDERS = {f"only_{turn}" for turn in _TURNS}
_NO_BAR = {"none", *(f"{ban}_on_red" for ban in _BANS)}


class TurnRule(NamedTuple):
    """From some ways, through a node or along other ways, a car must not go on to some ways; or must, if `is_only`.

    Attributes:
        turns_round: Whether a turn from a way on to itself is meant as turning round, or as going on.
        binds: Whether it is known to hold for cars at all hours.
        is_timed: Whether it depends on the clock, or on another condition.
        unread: A tag of it that was not understood, as `key=value`.
    """

    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]
    is_only: bool
    turns_round: bool
    binds: bool
    is_timed: bool
    unread: str


def is_turn_relation(relations: Objects) -> Bools:
    """Tell which relations are turn restrictions."""
    return is_one_of(relations.tags(["type"])["type"], *_RULE_KEYS)


def turn_rules(relations: Objects) -> list[TurnRule]:
    """Read the restrictions that do not spare cars."""
    return list(_rules(relations.take(is_turn_relation(relations))))


def _rules(relations: Objects) -> Iterator[TurnRule]:
    members: dict[tuple[int, str, str], list[int]] = defaultdict(list)
    for letter in "nw":
        for row, member, role in zip(*relations.members(letter), strict=True):
            members[row, letter, role].append(int(member))
    for row, tags in enumerate(relations.tags([*_RULE_KEYS, *_TIME_KEYS, "except"]).to_dict("records")):
        key = next((key for key in _RULE_KEYS if tags[key]), "restriction")
        values = listed(tags[key]) - _NO_BAR
        if admits(tags["except"]) == 1 or not (values or any(tags[f"{key}:conditional"] for key in _RULE_KEYS)):
            continue
        is_understood, is_timed = values <= _BANS or values <= _ORDERS, any(tags[k] not in _ALWAYS for k in _TIME_KEYS)
        unread = key if not is_understood else "" if listed(tags["except"]) <= CLOSED else "except"
        yield TurnRule(
            members[row, "w", "from"],
            members[row, "n", "via"],
            members[row, "w", "via"],
            members[row, "w", "to"],
            is_only=values <= _ORDERS,
            turns_round=values <= _BANS or "only_u_turn" in values,
            binds=is_understood and not is_timed,
            is_timed=is_timed,
            unread=unread and f"{unread}={tags[unread]}",
        )
