"""Streets drawn wider the more searching cars drove on them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from cityparking.city.city import City
from cityparking.export import palette
from cityparking.export.cruising import cruised_roads, traffic_on
from cityparking.export.pictures.frame import round_below
from cityparking.export.subject import Subject

_WIDEST_METRES, _WIDEST_POINTS = 32.0, (3.0, 9.0)
_MOST_VECTOR_LINES = 5000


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
