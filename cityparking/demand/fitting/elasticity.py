"""The elasticity of occupancy across a change of price, also where the counts themselves set the new prices.

A town may raise the price where it counted a full block, and lower it where it counted an empty one. Such counts were
partly luck, so they fall back anyway. Then only blocks that were about as full, but priced differently, are compared.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from cityparking.demand.fitting.cells import by_hour
from cityparking.support.arrays import Floats, numbered

_LEAST_PATCHINESS = 0.25  # how much neighbours' changes of price differ, beside those of any two sites
_SITES_FOR_EACH_CONTROL = 3
_TINY = 1e-12


def is_block_by_block(changes: pd.DataFrame, centres: Floats) -> bool:
    """Tell whether prices changed block by block. One block's luck does not set the price of a whole district."""
    sites, step = np.unique(changes["site"]), np.sign(changes["price_after"] - changes["price_before"])
    table = by_hour(changes, step, len(centres))
    nearest = sites[KDTree(centres[sites]).query(centres[sites], 2)[1]]  # one of the two is the site itself
    apart = (table[:, nearest[:, 0]] - table[:, nearest[:, 1]]) ** 2
    return bool(np.nansum(apart) > _LEAST_PATCHINESS * 2 * np.var(step) * np.isfinite(apart).sum())


def elasticity(
    changes: pd.DataFrame, before: ArrayLike, after: ArrayLike, *, block_by_block: bool
) -> tuple[float, float]:
    """Give the slope of the change of occupancy on that of price, both relative to their midpoints, and its error.

    The shares `before` and `after` may be counted or simulated. Which cells are compared depends on the counts alone.
    The error clusters by site, and is infinite if nothing can be compared.
    """
    before, after, site = np.asarray(before), np.asarray(after), numbered(changes["site"].to_numpy())
    old, new = changes["price_before"].to_numpy(), changes["price_after"].to_numpy()
    rise, sites = (new - old) / np.maximum((new + old) / 2, _TINY), site.max() + 1
    level, controls = _level_and_controls(changes, rise, block_by_block=block_by_block)
    controls = controls[: sites // _SITES_FOR_EACH_CONTROL]
    contrast, pull = _apart_from(rise * level, controls), rise * (before + after) / 2
    spread, freedom = float((contrast * pull).sum()), sites - len(controls) - 1
    if spread < _TINY or freedom < 1:
        return 0.0, np.inf
    slope = float((contrast * (after - before)).sum()) / spread
    by_site = np.bincount(site, contrast * _apart_from(after - before - slope * pull, controls))
    return slope, float(np.sqrt((by_site**2).sum() * sites / freedom)) / spread


def _level_and_controls(changes: pd.DataFrame, rise: Floats, *, block_by_block: bool) -> tuple[Floats, list[Floats]]:
    """Give how full each cell was, and what may have changed it apart from its price, the most needed first."""
    if not block_by_block:
        level = ((changes["share_before"] + changes["share_after"]) / 2).to_numpy()
        # A trend that all the sites share can be told from the prices' effect only if not all went one way.
        return level, [level] if rise.min() <= 0 <= rise.max() else []
    # A rule looks at a block's mean over the hours that share a price.
    level, all_day = (
        changes["share_before"].groupby(keys).transform("mean").to_numpy()
        for keys in ([changes["site"], np.sign(rise)], changes["site"])
    )
    return level, [level, np.ones_like(level), all_day, level**2, level**3]


def _apart_from(values: Floats, controls: list[Floats]) -> Floats:
    """Give what a regression on the controls leaves of the values."""
    if not controls:
        return values
    slopes = np.linalg.lstsq(np.einsum("ic,jc->ij", controls, controls), np.einsum("ic,c->i", controls, values))[0]
    return np.asarray(values - np.einsum("i,ic->c", slopes, controls))
