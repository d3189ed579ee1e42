"""What the other sites suggest for a site: the hour's mean, and its neighbours as far as they have proved a guide."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import by_hour
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, mean_by

_NEIGHBOURHOOD, _FARTHEST_NEIGHBOUR = 100.0, 300.0  # metres
_WEIGHT_OF_THE_HOURS_MEAN = 0.5  # as of so many counted sites on the very spot
_ERRORS_BY_LUCK = 2.0  # a slope within so many standard errors of 0 earns no trust


def suggested_shares(cells: pd.DataFrame, sites: Sites, city: City) -> Floats:
    """Give a row an hour and a column a site, NaN at hours without counts. No site is its own neighbour."""
    share = by_hour(cells, cells["share"], len(sites))
    mean = by_hour(cells.assign(site=0), cells["share"], 1)
    above, is_counted, near = np.nan_to_num(share - mean), np.isfinite(share), _nearness(sites, city)
    guess = np.asarray(near @ above.T / (near @ is_counted.T.astype(np.float64) + _WEIGHT_OF_THE_HOURS_MEAN)).T
    return np.asarray(mean + _trust(guess * is_counted, above) * guess)


def centres_of(sites: Sites, city: City) -> Floats:
    """Give a row a site: x, y, and a third coordinate that sets kerbs and car parks out of each other's reach."""
    site = sites.of_place[places_of(city).of_slot]
    x, y, is_lot = (
        mean_by(site[site >= 0], np.asarray(each, dtype=np.float64)[site >= 0], len(sites))
        for each in (*shapely.get_coordinates(city.slots.geometry.to_numpy()).T, city.slots["kind"] == "lot")
    )
    return np.column_stack((x, y, 2 * _FARTHEST_NEIGHBOUR * np.rint(is_lot)))


def _nearness(sites: Sites, city: City) -> csr_array:
    centres = KDTree(centres_of(sites, city))
    pairs = np.sort(centres.sparse_distance_matrix(centres, _FARTHEST_NEIGHBOUR, output_type="ndarray"))
    weight = np.exp(-0.5 * (pairs["v"] / _NEIGHBOURHOOD) ** 2) * (pairs["i"] != pairs["j"])
    return csr_array((weight, (pairs["i"], pairs["j"])), shape=(len(sites), len(sites)))


def _trust(guess: Floats, counted: Floats) -> float:
    """Give the slope of counts on guesses, from 0 to 1, less what luck may explain. Both are 0 where nobody counted."""
    agreement = (guess * counted).sum(axis=0)
    variance_by_luck = 2 * (agreement**2).sum()  # each pair of neighbours is met from both ends
    if agreement.sum() <= _ERRORS_BY_LUCK * np.sqrt(variance_by_luck):
        return 0.0
    beyond_luck = agreement.sum() - _ERRORS_BY_LUCK**2 * variance_by_luck / agreement.sum()
    return min(float(beyond_luck / (guess**2).sum()), 1.0)
