"""A coarser town, in which a few neighbouring kerb slots count as one car park."""

from typing import NamedTuple

import numpy as np

from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, rank_within

_MOST_SLOTS = 8
_WIDEST_GAP = 20.0  # metres


class Stretches(NamedTuple):
    """Stretch k has the places from `first[k]` up to `first[k + 1]`. It is part of a `run` of slots along one kerb."""

    first: Ints
    run: Ints

    @property
    def middle(self) -> Ints:
        """The place that stands for each."""
        return (self.first[:-1] + self.first[1:] - 1) // 2

    def spread(self, values: Floats) -> Floats:
        """Turn a column for each stretch into one for each place, along straight lines within a run."""
        middle, own = self.middle, np.repeat(np.arange(len(self.run)), np.diff(self.first))
        away, run = np.arange(len(own)) - middle[own], np.append(self.run, -1)
        side = np.where(away < 0, -1, 1)
        other = np.select([run[own + side] == run[own], run[own - side] == run[own]], [own + side, own - side], own)
        weight = away / np.where(other == own, np.inf, middle[other] - middle[own])
        return np.asarray(np.take(values, own, axis=1) * (1 - weight) + np.take(values, other, axis=1) * weight)


def stretches_of(structure: Structure) -> Stretches:
    """Cut each run of single slots along one block, under one sign, into stretches. A car park is its own."""
    places = places_of(structure)
    block, position, is_single = (
        places.first_of(structure.block),
        places.first_of(places.position),
        places.capacity == 1,
    )
    goes_on = (np.diff(block) == 0) & (np.abs(np.diff(position)) <= _WIDEST_GAP) & is_single[1:] & is_single[:-1]
    if len(places.rules.sign):
        goes_on &= np.diff(places.rules.sign) == 0
    run = np.cumsum(np.append(False, ~goes_on))
    size = np.bincount(run)[run]
    part = rank_within(run) * -(-size // _MOST_SLOTS) // size
    first = np.flatnonzero(np.append(True, ~goes_on | (np.diff(part) != 0)))
    return Stretches(np.append(first, len(run)), run[first])
