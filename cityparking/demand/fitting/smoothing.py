"""Taking the luck of the day out of counts: each is drawn towards what the other sites and its own other hours suggest.

A count is a site's usual share plus noise. The fewer slots and days it rests on, the more of it is noise. How usual
shares differ from those suggested, hour by hour, is learned from all the sites together (empirical Bayes).
"""

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import FULL, by_cell
from cityparking.demand.fitting.neighbours import suggested_shares
from cityparking.support.arrays import Floats, mean_by, numbered

_HOURS_THAT_LUCK_LASTS = 2.0  # cars stay, so near hours share their noise
_ROUNDS = 20
_LEAST_VARIANCE = 1e-8


def smoothed_shares(cells: pd.DataFrame, sites: Sites, city: City) -> Floats:
    """Give each cell its likely share on a usual day."""
    site = numbered(cells["site"].to_numpy())
    hours, column = np.unique(cells["hour"] + cells["hours"] // 2, return_inverse=True)

    def by_site(values: Floats) -> Floats:
        return mean_by(site * len(hours) + column, values, (site.max() + 1) * len(hours)).reshape(-1, len(hours))

    counted = cells["share"].to_numpy()
    suggested = by_cell(cells, suggested_shares(cells, sites, city))
    chance, draws = suggested.clip(1 - FULL, FULL), sites.slots[cells["site"]] * cells["days"].to_numpy().clip(1)
    residual, deviation = by_site(counted - suggested), np.nan_to_num(by_site(np.sqrt(chance * (1 - chance) / draws)))
    correlation = np.exp(-np.abs(hours[:, None] - hours) / _HOURS_THAT_LUCK_LASTS)
    noise = deviation[:, :, None] * correlation * deviation[:, None, :]
    # A file of means may not say how many days it holds. Counts that run smoothly cannot be as noisy as one day's.
    noise *= min(1.0, _roughness(residual, noise))
    smoothed = (counted - _luck(residual, noise)[site, column]).clip(0, 1)
    # A count of full is a floor on demand. A share just under it would be a ceiling too.
    return np.asarray(np.where(np.minimum(counted, smoothed) >= FULL, counted, smoothed))


def _roughness(residual: Floats, noise: Floats) -> float:
    """Give how much the counts zigzag from one counted hour to the next, as a multiple of what noise would cause."""
    site, hour = np.nonzero(np.isfinite(residual))
    for zigzag in ([1, -2, 1], [1, -1], [1]):  # the longest that any site has the hours for
        runs = np.arange(len(site) - len(zigzag) + 1)[:, None] + np.arange(len(zigzag))
        runs = runs[site[runs[:, 0]] == site[runs[:, -1]]]
        if len(runs):
            break
    where, when = site[runs], hour[runs]
    seen = ((residual[where, when] * zigzag).sum(axis=1) ** 2).sum()
    expected = (noise[where[:, :, None], when[:, :, None], when[:, None, :]] * np.outer(zigzag, zigzag)).sum()
    return float(seen / expected)


def _luck(residual: Floats, noise: Floats) -> Floats:
    """Give the part of each residual that is likely noise. Rows are sites, each with a covariance of its noise.

    The covariance of the `lasting` part is found by expectation-maximisation, which copes with missing hours.
    """
    known, identity = np.isfinite(residual), np.eye(residual.shape[1])
    both_known, residual = known[:, :, None] & known[:, None, :], np.nan_to_num(residual)
    lasting = (residual[known] ** 2).mean() * (1 + identity) / 2
    for _ in range(_ROUNDS):
        precision = both_known * np.linalg.inv(both_known * (lasting + noise) + _LEAST_VARIANCE * identity)
        surprise = np.einsum("sij,sj->si", precision, residual)
        # Not `@`: BLAS would sum over the sites in an order that depends on its threads.
        unexplained = np.einsum("si,sj->ij", surprise, surprise) - precision.sum(axis=0)
        step = lasting @ unexplained @ lasting / len(residual)
        lasting = lasting + (step + step.T) / 2
    return np.asarray(np.einsum("sij,sj->si", noise, surprise))
