"""The page that says how far to trust a fit."""

from typing import Any

import pandas as pd

from cityparking.demand.fitting.fit import Fit
from cityparking.export.pictures.fit_maps import fit_maps, fit_scatter, mapped_counts
from cityparking.export.pictures.saving import png_of
from cityparking.export.report import charts
from cityparking.export.report.assets import still_picture
from cityparking.export.report.map_data import source_key
from cityparking.export.report.page import write_page
from cityparking.support.atomic import PathLike

_WORST_LISTED = 10


def write_fit_page(fit: Fit, path: PathLike, command: str | None = None) -> None:
    """Write one HTML file. `command` is the command line that made the fit."""
    by_counts = dict(list(fit.table.groupby("counts", sort=False)))
    facts = {
        "fit": fit,
        "cautions": fit.cautions,
        "command": command,
        "data": {"sources": source_key()},
        "maps": still_picture(png_of(fit_maps(fit))),
        "mapped": mapped_counts(fit),
        "scatter": still_picture(png_of(fit_scatter(fit))),
        "hours": {name: _hourly_lines(cells) for name, cells in by_counts.items()},
        "worst": _worst_sites(next(iter(by_counts.values()))),
    }
    write_page(fit.structure, "fit.html", facts, path, has_map=False)


def _hourly_lines(cells: pd.DataFrame) -> dict[str, Any]:
    means = cells.groupby("hour")[["counted", "simulated"]].mean().reset_index()
    return charts.hourly_lines(means.melt("hour", var_name="name", value_name="share"), "share", 1)


def _worst_sites(cells: pd.DataFrame) -> pd.DataFrame:
    by_site = cells.assign(error=(cells["simulated"] - cells["counted"]).abs()).groupby(["site", "name", "slots"])
    return by_site[["counted", "simulated", "error"]].mean().nlargest(_WORST_LISTED, "error").reset_index()
