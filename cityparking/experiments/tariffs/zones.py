"""Cutting a city into compact zones of whole streets, within which the ideal prices are alike."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.city.matching import points_of_places
from cityparking.experiments.tariffs.borders import Borders, borders_around, means_of, round_groups
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints, numbered
from cityparking.support.seeds import Stream, generator

_SHORT_STREET = 300.0  # metres from end to end
_MOST_PIECES = 800
# We promise 1.3 times the borders of k-means. The rest is a margin, for a start that gives shorter ones than all ours.
_LONGEST_BORDERS, _K_MEANS_STARTS = 1.15, 40
_STARTS, _CELLS_A_ZONE = 60, 7
# What a border as long as the longest allowed counts for, as a share of the variance of the prices.
_BORDER_COSTS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 6.0, 100.0)


class Cutter:
    """Makes zones that are connected, and whose borders are hardly longer than those of as many round zones.

    `ideal` has a row a band and a column a slot, and `weight` is how much each slot counts. Zones are given over slots.
    """

    def __init__(self, city: City, ideal: Floats, weight: Floats, seed: int) -> None:
        places, points = places_of(city), points_of_places(city)
        borders, slots = borders_around(points), places.capacity.astype(np.float64)
        self._seed, piece = seed, _whole_streets(city, points)
        if piece.max() >= _MOST_PIECES:
            cell = round_groups(means_of(piece, points, slots), np.ones(piece.max() + 1), _MOST_PIECES, self._rng(0))
            piece = borders.among(piece).parts_of(cell)[piece]
        self._piece, self._borders = piece[places.of_slot], borders.among(piece)
        self._first_slot = np.unique(self._piece, return_index=True)[1]
        self._centre = means_of(piece, points, slots)
        self._weight = (np.bincount(self._piece, weight) + 1e-6).astype(np.float64)
        self._price: Floats = means_of(self._piece, ideal.T, weight)
        self._price /= np.sqrt(self._variance(np.zeros(len(self._price), np.int64))) + 1e-9

        @cache
        def longest(count: int) -> float:
            rounds = (round_groups(points, slots, count, self._rng(start)) for start in range(_K_MEANS_STARTS))
            return _LONGEST_BORDERS * min(map(borders.length, rounds))

        self._longest = longest

    def cuts(self, most: int, price_of: Callable[[Ints], Floats]) -> list[Ints]:
        """Give ways to cut the city into at most so many zones, the best fit first.

        `price_of` gives zones their first prices, and no two neighbours have the same.
        """
        counts = np.linspace(min(most, len(self._weight)), 1, _STARTS, endpoint=False)
        found = [np.zeros(len(self._weight), np.int64)]
        for number, count in enumerate(np.ceil(counts[counts > 1]).astype(int).tolist()):
            zone = self._compact(self._start(count, number))[self._piece]
            while twins := self.twins(zone, price_of(zone)):
                zone = self.joined(zone, *twins)
            found.append(self._of_pieces(zone))
        distinct = {pd.factorize(each)[0].tobytes(): each for each in found}
        return [each[self._piece] for each in sorted(distinct.values(), key=self._variance)]

    def twins(self, zone: Ints, price: Floats) -> tuple[int, int] | None:
        """Give two neighbours with the same prices, if there are any. They are one zone in all but name."""
        return next((pair for pair in self.neighbours(zone) if (price[:, pair[0]] == price[:, pair[1]]).all()), None)

    def neighbours(self, zone: Ints) -> list[tuple[int, int]]:
        """Give the pairs of zones that touch."""
        one, other, _ = self._borders.among(self._of_pieces(zone))
        return list(zip(one[one < other].tolist(), other[one < other].tolist(), strict=True))

    def joined(self, zone: Ints, one: int, other: int) -> Ints:
        """Make two zones one, and number anew. Fewer zones allow less border, so the others may shift or go too."""
        return self._compact(numbered(self._of_pieces(np.where(zone == other, one, zone))))[self._piece]

    def _rng(self, number: int) -> np.random.Generator:
        return generator(self._seed, Stream.ZONES, number)

    def _of_pieces(self, zone: Ints) -> Ints:
        return zone[self._first_slot]

    def _variance(self, zone: Ints) -> float:
        error = self._price - means_of(zone, self._price, self._weight)[zone]
        return float((error**2 * self._weight[:, None]).sum())

    def _start(self, count: int, number: int) -> Ints:
        """Cut the city into round cells, and merge the neighbours that are most alike until `count` are left."""
        cells = round_groups(self._centre, self._weight, count * (1 + number % _CELLS_A_ZONE), self._rng(number))
        zone, cost = self._borders.parts_of(cells), _BORDER_COSTS[number % 3] / max(self._longest(count), 1.0)
        while zone.max() >= count:
            zone = self._one_fewer(zone, cost)
        return self._smoothed(zone, cost)

    def _one_fewer(self, zone: Ints, cost: float) -> Ints:
        one, other, metres = self._borders.among(zone)
        size, mean = np.bincount(zone, self._weight), means_of(zone, self._price, self._weight)
        added = size[one] * size[other] / (size[one] + size[other]) * ((mean[one] - mean[other]) ** 2).sum(axis=1)
        best = np.argmin(added - cost * metres)
        return numbered(np.where(zone == other[best], one[best], zone))

    def _compact(self, zone: Ints) -> Ints:
        """Let borders count for ever more until they are short enough. Failing that, do with a zone fewer."""
        longest = self._longest(int(zone.max()) + 1)
        for cost in _BORDER_COSTS:
            if self._borders.length(zone) > longest:
                zone = self._smoothed(zone, cost / max(longest, 1.0))
        return zone if self._borders.length(zone) <= longest else self._compact(self._one_fewer(zone, 1.0))

    def _smoothed(self, zone: Ints, cost: float) -> Ints:
        """Move pieces to the next zone while that lowers the variance plus a `cost` for each metre of border."""
        (one, other, metres), count = self._borders, zone.max() + 1
        pieces, is_stuck = np.arange(len(zone)), np.zeros(len(zone), np.bool_)
        while True:
            shared = np.bincount(one * count + zone[other], metres, len(zone) * count).reshape(-1, count)
            error = ((self._price[:, None] - means_of(zone, self._price, self._weight)) ** 2).sum(axis=2)
            loss = self._weight[:, None] * error - cost * shared
            gain = np.where((shared > 0) & ~is_stuck[:, None], loss[pieces, zone][:, None] - loss, 0)
            piece, to = np.unravel_index(gain.argmax(), gain.shape)
            if gain[piece, to] <= 1e-9:
                return zone
            moved = np.where(pieces == piece, to, zone)
            if (moved == zone[piece]).any() and self._borders.parts_of(moved).max() + 1 == count:
                zone = moved
            else:
                is_stuck[piece] = True


def _whole_streets(city: City, points: Floats) -> Ints:
    """Give each place its piece of the city, which no border cuts: its street if that is short, and else its block."""
    places = places_of(city)
    block = places.first_of(city.block)
    name = places.first_of(city.slots["name"].to_numpy())
    by_name = pd.DataFrame(points).groupby(name)
    span = np.hypot(*(by_name.transform("max") - by_name.transform("min")).to_numpy().T)
    # A block may bear several names, so blocks and short streets are linked as far as they overlap.
    street = np.where((name != "") & (span <= _SHORT_STREET), block.max() + 1 + pd.factorize(name)[0], block)
    links = Borders(block, street, np.ones(len(block)))
    return numbered(links.parts_of(np.zeros(street.max() + block.max() + 1, np.int64))[block])
