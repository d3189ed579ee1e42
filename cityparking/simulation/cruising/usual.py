"""How full each face usually is, and how drivers learn it from one day to the next."""

from typing import NamedTuple

import numpy as np

from cityparking.model.outcome import Outcome, times_in_slots
from cityparking.model.structure import places_of
from cityparking.simulation.cruising.faces import Faces
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel

_LEAST_CHANCE = 0.02  # nobody is sure that a face is full before she has looked
_LEAST_STEP = 0.15  # a day always counts this much, so that drivers keep up with changing prices
_FULL, _FREE, _FREE_PAIRS, _LEAVING = range(4)


class Usual(NamedTuple):
    """What drivers have learned from so many `days`.

    Attributes:
        means: For each hour and face: the share of the time that it is full, the mean number of its free slots and of
            pairs of them, and the cars that leave it.
        taken: For each hour and place, the mean number of cars there.
        surprise: How much more of each hour each face was full on the last day than was expected.
    """

    means: Floats
    taken: Floats
    surprise: Floats
    days: int


class Expected(NamedTuple):
    """What a driver expects of a face, with a row an hour."""

    chance: Floats  # that it has a free slot
    beside: Floats  # that a given other slot is free too, if one is
    renewal: Floats  # the rate at which what she saw there goes out of date
    free: Floats  # the share of its slots
    taken: Floats  # here a column is a place: the mean number of its cars


def nothing_learned(open_slots: Floats, places: int, hours: int) -> Usual:
    """Give the belief that every slot is free."""
    means = np.zeros((hours, len(open_slots), 4))
    means[..., _FREE], means[..., _FREE_PAIRS] = open_slots, open_slots * (open_slots - 1)
    return Usual(means, np.zeros((hours, places)), np.zeros(means.shape[:2]), 0)


def expected_from(usual: Usual, open_slots: Floats) -> Expected:
    """Work out what the search needs."""
    full, free, pairs, leaving = np.moveaxis(usual.means, 2, 0)
    chance = np.maximum(1 - full, _LEAST_CHANCE)
    beside = np.minimum(pairs / np.maximum(free * (open_slots - 1), 1e-9), 1)
    return Expected(chance, beside, leaving / chance, free / np.maximum(open_slots, 1), usual.taken)


def after_a_day(usual: Usual, day: Outcome, faces: Faces, open_slots: Floats) -> Usual:
    """Move what is usual towards what a day was like."""
    place = np.append(places_of(day.structure).of_slot, -1)[day.slot]
    face = np.append(faces.of_place, -1)[place]
    comes, _, leaves = (time[face >= 0] for time in times_in_slots(day))
    order = np.argsort(np.append(leaves, comes))
    is_leaving, place, face = order < len(comes), place[face >= 0], np.tile(face[face >= 0], 2)
    seen = _means_of(np.append(leaves, comes)[order], face[order], is_leaving, open_slots, len(usual.means))
    step = max(1 / (usual.days + 1), _LEAST_STEP)
    taken = (1 - step) * usual.taken
    _add_stays(taken, step, place, comes, leaves)
    surprise = seen[..., _FULL] - usual.means[..., _FULL]
    return Usual(usual.means + step * (seen - usual.means), taken, surprise, usual.days + 1)


@kernel
def _add_stays(taken: Floats, weight: float, place: Ints, comes: Floats, leaves: Floats) -> None:
    for stay in range(len(place)):
        for hour in range(int(comes[stay]), min(int(leaves[stay]) + 1, len(taken))):
            taken[hour, place[stay]] += weight * (min(leaves[stay], hour + 1) - max(comes[stay], hour))


@kernel
def _means_of(time: Floats, face: Ints, is_leaving: np.ndarray, open_slots: Floats, hours: int) -> Floats:
    """Follow the number of free slots of each face through the arrivals and departures, which are in order."""
    means, free, since = np.zeros((hours, len(open_slots), 4)), open_slots.copy(), np.zeros(len(open_slots))
    for event in range(len(time) + len(free)):
        is_end_of_day = event >= len(time)
        here = event - len(time) if is_end_of_day else face[event]
        now = float(hours) if is_end_of_day else min(time[event], float(hours))
        for hour in range(int(since[here]), min(int(now) + 1, hours)):
            span = min(now, hour + 1) - max(since[here], hour)
            means[hour, here, _FULL] += span * (free[here] <= 0)
            means[hour, here, _FREE] += span * free[here]
            means[hour, here, _FREE_PAIRS] += span * free[here] * (free[here] - 1)
        since[here] = now
        if now < hours:
            free[here] += 1 if is_leaving[event] else -1
            means[int(now), here, _LEAVING] += is_leaving[event]
    return means


def has_settled(before: Usual, now: Usual) -> bool:
    """Tell whether two days' surprises have stopped pointing the same way. What is left is then the luck of the day."""
    return before.days > 0 and (before.surprise * now.surprise).sum() <= 0
