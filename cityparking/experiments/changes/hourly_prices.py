"""Hourly prices by time band, from whatever says what parking costs."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from cityparking.city.city import City
from cityparking.experiments.tariff_files import load_tariff
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import Form
from cityparking.model.own_prices import WHOLE_HOURS, hours_of_own_prices, own_forms, own_hourly_prices
from cityparking.model.population import Distribution
from cityparking.model.prices import (
    TYPICAL_STAY,
    BandPrices,
    band_edges,
    bands_on,
    forms_of,
    in_bands,
    prices_at,
    slot_prices,
)
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats
from cityparking.support.errors import CityParkingError, warn


def prices_of_the_counts(city: City, demand: Distribution, hours: Floats = WHOLE_HOURS) -> Floats:
    """Give a row an hour and a column a place: the price that a demand was fitted at, else the slots' own, or NaN."""
    own = own_hourly_prices(city, hours)
    if demand.prices is None:
        return own
    counted = np.append(demand.prices.by_hour, np.full((HOURS_A_DAY, 1), -1), axis=1)
    counted = counted[hours.astype(np.int64)][:, demand.prices.group_of(places_of(city).key)]
    return np.where(counted >= 0, counted, own)


def todays_prices(city: City, demand: Distribution, given: Any = None) -> BandPrices:
    """Give a `given` tariff; else the prices that a demand was fitted at; else the slots' own; else free parking."""
    places, hours = places_of(city), hours_of_own_prices(city)
    hourly = prices_of_the_counts(city, demand, hours)
    known = in_bands(hours, np.nan_to_num(hourly, posinf=np.inf)[:, places.of_slot], own_forms(city))
    if given is not None:
        return under_tariff(city, known, read_hourly(given, city, "today's tariff"))
    if demand.prices is None and getattr(city.posted_prices, "per", None) == "visit" and not places.rates:
        warn(f"The slots' prices are per visit, and were spread over {TYPICAL_STAY:g} hours.")
    if 0 < (unknown := places.capacity[np.isnan(hourly).all(axis=0)].sum()) < city.n_slots:
        warn(
            f"{unknown:,} of the {city.n_slots:,} slots have no known price today, and are taken to be free of charge."
        )
    return known


def under_tariff(city: City, old: BandPrices, new: BandPrices, is_fixed: Bools | bool = False) -> BandPrices:
    """Give new hourly prices to the slots that are not fixed. A slot whose price changes loses its rises and fees."""
    starts = np.union1d(old.starts, new.starts)
    was, wanted = (prices_at(each, starts % band_edges(each.starts)[-1]) for each in (old, new))
    changes = (was != wanted).any(axis=0)
    if overruled := (is_fixed & changes).sum():
        warn(f"The new tariff has other prices for {overruled:,} slots that are fixed. They keep today's.")
    changes &= np.logical_not(is_fixed)
    forms = reformed(forms_of(old), places_of(city).first_of(changes), by_the_hour)
    return in_bands(starts, np.where(changes, wanted, was), forms)


def by_the_hour(form: Form) -> Form:
    """Give what is left of a form under new hourly prices: its free period, its steps and its cap."""
    return replace(form, rises=(), fees=())


def reformed(forms: Sequence[Form], places: Bools, changed: Callable[[Form], Form]) -> list[Form]:
    """Change the forms of some places."""
    new = {form: changed(form) for form in set(forms)}
    return [new[form] if is_changed else form for form, is_changed in zip(forms, places.tolist(), strict=False)]


def read_hourly(given: Any, city: City, what: str) -> BandPrices:
    """Take prices from a file, or as `as_hourly` does."""
    is_table = isinstance(given, str | os.PathLike) or hasattr(given, "columns")
    return as_hourly(load_tariff(given, city) if is_table else given, city, what)


def as_hourly(given: Any, city: City, what: str) -> BandPrices:
    """Take a `Tariff`, what `load_tariff` gives, or a price for all slots or for each. A car park gets one price."""
    prices = getattr(given, "bands", None) or (
        given if isinstance(given, BandPrices) else getattr(given, "prices", given)
    )
    if isinstance(prices, BandPrices):
        if (prices := bands_on(places_of(city), prices)).prices.shape[1] != city.n_slots:
            raise CityParkingError(
                f"{what} has prices for {prices.prices.shape[1]:,} slots, and the city has {city.n_slots:,}. "
                "Give the city that it was made for."
            )
        return prices
    hourly, places = slot_prices(places_of(city).from_its_twin(prices), city.n_slots), places_of(city)
    if getattr(prices, "per", None) == "visit":
        warn(f"The prices of {what} are per visit, and were spread over {TYPICAL_STAY:g} hours.")
        hourly = hourly / TYPICAL_STAY
    by_place = places.first_of(hourly)
    if (by_place[places.of_slot] != hourly).any():
        warn(f"Some car parks have several prices in {what}. Each was given the mean of its open slots.")
        by_place = np.nan_to_num(places.mean_of(np.where(hourly < np.inf, hourly, np.nan)), nan=np.inf)
    return BandPrices(starts=[0], prices=[by_place[places.of_slot]])


def averaged(prices: BandPrices, hours: Floats) -> Floats:
    """Give the mean price of each slot in each period between `hours`."""
    ends = np.append(prices.starts[1:], np.inf)
    rows = []
    for start, end in pairwise(hours):
        overlap = np.minimum(end, ends) - np.maximum(start, prices.starts)
        rows.append(np.average(prices.prices[overlap > 0], axis=0, weights=overlap[overlap > 0]).round(10))
    return np.array(rows)
