"""The rates of CurbLR and CDS as tiers, and the one price that a slot keeps of them."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from cityparking.city.own.curb_fields import Record

# ISO 4217. Every other currency has two decimals.
_DECIMALS = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "UYI"), 0),
    **dict.fromkeys(("VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}


class Tier(NamedTuple):
    """What each minute costs, from the `start` minute of a stay to its `end`."""

    start: float
    end: float
    per_minute: float


class Rates(NamedTuple):
    """Tiers in order, and the `most` that a stay costs. Without tiers, one must pay but the price is not known."""

    tiers: tuple[Tier, ...]
    most: float = math.inf


FREE, UNPRICED = Rates((Tier(0, math.inf, 0),)), Rates(())


def hourly_price(rates: Rates) -> float:
    """Give the price of the first hour of a stay that costs anything, or NaN. Tiers that end sooner are scaled up."""
    if not rates.tiers:
        return math.nan
    start = next((tier.start // 60 * 60 for tier in rates.tiers if tier.per_minute), 0)
    end = min(start + 60, rates.tiers[-1].end)
    cost = sum(tier.per_minute * max(min(tier.end, end) - max(tier.start, start), 0) for tier in rates.tiers)
    return round(min(cost * 60 / (end - start), rates.most), 10)


def curblr_rates(rate: Record, unread: set[str]) -> Rates:
    """Read fees and their durations. The last of each repeats."""
    fees, minutes = rate.get("fees", []), rate.get("durations", [])
    if fees and not any(fees):
        return FREE
    if not (fees and minutes and all(minutes)):
        unread.add("payment.rates without fees or durations")
        return UNPRICED
    minutes = (minutes + minutes[-1:] * len(fees))[: len(fees)]
    ends = pairwise([0, *accumulate(minutes[:-1]), math.inf])
    return Rates(tuple(Tier(*span, fee / length) for span, fee, length in zip(ends, fees, minutes, strict=True)))


def cds_rates(rates: list[Record], currency: str, unread: set[str]) -> Rates:
    """Read rates, which are in the currency's smallest unit."""
    if not all("rate" in rate for rate in rates):
        unread.add("rules.rate without an amount")
        return UNPRICED
    coins, tiers = 10 ** _DECIMALS.get(currency, 2), list[Tier]()
    if rates and not (len(currency) == 3 and currency.isalpha()):
        unread.add(f"currency={currency}, taken to have cents")
    for tier in sorted((_tier(rate, coins) for rate in rates), key=lambda tier: tier.start):
        if tier.end <= tier.start or (tiers and tier.start == tiers[-1].start):
            unread.add("rules.rate with durations that overlap or are empty")
            continue
        if tiers:
            tiers[-1] = tiers[-1]._replace(end=min(tiers[-1].end, tier.start))
        tiers.append(tier)
    return Rates(tuple(tiers), min(rate.get("maximum_fee") or math.inf for rate in rates) / coins) if rates else FREE


def _tier(rate: Record, coins: int) -> Tier:
    unit = rate.get("rate_unit", 60)
    start, end = rate.get("start_duration", 0), rate.get("end_duration") or math.inf
    return Tier(start * unit, end * unit, rate["rate"] / coins / unit)
