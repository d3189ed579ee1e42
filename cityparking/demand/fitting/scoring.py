"""How far a fit is from counts, beside two naive guesses: the hour's mean, and the last count at the same place."""

import numpy as np
import pandas as pd

from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import CELL, by_cell, by_hour, from_nearest_hour
from cityparking.support.arrays import Bools, Floats, mean_by
from cityparking.support.seeds import Stream, generator

FITTED, OTHER_COUNTS = "the counts that it was fitted to", "other counts, kept for checking"
LATER_DAYS, HIDDEN_PLACES = "later days that were held out", "places whose counts were held out"
HIDDEN_HOURS = "hours that were held out"
_ONE_IN_SO_MANY = 5
_FEWEST_DATES = 4


def held_out(rows: pd.DataFrame, seed: int) -> dict[str, Bools]:
    """Choose rows to keep from a trial fit: a fifth of the sites and the last fifth of the days, or else some hours."""
    chosen, sites, dates = {}, rows["site"].unique(), np.sort(rows["date"].dropna().unique())
    hidden = np.zeros(len(rows), np.bool_)
    if len(sites) >= _ONE_IN_SO_MANY:
        hidden = (
            rows["site"].isin(generator(seed, Stream.FIT).permutation(np.sort(sites))[::_ONE_IN_SO_MANY]).to_numpy()
        )
    if len(dates) >= _FEWEST_DATES:
        chosen[LATER_DAYS] = (rows["date"] >= dates[-max(1, len(dates) // _ONE_IN_SO_MANY)]).to_numpy() & ~hidden
    if hidden.any():
        chosen[HIDDEN_PLACES] = hidden
    chosen = {name: each for name, each in chosen.items() if each.any()}
    if chosen and not np.any(list(chosen.values()), axis=0).all():
        return chosen
    return {HIDDEN_HOURS: (rows.groupby(CELL).ngroup() % _ONE_IN_SO_MANY == 2).to_numpy()}


def scored(
    cells: pd.DataFrame, sites: Sites, simulated: Floats, known: pd.DataFrame, known_sites: Sites
) -> pd.DataFrame:
    """Give a row for each cell, with the shares `counted` and `simulated`, and the guesses from the `known` cells."""
    last = by_hour(known, known["share"], len(known_sites) + 1)
    hours_mean = from_nearest_hour(by_hour(known.assign(site=0), known["share"], 1))
    inside = sites.of_place >= 0
    last_here = [mean_by(sites.of_place[inside], hour[known_sites.of_place[inside]], len(sites)) for hour in last]
    return pd.DataFrame(
        {
            "site": cells["site"].to_numpy(),
            "name": sites.name[cells["site"]],
            "slots": sites.slots[cells["site"]],
            **{name: cells[name].to_numpy() for name in ("hour", "hours", "price")},
            "counted": cells["share"].to_numpy(),
            "simulated": by_cell(cells, simulated),
            "hour_mean": by_cell(cells.assign(site=0), hours_mean),
            "last_count": by_cell(cells, np.array(last_here)),
        }
    )


def errors_of(table: pd.DataFrame) -> pd.DataFrame:
    """Give the mean absolute errors on each set of counts, in percentage points."""
    errors = 100 * table[["simulated", "hour_mean", "last_count"]].sub(table["counted"], axis=0).abs()
    by_counts = errors.rename(columns={"simulated": "error"}).groupby(table["counts"], sort=False)
    return pd.concat([by_counts.size().rename("cells"), by_counts.mean()], axis=1).reset_index()
