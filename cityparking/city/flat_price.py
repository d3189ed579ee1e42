"""The one price that the rates on a sign come down to, for the paper's market and for maps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.support.arrays import Bools
from cityparking.texts.rates import Rate

Band = tuple[Sequence[Rate], Bools | None]  # rates, and their minutes of the day if the sign names any


class FlatPrice(NamedTuple):
    """One price, which is NaN if no rate can serve.

    Attributes:
        per: `hour`, `visit` or "".
        paid: The minutes with a charge; None unless the rates are tied to the clock.
    """

    amount: float = np.nan
    per: str = ""
    paid: Bools | None = None


def flat_price(bands: Sequence[Band], hour: float) -> FlatPrice:
    """Give the price at an hour, or else the first that is charged. Later bands win, and those with hours."""
    prices = [(*_one_of(listed), when) for listed, when in bands if listed]
    is_hourly = any(per == "hour" for _, per, _ in prices)
    prices = [
        (amount, per, when)
        for amount, per, when in sorted(prices, key=lambda price: price[2] is not None)
        if not np.isnan(amount) and not (is_hourly and per == "visit" and when is None)  # a day ticket beside them
    ]
    if not prices:
        return FlatPrice()
    holding = np.full(MINUTES_A_DAY, -1)
    for number, (amount, _, when) in enumerate(prices):
        holding[slice(None) if when is None else when] = number if amount else -1
    now = int(60 * hour) % MINUTES_A_DAY
    charged = [number for number, price in enumerate(prices) if price[0]]
    amount, per, _ = prices[next(number for number in (holding[now], *holding, *charged, 0) if number >= 0)]
    is_timed = charged and any(when is not None for _, _, when in prices)
    return FlatPrice(amount, per, holding >= 0 if is_timed else None)


def _one_of(rates: Sequence[Rate]) -> tuple[float, str]:
    """Prefer a price by the hour, then one with no unit, then one for a visit or a day."""
    timed = [rate for rate in rates if rate.minutes < MINUTES_A_DAY]
    timed = [rate for rate in timed if not rate.is_cap] or timed
    if timed and (any(rate.high for rate in timed) or not any(rate.high for rate in rates)):
        return hourly_price(timed), "hour"
    for per, fits in (("", {""}), ("visit", {"visit", "time"})):
        for rate in rates:
            if rate.per in fits and rate not in timed and not rate.minutes > MINUTES_A_DAY:
                return (rate.low + rate.high) / 2, per
    return np.nan, ""


def in_order_of_claim(rates: Sequence[Rate]) -> list[Rate]:
    """Sort rates so that the first that covers a minute of a stay holds then."""
    # Of 1 €/30 min and 1.50 €/h, the one that is nearer to an hour says more.
    return sorted(rates, key=lambda rate: (rate.until, -rate.after, abs(np.log(rate.minutes / 60))))


def hourly_price(rates: Sequence[Rate], start: int = 0) -> float:
    """Give the cost of the hour from this minute of a stay; if that is free, the first rate that is charged."""
    rates = in_order_of_claim(rates)
    hourly = [60 * (rate.low + rate.high) / 2 / rate.minutes for rate in rates]
    by_minute = [
        next((price for rate, price in zip(rates, hourly, strict=True) if rate.after <= minute < rate.until), None)
        for minute in range(start, start + 60)
    ]
    known = [price for price in by_minute if price is not None]
    return round(sum(known) / len(known), 10) if any(known) else next(filter(None, hourly), 0.0)
