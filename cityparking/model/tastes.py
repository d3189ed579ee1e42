"""Each driver's taste for each block, as extra metres of walking. It is never negative, so scans can still stop early.

A taste is worked out from a hash of the driver and the block. So it takes no memory, and is the same under every
mechanism. Tastes follow Gumbel's law, as in a logit model of choice, and are cut off where they would turn negative.
"""

from typing import NamedTuple

import numpy as np

from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.population import Population, are_residents, behaviour_of, times_of
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, numbered
from cityparking.support.compiled import short_formula

_LEVELS_IN_BITS = 10
# A block of this many slots is disliked by `_USUAL_DISLIKE` tastes of walking, less the driver's own draw. A larger
# block is more likely to hold a slot that suits her, so its dislike is lower by the logarithm of its size.
_USUAL_SIZE, _USUAL_DISLIKE = 20.0, 2.75
_OF_A_RESIDENT = 0.25  # of a visitor's tastes. She knows the streets, and wants to be near her door
_DRAWS = -np.log(-np.log((np.arange(2**_LEVELS_IN_BITS) + 0.5) / 2**_LEVELS_IN_BITS))


class Tastes(NamedTuple):
    """The tastes of one day's drivers on one structure. If `metres` is 0 there are none, and most arrays are empty."""

    metres: float
    scale: Floats  # over drivers: her own metres
    driver_key: Ints  # over drivers
    hour: Ints  # over drivers: her row of `appeal`
    block_key: Ints  # over places
    dislike: Floats  # over places, for the size of their block
    group: Ints  # over places: their column of `appeal`
    appeal: Floats
    draws: Floats  # evenly spaced quantiles
    alike: Ints  # over places: the same number for those that every driver likes alike

    def for_places(self, places: Ints) -> "Tastes":
        """Give the tastes for only these places."""
        by_place = ("alike", "block_key", "dislike", "group") if self.metres else ("alike",)
        return self._replace(**{name: getattr(self, name)[places] for name in by_place})


def tastes_of(structure: Structure, population: Population) -> Tastes:
    """Lay out the drivers' tastes for scanning."""
    behaviour, places = behaviour_of(population), places_of(structure)
    block = places.first_of(structure.block)
    if population.taste is None or not behaviour.taste:
        none = np.empty(0, np.int64)
        return Tastes(0.0, np.empty(0), none, none, none, np.empty(0), none, np.empty((0, 0)), _DRAWS, block)
    if behaviour.by_side:
        block = numbered(2 * block + places.is_on_the_left)
    size_today = np.bincount(block, places.capacity * ~places.is_added)
    size = np.where(size_today > 0, size_today, np.bincount(block, places.capacity))
    first_place = np.unique(block, return_index=True)[1]
    # The last column, which group -1 reads, is for the places of which nothing is known.
    group, appeal = np.full(len(places), -1), np.zeros((HOURS_A_DAY, 1))
    if behaviour.appeal is not None:
        group, appeal = behaviour.appeal.group_of(places.key), np.hstack((behaviour.appeal.by_hour, appeal))
    return Tastes(
        float(behaviour.taste),
        behaviour.taste * np.where(are_residents(population), _OF_A_RESIDENT, 1.0),
        np.array(population.taste),
        times_of(population).arrival.astype(np.int64) % HOURS_A_DAY,
        places.key[first_place][block],
        (_USUAL_DISLIKE - np.log(size / _USUAL_SIZE))[block],
        group,
        appeal,
        _DRAWS,
        numbered(block * (appeal.shape[1] + 1) + group),
    )


@short_formula
def scrambled(one: int, other: int) -> np.uint64:
    """Mix two whole numbers into one whose high bits look random, by the steps of SplitMix64."""
    mixed = np.uint64(one) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(other)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@short_formula
def extra_walk(tastes: Tastes, driver: int, place: int) -> float:
    """Give the metres that a driver would walk to be spared this place."""
    if not tastes.metres:
        return 0.0
    mixed = scrambled(tastes.driver_key[driver], tastes.block_key[place])
    liking = (
        tastes.draws[mixed >> np.uint64(64 - _LEVELS_IN_BITS)] + tastes.appeal[tastes.hour[driver], tastes.group[place]]
    )
    extra: float = tastes.scale[driver] * max(0.0, tastes.dislike[place] - liking)
    return extra
