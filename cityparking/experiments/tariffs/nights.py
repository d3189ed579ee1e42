"""The rule that a night is no dearer than the morning, unless it is fuller."""

from collections.abc import Iterable

import numpy as np

from cityparking.experiments.tariffs.borders import means_of
from cityparking.model.outcome import Outcome, occupancy
from cityparking.model.prices import band_edges
from cityparking.support.arrays import Bools, Floats, Ints

_DAWN, _MORNING, _DUSK = 7.0, 10.0, 20.0
_CLEARLY_FULLER = 0.05  # of the slots


class Nights:
    """The bands that lie mostly between dusk and dawn, and how much fuller than the morning they are on some `days`."""

    def __init__(self, starts: Floats, days: Iterable[Outcome], is_fixed: Bools) -> None:
        edges = band_edges(starts)
        self._morning, self._weight = np.searchsorted(starts, _MORNING, "right") - 1, np.where(is_fixed, 0.0, 1.0)
        self.is_night = np.diff(np.clip(edges, _DAWN, _DUSK)) < np.diff(edges) / 2
        self.is_night[self._morning] = False
        taken = np.mean([occupancy(day, edges)[:, day.structure.block] for day in days], axis=0)
        self._fuller = taken - taken[self._morning]

    def no_dearer(self, price: Floats, zone: Ints, low: Floats, high: Floats) -> Floats:
        """Lower each zone's nights to its morning's price. Where the limits forbid that, raise the morning."""
        is_bound = self.is_night[:, None] & (means_of(zone, self._fuller.T, self._weight).T < _CLEARLY_FULLER)
        price = np.where(is_bound, np.clip(price[self._morning], low, price), price)
        dearest = np.where(is_bound, price, 0).max(axis=0)
        price[self._morning] = np.clip(dearest, price[self._morning], high[self._morning])
        return price
