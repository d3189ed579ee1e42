"""Counted against simulated occupancy: on maps, and as a scatter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cityparking.demand.fitting.fit import Fit
from cityparking.demand.fitting.scoring import FITTED
from cityparking.export import palette
from cityparking.export.pictures.frame import Extent
from cityparking.export.pictures.panels import Bar, Panel, panel_maps
from cityparking.export.pictures.saving import new_figure
from cityparking.model.structure import places_of

_SCATTER_INCHES = 3.6
_LARGEST_DIFFERENCE = 30  # percentage points
_MOST_OPAQUE_DOTS = 150


def mapped_counts(fit: Fit) -> str:
    """Name the most telling set of counts that covers enough places to make a map of."""
    sites = fit.table.groupby("counts", sort=False)["site"].nunique()
    return str(sites.index[sites >= sites[FITTED] / 2][0])


def fit_maps(fit: Fit) -> Figure:
    """Map each site's mean occupancy as counted and as simulated, and the difference."""
    city, places = fit.structure, places_of(fit.structure)
    name = mapped_counts(fit)
    by_site = 100 * fit.table[fit.table["counts"] == name].groupby("site")[["counted", "simulated"]].mean()
    counted, simulated = by_site.reindex(places.first_of(fit.sites[name])).to_numpy().T
    occupancy = Bar("Slots taken, %", palette.WALK_SCALE, 0, 100)
    difference = Bar("Percentage points", palette.DIFFERENCE_SCALE, -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE)
    panels = [
        Panel("Counted", counted, occupancy),
        Panel("Simulated", simulated, occupancy),
        Panel("Simulated less counted", simulated - counted, difference),
    ]
    return panel_maps(city, panels, Extent.around(city.slots.geometry.to_numpy()[fit.sites[name] >= 0]))


def fit_scatter(fit: Fit) -> Figure:
    """Draw a dot for each count, in a panel for each set of counts."""
    sets = list(fit.table.groupby("counts", sort=False))
    figure = new_figure(figsize=(len(sets) * _SCATTER_INCHES, _SCATTER_INCHES + 0.2), layout="constrained")
    for ax, (name, cells) in zip(figure.subplots(1, len(sets), squeeze=False)[0], sets, strict=True):
        opacity = float(np.clip(np.sqrt(_MOST_OPAQUE_DOTS / len(cells)), 0.1, 0.8))
        ax.scatter(
            100 * cells["counted"], 100 * cells["simulated"], s=9, alpha=opacity, color=palette.BLUE, linewidths=0
        )
        _frame_scatter(ax, f"On {name}")
    return figure


def _frame_scatter(ax: Axes, title: str) -> None:
    ax.axline((0, 0), slope=1, color=palette.MUTED_INK, linewidth=0.7, linestyle=(0, (4, 3)))
    ax.set(xlim=(-2, 102), ylim=(-2, 102), aspect="equal")
    ax.set_title(title, loc="left", fontsize=9, fontweight="bold", color=palette.INK)
    ax.set_xlabel("Counted, % of slots taken", fontsize=8, color=palette.INK)
    ax.set_ylabel("Simulated, %", fontsize=8, color=palette.INK)
    ax.tick_params(labelsize=7.5, length=2)
    ax.spines[["top", "right"]].set_visible(False)
