"""A coarser town, in which a few neighbouring kerb slots count as one car park."""

import numpy as np

from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Ints, rank_within

_MOST_SLOTS = 8
_WIDEST_GAP = 20.0  # metres


def stretches_of(structure: Structure) -> Ints:
    """Give each place its stretch: a run of single slots along one block, under one sign. A car park is its own."""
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
    return np.cumsum(np.append(False, ~goes_on | (np.diff(part) != 0)))
