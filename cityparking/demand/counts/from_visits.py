"""Counts worked out from records of visits: the mean number of cars at each site, in each hour of each day."""

from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites, find_sites
from cityparking.demand.visits import Visits
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.support.arrays import Floats, Ints
from cityparking.support.limits import require_memory
from cityparking.tables.coordinates import on_distinct_places

# Meters record nothing outside their paid hours. Those are taken to have this share of the busiest hour's arrivals.
_QUIETEST_HOUR = 0.05


def counts_from(visits: Visits, city: City, crs: Any) -> tuple[pd.DataFrame, Sites]:
    """Give a row for each `site`, `date` and `hour`, with its `share`. Weekends are left out if there are weekdays."""
    found: list[Sites] = []

    def sites_of(some: Any) -> tuple[Any, Ints]:
        kept, site, sites = find_sites(some, city, crs)
        found.append(sites)
        return kept, site

    table, site = on_distinct_places(visits.table, sites_of)
    visits, sites = visits.take(np.isin(visits.table.rows, table.rows), table), found[0]
    days = np.unique(visits.day)
    if np.is_busday(days).any() and not np.is_busday(days).all():
        table.note("has visits on weekends, which were not used: a demand is for one kind of day.")
        days = days[np.is_busday(days)]
    arrivals = np.bincount((visits.start.hours % HOURS_A_DAY).astype(np.int64), minlength=HOURS_A_DAY)
    busy = np.flatnonzero(arrivals >= _QUIETEST_HOUR * arrivals.max())
    hours = np.arange(busy[0], busy[-1] + 1)
    table.note(
        f"holds visits, from which the cars were counted from {hours[0]}:00 to {hours[-1] + 1}:00. Cars that no "
        "meter or sensor recorded are missing."
    )
    require_memory(200 * len(sites) * len(days) * len(hours), f"The counts in {table.label}", "Give fewer months.")
    edges = (HOURS_A_DAY * days.astype(np.int64)[:, None] + np.append(hours, hours[-1] + 1)).astype(np.float64)
    by_site = pd.DataFrame({"start": visits.start.hours, "end": visits.start.hours + visits.stay}).groupby(site)
    cars = [np.diff(_hours_before(edges, its["start"]) - _hours_before(edges, its["end"])) for _, its in by_site]
    index = pd.MultiIndex.from_product([range(len(sites)), days, hours], names=["site", "date", "hour"])
    share = (np.array(cars) / sites.slots[:, None, None]).clip(0, 1).ravel()
    return pd.DataFrame({"share": share, "hours": 1, "price": np.nan, "weight": 1.0}, index).reset_index(), sites


def _hours_before(edges: Floats, moments: pd.Series) -> Floats:
    """Add up, for each edge, the hours since each of the moments that lie before it."""
    origin = edges.min()
    ordered = np.sort(moments.to_numpy()) - origin
    count = np.searchsorted(ordered, edges - origin)
    return np.asarray(count * (edges - origin) - np.append(0, np.cumsum(ordered))[count])
