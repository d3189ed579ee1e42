"""The paper's interval on real streets: two goals, and the slots along the shortest walk between them."""

import difflib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from cityparking.city.data import STEPS_PER_METRE, CityData
from cityparking.city.walking.routes import walk_legs
from cityparking.geo.geometry import nearest_within
from cityparking.model.network import Anchors
from cityparking.model.rows import one_row
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError

_BESIDE = 20.0  # metres from a sidewalk to the axis of even a wide street
_MOST_DETOUR = 120.0  # metres there and back; more means that a wall, a railway or another level is in the way
_MOST_LISTED = 8


class _Walk(NamedTuple):
    """Arrays over the legs of a walk: each runs along `edge`, from offset `joins` to offset `leaves`."""

    edge: Ints
    joins: Floats
    leaves: Floats

    @property
    def start(self) -> Floats:
        """The metres walked before each leg, and the total last."""
        return np.append(0.0, np.cumsum(np.abs(self.leaves - self.joins)))


def interval_between(city: CityData, first: int | str, second: int | str) -> CityData:
    """Keep two goals and the slots beside the shortest walk between them, each anchored on that walk."""
    ends = _goal_number(city, first), _goal_number(city, second)
    labels = [_label(city, goal) for goal in ends]
    if ends[0] == ends[1]:
        raise CityParkingError(f"Both ends of the interval are {labels[0]}: give two different goals.")
    length = _metres_between(city, *ends)
    if length == np.inf:
        raise CityParkingError(f"No walk joins {labels[0]} and {labels[1]} on this map: choose other goals.")
    walk = _shortest_walk(city, *ends, length)
    place, along = _places_beside(city, walk, ends, length)
    if not len(place):
        raise CityParkingError(
            f"No slot lies beside the {length:,.0f} m walk from {labels[0]} to {labels[1]}: "
            "choose goals that are joined by streets with parking."
        )
    leg = np.minimum(np.searchsorted(walk.start, along, side="right"), len(walk.edge)) - 1
    offset = walk.joins[leg] + np.sign(walk.leaves - walk.joins)[leg] * (along - walk.start[leg])
    kept = np.repeat(np.arange(len(place)), city.places.capacity[place])
    rows = np.concatenate([np.arange(*city.places.first_slot[each : each + 2]) for each in place])
    slots = city.slots.iloc[rows].assign(place=kept, edge=walk.edge[leg][kept], offset=offset[kept], link=0.0)
    left_out = [
        {"what": "slots", "count": len(city.slots) - len(rows), "reason": "not beside the walk between the two goals"},
        {"what": "goals", "count": len(city.goals) - 2, "reason": "not an end of the interval"},
    ]
    note = f"An interval of {length:,.0f} m: slots within {_BESIDE:g} m of the shortest walk count as lying on it."
    names = [city.goals["name"].iloc[goal] or f"goal {goal}" for goal in ends]
    return replace(
        city,
        name=f"{city.name}, from {names[0]} to {names[1]}",
        slots=slots.reset_index(drop=True),
        permit_slots=None,
        goals=city.goals.iloc[list(ends)].reset_index(drop=True),
        left_out=[*city.left_out, *(row for row in left_out if row["count"])],
        notes=[*city.notes, note],
        # Two goals are all that it should have, so a saved interval must not be refused for too few.
        # All its slots are there for those two, however long it is.
        settings=city.settings
        | {"goals": city.settings.get("goals", {}) | {"fewest_per_km": 0.0}}
        | {"demand": city.settings.get("demand", {}) | {"farthest_slot": np.inf}},
    )


def _goal_number(city: CityData, given: int | str) -> int:
    if not isinstance(given, str) or given.strip().isdecimal():
        return whole("The goal's number", int(given) if isinstance(given, str) else given, most=len(city.goals) - 1)
    wanted, names = given.strip().casefold(), [str(name).strip().casefold() for name in city.goals["name"]]
    if not wanted:
        raise CityParkingError("A goal's name is empty: give a name, or a row number of the city's goals.")
    exact = [goal for goal, name in enumerate(names) if name == wanted]
    if len(exact) == 1:
        return exact[0]
    if exact:
        raise CityParkingError(f"{len(exact)} goals are named {given!r}. Give one by number: {_listed(city, exact)}.")
    close = difflib.get_close_matches(wanted, names)
    similar = [goal for goal, name in enumerate(names) if wanted in name or name in close]
    hint = f" Similar: {_listed(city, similar)}." if similar else ""
    raise CityParkingError(
        f"No goal is named {given!r}: give a whole name, or a number from 0 to {len(city.goals) - 1:,}.{hint}"
    )


def _label(city: CityData, goal: int) -> str:
    name = city.goals["name"].iloc[goal]
    return f"goal {goal} ({name!r})" if name else f"goal {goal}"


def _listed(city: CityData, goals: list[int]) -> str:
    more = f" and {len(goals) - _MOST_LISTED} more" if len(goals) > _MOST_LISTED else ""
    return ", ".join(_label(city, goal) for goal in goals[:_MOST_LISTED]) + more


def _door(city: CityData, goal: int) -> Anchors:
    return city.network.goals.take(np.array([goal]))


def _metres_between(city: CityData, first: int, second: int) -> float:
    _, distance = one_row(replace(city.network, places=_door(city, second)), first, np.inf)
    return float(distance.min(initial=np.inf))


def _shortest_walk(city: CityData, first: int, second: int, length: float) -> _Walk:
    _, legs = walk_legs(
        city.network.graph, np.array([second]), _door(city, first), _door(city, second), np.array([length])
    )
    legs = legs[legs[:, 1] != legs[:, 2]]
    return _Walk(legs[:, 0].astype(np.int64), legs[:, 1], legs[:, 2])


def _places_beside(city: CityData, walk: _Walk, ends: tuple[int, int], length: float) -> tuple[Ints, Floats]:
    """Give the places beside the walk, in the order that it passes them, and the metres along it to each."""
    if not len(walk.edge):
        return np.empty(0, np.int64), np.empty(0)
    network, streets = city.network, city.streets.geometry.to_numpy()
    by_way_of = sum(city.places.distances_from(goal, length + _MOST_DETOUR) for goal in ends)
    place = np.flatnonzero(by_way_of <= length + _MOST_DETOUR)
    edge = network.places.edge[place]
    share = network.places.offset[place] / np.maximum(network.length[edge], 1e-12)
    spots = shapely.line_interpolate_point(streets[edge], share, normalized=True)
    legs = np.array(
        [
            substring(streets[on], joins / network.length[on], leaves / network.length[on], normalized=True)
            for on, joins, leaves in zip(*walk, strict=True)
        ]
    )
    near, leg = nearest_within(spots, shapely.STRtree(legs), _BESIDE)
    start = walk.start
    along = start[leg] + shapely.line_locate_point(legs[leg], spots[near], normalized=True) * np.diff(start)[leg]
    step, last = np.rint(along * STEPS_PER_METRE), start[-1] * STEPS_PER_METRE
    inside = np.flatnonzero((step > 0) & (step < last))  # the others lie behind one of the goals
    order = inside[np.argsort(step[inside], kind="stable")]
    # Slots on opposite kerbs are set a millimetre apart, so that a threshold can pass between any two places.
    count = np.arange(len(order))
    step = np.minimum(np.maximum.accumulate(step[order] - count), last - len(order)) + count
    return place[near[order]], np.maximum(step, 0) / STEPS_PER_METRE
