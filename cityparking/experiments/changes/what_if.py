"""A planner's change to the street, made into a town before and a town after."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cityparking.city.city import City, currency_in
from cityparking.city.rule_texts import NEVER, signs_at
from cityparking.city.selection import Picked, picked_slots, slots_of_others
from cityparking.experiments.changes.hourly_prices import read_hourly, todays_prices
from cityparking.experiments.changes.new_slots import prices_of_new_slots, with_appeal_of_new_slots, with_new_slots
from cityparking.experiments.changes.result import WhatIf, compared
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.forecasts import days_of, warn_of_unreachable_slots
from cityparking.model.population import DaySource, Population, distribution_of, times_of
from cityparking.model.prices import BandPrices, prices_at
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats
from cityparking.support.checks import amount, amounts, whole
from cityparking.support.errors import CityParkingError, recording_warnings, warn
from cityparking.support.limits import MOST_DRIVERS
from cityparking.support.text import first_few, money_text
from cityparking.tables.sources import Source

_MOST_GROWTH = 4.0
_NAMES_LISTED = 4


def what_if(
    city: City,
    demand: DaySource | Population,
    *,
    close: Picked | None = None,
    add_slots: Source | None = None,
    tariff: Any = None,
    price: float | None = None,
    time_limit: float | None = None,
    area: Picked | None = None,
    growth: float = 0.0,
    today: Any = None,
    fixed: Picked | None = None,
    days: int = 20,
    seed: int = 0,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> WhatIf:
    """Simulate the same days before and after some changes, and again in other plausible versions of the town.

    Args:
        city: The city as it is today.
        demand: A `Demand` with departures, or a `Population` with times, whose drivers are drawn again for each day.
        close: The slots to remove. Give an area, or a line along a street, as a GIS file, a GeoDataFrame or a shapely
            shape in degrees; the name of a street or car park; a list of these; or an array of True and False.
        add_slots: A file or frame of new slots, such as a garage.
        tariff: New prices: a `Tariff`, a tariff file, or an hourly price for each slot.
        price: A new hourly price in the `area`.
        time_limit: A new longest stay in the `area`, in minutes; `inf` lifts any.
        area: Where those two hold, given like `close`. By default, at every kerb.
        growth: How many more drivers come: 0.1 is 10% more, and -0.1 is 10% fewer.
        today: The prices before, given like `tariff`. By default those that came with the counts or the slots.
        fixed: The slots that are not the city's, such as private garages, given like `close`; or `"none"`. They keep
            their prices and signs, and what they take is not in the city's purse.
        days: How many days to simulate.
        seed: Fixes the days.
        columns: As in `load_city`, for `add_slots`.
        crs: Likewise.
        encoding: Likewise.
    """
    if not isinstance(city, City) or not isinstance(demand, DaySource | Population):
        raise CityParkingError("what_if needs a City, and a Demand or Population for it. See load_city and Demand.")
    days, seed = whole("days", days, least=1, most=1000), whole("seed", seed)
    if area is not None and price is None and time_limit is None:
        raise CityParkingError("area says where a new price or time limit holds: give one. To remove slots, use close.")
    with recording_warnings(city.summary()["cautions"]) as cautions:
        source = distribution_of(days_of(demand))
        drivers = _checked_day(city, DaySource(source).sample(seed))
        before = todays_prices(city, source) if today is None else read_hourly(today, city, "today's tariff")
        after = before if tariff is None else read_hourly(tariff, city, "the new tariff")
        changes = [] if tariff is None else ["A new tariff holds."]
        closed = np.zeros(city.n_slots, np.bool_) if close is None else _closed(city, close, changes)
        whole_city = city if add_slots is None else with_new_slots(city, add_slots, columns, crs, encoding)
        if new := whole_city.n_slots - city.n_slots:
            changes.append(f"{_in_words(whole_city, np.arange(whole_city.n_slots) >= city.n_slots)} are added.")
        if closed.all() and not new:
            raise CityParkingError(
                f"close holds all the {city.n_slots:,} slots, so nobody could park. "
                "Close fewer, or load a larger district."
            )
        others = slots_of_others(whole_city, _padded(fixed, city.n_slots, new))
        is_fixed = np.zeros(whole_city.n_slots, np.bool_) if others is None else others
        after = _with_fixed_prices(after, before, is_fixed[: city.n_slots])
        prices = _with_more(after, prices_of_new_slots(city, whole_city, after))
        structure: Structure = whole_city
        if price is not None or time_limit is not None:
            inside = _open_to_change(
                whole_city, "kerbs" if area is None else _padded(area, city.n_slots, new), is_fixed
            )
            structure = _with_new_signs(whole_city, prices, inside, price, time_limit, changes)
        prices.prices[:, np.flatnonzero(closed)] = np.inf
        factor = _factor(growth, len(drivers), changes) if growth else 1.0
    source, versions = with_appeal_of_new_slots(whole_city, source, drivers) if new else (source, [])
    not_there_yet = np.full((len(before.starts), new), np.inf)
    towns = Town(whole_city, _with_more(before, not_there_yet), source), Town(structure, prices, source, factor)
    changes = changes or ["Nothing changes."]
    return compared(
        whole_city, towns, changes, days=days, seed=seed, cautions=cautions, others=others, more_versions=versions
    )


def _checked_day(city: City, drivers: Population) -> Population:
    if not len(times_of(drivers).arrival):
        raise CityParkingError("The demand has no drivers: ask for some with --drivers.")
    warn_of_unreachable_slots(city, drivers)
    return drivers


def _with_more(prices: BandPrices, more: Floats) -> BandPrices:
    return BandPrices(starts=prices.starts, prices=np.hstack((prices.prices, more)))


def _padded(picked: Any, slots: int, new: int) -> Any:
    """Flags for today's slots pick none of the new ones."""
    is_flags = getattr(picked, "dtype", None) == np.bool_ and len(picked) == slots
    return np.append(picked, np.zeros(new, np.bool_)) if is_flags else picked


