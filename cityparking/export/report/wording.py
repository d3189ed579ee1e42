"""The model's terms and figures, in words for a reader who does not know the model."""

import math

from cityparking.mechanisms.catalogue import catalogue
from cityparking.support.text import money_text, plural

NO_FIGURE = "–"
SOURCE_WORDS = {
    "tagged": "tagged in OpenStreetMap",
    "estimated": "number estimated",
    "guessed": "guessed",
    "user": "from a supplied file",
}
_NEEDS = {
    "nothing": "nothing about the drivers",
    "forecast": "a forecast of demand",
    "population": "all of the day’s drivers in advance",
    "goal": "each arriving driver’s destination",
    "type": "each arriving driver’s destination and taste for walking",
    "history": "who has already come",
}
# The catalogue's descriptions are exact, and these are for a first look: of the rules that may head a report.
_GISTS = {
    "free": "charges nothing",
    "flat": "charges one price everywhere",
    "posted": "charges the prices that were supplied",
    "balance": "raises the price of a block or car park as it fills",
    "ranking": "gives the slots prices in a random order",
    "layers": "gives neighbouring slots different prices, so that each street keeps some for latecomers",
    "sfpark": "moves each block’s price up or down from day to day, by how full it was",
    "forecast": "posts prices worked out in advance from the demand that is expected",
}


def gist_of(name: str) -> str | None:
    """Say in a few words what a mechanism does, whatever its settings."""
    return _GISTS.get(_family_of(name))


def _family_of(name: str) -> str:
    return name.partition("(")[0]


def needs_in_words(needs: str) -> str:
    """Spell out an entry of a table's `needs` column."""
    return ", and ".join(_NEEDS[need] for need in needs.split(", "))


def rules_in_words(names: list[str]) -> dict[str, str]:
    """Give the catalogue's description of each built-in mechanism among these, whatever its settings."""
    rules = catalogue().set_index("name")["rule"]
    return {name: rules[_family_of(name)] for name in names if _family_of(name) in rules}


def figure(value: float, decimals: int = 0) -> str:
    """Write a number with thousands separators, and a dash if it is missing."""
    return f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else NO_FIGURE


def money(amount: float, decimals: int, currency: str) -> str:
    """Write an amount of money, and a dash if it is missing."""
    return money_text(amount, currency, decimals) if math.isfinite(amount) else NO_FIGURE


def percent(share: float, decimals: int = 1) -> str:
    """Write a share as a percentage. One that falls short of the whole, or exceeds nothing, is not rounded to it."""
    if not math.isfinite(share):
        return NO_FIGURE
    step = 10.0**-decimals
    if 100 - step / 2 <= 100 * share < 100 - 1e-7:
        return f">{figure(100 - step, decimals)}%"
    if 1e-7 < 100 * share <= step / 2:
        return f"<{figure(step, decimals)}%"
    return f"{figure(100 * share, decimals)}%"


def points(share: float) -> str:
    """Write a difference of two shares in percentage points, with a second decimal if it is small."""
    return figure(100 * share, 2 if abs(share) < 0.01 else 1)


def change(now: float, before: float) -> str:
    """Say how much more or less an amount is than another, as in `36% less than`."""
    if now == before:
        return "as much as"
    size = f"{percent(abs(now / before - 1), 0)} " if before > 0 else ""
    return f"{size}{'more' if now > before else 'less'} than"


def counted(count: float, noun: str) -> str:
    """Write a whole number before its noun."""
    return f"{figure(count)} {plural(noun, round(count))}"


def clock(hour: int) -> str:
    """Write a whole number of hours after the first midnight."""
    return f"{hour % 24:02}:00" + (f" (day {hour // 24 + 1})" if hour >= 24 else "")
