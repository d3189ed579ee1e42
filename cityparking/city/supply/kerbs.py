"""Laying slots along the kerbs."""

import numpy as np
import pandas as pd

from cityparking.city.findings import Findings
from cityparking.city.supply.guess import guessed_shares, inner_sides
from cityparking.city.supply.kerb_tags import NOT_PUBLIC, PUBLIC, UNTAGGED
from cityparking.city.supply.ranges import SLACK, Ranges, round_in_groups
from cityparking.city.supply.signs import OPEN, SIGN_COLUMNS, note_unread
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import MOTORWAYS, PATH
from cityparking.geo.geometry import to_the_left
from cityparking.settings.city import GuessSettings, KerbSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Floats, Ints

# A capacity above one car a metre is a mistake in the map.
_SHORTEST_PITCH = 1.0


def kerb_rules(
    lines: Lines, left: pd.DataFrame, right: pd.DataFrame, road_class: Ints, settings: Settings
) -> pd.DataFrame:
    """Give a row for each side of each road segment, in the order of the kerb axis.

    `left` and `right` are by way, whose own direction may oppose that of its stretch. `road_class` is by segment.
    """
    road = np.flatnonzero(lines.tier != PATH)
    segment, is_right = np.tile(road, 2), np.repeat([False, True], len(road))
    way = lines.way[segment]
    way_side = way + len(left) * (is_right == lines.forward[segment])
    inner = inner_sides(lines, settings.guess.dual_carriageway_gap)[segment + len(lines.a) * is_right]
    rules = pd.concat([left, right]).iloc[way_side].reset_index(drop=True)
    side_length = np.bincount(way_side, weights=lines.length[segment])[way_side]
    rules["doubted"] = (rules["capacity"] < 0) | (rules["capacity"] > np.ceil(side_length / _SHORTEST_PITCH))
    rules["capacity"] = rules["capacity"].mask(rules["doubted"])
    return rules.assign(
        segment=segment,
        is_right=is_right,
        way_side=way_side,
        side_length=side_length,
        start=lines.start[segment] + lines.axis_length * is_right,
        end=lines.end[segment] + lines.axis_length * is_right,
        road_class=np.where(inner, -1, road_class[segment]),
        unsafe=(lines.ways["tunnel"] | lines.ways["highway"].isin(MOTORWAYS)).to_numpy()[way],
    )


def free_kerbs(rules: pd.DataFrame, bays: Ranges, clear: Ranges, findings: Findings) -> pd.DataFrame:
    """Give the free lengths of kerb, each with its rule and the `count` of public slots that its tags give.

    `others` counts those that are not public. The lengths lie outside the `clear` zones, and not beside `bays`, which
    are counted as areas.
    """
    runs = _runs(rules)
    beside_no_bay, run = Ranges(runs["start"].to_numpy(), runs["end"].to_numpy()).without(bays)
    stated = _stated_capacity(runs.iloc[run], beside_no_bay.length)
    free, remnant = beside_no_bay.without(clear)
    kerbs = runs.iloc[run[remnant]].assign(length=free.length)
    state, way_side = kerbs["state"].to_numpy(), kerbs["way_side"].to_numpy()

    count = np.floor(free.length / kerbs["pitch"].to_numpy() + SLACK).astype(np.int64)
    has_capacity = kerbs["capacity"].notna().to_numpy()
    side = way_side[has_capacity]
    share_of_side = free.length[has_capacity] / np.bincount(side, weights=free.length[has_capacity])[side]
    count[has_capacity] = round_in_groups(stated.loc[side].to_numpy() * share_of_side, side)
    count[~np.isin(state, (PUBLIC, NOT_PUBLIC))] = 0

    unsafe = kerbs["unsafe"].to_numpy()
    findings.leave_out("kerb slots", count[state == NOT_PUBLIC].sum(), "not public")
    findings.leave_out("kerb slots", count[(state == PUBLIC) & unsafe].sum(), "tagged in a tunnel or on a motorway")
    findings.leave_out("kerb slots", round(stated.drop(side).sum()), "tagged where the whole side must stay clear")
    doubted = rules.loc[rules["doubted"], "way_side"].nunique()
    findings.leave_out("kerb capacities", doubted, "negative or over a car a metre, so the length was used")
    shut = rules[rules["use"] != OPEN].drop_duplicates("way_side")
    note_unread(findings, "Kerbs that have no public slots, but have", shut.assign(capacity=1))
    public, others = (count * ((state == each) & ~unsafe) for each in (PUBLIC, NOT_PUBLIC))
    return kerbs.assign(start=free.start, end=free.end, count=public, others=others)


