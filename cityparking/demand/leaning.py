"""Moving modelled demand towards where the slots are.

Floor area alone overloads the kerb beside a tower, whose drivers have a garage of their own, and leaves busy streets of
small shops empty. Cities provide slots where they are wanted, so the supply is evidence of demand too.
"""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from cityparking.city.city import City
from cityparking.support.arrays import Bools, Floats, Ints

_NEIGHBOURHOOD = 100.0  # metres
_LEAST_CELL, _MOST_CELLS = 30.0, 1500  # metres, and cells along a side of the grid
_ROUNDS = 5
_FAR_FROM_ALL = 0.01  # slots: a goal with fewer than this near it loses its drivers
_LEAST_LOAD = 0.1  # of the mean, so that a lone house beside a car park does not fill it


def leaned(weight: Floats, is_movable: Bools, city: City, lean: float) -> Floats:
    """Scale the movable goals' weights towards the same demand for each slot in every neighbourhood.

    At a `lean` of 0 nothing moves. The movable weights keep their total.
    """
    doors, slots = (shapely.get_coordinates(each.geometry.to_numpy()) for each in (city.goals, city.slots))
    grid = _Grid(np.vstack((doors, slots)))
    nearby, even = grid.spread(slots, np.ones(len(slots)), doors) + _FAR_FROM_ALL, weight
    for _ in range(_ROUNDS):
        # Each goal shares its drivers among the slots near it, and then grows or shrinks by the load on those slots.
        load = grid.spread(doors, even / nearby, slots) * len(slots) / even.sum()
        even = even * grid.spread(slots, 1 / np.maximum(load, _LEAST_LOAD), doors) / nearby
        if not even[is_movable].any():
            return weight
    moved = weight ** (1 - lean) * even**lean
    return np.where(is_movable, moved * weight[is_movable].sum() / moved[is_movable].sum(), weight)


class _Grid:
    """Gaussian sums between points, on a grid that covers them."""

    def __init__(self, points: Floats) -> None:
        self._corner = points.min(axis=0)
        self._cell = max(_LEAST_CELL, float(np.ptp(points, axis=0).max()) / _MOST_CELLS)
        self._shape, self._sigma = tuple(self._cells_of(points).max(axis=1) + 1), _NEIGHBOURHOOD / self._cell

    def spread(self, sources: Floats, amounts: Floats, targets: Floats) -> Floats:
        """Give each target the sum of the sources' amounts, in full at no distance and less from farther away."""
        grid = np.zeros(self._shape)
        np.add.at(grid, tuple(self._cells_of(sources)), amounts)
        smooth = gaussian_filter(grid, self._sigma, mode="constant") * 2 * np.pi * self._sigma**2
        return np.asarray(smooth[tuple(self._cells_of(targets))])

    def _cells_of(self, points: Floats) -> Ints:
        return np.asarray((points - self._corner) // self._cell, dtype=np.int64).T
