"""The one place where the rates on a sign, of a map, a table or a feed, become the tariff that a day charges."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cityparking.city.flat_price import Band, FlatPrice, in_order_of_claim
from cityparking.city.rates import rates_by_minute, rates_in_words, with_fees
from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.model.forms import PLAIN, Form
from cityparking.support.arrays import Bools
from cityparking.texts.rates import Rate

_ALL_DAY = np.ones(MINUTES_A_DAY, np.bool_)


class WholeRates(NamedTuple):
    """The text of a slot's `rates`, and whether the sign says more than a day can charge."""

    text: str = ""
    is_simplified: bool = False


class _Charge(NamedTuple):
    """What holds at one time of day."""

    hourly: float
    fee: float
    form: Form
    is_simplified: bool


def whole_rates(bands: Sequence[Band], flat: FlatPrice, unit: str = "", stated: Bools | None = None) -> WholeRates:
    """Give the tariff of some bands, which is empty if their `flat` price says it all.

    `unit` is that of an amount without one: `hour`, `visit`, or "" to leave it out. `stated` are the paid hours, if
    they are given apart from the rates. They bound a fee that has no hours of its own.
    """
    said = [([_with_unit(rate, unit, when) for rate in rates], when) for rates, when in bands if rates]
    usable = [(list(filter(_is_usable, rates)), when) for rates, when in said]
    is_lost = any(
        len(all_) > len(kept) and _on(when).any() for (all_, when), (kept, _) in zip(said, usable, strict=True)
    )
    if not any(_is_charge(rate) for rates, _ in usable for rate in rates):
        return WholeRates("", bool(said))
    layers = _layers(usable)
    changes = np.flatnonzero(np.diff([_ALL_DAY, *(when for _, when in layers)]).any(axis=0)) + 1
    price, fee, charges = np.zeros(MINUTES_A_DAY), np.zeros(MINUTES_A_DAY), []
    for start, end in pairwise([0, *changes, MINUTES_A_DAY]):
        charge = _charge([rates for rates, when in layers if when[start]])
        price[start:end], fee[start:end] = charge.hourly, charge.fee
        charges += [charge] * (end - start)
    if stated is not None:
        own_hours = [when for _, when in layers if stated.any() and not when.all()]
        fee[~np.any([stated, *own_hours], axis=0)] = 0
    is_due = (price > 0) & _on(stated) | (fee > 0)
    form, differs = _one_form([charges[minute] for minute in np.flatnonzero(is_due)])
    is_lost |= differs or any(each.is_simplified for each in charges)
    is_lost |= bool(price[~_on(flat.paid)].any())
    form, paid = with_fees(form, fee), _on(stated if flat.paid is None else flat.paid)
    prices = set(price[paid].tolist())
    if form == PLAIN and prices <= {flat.amount}:
        return WholeRates("", is_lost)
    if len(prices) == 1 and not price[~paid].any():  # the slot's paid hours say when
        price[:] = prices.pop()
    return WholeRates(rates_in_words(rates_by_minute(price, form)), is_lost)


def _on(when: Bools | None) -> Bools:
    return _ALL_DAY if when is None else when


def _with_unit(rate: Rate, unit: str, when: Bools | None) -> Rate:
    if rate.per == "night" and not _on(when).all():
        return rate._replace(per="visit")
    if rate.per or rate.is_cap:
        return rate
    return rate._replace(per="time", minutes=60) if unit == "hour" or not rate.high else rate._replace(per=unit)


def _is_usable(rate: Rate) -> bool:
    """A night with no hours is not, nor a week's ticket, a cap on a part of a day, or a fee for a part of a stay."""
    is_for_a_stay = rate.minutes == MINUTES_A_DAY or (math.isnan(rate.minutes) and rate.per != "night")
    return _is_hourly(rate) or (is_for_a_stay and bool(rate.per or rate.is_cap) and rate.until == math.inf)


def _is_hourly(rate: Rate) -> bool:
    return rate.minutes < MINUTES_A_DAY and not rate.is_cap


def _is_charge(rate: Rate) -> bool:
    """Tell a price, which may be 0, from a cap or a free first period, which only change one."""
    return not rate.is_cap and bool(rate.high or rate.until == math.inf)


