"""A study's ratios, or their differences from the baseline, against demand."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cityparking.city.data import OSM_CREDIT
from cityparking.experiments.studies.tables import Study
from cityparking.export import palette
from cityparking.export.pictures.lettering import lettered, place_name, shortened
from cityparking.export.pictures.saving import new_figure

_PANEL = ["city", "departures", "app_share", "valuation"]
_PANEL_INCHES = (4.2, 3.1)
_MOST_COLUMNS = 3
_MOST_TICKS = 8
_SPREAD = 0.05
# Shapes tell the lines apart in print too, and there are not as many as colours, so that no pair repeats soon.
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")


def demand_chart(study: Study, measure: str) -> Figure:
    """Draw `ratio` or `difference`: a panel for each city, model and valuation, and a line for each mechanism."""
    panels = list(study.table.groupby(_PANEL, sort=False))
    per_city = max(1, len(study.table[_PANEL[1:]].drop_duplicates()))
    columns = per_city if per_city > 1 else int(np.clip(len(panels), 1, _MOST_COLUMNS))
    rows = max(1, -(-len(panels) // columns))
    looks = {
        name: {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.3}
        for name, colour, marker in zip(study.table["name"].unique(), cycle(palette.SERIES), cycle(_MARKERS))
    }
    height = max(rows * _PANEL_INCHES[1] + 0.7, 0.2 * len(looks) + 1)
    figure = new_figure(figsize=(columns * _PANEL_INCHES[0], height), layout="constrained")
    for index, ((city, departures, app_share, valuation), table) in enumerate(panels, start=1):
        ax = figure.add_subplot(rows, columns, index, sharey=figure.axes[0] if figure.axes else None)
        _draw_lines(ax, table, measure, looks)
        market = f"{valuation}, departures" if departures else valuation
        market += f", {app_share:.0%} app" if app_share < 1 else ""
        title, style = lettered(f"{place_name(city, 30)}, {market}", 9, bold=True)
        ax.set_title(title, loc="left", **style)
        what = "Ratio less the baseline's" if measure == "difference" else "Welfare over the optimum"
        ax.set_ylabel(what.replace("optimum", "upper bound") if departures else what, fontsize=8, color=palette.INK)
        ax.set_xlabel(
            "Drivers for each slot in a day" if departures else "Drivers for each slot", fontsize=8, color=palette.INK
        )
    _add_words(figure, study, measure, looks)
    return figure


def _draw_lines(ax: Axes, table: pd.DataFrame, measure: str, looks: dict[str, dict[str, Any]]) -> None:
    levels, lines = np.unique(table["drivers_per_slot"]), list(table.groupby("name", sort=False))
    for number, (name, line) in enumerate(lines):
        # The marks of one level stand a little apart, or equal mechanisms would hide each other.
        x = line["drivers_per_slot"] + (np.ptp(levels) or levels[0]) * _SPREAD * ((number + 0.5) / len(lines) - 0.5)
        low, high, colour = line[f"{measure}_low"], line[f"{measure}_high"], looks[name]["color"]
        ax.fill_between(x, low, high, color=colour, alpha=0.13, linewidth=0)
        ax.vlines(x, low, high, color=colour, linewidth=0.8)
        ax.plot(x, line[measure], **looks[name])
    ax.axhline(1 if measure == "ratio" else 0, color=palette.MUTED_INK, linewidth=0.6, linestyle=(0, (4, 3)), zorder=1)
    if len(levels) <= _MOST_TICKS:
        ax.set_xticks(levels, [f"{level:g}" for level in levels])
    ax.grid(axis="y", color=palette.GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.tick_params(labelsize=7.5, length=2, colors=palette.MUTED_INK, labelcolor=palette.INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(palette.MUTED_INK)


def _add_words(figure: Figure, study: Study, measure: str, looks: dict[str, dict[str, Any]]) -> None:
    baseline = shortened(study.baseline, 40)
    heading = "Share of the best welfare" if measure == "ratio" else f"Gain over {baseline}, on the same drivers"
    text, style = lettered(heading if looks else "No cell has a result", 11, bold=True)
    figure.suptitle(text, x=0.01, ha="left", **style)
    sources = " or ".join(sorted({origin.source for origin in study.demand.values()}))
    text, style = lettered(f"Means over seeds, with 95% intervals. Demand is {sources}. {OSM_CREDIT}", 6)
    figure.supxlabel(text, x=0.01, ha="left", **style | {"color": palette.MUTED_INK})
    handles = [Line2D([], [], **look) for look in looks.values()]
    legend = figure.legend(handles, ["…"] * len(looks), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    for label, name in zip(legend.get_texts(), looks, strict=True):
        text, style = lettered(shortened(name), 8)
        label.set(text=text, **style)
