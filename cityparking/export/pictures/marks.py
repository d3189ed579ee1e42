"""What a map says on top of its background: slots, car parks, and the buildings that turned drivers away."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cityparking.city.city import City
from cityparking.export import palette
from cityparking.export.pictures.background import add_paths, outlines
from cityparking.export.pictures.frame import round_below
from cityparking.export.subject import Subject
from cityparking.geo.geometry import Shapes
from cityparking.model.outcome import Outcome
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats, Ints

_MOST_VECTOR_DOTS = 20_000
_DOT_METRES, _RING_POINTS = 7.0, 2.5
_LEAST_POINTS_A_SLOT = 0.6
_DOT_POINTS = (1.1, 6.0)
_LARGE_DISC_POINTS, _LARGEST_CAR_PARK_POINTS = 5.0, 20.0


class PlaceMarks:
    """A dot for each kerb slot, and a disc for each car park with an area in proportion to its capacity.

    Where a map is too small to tell slots apart, each block is one such disc, in the colour of its most typical slot.

    Attributes:
        dot: The width of a slot's dot, in points.
    """

    def __init__(self, city: City, points_per_metre: float) -> None:
        self._xy = shapely.get_coordinates(city.slots.geometry.to_numpy()[places_of(city).first_slot[:-1]])
        self._capacity, self._points_per_metre = places_of(city).capacity, points_per_metre
        self._group: Ints | None = None
        if _DOT_METRES * points_per_metre < _LEAST_POINTS_A_SLOT:
            self._group, self._weight = places_of(city).first_of(city.block), self._capacity
            self._capacity = np.bincount(city.block)
            self._xy = self._means(self._xy, np.ones(len(self._xy)))
        self.dot = float(np.clip(_DOT_METRES * points_per_metre, *_DOT_POINTS))
        true_to_life = (_DOT_METRES * points_per_metre) ** 2
        largest = _LARGEST_CAR_PARK_POINTS**2 / self._capacity.max()
        self._area_per_slot = min(max(true_to_life, self.dot**2 / 4), self.dot**2, largest)

    def draw(self, ax: Axes, colours: Floats, share: Floats, rest: str) -> None:
        """Draw each place in the colour `rest`, and over it its `share` in its own colour."""
        if self._group is not None:
            unlike = np.abs(colours - self._means(colours, share)[self._group]).sum(axis=1)
            by_block = np.lexsort((unlike, share == 0, self._group))
            typical = by_block[np.unique(self._group[by_block], return_index=True)[1]]
            colours, share = colours[typical], self._means(share[:, None], np.ones(len(share)))[:, 0]
        area, single = self._area(self._capacity), self._capacity == 1
        for rows, colour, zorder in ((single & (share == 0), rest, 5), (single & (share > 0), None, 6)):
            shown = colours[rows] if colour is None else np.tile(to_rgba(colour), (rows.sum(), 1))
            self._scatter(ax, np.flatnonzero(rows), self.dot**2, shown, linewidths=0, zorder=zorder)
        # Small car parks go on top of large ones, each with its share straight after it.
        lots = np.flatnonzero(~single)[np.argsort(-self._capacity[~single], kind="stable")]
        whole = np.where(share[lots, None] < 1, to_rgba(rest), colours[lots])
        areas = np.column_stack((area[lots], area[lots] * share[lots] * (share[lots] < 1))).ravel()
        fills = np.stack((whole, colours[lots]), axis=1).reshape(-1, 4)
        rims = np.tile([min(0.5, self.dot / 5) * (self._group is None), 0], len(lots))
        self._scatter(ax, np.repeat(lots, 2), areas, fills, linewidths=rims, edgecolors="white", zorder=7)

    def ring(self, ax: Axes, are: Bools, colour: str) -> None:
        """Draw a ring round some of the places."""
        are = are if self._group is None else np.bincount(self._group, are) > 0
        area = (np.sqrt(self._area(self._capacity[are])) + _RING_POINTS) ** 2
        self._scatter(ax, np.flatnonzero(are), area, np.array([to_rgba(colour)]), linewidths=0, zorder=4.8)

    def key(self) -> list[Artist]:
        """Give the legend's entries for the sizes."""
        largest = int(self._capacity.max())
        sizes = sorted(
            {int(round_below(max(largest / part, 1))) for part in (1, 10) if part == 1 or largest >= 50} - {1}
        )
        labels = {size: f"{'Car park' if self._group is None else 'Block or car park'} of {size:,}" for size in sizes}
        entries = ({1: "One slot"} if self._group is None and (self._capacity == 1).any() else {}) | labels
        return [
            dot(label, "white", float(np.sqrt(self._area(np.array(size)))), rim=palette.MUTED_INK)
            for size, label in entries.items()
        ]

    def large_discs(self) -> Shapes:
        """Give the outlines, in the city's metres, of the car parks that no name should be written over."""
        points = np.sqrt(self._area(self._capacity))
        large = points > max(_LARGE_DISC_POINTS, self.dot)
        return np.asarray(shapely.buffer(shapely.points(self._xy[large]), points[large] / 2 / self._points_per_metre))

    def _means(self, rows: Floats, share: Floats) -> Floats:
        """Give each block the mean of its places' rows, over the `share` of their slots that these hold for."""
        weight, group = self._weight * share, np.asarray(self._group)
        total = np.maximum(np.bincount(group, weight), 1e-12)
        means = [np.bincount(group, weight * column) / total for column in rows.T]
        return np.column_stack(means).round(9)

    def _area(self, capacity: Ints) -> Floats:
        return np.asarray(np.maximum(capacity * self._area_per_slot, self.dot**2))

    def _scatter(self, ax: Axes, rows: Ints, area: Floats | float, colours: Floats, **style: Any) -> None:
        if len(rows):
            x, y = self._xy[rows].T
            ax.scatter(x, y, s=area, c=colours, rasterized=len(rows) > _MOST_VECTOR_DOTS, **style)


