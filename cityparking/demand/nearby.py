"""Sums over a neighbourhood."""

import numpy as np
from scipy.ndimage import gaussian_filter

from cityparking.support.arrays import Floats, Ints

_LEAST_CELL, _MOST_CELLS = 30.0, 1500  # metres, and cells along a side of the grid
FAR_FROM_ALL = 0.01  # slots: a goal with fewer than this near it loses its drivers


class Grid:
    """Gaussian sums between points, which fade over so many `metres`, on a grid that covers them."""

    def __init__(self, points: Floats, metres: float) -> None:
        self._corner = points.min(axis=0)
        self._cell = max(_LEAST_CELL, float(np.ptp(points, axis=0).max()) / _MOST_CELLS)
        self._shape, self._sigma = tuple(self._cells_of(points).max(axis=1) + 1), metres / self._cell

    def spread(self, sources: Floats, amounts: Floats, targets: Floats) -> Floats:
        """Give each target the sum of the sources' amounts, in full at no distance and less from farther away."""
        grid = np.zeros(self._shape)
        np.add.at(grid, tuple(self._cells_of(sources)), amounts)
        smooth = gaussian_filter(grid, self._sigma, mode="constant") * 2 * np.pi * self._sigma**2
        return np.asarray(smooth[tuple(self._cells_of(targets))])

    def _cells_of(self, points: Floats) -> Ints:
        return np.asarray((points - self._corner) // self._cell, dtype=np.int64).T
