"""A plan: the changes that a planner would make to a town. Its fields are the keys of its file."""

from dataclasses import dataclass, replace
from typing import Any

from cityparking.city.selection import Picked
from cityparking.support.arrays import Bools
from cityparking.support.checks import amount, amounts
from cityparking.support.errors import CityParkingError
from cityparking.tables.sources import Source

_MOST_GROWTH, _SHORTEST_LIMIT = 4.0, 5.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Change:
    """What changes at some slots. What is None stays as it is. Times of day are flags over its minutes.

    Attributes:
        called: What a message calls its `where`.
        hours: When its closing, price, fee, time limit and `permit_only` hold.
        price: For the first hour of a stay, the second, and so on. The last holds from then on.
        bands: Rising pairs of an hour of the day and the hourly price from then, due in the signs' paid hours.
        permit: The zones whose residents are exempt, or "" for none.
        permit_fee: What a permit of those zones costs in a year.
    """

    where: Picked
    called: str
    hours: Bools | None = None
    close: bool | None = None
    price: tuple[float, ...] | None = None
    bands: tuple[tuple[float, float], ...] | None = None
    fee: float | None = None
    free_minutes: float | None = None
    step_minutes: float | None = None
    day_cap: float | None = None
    paid_hours: Bools | None = None
    time_limit: float | None = None
    permit: str | None = None
    permit_only: bool | None = None
    permit_fee: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Building:
    """A new building, `at` a latitude and longitude.

    Attributes:
        called: What a message calls it.
        cars: Those of its residents or, if it is no home, those that come in a day. By default, as its floor suggests.
    """

    at: tuple[float, float]
    use: str
    floor_area: float
    name: str
    called: str
    own_slots: int = 0
    cars: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The `tariff` takes effect first, then the `new_slots` and `buildings`, and then the `changes`, in their order.

    Attributes:
        new_slots: Each with what a message calls it.
        exempt_residents: Whether residents get a permit for the kerbs that are free and have no limit before the plan.
        fixed: The slots that are not the city's.
    """

    name: str = ""
    tariff: Any = None
    new_slots: tuple[tuple[Source, str], ...] = ()
    buildings: tuple[Building, ...] = ()
    changes: tuple[Change, ...] = ()
    growth: float = 0.0
    cost_per_year: float = 0.0
    exempt_residents: bool = False
    fixed: Picked | None = None


def with_options(
    plan: Plan,
    *,
    close: Picked | None,
    add_slots: Source | None,
    tariff: Any,
    price: float | None,
    time_limit: float | None,
    area: Picked | None,
    growth: float,
    cost_per_year: float,
) -> Plan:
    """Add the changes that the options of `what_if` are short for."""
    if area is not None and price is None and time_limit is None:
        raise CityParkingError("area says where a new price or time limit holds: give one. To remove slots, use close.")
    if tariff is not None and plan.tariff is not None:
        raise CityParkingError(f"The plan {plan.name!r} has a tariff of its own: leave out one of the two.")
    changes = [] if close is None else [Change(where=close, called="close", close=True)]
    if price is not None or time_limit is not None:
        prices = None if price is None else (amount("price", price),)
        limit = None if time_limit is None else checked_limit(time_limit)
        changes.append(Change(where="kerbs" if area is None else area, called="area", price=prices, time_limit=limit))
    return replace(
        plan,
        tariff=plan.tariff if tariff is None else tariff,
        new_slots=plan.new_slots + (() if add_slots is None else ((add_slots, ""),)),
        changes=(*plan.changes, *changes),
        growth=plan.growth + (1 + plan.growth) * checked_growth(growth),
        cost_per_year=plan.cost_per_year + checked_cost(cost_per_year),
    )


def checked_limit(given: float) -> float:
    """Check a time limit."""
    minutes = amount("time_limit", given, allow_inf=True, positive=True)
    if minutes < _SHORTEST_LIMIT:
        raise CityParkingError(f"time_limit is {minutes:g}: give minutes, such as 120 for two hours.")
    return minutes


def checked_growth(given: float) -> float:
    """Check the share by which demand grows."""
    share = float(amounts("growth", given, ndim=0, signed=True))
    if not -1 < share <= _MOST_GROWTH:
        raise CityParkingError(
            f"growth is {share:g}: give a share above -1 and up to {_MOST_GROWTH:g}, as 0.1 for 10% more."
        )
    return share


def checked_cost(given: float) -> float:
    """Check a yearly cost, which is negative for a saving."""
    return float(amounts("cost_per_year", given, ndim=0, signed=True))
