"""How far a fit is from counts, beside two naive guesses: the hour's mean, and the last count at the same place."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import CELL, by_cell, by_hour, from_nearest_hour
from cityparking.model.population import Origin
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


def origin_from(errors: pd.DataFrame, share_counted: float) -> Origin:
    """Give the errors that every later result repeats: the most telling one, and that for places without counts."""
    best, hidden = errors.iloc[0], errors.loc[errors["counts"] == HIDDEN_PLACES, "error"]
    elsewhere = float(hidden.iloc[0]) if len(hidden) else None
    return Origin("fitted", float(best["error"]), best["counts"], share_counted, elsewhere)


def verdict_of(table: pd.DataFrame, errors: pd.DataFrame, share_counted: float) -> list[str]:
    """Say how good a fit is where cars were counted, and then where they were not. Only the second needs a model."""
    rows = {row.counts: row for row in errors.itertuples()}
    again = next((rows[name] for name in (OTHER_COUNTS, LATER_DAYS, HIDDEN_HOURS) if name in rows), None)
    if again is None:
        counted = f"Where cars were counted ({share_counted:.0%} of the slots), the error on another day is not known. "
        counted += "Count a second day, and give it with --check."
    else:
        counted = f"Where cars were counted ({again.share_of_slots:.0%} of the slots), occupancy is off by "
        counted += f"{again.error:.1f} points on {again.counts}."
        if np.isfinite(again.last_count):
            counted += f" Repeating the last count is off by {again.last_count:.1f}."
    rest = f"{1 - share_counted:.0%} of the slots" if share_counted < 1 else "none of today's slots"
    where = f"Where they were not ({rest})"
    if HIDDEN_PLACES not in rows:
        return [counted, f"{where}, the error is not known. That takes counts at {_ONE_IN_SO_MANY} places or more."]
    hidden = rows[HIDDEN_PLACES]
    judged = "clearly better" if _beats_the_mean(table[table["counts"] == HIDDEN_PLACES]) else "not clearly better"
    elsewhere = f"{where}, expect {hidden.error:.1f} points, as on {HIDDEN_PLACES}. That is {judged} than guessing the "
    return [counted, f"{elsewhere}mean of the hour, which is off by {hidden.hour_mean:.1f}."]


def _beats_the_mean(cells: pd.DataFrame) -> bool:
    """Tell whether the fit's lead is beyond the luck of which places were held out."""
    lead = (cells["hour_mean"] - cells["counted"]).abs() - (cells["simulated"] - cells["counted"]).abs()
    by_site = lead.groupby(cells["site"]).mean()
    return len(by_site) > 1 and by_site.mean() > stdtrit(len(by_site) - 1, 0.95) * by_site.sem()