def tagged_slots(kerbs: pd.DataFrame, lines: Lines, rules: pd.DataFrame, settings: KerbSettings) -> pd.DataFrame:
    """Space the tagged slots evenly. Each has a `segment`, a position `on_axis`, `x`, `y` and its sign's rules."""
    return _spread(kerbs, kerbs["count"].to_numpy(), lines, rules, settings).assign(source="tagged")


def guessable_spots(kerbs: pd.DataFrame, lines: Lines, rules: pd.DataFrame, settings: KerbSettings) -> pd.DataFrame:
    """Give a row for each parallel slot that would fit where the guess applies, also on tagged kerb, as evidence."""
    kerbs = kerbs[kerbs["road_class"] >= 0]
    room = np.floor(kerbs["length"].to_numpy() / settings.parallel + SLACK).astype(np.int64)
    of_spot = kerbs.iloc[np.repeat(np.arange(len(kerbs)), room)].reset_index(drop=True)
    return _spread(kerbs, room, lines, rules, settings).assign(
        road_class=of_spot["road_class"],
        is_tagged=of_spot["state"] != UNTAGGED,
        length=of_spot["length"] / np.repeat(room, room),
        slots=of_spot["count"] / np.repeat(room, room),
    )


def guessed_slots(spots: pd.DataFrame, lines: Lines, settings: GuessSettings, findings: Findings) -> pd.DataFrame:
    """Keep so many of the untagged spots of each side of a block as their shares add up to, evenly among them."""
    share = guessed_shares(spots, settings, findings) * ~spots["is_tagged"].to_numpy()
    block_side = 2 * lines.stretch[spots["segment"].to_numpy()] + spots["is_right"].to_numpy()
    return spots[round_in_groups(share, block_side) > 0].assign(source="guessed")


def _spread(
    kerbs: pd.DataFrame, count: Ints, lines: Lines, rules: pd.DataFrame, settings: KerbSettings
) -> pd.DataFrame:
    on_kerb_axis, kerb = Ranges(kerbs["start"].to_numpy(), kerbs["end"].to_numpy()).spread(count)
    is_right = kerbs["is_right"].to_numpy()[kerb]
    position = on_kerb_axis - lines.axis_length * is_right
    segment = lines.segment_at(position)
    aside = to_the_left(lines.heading[segment]) * (settings.drawn_offset * (1 - 2 * is_right))[:, None]
    x, y = (lines.point_at(segment, position) + aside).T
    # A run may pass several signs, so each slot takes the one where it stands.
    signs = rules[list(SIGN_COLUMNS)].iloc[np.searchsorted(rules["start"], on_kerb_axis, side="right") - 1]
    return signs.reset_index(drop=True).assign(segment=segment, is_right=is_right, on_axis=position, x=x, y=y)


def _runs(rules: pd.DataFrame) -> pd.DataFrame:
    """Merge neighbours under one rule, so that no slot is lost where a way merely bends or ends."""
    counted_side = np.where(rules["capacity"].notna(), rules["way_side"], -1)
    rule = np.column_stack((rules[["state", "pitch", "road_class", "unsafe"]].to_numpy(np.float64), counted_side))
    start, end = rules["start"].to_numpy(), rules["end"].to_numpy()
    is_first = (rule != np.roll(rule, 1, axis=0)).any(axis=1) | (start != np.roll(end, 1))
    is_first[:1] = True
    return rules[is_first].assign(end=end[np.roll(is_first, -1)])


def _stated_capacity(kerbs: pd.DataFrame, length: Floats) -> pd.Series:
    """Give each side that states a capacity the part of it that no bay already accounts for."""
    slots = (kerbs["capacity"] * length / kerbs["side_length"]).set_axis(kerbs["way_side"])
    return slots.dropna().groupby(level=0).sum()
