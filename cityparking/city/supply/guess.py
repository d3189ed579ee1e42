"""How much of a kerb without parking tags is taken to hold slots."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cityparking.city.findings import Findings
from cityparking.city.supply.street_traits import TRAITS
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import STREET
from cityparking.geo.geometry import dot, first_hits, to_the_left
from cityparking.osm.tags import car_access, is_on_the_ground, is_set, says_only
from cityparking.settings.city import GuessSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, Ints

GUESSED_CLASSES = ("residential", "living_street", "unclassified", "tertiary", "secondary", "primary", "trunk")
_LEAST_OPPOSITION = np.cos(np.pi / 6)


def guessable_class(tags: pd.DataFrame, settings: Settings) -> Ints:
    """Give each way its place in `GUESSED_CLASSES`, or -1 where no slot is ever guessed."""
    closed = says_only(car_access(tags), settings.access.not_public) | is_set(tags["motorroad"])
    never = closed | ~is_on_the_ground(tags) | is_set(tags["junction"])
    return np.where(never, -1, pd.Index(GUESSED_CLASSES).get_indexer(tags["highway"].to_numpy(object)))


def inner_sides(lines: Lines, gap: float) -> Bools:
    """Tell, for every left kerb and then every right kerb, whether it faces the other half of a dual carriageway.

    That is a one-way street of the same name that runs the other way, so the side of the road that cars keep to does
    not matter. Streets without a name must be of the same class.
    """
    streets = np.flatnonzero((lines.tier == STREET) & ~lines.of_way("tunnel"))
    travel = lines.of_way("travel") * np.where(lines.forward, 1, -1)
    identity = pd.factorize(lines.ways["name"].where(lines.ways["name"] != "", lines.ways["highway"]))[0][lines.way]
    one_way = streets[travel[streets] != 0]
    segment, is_right = np.tile(one_way, 2), np.repeat([0, 1], len(one_way))
    middle = (lines.xy[lines.a[segment]] + lines.xy[lines.b[segment]]) / 2
    ray = to_the_left(lines.heading[segment]) * (gap * (1 - 2 * is_right))[:, None]
    cast, hit, _ = first_hits(middle, ray, lines.xy[lines.a[streets]], lines.xy[lines.b[streets]])
    own, other = segment[cast], streets[hit]
    opposed = -dot(lines.heading[own], lines.heading[other]) * travel[own] * travel[other] >= _LEAST_OPPOSITION
    inner = np.zeros((2, len(lines.a)), np.bool_)
    inner[is_right[cast], own] = opposed & (identity[own] == identity[other])
    return inner.ravel()


def guessed_shares(spots: pd.DataFrame, settings: GuessSettings, findings: Findings) -> Floats:
    """Give the chance that each spot is a slot: its class's share, times a factor for each trait of its street.

    Where most of a class's kerb is tagged, that kerb sets the class's share.

    Args:
        spots: A row for each car's length of guessable kerb: its `road_class`, its `TRAITS`, the `length` that it
            stands for, whether it `is_tagged`, and the public `slots` that its tags give.
        settings: The shares and factors, and how much tagged kerb is enough.
        findings: Takes a note of the shares that were learned.
    """
    shares = np.array([getattr(settings, name) for name in GUESSED_CLASSES])
    factor = np.prod([np.where(spots[name], getattr(settings, name), 1.0) for name in TRAITS], axis=0)
    road_class, is_tagged = spots["road_class"].to_numpy(), spots["is_tagged"].to_numpy()

    def total(amount: ArrayLike) -> Floats:
        return np.bincount(road_class, weights=amount, minlength=len(shares)).astype(np.float64)

    length, room = total(spots["length"] * is_tagged), total(factor * is_tagged)
    # Where few streets are tagged, those few were often picked for their parking, and say little about the rest.
    enough = np.maximum(1000 * settings.least_tagged_km, settings.least_tagged_share * total(spots["length"]))
    learned = settings.learn & (length >= enough) & (room > 0)
    shares[learned] = np.minimum(total(spots["slots"])[learned] / room[learned], 1)
    used = np.flatnonzero(learned & (total(~is_tagged) > 0))
    if len(used):
        rates = ", ".join(f"{GUESSED_CLASSES[index]} {shares[index]:.0%}" for index in used)
        findings.notes.append(f"The share of untagged kerb with slots follows this district's tagged streets: {rates}.")
    return np.asarray(np.minimum(shares[road_class] * factor, 1))
