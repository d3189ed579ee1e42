"""A slot's whole tariff as the text of its column `rates`, which is empty if its one `price` says it all.

Its parts have semicolons between them: `2/h`, `1/h @ 18:00-22:00`, `5/visit`, `5/visit @ 18:00-02:00`, `free 30 min`,
`per started 60 min`, `x1.5 after 120 min` and `cap 10`. Later hourly prices overrule earlier ones, and hours that have
none are free.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from cityparking.city.rule_texts import MINUTES_A_DAY, hours_in_words, minutes_of, runs_of
from cityparking.model.forms import PLAIN, Form, Rates
from cityparking.support.arrays import Bools, Floats

_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_CHARGE = re.compile(rf"{_NUMBER} ?/ ?(h|visit) ?(?:@(.+))?")
_RISE = re.compile(rf"x{_NUMBER} after {_NUMBER} ?min")
_TERMS = {"free_minutes": "free {} min", "step_minutes": "per started {} min", "day_cap": "cap {}"}


def rates_from(text: str) -> Rates:
    """Read such a text. Raises a `ValueError` for any other."""
    price, fee = np.zeros((2, MINUTES_A_DAY))
    rises, terms = dict[float, float](), dict[str, Any]()
    for part in map(str.strip, text.split(";")):
        named = {name: re.fullmatch(pattern.format(_NUMBER), part) for name, pattern in _TERMS.items()}
        if found := _CHARGE.fullmatch(part):
            (price if found[2] == "h" else fee)[minutes_of(found[3]) if found[3] else slice(None)] = float(found[1])
        elif found := _RISE.fullmatch(part):
            rises[float(found[2])] = float(found[1])
        elif any(named.values()):
            terms |= {name: float(found[1]) for name, found in named.items() if found}
        else:
            raise ValueError(part)
    return rates_by_minute(price, with_fees(Form(**terms, rises=tuple(sorted(rises.items()))), fee))


def rates_in_words(rates: Rates) -> str:
    """Undo `rates_from`."""
    price, form = np.array([rates.price_at(minute / 60) for minute in range(MINUTES_A_DAY)]), rates.form
    parts = [*_charges(price, "h"), *_charges(fees_by_minute(form), "visit")]
    parts += [f"x{_short(factor)} after {_short(minute)} min" for minute, factor in form.rises]
    terms = {name: value for name in _TERMS if (value := getattr(form, name)) != getattr(PLAIN, name)}
    return "; ".join(parts + [_TERMS[name].format(_short(value)) for name, value in terms.items()]) or "0/h"


def rates_by_minute(price: Floats, form: Form = PLAIN) -> Rates:
    """Give the rates with this hourly price at each minute of the day."""
    starts = np.flatnonzero(np.append(True, price[1:] != price[:-1]))
    return Rates(tuple(zip((starts / 60).tolist(), price[starts].tolist(), strict=True)), form)


def fees_by_minute(form: Form) -> Floats:
    """Give the fee that holds at each minute of the day, or 0."""
    fee = np.zeros(MINUTES_A_DAY)
    for start, end, amount in form.fees:
        fee[np.arange(round(60 * start), round(60 * end)) % MINUTES_A_DAY] = amount
    return fee


def with_fees(form: Form, by_minute: Floats) -> Form:
    """Undo `fees_by_minute`. A fee whose hours run on past midnight is one fee."""
    amounts = np.unique(by_minute[by_minute > 0]).tolist()
    return replace(form, fees=tuple((start, end, each) for each in amounts for start, end in _spans(by_minute == each)))


def _spans(minutes: Bools) -> list[list[float]]:
    first_free = int(np.argmin(minutes))
    spans: list[list[float]] = ((runs_of(np.roll(minutes, -first_free)) + first_free) / 60).tolist()
    return spans


def _charges(by_minute: Floats, per: str) -> list[str]:
    parts = [(f"{_short(amount)}/{per}", by_minute == amount) for amount in np.unique(by_minute[by_minute > 0])]
    return [charge if when.all() else f"{charge} @ {hours_in_words(when)}" for charge, when in parts]


def _short(number: float) -> str:
    return np.format_float_positional(number, precision=6, trim="-")
