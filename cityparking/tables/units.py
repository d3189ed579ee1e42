"""The units that people write beside numbers and in headers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from cityparking.support.checks import LARGEST_AMOUNT
from cityparking.texts.amounts import CURRENCY


def _sizes(**spellings: tuple[float, str]) -> dict[str, float]:
    return {word: size for unit, (size, others) in spellings.items() for word in (unit, *others.split())}


_METRES = _sizes(m=(1, "metre metres meter meters"), km=(1000, ""), ft=(0.3048, "feet"), mi=(1609.344, "mile miles"))
_SQUARE_METRES = _sizes(m2=(1, "sqm"), ft2=(0.3048**2, "sqft sf"))
_HOURS = _sizes(
    h=(1, "hr hrs hour hours"),
    min=(1 / 60, "mins minute minutes"),
    s=(1 / 3600, "sec secs second seconds"),
    d=(24, "day days"),
)
_PER_HOUR = re.compile(r"(?:/|per|an?|p/)(?:h|hr|hour)$")
_PER_METRE = re.compile(r"(?:/|per)(?:m|metre|meter)$")


@dataclass(frozen=True)
class Quantity:
    """What a column of numbers measures.

    Attributes:
        advice: What to give, for messages.
        size_of: Gives a unit's size in ours, or None if it is no unit of this quantity.
        converts: Whether units may differ down the column, and whether the header's matters. Money does not convert.
        rounds_down: Whether a fraction of a whole thing is dropped, and not refused.
        words: Words that stand for numbers.
    """

    advice: str
    size_of: Callable[[str], float | None] = lambda _unit: None
    converts: bool = False
    words: Mapping[str, float] = field(default_factory=dict)
    least: float = 0.0
    most: float = LARGEST_AMOUNT
    whole: bool = False
    allow_inf: bool = False
    rounds_down: bool = False


def is_unit_word(word: str) -> bool:
    """Say whether a word, in lower case, is a unit of length, area, time or money."""
    return word in _METRES or word in _SQUARE_METRES or word in _HOURS or re.fullmatch(CURRENCY, word) is not None


def currency_of(unit: str) -> str:
    """Give the currency in a unit such as `€/h`, or nothing."""
    match = re.match(f"{CURRENCY}(?=$|/|per|an?h|{CURRENCY})", unit)
    return match[0] if match else ""


def _money(per: re.Pattern[str]) -> Callable[[str], float | None]:
    return lambda unit: 1.0 if re.fullmatch(f"{CURRENCY}{{0,2}}", per.sub("", unit)) else None


def _things(unit: str) -> float | None:
    return 1.0 if re.fullmatch(r"(?:space|slot|place|stall|bay|car|driver|pc)s?", unit) else None


def whole_numbers(most: int, advice: str = "") -> Quantity:
    """Describe a count, or a number that names something, from 0 to `most`."""
    return Quantity(advice or f"a whole number from 0 to {most:,}", _things, most=most, whole=True)


NUMBER = Quantity("a number from 0 up, with no unit")
MONEY = Quantity("an amount from 0 up, such as 2.50 or $2.50", _money(_PER_HOUR), words={"free": 0.0})
MONEY_PER_METRE = Quantity("an amount a metre from 0 up, such as 0.01", _money(_PER_METRE))
METRES = Quantity("metres from 0 up, or inf", _METRES.get, converts=True, allow_inf=True)
SQUARE_METRES = Quantity("square metres from 0 up", _SQUARE_METRES.get, converts=True)
HOURS = Quantity("hours, such as 1.5, 1:30 or 90 min", _HOURS.get, converts=True)