def _with_fixed_prices(new: BandPrices, today: BandPrices, is_fixed: Bools) -> BandPrices:
    if not is_fixed.any():
        return new
    starts = np.union1d(new.starts, today.starts)
    wanted, kept = prices_at(new, starts), prices_at(today, starts)
    if overruled := (is_fixed & (wanted != kept).any(axis=0)).sum():
        warn(f"The new tariff has other prices for {overruled:,} slots that are fixed. They keep today's.")
    return BandPrices(starts=starts, prices=np.where(is_fixed, kept, wanted))


def _in_words(city: City, slots: Bools) -> str:
    names = [name for name in city.slots["name"][slots].value_counts().index if name]
    return f"{slots.sum():,} slots" + (f" ({first_few(names, _NAMES_LISTED)})" if names else "")


def _closed(city: City, close: Picked, changes: list[str]) -> Bools:
    closed = picked_slots(city, close, "close")
    if not closed.any():
        raise CityParkingError("close holds no slot. Pick some, or leave it out.")
    changes.append(f"{_in_words(city, closed)} are closed. Cars may still drive there.")
    return closed


def _open_to_change(city: City, area: Picked, is_fixed: Bools) -> Bools:
    inside = picked_slots(city, area, "area")
    if not (inside & ~is_fixed).any():
        but = " that is not fixed" if inside.any() else ""
        raise CityParkingError(f"The area holds no slot{but}. Pick some with area, such as 'car-parks'.")
    if left_out := (inside & is_fixed).sum():
        warn(f"{left_out:,} slots of the area are fixed, and stay as they are.")
    return inside & ~is_fixed


def _with_new_signs(
    city: City, prices: BandPrices, inside: Bools, price: float | None, limit: float | None, changes: list[str]
) -> Structure:
    """Write a new price into `prices`, and give the city with its new signs."""
    slots, places = city.slots.copy(), places_of(city)
    if price is not None:
        prices.prices[:, inside] = amount("price", price)
        slots.loc[inside & (slots["paid_hours"] == NEVER), "paid_hours"] = ""
        cost = money_text(price, currency_in(city), decimals=2)
        changes.append(f"{_in_words(city, inside)} cost {cost} an hour, in any paid hours that their signs have.")
    if limit is not None:
        minutes = amount("time_limit", limit, allow_inf=True, positive=True)
        if minutes < 5:
            raise CityParkingError(f"time_limit is {minutes:g}: give minutes, such as 120 for two hours.")
        slots.loc[inside, "time_limit"] = "" if minutes > 7 * 24 * 60 else f"{minutes:.0f} min"
        rule = "no time limit" if minutes == np.inf else f"a limit of {minutes:.0f} minutes"
        changes.append(f"{_in_words(city, inside)} have {rule}.")
    return Structure(places.changed(signs=signs_at(slots.iloc[places.first_slot[:-1]])), city.block)


def _factor(growth: float, drivers: int, changes: list[str]) -> float:
    share = float(amounts("growth", growth, ndim=0, signed=True))
    if not -1 < share <= _MOST_GROWTH or drivers * (1 + share) > MOST_DRIVERS:
        raise CityParkingError(
            f"growth is {share:g}: give a share above -1 and up to {_MOST_GROWTH:g}, as 0.1 for 10% more."
        )
    changes.append(f"{abs(share):.0%} {'more' if share > 0 else 'fewer'} drivers come.")
    return 1 + share
