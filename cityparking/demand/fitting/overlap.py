"""Finding the rows of a check that the fit has seen. Scoring on those would reward memorising."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cityparking.demand.counts.reading import Counts
from cityparking.demand.fitting.cells import cells_of
from cityparking.support.arrays import Bools
from cityparking.support.errors import warn

# Single counts agree by luck, and empty or full ones often. So a copy needs so many others in a row that agree.
_FEWEST_IN_A_COPY = 4
_LEAST_SHARE_COPIED = 0.2


def unseen_part(check: Counts, fitted: Counts) -> Counts | None:
    """Leave out the rows that repeat the fitted counts, and say so. Give None if none is left."""
    pairs = pd.DataFrame({"site": check.sites.of_place, "fitted_site": fitted.sites.of_place}).drop_duplicates()
    rows = check.rows.reset_index(names="row").merge(pairs, on="site")
    seen = pd.concat([fitted.rows, cells_of(fitted.rows)]).rename(columns={"site": "fitted_site"})

    def agrees_in(*columns: str) -> Bools:
        ours, theirs = (each.assign(share=each["share"].round(3)).dropna(subset=columns) for each in (rows, seen))
        on = ["fitted_site", "hour", *columns]
        return np.isin(np.arange(len(check.rows)), ours.merge(theirs[on].drop_duplicates(), on=on)["row"])

    is_seen = agrees_in("date")
    if check.rows["date"].isna().any() or fitted.rows["date"].isna().any():
        is_seen |= _copied(check.rows, agrees_in("share"))
    if is_seen.all():
        warn(f"The check, {check.label}, only repeats the counts, and was not used. Give counts of another day.")
        return None
    if is_seen.any():
        warn(
            f"{is_seen.sum():,} of the {len(is_seen):,} rows of the check, {check.label}, overlap the counts, and "
            "were not scored."
        )
    return replace(check, rows=check.rows[~is_seen])


def _copied(rows: pd.DataFrame, agrees: Bools) -> Bools:
    """Without dates, a copy shows in a place or an hour of which every count agrees."""
    marked = rows.assign(agrees=agrees, is_telling=rows["share"].between(0, 1, inclusive="neither"))
    marked["repeat"] = marked.groupby(["site", "hour"]).cumcount()
    is_copy = np.full(len(rows), agrees.all())
    for run in (marked.groupby(["site", "repeat"]), marked.groupby(["hour", "repeat"])):
        is_copy |= (
            run["agrees"].transform("all") & (run["is_telling"].transform("sum") >= _FEWEST_IN_A_COPY)
        ).to_numpy()
    return np.asarray(is_copy & (is_copy.mean() >= _LEAST_SHARE_COPIED))
