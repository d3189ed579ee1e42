"""Slots that a what-if adds: their signs, what they cost, and how much drivers like them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cityparking.city.city import City, data_of, with_permit_slots
from cityparking.city.data import metres_of
from cityparking.city.matching import car_parks_in, counterparts, points_of_places
from cityparking.city.own.merging import OwnData, with_own_data
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.demand.appeal import groups_on, with_typical_appeal
from cityparking.demand.other_drivers import with_appeal
from cityparking.experiments.changes.versions import Version, versions_of_new_slots
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import PLAIN
from cityparking.model.own_prices import hours_of_own_prices, own_forms, own_hourly_prices
from cityparking.model.population import Distribution, Population, behaviour_of
from cityparking.model.prices import TYPICAL_STAY, BandPrices, forms_of, in_bands, prices_at
from cityparking.model.structure import places_of
from cityparking.settings.settings import settings_from
from cityparking.support.arrays import Ints
from cityparking.support.errors import CityParkingError, warn
from cityparking.tables.sources import Source


def with_new_slots(
    city: City, source: Source, columns: Mapping[str, str] | None = None, crs: Any = None, encoding: str | None = None
) -> City:
    """Give the city with these slots last. They are closed in the town before, so tastes are the same in both."""
    data, reading = data_of(city), {"columns": columns, "crs": crs, "encoding": encoding, "where": None, "fill": None}
    own = OwnData(slots=None, add_slots=source, goals=None, capacities=None, **reading)
    larger = with_permit_slots(
        City(with_own_data(replace(data, permit_slots=None), own, settings_from(None, data.settings)))
    )
    for caution in data_of(larger).cautions[len(data.cautions) :]:
        warn(caution)
    if larger.n_slots == city.n_slots:
        raise CityParkingError("None of the new slots is open at rules.hour. Check their rules.")
    larger = _under_the_signs_beside(city, larger)
    is_added = places_of(city).is_added
    places_of(larger).is_added[:] = np.append(is_added, np.ones(len(places_of(larger)) - len(is_added), np.bool_))
    return larger


def _old_slots_beside(city: City, larger: City) -> Ints:
    """Give each new slot an old one of its kind on the same spot, or -1."""
    old_place = counterparts(larger, points_of_places(city), car_parks_in(city))
    return np.append(places_of(city).first_slot[:-1], -1)[old_place[places_of(larger).of_slot[city.n_slots :]]]


def _under_the_signs_beside(city: City, larger: City) -> City:
    """Give new slots that came without any rule the sign that stands on their spot."""
    rules, beside = larger.slots[list(RULE_COLUMNS)].to_numpy(copy=True), _old_slots_beside(city, larger)
    follows = (rules[city.n_slots :] == "").all(axis=1) & (beside >= 0) & (rules[beside] != "").any(axis=1)
    if not follows.any():
        return larger
    warn(f"{follows.sum():,} of the new slots have no rules, and take the signs of the slots beside them.")
    rules[city.n_slots :][follows] = rules[beside[follows]]
    return City(replace(data_of(larger), slots=larger.slots.assign(**dict(zip(RULE_COLUMNS, rules.T, strict=True)))))


def with_prices_of_new_slots(city: City, larger: City, prices: BandPrices) -> BandPrices:
    """Give each new slot its own tariff or, on the spot of an old slot, that one's."""
    places, starts = places_of(larger), np.union1d(prices.starts, hours_of_own_prices(larger))
    old, new_place = prices_at(prices, starts), places.of_slot[city.n_slots :]
    stated = own_hourly_prices(larger, starts % HOURS_A_DAY)[:, new_place]
    own, is_unpriced = np.nan_to_num(stated, posinf=np.inf), np.isnan(stated).all(axis=0)
    old_slot = _old_slots_beside(city, larger)
    beside = old[:, old_slot]
    follows = is_unpriced & (old_slot >= 0) & (beside < np.inf).all(axis=0)
    for slots, price in (
        (follows, "cost what the slots beside them do"),
        (is_unpriced & ~follows, "are free of charge"),
    ):
        if slots.any():
            warn(f"{slots.sum():,} of the new slots have no price, and {price}. Give them one in a column `price`.")
    if not places.rates and getattr(larger.posted_prices, "per", None) == "visit" and not is_unpriced.all():
        warn(f"The prices of the new slots are per visit, and were spread over {TYPICAL_STAY:g} hours.")
    forms = own_forms(larger) or [PLAIN] * len(places)
    forms[: len(forms_of(prices))] = forms_of(prices)
    for place, old_place in zip(new_place[follows], places.of_slot[old_slot[follows]], strict=True):
        forms[place] = forms[old_place]
    return in_bands(starts, np.hstack((old, np.where(follows, beside, own))), forms)


def with_appeal_of_new_slots(larger: City, demand: Distribution, day: Population) -> tuple[Distribution, list[Version]]:
    """Give a fitted demand an appeal for the new slots, and the versions of the town in which that is wrong."""
    if (appeal := behaviour_of(day).appeal) is None:
        return demand, []
    group = groups_on(larger, appeal, metres_of(appeal.place_key))
    appeal_at = partial(with_typical_appeal, larger, group, appeal.by_hour)
    return with_appeal(demand, appeal_at()), versions_of_new_slots(appeal_at) if (group < 0).any() else []
