"""A tariff's zones, as areas with their names."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from cityparking.experiments.tariffs.result import Tariff
from cityparking.export import palette
from cityparking.export.pictures.background import add_paths, outlines
from cityparking.export.pictures.lettering import lettered, shortened
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats

_MOST_NAMED = 20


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
            text, style = lettered(shortened(row.name, 24), 8, bold=True)
            x, y = shapely.get_coordinates(shapely.maximum_inscribed_circle(row.geometry))[0]
            label = ax.text(x, y, text, ha="center", va="center", zorder=11, clip_on=True, **style)
            label.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
