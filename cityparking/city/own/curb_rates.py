"""The rates of CurbLR and CDS as the lines of a sign."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from cityparking.city.flat_price import hourly_price
from cityparking.city.own.curb_fields import Record
from cityparking.texts.rates import Rate

# ISO 4217. Every other currency has two decimals.
_DECIMALS = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "UYI"), 0),
    **dict.fromkeys(("VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}


class Tiers(NamedTuple):
    """Hourly rates from the start of a stay, and the `most` that it costs. Without any, the price is not known."""

    rates: tuple[Rate, ...]
    most: float = math.inf

    def price(self) -> float:
        """Give the price of the first hour of a stay that costs anything, or NaN."""
        start = next((int(rate.after // 60 * 60) for rate in self.rates if rate.high), 0)
        return min(hourly_price(self.rates, start), self.most) if self.rates else math.nan

    def lines(self) -> list[Rate]:
        """Give all that a sign would say. Nothing is due after the last rate has ended."""
        rest = [_tier(rate.until, math.inf, 0) for rate in self.rates[-1:] if rate.until < math.inf]
        return [*self.rates, *rest] + [Rate(self.most, self.most, is_cap=True)] * (self.most < math.inf)


def _tier(start: float, end: float, per_minute: float, step: float = 0.0) -> Rate:
    return Rate(60 * per_minute, 60 * per_minute, "time", 60, start, end, step=step)


FREE, UNPRICED = Tiers((_tier(0, math.inf, 0),)), Tiers(())


def curblr_rates(rate: Record, unread: set[str]) -> Tiers:
    """Read fees and their durations. Each is due for any part of its duration, and the last repeats."""
    fees, minutes = rate.get("fees", []), rate.get("durations", [])
    if fees and not any(fees):
        return FREE
    if not (fees and minutes and all(minutes)):
        unread.add("payment.rates without fees or durations")
        return UNPRICED
    minutes = (minutes + minutes[-1:] * len(fees))[: len(fees)]
    spans = zip(pairwise([0, *accumulate(minutes[:-1]), math.inf]), fees, minutes, strict=True)
    return Tiers(tuple(_tier(*span, fee / length, length) for span, fee, length in spans))


def cds_rates(rates: list[Record], currency: str, unread: set[str]) -> Tiers:
    """Read rates, which are in the currency's smallest unit."""
    if not all("rate" in rate for rate in rates):
        unread.add("rules.rate without an amount")
        return UNPRICED
    coins, tiers = 10 ** _DECIMALS.get(currency, 2), list[Rate]()
    if rates and not (len(currency) == 3 and currency.isalpha()):
        unread.add(f"currency={currency}, taken to have cents")
    for tier in sorted((_cds_tier(rate, coins, unread) for rate in rates), key=lambda tier: tier.after):
        if tier.until <= tier.after or (tiers and tier.after == tiers[-1].after):
            unread.add("rules.rate with durations that overlap or are empty")
            continue
        if (reached := tiers[-1].until if tiers else 0) < tier.after:
            tiers.append(_tier(reached, tier.after, 0))
        elif tiers:
            tiers[-1] = tiers[-1]._replace(until=tier.after)
        tiers.append(tier)
    return Tiers(tuple(tiers), min(rate.get("maximum_fee") or math.inf for rate in rates) / coins) if rates else FREE


def _cds_tier(rate: Record, coins: int, unread: set[str]) -> Rate:
    unit, units, amount = rate.get("rate_unit", 60), rate.get("increment_duration", 0), rate.get("increment_amount", 0)
    if amount > 1 and rate["rate"] and not units:
        units = amount / rate["rate"]  # rounding a bill up to an amount is selling the time that it buys
    elif amount > 1 and units * rate["rate"] % amount:
        unread.add("rules.rate.increment_amount beside an increment_duration")
    if rate.get("rate_unit_period", "rolling") != "rolling":
        unread.add(f"rules.rate.rate_unit_period={rate['rate_unit_period']}, taken as rolling")
    start, end = rate.get("start_duration", 0), rate.get("end_duration") or math.inf
    return _tier(start * unit, end * unit, rate["rate"] / coins / unit, units * unit)