def _layers(bands: Sequence[Band]) -> list[tuple[list[Rate], Bools]]:
    """Join the bands that have the same hours, and put the strongest first. A ticket beside hourly prices is a cap."""
    joined: dict[bytes, tuple[list[Rate], Bools | None]] = {}
    for rates, when in sorted(bands, key=lambda band: band[1] is not None):
        key = b"" if when is None else when.tobytes()
        joined[key] = [*rates, *joined.pop(key, ([], when))[0]], when
    today = [(rates, when) for rates, when in reversed(joined.values()) if _on(when).any()]
    hourly = [[_amount(rate) for rate in rates if _is_hourly(rate) and rate.high] for rates, _ in today]

    def as_cap(rate: Rate, beside: list[float], when: Bools | None) -> Rate:
        is_day_ticket = when is None and rate.minutes == MINUTES_A_DAY and any(hourly)
        is_ticket = is_day_ticket or _amount(rate) > min(beside, default=math.inf)
        return rate._replace(is_cap=True) if is_ticket and not (_is_hourly(rate) or rate.after) else rate

    return [
        ([as_cap(rate, beside, when) for rate in rates], _on(when))
        for (rates, when), beside in zip(today, hourly, strict=True)
    ]


def _charge(layers: Sequence[Sequence[Rate]]) -> _Charge:
    """A layer with a price for a whole stay hides the prices below it, but not their caps and free periods."""
    rates: list[Rate] = []
    is_hidden = False
    for layer in layers:
        rates += [rate for rate in layer if not (is_hidden and _is_charge(rate))]
        is_hidden |= _covers_a_stay(layer)
    cap = min((_amount(rate) for rate in rates if rate.is_cap and rate.high), default=math.inf)
    fees = [rate for rate in rates if not (rate.is_cap or _is_hourly(rate))]
    tiers, has_rivals = _tiers([rate for rate in rates if _is_hourly(rate)])
    is_simplified = has_rivals or any(rate.low < rate.high for rate in rates)
    if any(tier.high for tier in tiers):
        hourly, form, is_exact = _by_the_hour(tiers)
        return _Charge(hourly, 0.0, replace(form, day_cap=cap), is_simplified or not is_exact or bool(fees))
    free = max([0.0, *(rate.until for rate in rates if rate.until < math.inf), *(rate.after for rate in fees)])
    fee = _amount(fees[0]) if fees else 0.0
    return _Charge(0.0, fee, Form(free, day_cap=cap), is_simplified or len(set(map(_amount, fees))) > 1)


def _covers_a_stay(rates: Sequence[Rate]) -> bool:
    rates = [rate for rate in rates if not rate.is_cap]
    return any(not rate.after for rate in rates) and any(rate.until == math.inf for rate in rates)


def _tiers(rates: Sequence[Rate]) -> tuple[list[Rate], bool]:
    """Give the one rate that holds in each part of a stay, and tell whether another price was passed over."""
    rates, tiers, used = in_order_of_claim(rates), [], set()
    ends = sorted({0.0, *(end for rate in rates for end in (rate.after, rate.until))})
    for start, end in pairwise(ends):
        rate = next((rate for rate in rates if rate.after <= start < rate.until), Rate(0, 0, "time", 60))
        used.add(_per_hour(rate))
        tiers.append(rate._replace(after=start, until=end))
    return tiers, any(_per_hour(rate) not in used for rate in rates if _is_charge(rate))


def _by_the_hour(tiers: Sequence[Rate]) -> tuple[float, Form, bool]:
    """Give the first hourly price that is charged, the form that makes the others of it, and whether that is exact."""
    charged = [tier for tier in tiers if tier.high]
    price, free, step = _per_hour(charged[0]), charged[0].after, charged[-1].step
    lengths = [length for tier in charged for length in (tier.after - free, tier.step)]
    # A form has one step. A longer one is due whole in its first part, which is exact if all are multiples of that.
    fits = all(tier.step and step for tier in charged) and not any(length % step for length in lengths)
    factors = {}
    for tier in tiers[tiers.index(charged[0]) :]:
        factors[tier.after] = factor = _per_hour(tier) / price
        if fits and tier.high and tier.step > step:
            for start in np.arange(tier.after, tier.until, tier.step).tolist():
                factors |= {start: factor * tier.step / step, start + step: 0.0}
    steps = {tier.step for tier in charged}
    rises = tuple(now for before, now in pairwise([(0.0, 1.0), *sorted(factors.items())]) if now[1] != before[1])
    is_exact = (fits or steps == {0}) and tiers[-1].until == math.inf
    return price, Form(free, step if fits else min(steps), rises), is_exact


def _one_form(by_minute: Sequence[_Charge]) -> tuple[Form, bool]:
    """Give the form of the hourly prices that hold longest, and tell whether another time of day has another."""
    forms = [each.form for each in by_minute if each.hourly] or [each.form for each in by_minute]
    form = max(dict.fromkeys(forms), key=forms.count, default=PLAIN)
    of_a_fee = Form(form.free_minutes, day_cap=form.day_cap)
    return form, any(each.form != (form if each.hourly else of_a_fee) for each in set(by_minute))


def _amount(rate: Rate) -> float:
    return (rate.low + rate.high) / 2


def _per_hour(rate: Rate) -> float:
    return round(60 * _amount(rate) / rate.minutes, 10)  # as the flat price is
