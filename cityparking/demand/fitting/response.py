"""Fitting how strongly drivers respond to prices, where the counts span a change of price."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitted import Fitted
from cityparking.demand.fitting.cells import CELL, at_latest_price, by_cell, by_hour, cells_of, from_nearest_hour
from cityparking.demand.fitting.days import CountedDays, Stage
from cityparking.demand.fitting.elasticity import elasticity, is_block_by_block
from cityparking.demand.fitting.neighbours import centres_of
from cityparking.support.arrays import Floats
from cityparking.support.progress import task

# Each makes drivers so many times as sensitive: an hour is worth that much less, and visitors heed prices more.
_SENSITIVITIES = (1 / 9, 1 / 3, 1.0, 3.0, 9.0)
_DOUBT_OF_THE_DEFAULT = 0.4  # a standard error for the elasticity that the default settings give
_FEWEST_SITES = 3


class Response(NamedTuple):
    """The elasticity of occupancy across a change of price: as counted, with its standard error, and as simulated."""

    counted: float
    standard_error: float
    simulated: float
    block_by_block: bool


def price_changes(rows: pd.DataFrame) -> pd.DataFrame | None:
    """Give each cell's share and price before and after; None unless the price changed at several sites.

    Cells whose price stayed are split at the same time, to show what would have changed anyway.
    """
    rows = rows[rows["price"].notna()]
    is_earlier = ~at_latest_price(rows)
    if rows.loc[is_earlier, "site"].nunique() < _FEWEST_SITES:
        return None
    cell = [rows[name] for name in CELL]
    has_changed = pd.Series(is_earlier, rows.index).groupby(cell).transform("any")
    if rows["date"].notna().all():
        before_the_change = rows["date"] < rows[has_changed & ~is_earlier].groupby(CELL)["date"].min().median()
    else:
        before_the_change = rows.groupby(CELL).cumcount() < rows.groupby(CELL)["share"].transform("size") // 2
    is_before = np.where(has_changed, is_earlier, before_the_change)
    return cells_of(rows[is_before]).merge(cells_of(rows[~is_before]), on=CELL, suffixes=("_before", "_after"))


def with_fitted_response(
    model: Fitted,
    city: City,
    counted_days: Callable[[Sites, Floats], CountedDays],
    sites: Sites,
    changes: pd.DataFrame,
    prices: Floats,
    *,
    days: int,
    seed: int,
) -> tuple[Fitted, Response]:
    """Make drivers as sensitive as the counts show. `prices` are those of every place after the change.

    A doubtful estimate is drawn towards the default.
    """
    earlier = by_hour(changes, changes["price_before"] - changes["price_after"], len(sites))
    prices_before = np.maximum(prices + np.nan_to_num(from_nearest_hour(earlier))[:, sites.of_place], 0)
    before_and_after = counted_days(sites, prices_before), counted_days(sites, prices)
    block_by_block, simulated = is_block_by_block(changes, centres_of(sites, city)), []
    with task("Fitting the response to prices", len(_SENSITIVITIES)) as advance:
        for sensitivity in _SENSITIVITIES:
            tried = _made_sensitive(model, sensitivity)
            before, after = (
                by_cell(changes, each.shares(tried, days, seed, Stage.RESPONSE)) for each in before_and_after
            )
            simulated.append(elasticity(changes, before, after, block_by_block=block_by_block)[0])
            advance(1)
    falling = np.minimum.accumulate(simulated)
    counted, error = elasticity(changes, changes["share_before"], changes["share_after"], block_by_block=block_by_block)
    trust = _DOUBT_OF_THE_DEFAULT**2 / (_DOUBT_OF_THE_DEFAULT**2 + error**2)
    aim = float(np.clip(trust * counted + (1 - trust) * falling[_SENSITIVITIES.index(1.0)], falling[-1], falling[0]))
    sensitivity = float(np.exp(np.interp(-aim, -falling, np.log(_SENSITIVITIES))))
    fitted = replace(_made_sensitive(model, sensitivity), doubt_of_response=float(np.sqrt(1 - trust)))
    return fitted, Response(counted, error, aim, block_by_block)


def _made_sensitive(model: Fitted, times: float) -> Fitted:
    value = model.visit_value and model.visit_value._replace(per_hour=model.visit_value.per_hour / times)
    behaviour = replace(model.behaviour, visitors_heed=min(1.0, model.behaviour.visitors_heed * times))
    return replace(model, visit_value=value, behaviour=behaviour)
