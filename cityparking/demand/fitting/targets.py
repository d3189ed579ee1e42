"""What the fit aims at: the counts where there are some, and elsewhere what the neighbours suggest.

Left without an aim, the blocks that were not counted would soak up whatever the others need to shed.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import FULL, by_hour, hourly_prices, own_hourly_prices
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, mean_by, numbered

_NEIGHBOURHOOD, _FARTHEST_NEIGHBOUR = 100.0, 300.0  # metres
_WEIGHT_OF_THE_HOURS_MEAN = 0.5  # as of so many counted sites on the very spot


def with_the_uncounted(counted: Sites, city: City) -> Sites:
    """Add a site for each block that has places outside the counted sites. The counted keep their numbers."""
    places = places_of(city)
    of_place, rest = counted.of_place.copy(), counted.of_place < 0
    of_place[rest] = len(counted) + numbered(places.first_of(city.block)[rest])
    slots = np.bincount(of_place, places.capacity).astype(np.int64)
    return Sites(of_place, np.append(counted.name, [""] * (len(slots) - len(counted))), slots)


def guessed_cells(cells: pd.DataFrame, sites: Sites, city: City) -> pd.DataFrame:
    """Give each site without counts a share for each counted hour: its neighbours', drawn towards the hour's mean."""
    share = by_hour(cells, cells["share"], len(sites))
    hours, uncounted = np.flatnonzero(np.isfinite(share).any(axis=1)), np.flatnonzero(np.isnan(share).all(axis=0))
    mean = np.nanmean(share[hours], axis=1, keepdims=True)
    guess = mean + _among_neighbours(share[hours] - mean, sites, city)[:, uncounted]
    hour, site = np.meshgrid(hours, uncounted, indexing="ij")
    return pd.DataFrame({"site": site.ravel(), "hour": hour.ravel(), "hours": 1, "share": guess.ravel().clip(0, FULL)})


def prices_when_counted(cells: pd.DataFrame, sites: Sites, city: City) -> Floats:
    """Give the hourly price of each place at each hour: the counts' price, or else the slots' own, or NaN."""
    return hourly_prices(sites, cells, own_hourly_prices(city))


def _among_neighbours(table: Floats, sites: Sites, city: City) -> Floats:
    """Give each site the mean of the values that its neighbours have, drawn towards 0. The table is of hours by sites.

    Only kerbs are neighbours of kerbs, and car parks of car parks.
    """
    site_of_slot = sites.of_place[places_of(city).of_slot]
    x, y, is_lot = (
        mean_by(site_of_slot, np.asarray(each, dtype=np.float64), len(sites))
        for each in (*shapely.get_coordinates(city.slots.geometry.to_numpy()).T, city.slots["kind"] == "lot")
    )
    # A third coordinate sets the two kinds out of each other's reach.
    centres = KDTree(np.column_stack((x, y, 2 * _FARTHEST_NEIGHBOUR * np.rint(is_lot))))
    pairs = np.sort(centres.sparse_distance_matrix(centres, _FARTHEST_NEIGHBOUR, output_type="ndarray"))
    weight = np.exp(-0.5 * (pairs["v"] / _NEIGHBOURHOOD) ** 2)
    near = csr_array((weight, (pairs["i"], pairs["j"])), shape=(len(sites), len(sites)))
    known = np.isfinite(table.T).astype(np.float64)
    return np.asarray(near @ np.nan_to_num(table.T) / (near @ known + _WEIGHT_OF_THE_HOURS_MEAN)).T
