"""Water, buildings and streets, each drawn as one path, however large the city."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from cityparking.city.city import City, data_of
from cityparking.city.data import UNDRAWN_HIGHWAYS
from cityparking.city.walking.ways import MAJOR_STREETS, STREETS
from cityparking.export import palette
from cityparking.geo.geometry import Shapes
from cityparking.support.threads import spans

# Beyond this many points, a layer goes into an SVG or PDF as an image, or the file would be too slow to open.
_MOST_VECTOR_POINTS = 60_000
# Agg cannot stroke a path of any size.
_SHAPES_PER_PATH = 5000


class Background:
    """A city's backdrop, traced once for all the maps of a figure."""

    def __init__(self, city: City) -> None:
        areas, streets = data_of(city).areas, city.streets
        self._areas = {
            kind: outlines(areas.geometry.to_numpy()[areas["kind"].to_numpy() == kind]) for kind in palette.AREAS
        }
        self._buildings = outlines(city.buildings.geometry.to_numpy())
        drawn = streets[~streets["highway"].isin(UNDRAWN_HIGHWAYS)]
        major, street = (drawn["highway"].isin(kinds).to_numpy() for kinds in (MAJOR_STREETS, STREETS))
        lines = drawn.geometry.to_numpy()
        # Each kind of way has a colour, a width in metres, a least width in points, and a level: paths go under roofs.
        self._ways = [
            (_paths(lines[~street]), palette.FOOTPATH, 1.2, 0.15, 1.5),
            (_paths(lines[street & ~major]), palette.STREET, 2.5, 0.25, 4),
            (_paths(lines[major]), palette.STREET, 4.5, 0.5, 4),
        ]

    def draw(self, ax: Axes, points_per_metre: float) -> None:
        """Draw everything that lies under the slots."""
        for kind, paths in self._areas.items():
            add_paths(ax, paths, facecolor=palette.AREAS[kind], edgecolor="none", zorder=1)
        edge = min(0.3, 0.6 * points_per_metre)
        add_paths(
            ax, self._buildings, facecolor=palette.BUILDING, edgecolor=palette.BUILDING_EDGE, linewidth=edge, zorder=2
        )
        for paths, colour, metres, least, zorder in self._ways:
            width = float(np.clip(metres * points_per_metre, least, metres))
            add_paths(ax, paths, facecolor="none", edgecolor=colour, linewidth=width, capstyle="round", zorder=zorder)


def add_paths(ax: Axes, paths: list[Path], **style: Any) -> None:
    """Draw paths in the city's metres."""
    heavy = sum(len(path) for path in paths) > _MOST_VECTOR_POINTS
    ax.add_collection(PathCollection(paths, rasterized=heavy, joinstyle="round", **style), autolim=False)


def outlines(polygons: Shapes) -> list[Path]:
    """Trace polygons so that their courtyards stay empty."""
    parts = shapely.orient_polygons(shapely.get_parts(polygons))
    return [_path(shapely.get_rings(piece)) for piece in _pieces(parts)]


def _paths(lines: Shapes) -> list[Path]:
    return [_path(piece) for piece in _pieces(lines)]


def _pieces(shapes: Shapes) -> list[Shapes]:
    return [shapes[first:stop] for first, stop in spans(len(shapes), _SHAPES_PER_PATH)]


def _path(lines: Shapes) -> Path:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    return Path(xy, np.where(np.diff(line, prepend=-1) != 0, Path.MOVETO, Path.LINETO))
