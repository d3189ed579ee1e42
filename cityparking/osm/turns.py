"""Turn restrictions, as far as they bind cars."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cityparking.osm.opl import Objects
from cityparking.osm.tags import by_value, first_given, is_one_of
from cityparking.support.arrays import Bools

RELATION_TYPES = ("restriction", "restriction:motorcar")
_RULE_KEYS = ("restriction:motorcar", "restriction:motor_vehicle", "restriction:vehicle", "restriction")
_CARS = {"motorcar", "motor_vehicle", "vehicle"}


class TurnRule(NamedTuple):
    """From some ways, through a node or along other ways, a car must not go on to some ways; or must, if `is_only`."""

    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]
    is_only: bool


def is_turn_relation(relations: Objects) -> Bools:
    """Tell which relations are turn restrictions."""
    return is_one_of(relations.tags(["type"])["type"], *RELATION_TYPES)


def turn_rules(relations: Objects) -> list[TurnRule]:
    """Read the restrictions that hold for cars at all hours."""
    relations = relations.take(is_turn_relation(relations))
    tags = relations.tags([*_RULE_KEYS, "except", "hour_on"])
    rule = first_given(tags, *_RULE_KEYS)
    kind = by_value(rule, lambda text: text.partition("_")[0], object)
    spares_cars = by_value(tags["except"], lambda text: not _CARS.isdisjoint(map(str.strip, text.split(";"))), np.bool_)
    members: dict[tuple[int, str, str], list[int]] = defaultdict(list)
    for letter in "nw":
        for row, member, role in zip(*relations.members(letter), strict=True):
            members[row, letter, role].append(int(member))
    binds = np.isin(kind, ("no", "only")) & ~spares_cars & is_one_of(tags["hour_on"], "")
    return [
        TurnRule(
            members[row, "w", "from"],
            members[row, "n", "via"],
            members[row, "w", "via"],
            members[row, "w", "to"],
            is_only=kind[row] == "only",
        )
        for row in np.flatnonzero(binds).tolist()
    ]
