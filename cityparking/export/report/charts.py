"""The figures behind the page's charts. `templates/charts.html` draws them in HTML, so they need no script."""

from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from cityparking.export import palette
from cityparking.export.report.wording import figure
from cityparking.model.outcome import Outcome

_MOST_WALK_BANDS = 6
_DASHES = ("none", "7 3", "2 3", "9 3 2 3")


@dataclass(frozen=True)
class Axis:
    """An axis from its first tick to its last."""

    ticks: list[float]

    def at(self, value: float) -> float:
        """Give the percentage of the axis at which a value stands, kept on the axis."""
        return round(float(np.clip(100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 0, 100)), 2)


def round_axis(low: float, high: float, *, steps: int = 5, whole: bool = False) -> Axis:
    """Give an axis with round ticks that covers these values."""
    ticks = np.asarray(MaxNLocator(steps, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
    first, last = np.flatnonzero(ticks <= low + 1e-12)[-1], np.flatnonzero(ticks >= high - 1e-12)[0]
    return Axis(np.round(ticks[first : last + 1], 12).tolist())


def ratio_axis(*tables: pd.DataFrame) -> Axis:
    """Give an axis in whole percentages that ends at 100%, and covers the ratios and intervals of these tables."""
    lowest = min(table[["ratio", "ratio_low"]].min(axis=None) for table in tables)
    ticks = round_axis(np.clip(100 * lowest, 0, 98), 100, whole=True).ticks
    return Axis([tick / 100 for tick in ticks])


def walk_bands(outcomes: dict[str, Outcome]) -> dict[str, Any]:
    """Give bands of walks, the last for those turned away, and each outcome's shares of all drivers in them."""
    usual = max(np.nan_to_num(outcome.summary()["p95_walk"]) for outcome in outcomes.values())
    edges = round_axis(0, max(usual, 2), steps=_MOST_WALK_BANDS, whole=True).ticks[:-1]
    labels = [f"{figure(low)}–{figure(high)} m" for low, high in pairwise(edges)] + [f"{figure(edges[-1])} m or more"]
    stops = np.linspace(0, len(palette.WALK_SCALE) - 2, len(labels)).round().astype(int)
    bands = [
        {"label": label, "colour": palette.WALK_SCALE[stop], "is_dark": stop > 2}
        for label, stop in zip(labels, stops, strict=True)
    ]
    shares = {}
    for name, outcome in outcomes.items():
        band = np.where(outcome.slot < 0, len(edges), np.searchsorted(edges, outcome.walk, side="right") - 1)
        shares[name] = np.bincount(band, minlength=len(edges) + 1) / max(len(band), 1)
    return {"bands": [*bands, {"label": "turned away", "colour": palette.GRID, "is_dark": False}], "shares": shares}


def hourly_lines(by_hour: pd.DataFrame, column: str, top: float | None = None) -> dict[str, Any]:
    """Give the axes and a line for each mechanism through a column's values, each in the middle of its hour."""
    first, stop = int(by_hour["hour"].min()), int(by_hour["hour"].max()) + 1
    step = next((hours for hours in (1, 3, 6, 12) if stop - first <= 10 * hours), 24)
    across = Axis(list(range(first // step * step, stop + step, step)))
    up = round_axis(0, top or max(by_hour[column].max(), 1), whole=top is None)

    return _lines(by_hour.assign(x=by_hour["hour"] + 0.5, y=by_hour[column]), across, up)


def share_lines(by_app_share: pd.DataFrame, column: str, is_ratio: bool) -> dict[str, Any]:
    """Give the axes and a line for each mechanism through a column's values, by the share of drivers with the app."""
    values = by_app_share[column]
    up = round_axis(0, max(values.max(), 1), whole=True)
    if is_ratio:
        ticks = round_axis(np.floor(100 * values.min() - 0.5), np.ceil(100 * values.max()), whole=True).ticks
        up = Axis([tick / 100 for tick in ticks])
    return _lines(by_app_share.assign(x=100 * by_app_share["app_share"], y=values), Axis([0, 25, 50, 75, 100]), up)


def _lines(points: pd.DataFrame, across: Axis, up: Axis) -> dict[str, Any]:
    def path(rows: pd.DataFrame) -> str:
        return " ".join(f"{across.at(x)},{100 - up.at(y):.2f}" for x, y in rows[["x", "y"]].to_numpy())

    styles = zip(cycle(palette.SERIES), cycle(_DASHES))
    lines = [
        {"name": name, "colour": colour, "dashes": dashes, "points": path(rows)}
        for (name, rows), (colour, dashes) in zip(points.groupby("name", sort=False), styles, strict=False)
    ]
    return {"across": across, "up": up, "lines": lines}
