"""A few street names, for finding one's way on a map."""

from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from cityparking.city.city import City
from cityparking.city.walking.ways import MAJOR_STREETS, STREETS
from cityparking.export import palette
from cityparking.export.pictures.frame import Extent
from cityparking.export.pictures.lettering import can_draw, lettered
from cityparking.geo.geometry import Shapes, norm

_SIZE = 5.5  # points, as are the next two
_APART = 22.0
_MOST_BEND = 3.0
_MOST_NAMES = 12
_STREETS_TRIED = 80


class StreetName(NamedTuple):
    """A name, the middle of it in the city's metres, and its slant in degrees."""

    text: str
    x: float
    y: float
    slant: float


def place_names(city: City, extent: Extent, points_per_metre: float, *, avoid: Shapes) -> list[StreetName]:
    """Lay the names of the main streets along straight stretches, clear of each other, the edge and `avoid`."""
    streets = city.streets[city.streets["highway"].isin(STREETS) & (city.streets["name"] != "")]
    weight = streets["length"] * np.where(streets["highway"].isin(MAJOR_STREETS), 2, 1)
    room = shapely.box(extent.west, extent.south, extent.west + extent.width, extent.south + extent.height)
    room = room.buffer(-_APART / points_per_metre)
    room = room.difference(shapely.union_all(shapely.buffer(avoid, _SIZE / points_per_metre, quad_segs=2)))
    placed: list[StreetName] = []
    for name in weight.groupby(streets["name"]).sum().nlargest(_STREETS_TRIED).index:
        if len(placed) == _MOST_NAMES or not can_draw(name):
            continue
        metres = sum(1.0 if ord(letter) >= 0x2E80 else 0.6 for letter in name) * _SIZE / points_per_metre
        lines = shapely.line_merge(shapely.multilinestrings(streets.geometry[streets["name"] == name].to_numpy()))
        for chord in _straight_chords(lines, metres, _MOST_BEND / points_per_metre):
            if room.contains(chord):
                room = room.difference(chord.buffer(_APART / points_per_metre))
                (x0, y0), (x1, y1) = chord.coords
                slant = (np.degrees(np.arctan2(y1 - y0, x1 - x0)) + 90) % 180 - 90
                placed.append(StreetName(name, (x0 + x1) / 2, (y0 + y1) / 2, float(slant)))
                break
    return placed


def draw_names(ax: Axes, names: list[StreetName], *, clearance: float) -> None:
    """Write the names `clearance` points above their streets, where they hide no slot at the kerb."""
    halo = withStroke(linewidth=1.4, foreground="white", alpha=0.9)
    for name in names:
        text, style = lettered(name.text, _SIZE, colour=palette.MUTED_INK)
        style |= {"rotation": name.slant, "rotation_mode": "anchor", "ha": "center", "va": "bottom", "zorder": 10}
        up = (-clearance * np.sin(np.radians(name.slant)), clearance * np.cos(np.radians(name.slant)))
        ax.annotate(text, (name.x, name.y), up, textcoords="offset points", clip_on=True, **style).set_path_effects(
            [halo]
        )


def _straight_chords(lines: shapely.Geometry, metres: float, most_bend: float) -> list[shapely.LineString]:
    """Give stretches of this length that are nearly straight, from the middle of the longest line outwards."""
    chords = []
    for line in sorted(shapely.get_parts(lines), key=lambda part: -part.length):
        if line.length < metres:
            break
        for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.0, 1.0):
            along = share * (line.length - metres) + np.linspace(0, metres, 5)
            xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
            if norm(xy - np.linspace(xy[0], xy[-1], 5)).max() <= most_bend:
                chords.append(shapely.LineString(xy[[0, -1]]))
    return chords
