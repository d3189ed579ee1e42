"""Made-up counts from before and after a change of price, with a known response, and what the fit reads from them.

Usage: python -m benchmarks.price_rule
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.demand.fitting.elasticity import elasticity, is_block_by_block
from cityparking.support.arrays import Floats

Rule = Callable[[Floats], Floats]  # from the shares counted, a row a block and a column a band, to steps of price
_PRICE, _STEP = 2.0, 0.5
_BANDS, _HOURS_A_BAND, _FIRST_HOUR = 3, 3, 9
_BLOCKS_A_ROW, _METRES_A_BLOCK = 20, 100.0
_LASTING_SPREAD, _LUCK_OF_A_BLOCK, _LUCK_OF_A_BAND, _LUCK_OF_AN_HOUR = 0.12, 0.05, 0.05, 0.04


class Estimates(NamedTuple):
    """Elasticities of occupancy: the true one, the plain before-and-after slope, and the fit's with its error."""

    true: float
    plain: float
    ours: float
    standard_error: float


def by_thresholds(counted: Floats) -> Floats:
    """San Francisco's rule: dearer above 80%, and cheaper below 60%."""
    return _STEP * ((counted > 0.8).astype(float) - (counted < 0.6))


def by_district(counted: Floats) -> Floats:
    """Dearer in the south, which is the busier half."""
    return np.where(np.indices(counted.shape)[0] < len(counted) / 2, _STEP, 0.0)


def town_wide(counted: Floats) -> Floats:
    """Dearer everywhere."""
    return np.full(counted.shape, _STEP)


def made_up_changes(true: float, rule: Rule, blocks: int, seed: int) -> tuple[pd.DataFrame, Floats]:
    """Give the shares and prices of each block and hour, as `price_changes` does, and the centres of the blocks."""
    rng, shape = np.random.default_rng(seed), (blocks, _BANDS, _HOURS_A_BAND)
    site, band, hour = np.indices(shape)
    usual = np.where(site < blocks / 2, 0.72, 0.6) + rng.normal(0, _LASTING_SPREAD, (blocks, 1, 1))

    def counted(share: Floats) -> Floats:
        luck = rng.normal(0, _LUCK_OF_A_BLOCK, (blocks, 1, 1)) + rng.normal(0, _LUCK_OF_A_BAND, (blocks, _BANDS, 1))
        return (share + luck + rng.normal(0, _LUCK_OF_AN_HOUR, shape)).clip(0, 1)

    before = counted(usual)
    price = _PRICE + rule(before.mean(axis=2))[site, band]
    columns = {"site": site, "hour": _FIRST_HOUR + _HOURS_A_BAND * band + hour, "price_after": price}
    columns |= {"share_before": before, "share_after": counted(usual * (price / _PRICE) ** true)}
    changes = pd.DataFrame({name: each.ravel() for name, each in columns.items()}).assign(hours=1, price_before=_PRICE)
    return changes, _METRES_A_BLOCK * np.column_stack(np.divmod(np.arange(blocks), _BLOCKS_A_ROW))


def estimates(true: float = -0.1, rule: Rule = by_thresholds, blocks: int = 2000, seed: int = 0) -> Estimates:
    """Make up counts with this true elasticity, and estimate it both ways."""
    changes, centres = made_up_changes(true, rule, blocks, seed)
    shares = changes["share_before"], changes["share_after"]
    plain, _ = elasticity(changes, *shares, block_by_block=False)
    return Estimates(true, plain, *elasticity(changes, *shares, block_by_block=is_block_by_block(changes, centres)))
