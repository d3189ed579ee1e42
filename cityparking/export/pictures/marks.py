"""What a map says on top of its background: slots, car parks, zones, traffic, and drivers turned away."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from cityparking.city.city import City
from cityparking.experiments.tariffs.result import Tariff
from cityparking.export import palette
from cityparking.export.cruising import cruised_roads, traffic_on
from cityparking.export.pictures.background import add_paths, outlines
from cityparking.export.pictures.frame import round_below
from cityparking.export.pictures.lettering import lettered, shortened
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
_MOST_NAMED = 20
_WIDEST_METRES, _WIDEST_POINTS = 32.0, (3.0, 9.0)
_MOST_VECTOR_LINES = 5000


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


def draw_zones(ax: Axes, tariff: Tariff, colours: Floats) -> None:
    """Tint each zone like the slots whose price it sets. `colours` has a row a place."""
    places = places_of(tariff.structure)
    zone_of_place = places.first_of(np.where(tariff.is_fixed, -1, tariff.zone))
    for row in tariff.areas.itertuples():
        paths = outlines(np.array([row.geometry]))
        if len(own := colours[zone_of_place == row.zone]):
            add_paths(ax, paths, facecolor=(*np.median(own, axis=0)[:3], 0.22), edgecolor="none", zorder=4.2)
        add_paths(ax, paths, facecolor="none", edgecolor=palette.INK, linewidth=0.7, zorder=4.3)
        if len(tariff.areas) <= _MOST_NAMED:
            text, style = lettered(shortened(row.name, 64), 8, bold=True)
            text = text.replace(": ", "\n", 1).replace(", ", ",\n", 1)
            x, y = shapely.get_coordinates(shapely.maximum_inscribed_circle(row.geometry))[0]
            label = ax.text(x, y, text, ha="center", va="center", zorder=11, clip_on=True, **style)
            label.set_path_effects([withStroke(linewidth=2.5, foreground="white")])


class CruisingTraffic:
    """The cars of both directions together, on one scale for all the maps of a figure."""

    def __init__(self, city: City, subjects: Sequence[Subject], points_per_metre: float) -> None:
        roads, self._most = cruised_roads(city, subjects), 0
        if roads is None or not len(roads):
            return
        street, _ = pd.factorize(np.maximum(roads.index, roads["back"]))
        shapes = roads.geometry.to_numpy()[np.unique(street, return_index=True)[1]]
        self._lines = [shapely.get_coordinates(shape) for shape in shapes]
        self._cars = [np.bincount(street, traffic_on(roads, each)["cars"]) for each in subjects]
        self._most = int(max(cars.max() for cars in self._cars))
        self._points_a_car = np.clip(_WIDEST_METRES * points_per_metre, *_WIDEST_POINTS) / self._most

    def draw(self, ax: Axes, index: int) -> None:
        """Draw the traffic of the map with this index, under the slots."""
        if self._most:
            style = {
                "colors": palette.CRUISING,
                "capstyle": "round",
                "rasterized": len(self._lines) > _MOST_VECTOR_LINES,
            }
            widths = self._cars[index] * self._points_a_car
            ax.add_collection(LineCollection(self._lines, linewidths=widths, zorder=4.5, **style), autolim=False)

    def key(self) -> list[Artist]:
        """Give the legend's entry for the widths."""
        if not self._most:
            return []
        cars = int(round_below(self._most))
        label = f"{cars:,} cruising {'car' if cars == 1 else 'cars'} a day"
        return [Line2D([], [], color=palette.CRUISING, linewidth=cars * self._points_a_car, label=label)]
