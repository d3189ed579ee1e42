"""What a change does, on maps: where there are more cars and fewer, where the displaced go, and what gets crowded."""

import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.several import WhatIfs
from cityparking.export import palette
from cityparking.export.pictures.frame import Extent, round_below
from cityparking.export.pictures.panels import Bar, Panel, panel_maps
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats

_SHARE_IN_VIEW = 0.95  # of the cars that move
_LONGEST_TITLE = 45
_LEAST_VIEW = 250.0  # metres around them
_LEAST_CHANGE = 5.0  # percentage points at the ends of the scale
_CLOSED: dict[str, Any] = {"label": "Closed", "marker": "x", "color": palette.INK, "s": 7, "linewidths": 0.6}
_NEW: dict[str, Any] = {"label": "New", "marker": "P", "color": palette.GREEN, "edgecolors": "white", "s": 60}


def change_maps(change: WhatIf) -> Figure:
    """Draw the part of the city that the change reaches."""
    city, blocks, rise = change.structure, change.blocks, _rise_of_occupancy(change)
    panels = [Panel("Change of occupancy", rise, _bar_for(rise))]
    if blocks["displaced"].any():
        taken = _by_place(change, blocks["displaced"].where(blocks["displaced"] > 0))
        bar = Bar("Cars a day, by block or car park", palette.PRICE_SCALE, 0, np.ceil(np.nanpercentile(taken, 98)))
        panels.append(Panel("Where the displaced cars go", taken, bar))
    full = Bar("Slots taken, %", palette.WALK_SCALE, 0, 100)
    passes = _by_place(change, blocks["passes_85"]) == 1
    title = "The fullest hour afterwards" + ("\nRinged: now over 85%" if passes.any() else "")
    panels.append(Panel(title, _by_place(change, 100 * blocks["peak_after"]), full, passes))
    return _marked(panel_maps(city, panels, _reach_of(change)), [change] * len(panels))


def plan_maps(plans: WhatIfs) -> Figure:
    """Draw the change of occupancy under each plan, on one scale."""
    city, is_added = plans.structure, places_of(plans.structure).is_added
    rises = {name: _rise_of_occupancy(change) for name, change in plans.results.items()}
    # Each plan has new slots of its own, which are only marked.
    rises = {name: np.where(is_added, np.nan, np.resize(rise, len(is_added))) for name, rise in rises.items()}
    bar = _bar_for(np.concatenate(list(rises.values())))
    panels = [
        Panel(textwrap.shorten(name, _LONGEST_TITLE).replace("$", r"\$"), rise, bar) for name, rise in rises.items()
    ]
    return _marked(panel_maps(city, panels, Extent.of(city)), list(plans.results.values()))


def _by_place(change: WhatIf, by_block: ArrayLike) -> Floats:
    """Give each place that is open afterwards the value of its block."""
    first_of = places_of(change.structure).first_of
    is_open = first_of(change.slots["open_after"].to_numpy())
    return np.where(is_open, np.asarray(by_block)[first_of(change.structure.block)], np.nan)


def _rise_of_occupancy(change: WhatIf) -> Floats:
    blocks = change.blocks
    after = blocks["cars_after"] / blocks["slots_after"].where(blocks["slots_after"] > 0)
    return _by_place(change, 100 * (after - (blocks["cars_before"] / blocks["slots_before"]).fillna(0)))


def _bar_for(rise: Floats) -> Bar:
    top = round_below(np.percentile(np.append(np.abs(rise[np.isfinite(rise)]), 0), 98).clip(_LEAST_CHANGE) * 2)
    return Bar("Percentage points, in the mean of the day", palette.DIFFERENCE_SCALE, -top, top)


def _marked(figure: Figure, changes: list[WhatIf]) -> Figure:
    """Mark the closed and the new slots of each panel's change."""
    marks = {}
    for ax, change in zip(figure.axes, changes, strict=False):
        was_open, is_open = (change.slots[f"open_{when}"].to_numpy() for when in ("before", "after"))
        xy = shapely.get_coordinates(change.structure.slots.geometry.to_numpy())
        for style, are in ((_CLOSED, was_open & ~is_open), (_NEW, is_open & ~was_open)):
            if are.any():
                x, y = np.unique(xy[are], axis=0).T
                marks[style["label"]] = ax.scatter(x, y, zorder=8, **style)
    if marks:
        look: dict[str, Any] = {"ncols": 2, "fontsize": 7.5, "frameon": False, "borderaxespad": 0}
        figure.axes[0].legend(handles=list(marks.values()), loc="lower right", bbox_to_anchor=(1, 1.05), **look)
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
