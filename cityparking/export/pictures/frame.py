"""The part of the city that a map shows, and its scale on the page."""

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.offsetbox import AnchoredText
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from cityparking.city.city import City
from cityparking.city.data import OSM_CREDIT
from cityparking.export import palette
from cityparking.geo.geometry import Shapes

_MARGIN = 0.025
_LEAST_MARGIN = 25.0  # metres
_MOST_OBLONG = 2.2
_PLATE = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}


@dataclass(frozen=True)
class Extent:
    """A rectangle in the city's metres."""

    west: float
    south: float
    width: float
    height: float

    @staticmethod
    def of(city: City) -> "Extent":
        """Give the rectangle round every slot and goal."""
        return Extent.around(np.append(city.slots.geometry.to_numpy(), city.goals.geometry.to_numpy()))

    @staticmethod
    def around(shapes: Shapes) -> "Extent":
        """Give the rectangle round some shapes, with a margin, and not too long or thin."""
        xy = shapely.get_coordinates(shapes)
        low, high = xy.min(axis=0), xy.max(axis=0)
        size = high - low + 2 * max(_MARGIN * (high - low).max(), _LEAST_MARGIN)
        size = np.maximum(size, size.max() / _MOST_OBLONG)
        return Extent(*((low + high - size) / 2), *size)

    def points_per_metre(self, ax: Axes) -> float:
        """Give the scale at which the rectangle fills these axes."""
        box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        return float(min(box.width / self.width, box.height / self.height) * 72 / ax.figure.dpi)


def frame_map(ax: Axes, extent: Extent) -> None:
    """Turn axes into a map of the rectangle, with a scale bar and the credit."""
    ax.set(xlim=(extent.west, extent.west + extent.width), ylim=(extent.south, extent.south + extent.height))
    ax.set(aspect="equal", xticks=[], yticks=[], facecolor=palette.LAND)
    for spine in ax.spines.values():
        spine.set(color=palette.BUILDING_EDGE, linewidth=0.6, visible=True)
    metres = round_below(extent.width / 5)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    bar = AnchoredSizeBar(
        ax.transData,
        metres,
        label,
        "lower left",
        pad=0.4,
        borderpad=0,
        size_vertical=1.5 / extent.points_per_metre(ax),
        color=palette.INK,
        label_top=True,
        fontproperties=FontProperties(size=7),
    )
    credit = AnchoredText(
        OSM_CREDIT, "lower right", pad=0.3, borderpad=0, prop={"size": 5.5, "color": palette.MUTED_INK}
    )
    for plate in (bar, credit):
        plate.patch.set(**_PLATE)
        plate.set_zorder(20)
        ax.add_artist(plate)


def round_below(number: float) -> float:
    """Give the largest of 1, 2, 5, 10, 20, 50… (or their tenths) that is at most this positive number."""
    power = 10.0 ** np.floor(np.log10(number))
    return float(max(step * power for step in (1, 2, 5) if step * power <= number or step == 1))
