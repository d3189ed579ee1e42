"""What a change does, on maps: where there are more cars and fewer, where the displaced go, and what gets crowded."""

from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure

from cityparking.experiments.changes.result import WhatIf
from cityparking.export import palette
from cityparking.export.pictures.frame import Extent, round_below
from cityparking.export.pictures.panels import Bar, Panel, panel_maps
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats

_SHARE_IN_VIEW = 0.95  # of the cars that move
_LEAST_VIEW = 250.0  # metres around them
_LEAST_CHANGE = 5.0  # percentage points at the ends of the scale
_CLOSED: dict[str, Any] = {"label": "Closed", "marker": "x", "color": palette.INK, "s": 7, "linewidths": 0.6}
_NEW: dict[str, Any] = {"label": "New", "marker": "P", "color": palette.GREEN, "edgecolors": "white", "s": 60}


def change_maps(change: WhatIf) -> Figure:
    """Draw the part of the city that the change reaches."""
    city, blocks, places = change.structure, change.blocks, places_of(change.structure)
    block, slots = places.first_of(city.block), blocks["slots_after"].where(blocks["slots_after"] > 0)
    was_open, is_open = (change.slots[f"open_{when}"].to_numpy() for when in ("before", "after"))

    def of_places(by_block: Floats) -> Floats:
        return np.where(places.first_of(is_open), np.asarray(by_block)[block], np.nan)

    rise = of_places(100 * (blocks["cars_after"] / slots - (blocks["cars_before"] / blocks["slots_before"]).fillna(0)))
    top = round_below(np.percentile(np.append(np.abs(rise[np.isfinite(rise)]), 0), 98).clip(_LEAST_CHANGE) * 2)
    panels = [
        Panel(
            "Change of occupancy",
            rise,
            Bar("Percentage points, in the mean of the day", palette.DIFFERENCE_SCALE, -top, top),
        )
    ]
    if blocks["displaced"].any():
        taken = of_places(blocks["displaced"].where(blocks["displaced"] > 0))
        bar = Bar("Cars a day, by block or car park", palette.PRICE_SCALE, 0, np.ceil(np.nanpercentile(taken, 98)))
        panels.append(Panel("Where the displaced cars go", taken, bar))
    full = Bar("Slots taken, %", palette.WALK_SCALE, 0, 100)
    passes = blocks["passes_85"].to_numpy()[block] & places.first_of(is_open)
    title = "The fullest hour afterwards" + ("\nRinged: now over 85%" if passes.any() else "")
    panels.append(Panel(title, of_places(100 * blocks["peak_after"]), full, passes))
    figure, xy = panel_maps(city, panels, _reach_of(change)), shapely.get_coordinates(city.slots.geometry.to_numpy())
    for ax in figure.axes[: len(panels)]:
        for style, are in ((_CLOSED, was_open & ~is_open), (_NEW, is_open & ~was_open)):
            if are.any():
                x, y = np.unique(xy[are], axis=0).T
                ax.scatter(x, y, zorder=8, **style)
    if (was_open != is_open).any():
        figure.axes[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1.05), ncols=2, fontsize=7.5, frameon=False, borderaxespad=0
        )
    return figure


def _reach_of(change: WhatIf) -> Extent:
    """Give the rectangle round the closed and new slots and most of the cars that move, but no more than the city."""
    city, blocks = change.structure, change.blocks
    whole, points = Extent.of(city), city.slots.geometry.to_numpy()
    is_changed = (change.slots["open_before"] != change.slots["open_after"]).to_numpy()
    if not is_changed.any() or len(change.changes) > 1:
        return whole
    moved = (blocks["cars_after"] - blocks["cars_before"]).abs().sort_values(ascending=False)
    most = moved.index[moved.cumsum() - moved < _SHARE_IN_VIEW * moved.sum()]
    around = shapely.buffer(shapely.envelope(shapely.multipoints(points[is_changed])), _LEAST_VIEW)
    around = around.intersection(shapely.envelope(shapely.multipoints(points)))
    near = Extent.around(np.append(points[np.isin(city.block, most)], around))
    return near if near.width * near.height < whole.width * whole.height else whole
