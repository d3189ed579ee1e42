"""Counts averaged over their days: a cell for each site and time of day."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cityparking.demand.counts.sites import Sites
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.support.arrays import Bools, Floats, Ints, mean_by, rank_within

CELL = ["site", "hour", "hours"]
FULL = 0.97  # a site that is this full in the mean has turned drivers away


def cells_of(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each cell's mean `share`, its `days` and its `price`. Where that changed, only the latest price counts."""
    rows = rows[at_latest_price(rows)]
    is_a_new_day = rows["date"].isna() | ~rows.duplicated([*CELL, "date"])  # a feed may count many times an hour
    totals = rows.assign(taken=rows["share"] * rows["weight"], days=rows["weight"] * is_a_new_day).groupby(CELL)
    sums = totals[["taken", "weight", "days"]].sum()
    cells = {"share": sums["taken"] / sums["weight"], "days": sums["days"], "price": totals["price"].max()}
    return pd.DataFrame(cells).reset_index()


def at_latest_price(rows: pd.DataFrame) -> Bools:
    """Tell which rows have the last price of their cell, by date or else by the order of the file."""
    latest = rows.sort_values("date", kind="stable").groupby(CELL)["price"].transform("last").reindex(rows.index)
    return np.asarray((rows["price"] == latest) | rows["price"].isna())


def by_hour(cells: pd.DataFrame, values: ArrayLike, sites: int) -> Floats:
    """Lay values out with a row an hour and a column a site: the mean of the cells that cover it, or NaN."""
    cell = np.repeat(np.arange(len(cells)), cells["hours"])
    at = (cells["hour"].to_numpy()[cell] + rank_within(cell)) * sites + cells["site"].to_numpy()[cell]
    return mean_by(at, np.asarray(values, dtype=np.float64)[cell], HOURS_A_DAY * sites).reshape(HOURS_A_DAY, sites)


def counted_hours(cells: pd.DataFrame) -> Ints:
    """Give the hours of the day that any cell covers."""
    return np.flatnonzero(np.isfinite(by_hour(cells.assign(site=0), cells["share"], 1)))


def by_cell(cells: pd.DataFrame, table: Floats) -> Floats:
    """Undo `by_hour`: give each cell the mean over the hours that it covers."""
    cell = np.repeat(np.arange(len(cells)), cells["hours"])
    values = table[cells["hour"].to_numpy()[cell] + rank_within(cell), cells["site"].to_numpy()[cell]]
    return mean_by(cell, values, len(cells))


def from_nearest_hour(table: Floats) -> Floats:
    """Fill each NaN from the nearest hour of its column that has a value; of two as near, the earlier."""
    filled = table.copy()
    for apart in range(1, HOURS_A_DAY):
        filled[apart:] = np.where(np.isnan(filled[apart:]), table[:-apart], filled[apart:])
        filled[:-apart] = np.where(np.isnan(filled[:-apart]), table[apart:], filled[:-apart])
    return filled


def hourly_prices(sites: Sites, cells: pd.DataFrame, otherwise: Floats) -> Floats:
    """Give a row an hour and a column a place: the cells' price, also at the nearest hours, or `otherwise`."""
    counted = from_nearest_hour(by_hour(cells, cells["price"], len(sites) + 1))[:, sites.of_place]
    return np.where(np.isnan(counted), otherwise, counted)
