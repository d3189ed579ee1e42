"""Maps in a row, each of which colours the places by a number of its own."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cityparking.city.city import City
from cityparking.export import palette
from cityparking.export.pictures.background import Background
from cityparking.export.pictures.frame import Extent, frame_map
from cityparking.export.pictures.marks import PlaceMarks
from cityparking.export.pictures.saving import new_figure
from cityparking.support.arrays import Bools, Floats

_MAP_INCHES = 4.2


class Bar(NamedTuple):
    """A colour bar. Panels that share one stand side by side."""

    label: str
    stops: Sequence[str]
    low: float
    high: float

    def colours(self) -> ScalarMappable:
        """Give the colours of its values."""
        return ScalarMappable(Normalize(self.low, self.high), LinearSegmentedColormap.from_list("bar", self.stops))


class Panel(NamedTuple):
    """One map. `values` is over places, with NaN for those of which it says nothing."""

    title: str
    values: Floats
    bar: Bar
    ringed: Bools | None = None


def panel_maps(city: City, panels: Sequence[Panel], extent: Extent) -> Figure:
    """Draw the panels, which are the figure's first axes, with their bars under them."""
    stretch = np.sqrt(extent.width / extent.height)
    figure = new_figure(figsize=(len(panels) * _MAP_INCHES * stretch, _MAP_INCHES / stretch + 1), layout="compressed")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    figure.draw_without_rendering()  # settles the axes' sizes, which the marks are scaled to
    scale, background = extent.points_per_metre(axes[0]), Background(city)
    marks = PlaceMarks(city, scale)
    for ax, (title, values, bar, ringed) in zip(axes, panels, strict=True):
        background.draw(ax, scale)
        marks.draw(ax, bar.colours().to_rgba(values), np.isfinite(values).astype(np.float64), palette.BUILDING_EDGE)
        if ringed is not None:
            marks.ring(ax, ringed, palette.VERMILION)
        frame_map(ax, extent)
        ax.set_title(title, loc="left", fontsize=10, fontweight="bold", color=palette.INK)
    for bar, sharing in groupby(range(len(panels)), lambda at: panels[at].bar):
        under = list(axes[list(sharing)])
        drawn = figure.colorbar(
            bar.colours(), ax=under, location="bottom", shrink=0.8 / len(under), aspect=25, pad=0.02
        )
        drawn.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        drawn.set_label(bar.label, fontsize=8, color=palette.INK)
        drawn.ax.tick_params(labelsize=7.5, length=2)
    return figure
