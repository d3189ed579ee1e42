"""Facts about goal values from which several mechanisms take their prices and promises."""

from cityparking.mechanisms.contract import Promise
from cityparking.mechanisms.market import Market


def least_value(market: Market) -> float:
    """Give the lowest goal value above 0: under MaxDistance, any price below it turns nobody away."""
    values = market.goal_value[market.goal_value > 0]
    return float(values.min()) if len(values) else 0.0


def value_spread(market: Market) -> float:
    """Give the paper's α: the highest goal value over the lowest above 0."""
    return float(market.goal_value.max()) / least if (least := least_value(market)) else 1.0


def is_unweighted(market: Market) -> bool:
    """Say whether this is plain bipartite matching: MaxDistance, with equal goal values."""
    return market.valuation == "max-distance" and value_spread(market) == 1


def maximal_matching_promise(market: Market) -> Promise | None:
    """Give 1/(2α), which holds under MaxDistance whenever no driver is turned away from a free slot in her reach."""
    return Promise(1 / (2 * value_spread(market))) if market.valuation == "max-distance" else None
