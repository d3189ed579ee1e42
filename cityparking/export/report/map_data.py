"""Everything that the page's map draws from: the geography once, then a few arrays for each outcome."""

from typing import Any

import geopandas as gpd
import numpy as np

from cityparking.city.city import City
from cityparking.city.data import SOURCES
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.experiments.hours import end_of
from cityparking.experiments.results import currency_of_results
from cityparking.experiments.tariffs.result import Tariff
from cityparking.export import palette
from cityparking.export.cruising import cruised_roads
from cityparking.export.report.geography import origin_of_map, pack_geography, pack_roads
from cityparking.export.report.packing import Packed, pack, pack_polygons, pack_texts
from cityparking.export.report.wording import SOURCE_WORDS, figure
from cityparking.export.signs import KINDS_OF_RULE
from cityparking.model.outcome import Outcome, fates_of, searches_of, times_in_slots
from cityparking.model.population import Population, are_residents, times_of
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints

_UNKNOWN_PRICE, _CLOSED = -1, -2
# No driver pays as much, and the page's numbers could not hold more.
_PROHIBITIVE_STEPS = 2.0**50
_SECONDS_PER_HOUR = 3600
_STEPS_ALONG_A_ROAD = 100

_PALETTE = {
    "ink": palette.INK,
    "mutedInk": palette.MUTED_INK,
    "land": palette.LAND,
    "building": palette.BUILDING,
    "buildingEdge": palette.BUILDING_EDGE,
    "highlight": palette.VERMILION,
    "cruising": palette.CRUISING,
    "search": palette.SEARCH,
    "noValue": palette.NO_VALUE,
    "series": palette.SERIES,
    "occupancy": palette.OCCUPANCY_SCALE,
    "price": palette.PRICE_SCALE,
    "walk": palette.WALK_SCALE,
    "turnedAway": palette.TURNED_AWAY_SCALE,
    "difference": palette.DIFFERENCE_SCALE,
    # Unlike the slots' scale, so that the two are not confused; and more drivers turned away stay red.
    "turnedAwayDifference": (palette.BLUE, palette.BUILDING, palette.TURNED_AWAY_SCALE[-1]),
}


def source_key() -> list[dict[str, str]]:
    """Give the colour and the words for each source of slots."""
    return [{"name": name, "colour": palette.SOURCES[name], "words": SOURCE_WORDS[name]} for name in SOURCES]


def city_data(city: City) -> dict[str, Any]:
    """Give the data of a map with no outcome."""
    rules = [{"colour": colour, "words": words} for words, colour in KINDS_OF_RULE.items()]
    signs = {"kindsOfRule": rules, "hasRules": bool((city.slots[[*RULE_COLUMNS, "rates"]] != "").any(axis=None))}
    return pack_geography(city) | signs | {"palette": _PALETTE, "sources": source_key(), "outcomes": []}


def outcome_data(city: City, outcomes: dict[str, Outcome]) -> dict[str, Any]:
    """Give the data of a map of outcomes that share their drivers."""
    population = next(iter(outcomes.values())).population
    decimals = _money_decimals(population.goal_value)
    # Drivers of one goal park close together, so in this order the slots differ little, and compress well.
    order = np.argsort(population.goal, kind="stable")
    drivers = {"number": pack(order), "goal": pack(population.goal[order])}
    if population.has_departures:
        times = times_of(population)
        drivers |= {"arrival": _pack_hours(times.arrival[order]), "leaves": _pack_hours(times.leaves[order])}
        drivers["isResident"] = pack(are_residents(population)[order])
    roads = cruised_roads(city, outcomes.values())
    packed = [
        {"name": name} | _pack_outcome(each, order, 10**decimals) | _pack_searches(each, order, roads)
        for name, each in outcomes.items()
    ]
    return city_data(city) | {
        "roads": None if roads is None else pack_roads(city, roads),
        "drivers": drivers,
        "hours": _hours(population),
        "moneyDecimals": decimals,
        "priceUnit": _price_unit(next(iter(outcomes.values())), decimals),
        "outcomes": packed,
    }