class TurnedAway:
    """Buildings shaded by how many of their drivers found no slot, in classes that all the maps of a figure share."""

    def __init__(self, city: City, subjects: Sequence[Subject]) -> None:
        # A user's goal may have no building, and then gets a square of its own.
        building = city.goals["building"].to_numpy(np.int64)
        squares = shapely.buffer(city.goals.geometry.to_numpy()[building < 0], _DOT_METRES, cap_style="square")
        self._shapes = np.append(city.buildings.geometry.to_numpy(), squares)
        shape = np.where(building < 0, len(city.buildings) + np.cumsum(building < 0) - 1, building)
        self._counts = [
            np.bincount(shape[each.population.goal[each.slot < 0]], minlength=len(self._shapes))
            if isinstance(each, Outcome)
            else np.zeros(len(self._shapes), np.int64)
            for each in subjects
        ]
        most = max(int(counts.max(initial=0)) for counts in self._counts)
        self._lows = sorted({1, *(int(round_below(max(most**power, 1))) for power in (0.45, 0.8))}) if most else []
        self._colours = palette.TURNED_AWAY_SHADES[: len(self._lows)]

    def draw(self, ax: Axes, index: int) -> None:
        """Shade the buildings on the map with this index."""
        level = np.searchsorted(self._lows, self._counts[index], side="right")
        for number, colour in enumerate(self._colours, start=1):
            add_paths(ax, outlines(self._shapes[level == number]), facecolor=colour, edgecolor="none", zorder=3)

    def key(self) -> list[Artist]:
        """Give the legend's entries for the classes."""
        entries: list[Artist] = []
        for number, (low, colour) in enumerate(zip(self._lows, self._colours, strict=True), start=1):
            high = self._lows[number] - 1 if number < len(self._lows) else None
            count = f"{low:,} or more" if high is None else f"{low:,}" if high == low else f"{low:,}–{high:,}"
            entries.append(Patch(facecolor=colour, label=f"{count} {'driver' if high == 1 else 'drivers'} turned away"))
        return entries


def dot(label: str, colour: str, points: float = 6.0, *, rim: str = "none") -> Artist:
    """Give a legend's entry for a round mark."""
    return Line2D([], [], linestyle="", marker="o", markersize=points, mfc=colour, mec=rim, mew=0.5, label=label)
