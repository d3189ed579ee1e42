"""What the fit aims at: the smoothed counts where there are some, and elsewhere what those suggest.

Left without an aim, the blocks that were not counted would soak up whatever the others need to shed.
"""

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import CELL, FULL, counted_hours, hourly_prices
from cityparking.demand.fitting.neighbours import suggested_shares
from cityparking.demand.fitting.smoothing import smoothed_shares
from cityparking.model.own_prices import own_hourly_prices
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, numbered

_WEIGHT_OF_A_GUESS = 0.3


def with_the_uncounted(counted: Sites, city: City) -> Sites:
    """Add a site for each block that has places outside the counted sites. The counted keep their numbers."""
    places = places_of(city)
    of_place, rest = counted.of_place.copy(), counted.of_place < 0
    of_place[rest] = len(counted) + numbered(places.first_of(city.block)[rest])
    slots = np.bincount(of_place, places.capacity).astype(np.int64)
    return Sites(of_place, np.append(counted.name, [""] * (len(slots) - len(counted))), slots)


def aimed_cells(cells: pd.DataFrame, sites: Sites, city: City) -> pd.DataFrame:
    """Give the `share` to aim at and its `weight`, in each counted cell and at each counted hour of the other sites."""
    counted = cells[CELL].assign(share=smoothed_shares(cells, sites, city), weight=1.0)
    uncounted = np.setdiff1d(np.arange(len(sites)), cells["site"])
    hour, site = (each.ravel() for each in np.meshgrid(counted_hours(cells), uncounted, indexing="ij"))
    share = suggested_shares(cells, sites, city)[hour, site].clip(0, FULL)
    guessed = pd.DataFrame({"site": site, "hour": hour, "hours": 1, "share": share, "weight": _WEIGHT_OF_A_GUESS})
    return pd.concat([counted, guessed], ignore_index=True)


def prices_when_counted(cells: pd.DataFrame, sites: Sites, city: City) -> Floats:
    """Give the hourly price of each place at each hour: the counts' price, or else the slots' own, or NaN."""
    return hourly_prices(sites, cells, own_hourly_prices(city))