def tariff_data(city: City, tariff: Tariff) -> dict[str, Any]:
    """Give the data of a map of prices with no drivers."""
    prices, zone = np.asarray(tariff.prices), tariff.zone
    decimals = _money_decimals(prices)
    data = city_data(city)
    data["places"]["zone"] = pack(zone[places_of(city).first_slot[:-1]])
    areas = tariff.areas.geometry.to_numpy()[: len(tariff.areas) if tariff.by == "zone" else 0]
    data["zones"] = pack_polygons(areas, origin_of_map(city)) | {"name": pack_texts(tariff.areas["name"])}
    unit = "per visit" if tariff.bands is None else "per hour, at the dearest time of day"
    outcomes = [{"name": "tariff", "prices": _pack_prices(prices, 10**decimals)}]
    return data | {"moneyDecimals": decimals, "priceUnit": unit, "outcomes": outcomes}


def _price_unit(outcome: Outcome, decimals: int) -> str:
    if currency := currency_of_results(outcome):
        return f"in {currency} per {outcome.per}"
    if outcome.population.own_value is not None:
        return f"per {outcome.per}"
    return f"per {outcome.per}, where a stay is worth up to {figure(np.max(outcome.population.goal_value), decimals)}"


def _money_decimals(amounts: Floats | float) -> int:
    """Give the decimals that show money: 2, or more if even the largest amount is below 1."""
    largest = float(np.max(amounts, initial=0.0)) or 1.0
    return int(np.clip(2 - np.floor(np.log10(largest)), 2, 12))


def _pack_outcome(outcome: Outcome, order: Ints, steps: int) -> dict[str, Packed]:
    packed = {
        "slot": pack(outcome.slot[order]),
        "walk": pack(np.nan_to_num(outcome.walk[order])),
        "prices": _pack_prices(outcome.prices, steps),
    }
    parked, has_departures = outcome.slot >= 0, outcome.population.has_departures
    rate = outcome.paid / times_in_slots(outcome).stay if has_departures else outcome.paid
    is_slots_price = np.allclose(rate[parked], outcome.prices[outcome.slot[parked]], rtol=1e-9, atol=0)
    if has_departures or not is_slots_price:
        packed["paid"] = pack(outcome.paid[order], steps)
    if not is_slots_price:
        packed["rate"] = pack(rate[order], steps)
    if has_departures:
        packed |= _pack_cuts_and_fates(outcome, order)
    return packed


def _pack_cuts_and_fates(outcome: Outcome, order: Ints) -> dict[str, Packed]:
    """Give the hours by which each stay fell short of her wish, and who was priced out."""
    cut = times_of(outcome.population).stay - times_in_slots(outcome).stay
    return {"cut": pack(cut[order], _SECONDS_PER_HOUR), "pricedOut": pack(fates_of(outcome)["priced_out"][order])}


def _pack_searches(outcome: Outcome, order: Ints, roads: gpd.GeoDataFrame | None) -> dict[str, Any]:
    searches = searches_of(outcome)
    if searches is None or roads is None:
        return {}
    driver = np.argsort(order)[searches.legs.driver]
    by_driver = np.argsort(driver, kind="stable")
    legs = searches.legs.take(by_driver)
    return {
        "search": pack(searches.hours[order], _SECONDS_PER_HOUR),
        "gaveUp": pack(searches.gave_up[order]),
        "legs": {
            "driver": pack(driver[by_driver]),
            "road": pack(roads.index.get_indexer(legs.road)),
            "start": pack(legs.start, _STEPS_ALONG_A_ROAD),
            "end": pack(legs.end, _STEPS_ALONG_A_ROAD),
            "hour": pack(np.floor(legs.clock)),
        },
    }


def _pack_prices(prices: Floats, steps: int) -> Packed:
    cases = [np.isnan(prices), prices >= _PROHIBITIVE_STEPS / steps]
    return pack(np.select(cases, [_UNKNOWN_PRICE, _CLOSED], prices), steps)


def _pack_hours(hours: Floats) -> Packed:
    # Rounding down keeps each arrival in its hour; the hundredth of a second keeps 8:10 from becoming 8:09:59.
    seconds = np.floor(hours * _SECONDS_PER_HOUR + 0.01)
    return pack(seconds / _SECONDS_PER_HOUR, _SECONDS_PER_HOUR)


def _hours(population: Population) -> dict[str, int] | None:
    """Give the first and last hours in which anyone wants a slot, and the one in whose middle most do."""
    if not (population.has_departures and len(population)):
        return None
    comes, _, leaves = times_of(population)
    hours = np.arange(int(comes.min()), int(end_of(population, leaves)))
    wanted = np.searchsorted(np.sort(comes), hours + 0.5) - np.searchsorted(np.sort(leaves), hours + 0.5)
    return {"first": int(hours[0]), "last": int(hours[-1]), "busiest": int(hours[wanted.argmax()])}
