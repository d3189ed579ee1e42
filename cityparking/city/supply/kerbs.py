"""Laying slots along the kerbs."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.findings import Findings
from cityparking.city.supply.guess import inner_sides, shares_by_class
from cityparking.city.supply.kerb_tags import NOT_PUBLIC, PUBLIC, UNTAGGED
from cityparking.city.supply.ranges import SLACK, Ranges, round_in_groups
from cityparking.city.supply.signs import SIGN_COLUMNS
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import MOTORWAYS, PATH
from cityparking.geo.geometry import to_the_left
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Floats, Ints

# A capacity above one car a metre is a mistake in the map.
_SHORTEST_PITCH = 1.0


def kerb_rules(
    lines: Lines, left: pd.DataFrame, right: pd.DataFrame, road_class: Ints, settings: Settings
) -> pd.DataFrame:
    """Give a row for each side of each road segment, in the order of the kerb axis.

    `left`, `right` and `road_class` are by way, whose own direction may oppose that of its stretch.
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
        road_class=np.where(inner, -1, road_class[way]),
        unsafe=(lines.ways["tunnel"] | lines.ways["highway"].isin(MOTORWAYS)).to_numpy()[way],
    )


def lay_kerbs(
    lines: Lines, rules: pd.DataFrame, bays: Ranges, clear: Ranges, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """Give each public slot's `segment`, position `on_axis`, `source` and `shape`, a point on its side of the street.

    Each has its sign's rules too. No slot lies in the `clear` zones, nor beside `bays`, which are counted as areas.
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
    count[(state != PUBLIC) | unsafe] = 0

    guessable = kerbs["road_class"].to_numpy() >= 0
    room = np.floor(free.length / settings.kerbs.parallel + SLACK)
    evidence = kerbs.assign(tagged=state != UNTAGGED, room=room, slots=count)[guessable]
    share = shares_by_class(evidence, settings.guess, findings)[kerbs["road_class"].to_numpy()]
    guessed = guessable & (state == UNTAGGED)
    block_side = 2 * lines.stretch[kerbs["segment"].to_numpy()] + kerbs["is_right"].to_numpy()
    count[guessed] = round_in_groups((share * room)[guessed], block_side[guessed])

    on_kerb_axis, kerb = free.spread(count)
    is_right = kerbs["is_right"].to_numpy()[kerb]
    position = on_kerb_axis - lines.axis_length * is_right
    segment = lines.segment_at(position)
    aside = to_the_left(lines.heading[segment]) * (settings.kerbs.drawn_offset * (1 - 2 * is_right))[:, None]
    # A run may pass several signs, so each slot takes the one where it stands.
    signs = rules[list(SIGN_COLUMNS)].iloc[np.searchsorted(rules["start"], on_kerb_axis, side="right") - 1]
    return pd.DataFrame(
        {
            **{name: signs[name].to_numpy() for name in SIGN_COLUMNS},
            "segment": segment,
            "on_axis": position,
            "source": np.where(guessed[kerb], "guessed", "tagged"),
            "shape": shapely.points(lines.point_at(segment, position) + aside),
        }
    )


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
