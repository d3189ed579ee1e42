"""What a slot's colour can stand for. A colouring serves all the maps of a figure, on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_hex, to_rgba, to_rgba_array
from matplotlib.ticker import MaxNLocator

from cityparking.city.city import City, currency_in
from cityparking.city.data import SOURCES
from cityparking.experiments.tariffs.result import Tariff
from cityparking.export import palette
from cityparking.export.signs import KINDS_OF_RULE, kind_of_rule
from cityparking.export.subject import Subject
from cityparking.model.outcome import Outcome, times_in_slots
from cityparking.model.population import times_of
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats, mean_by
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.text import time_of_day

COLOUR_BY = ("occupied", "price", "walk", "source", "rules")
# A few very long walks or high prices must not squeeze all the others into one colour.
_TOP_PERCENTILE = 99
_MOST_LISTED_PRICES = 8


@dataclass(frozen=True)
class Scale:
    """A colour bar: its colours and range, its label with the unit, and whether values lie beyond its top."""

    colours: ScalarMappable
    label: str
    extend: Literal["neither", "max"]


@dataclass(frozen=True)
class Colouring:
    """The colours of each map's places, and their key.

    Attributes:
        colours: For each map, a row of red, green, blue and opacity for each place.
        shares: For each map, the share of each place that has this colour; the rest has the colour `rest`.
        key: Colours by what they mean.
        shades_buildings: Whether buildings show the drivers turned away, whose reds would pass for prices.
    """

    colours: list[Floats]
    shares: list[Floats]
    key: dict[str, str]
    scale: Scale | None = None
    rest: str = palette.NO_VALUE
    shades_buildings: bool = False


def colouring_of(city: City, subjects: Sequence[Subject], colour_by: str | None) -> Colouring:
    """Colour the places. By default, outcomes show their walks, tariffs their prices, and a city its sources."""
    outcomes = [each for each in subjects if isinstance(each, Outcome)]
    if colour_by is None:
        colour_by = "source" if subjects[0] is None else "walk" if len(outcomes) == len(subjects) else "price"
    if colour_by not in COLOUR_BY:
        raise unknown("colour_by", colour_by, COLOUR_BY)
    if colour_by == "source":
        return _by_source(city, len(subjects))
    if colour_by == "rules":
        return _by_rules(city, len(subjects))
    if colour_by == "price":
        return _by_price(city, subjects)
    if len(outcomes) < len(subjects):
        raise CityParkingError(
            f"colour_by={colour_by!r} needs drivers: give an outcome or a comparison, or colour by 'price' or 'source'."
        )
    return replace((_by_walk if colour_by == "walk" else _by_occupied)(city, outcomes), shades_buildings=True)


def _by_source(city: City, maps: int) -> Colouring:
    source = city.slots["source"].to_numpy()
    colours = to_rgba_array([palette.SOURCES[each] for each in source[places_of(city).first_slot[:-1]]])
    counts = {each: int((source == each).sum()) for each in SOURCES}
    key = {f"{each}: {count:,} slots": palette.SOURCES[each] for each, count in counts.items() if count}
    return Colouring([colours] * maps, [np.ones(len(colours))] * maps, key)


def _by_rules(city: City, maps: int) -> Colouring:
    kind, palette_of_kinds = kind_of_rule(city.slots), to_rgba_array(list(KINDS_OF_RULE.values()))
    counts = zip(KINDS_OF_RULE.items(), np.bincount(kind), strict=False)
    key = {f"{name}: {count:,} slots": colour for (name, colour), count in counts if count}
    colours = palette_of_kinds[places_of(city).first_of(kind)]
    return Colouring([colours] * maps, [np.ones(len(colours))] * maps, key)


def _by_occupied(city: City, outcomes: Sequence[Outcome]) -> Colouring:
    population = outcomes[0].population
    hour = times_of(population).busiest_hour() if population.has_departures and len(population) else None
    shares = [_share_taken(city, outcome, _present(outcome, hour)) for outcome in outcomes]
    colours = [np.tile(to_rgba(palette.OCCUPIED), (len(share), 1)) for share in shares]
    when = "" if hour is None else f" at {time_of_day(hour)}, the busiest time"
    return Colouring(colours, shares, {f"Taken{when}": palette.OCCUPIED, "Empty": palette.EMPTY}, rest=palette.EMPTY)


def _by_walk(city: City, outcomes: Sequence[Outcome]) -> Colouring:
    places = places_of(city)
    walks = [
        mean_by(places.of_slot[each.slot[each.slot >= 0]], each.walk[each.slot >= 0], len(places)) for each in outcomes
    ]
    scale = _scale(walks, palette.WALK_SCALE, "Walk from slot to door (m)")
    shares = [_share_taken(city, outcome, True) for outcome in outcomes]
    return Colouring(
        [scale.colours.to_rgba(walk) for walk in walks], shares, {"Nobody parked": palette.NO_VALUE}, scale
    )


def walk_difference(before: Outcome, after: Outcome) -> Colouring:
    """Colour each place by how much longer the mean walk from its block is in the second outcome."""
    block = before.structure.block

    def walks(outcome: Outcome) -> Floats:
        return mean_by(block[outcome.slot[outcome.slot >= 0]], outcome.walk[outcome.slot >= 0], block.max() + 1)

    change = (walks(after) - walks(before))[places_of(before.structure).first_of(block)]
    top = max(10.0, round(float(np.percentile(np.append(np.abs(change[np.isfinite(change)]), 0), 90)), -1))
    colours = ScalarMappable(
        Normalize(-top, top), LinearSegmentedColormap.from_list("change", palette.DIFFERENCE_SCALE)
    )
    scale = Scale(colours, "Change of the mean walk (m)", "neither")
    return Colouring(
        [colours.to_rgba(change)], [np.isfinite(change).astype(np.float64)], {}, scale, palette.BUILDING_EDGE
    )


def _by_price(city: City, subjects: Sequence[Subject]) -> Colouring:
    posted = [city.posted_prices if each is None else each.prices for each in subjects]
    if subjects[0] is None and np.isnan(posted[0]).all():
        raise CityParkingError(f"The slots of {city.name} have no prices: give an outcome or a tariff to colour by.")
    places = places_of(city)
    units = {getattr(city.posted_prices if each is None else each, "per", None) for each in subjects}
    per = " or ".join(sorted(f"per {unit}" for unit in units if unit))
    prices = [places.mean_of(np.where(np.isfinite(each), each, np.nan)) for each in posted]
    shares = [places.mean_of(np.isfinite(each).astype(np.float64)) for each in posted]
    money = currency_in(city) if "hour" in units else ""
    label = " ".join(filter(None, ("Price", per, f"({money or 'unit of the goal values'})")))
    scale = _scale(prices, palette.PRICE_SCALE, label)
    reasons = {"Closed": np.isinf(posted).any(), "No price known": np.isnan(posted).any()}
    blank = ", or ".join(reason for reason, occurs in reasons.items() if occurs).capitalize()
    key = {blank: palette.NO_VALUE} if blank else {}
    levels = np.unique(np.array(posted)[np.isfinite(posted)])
    if len(levels) <= _MOST_LISTED_PRICES and all(isinstance(each, Tariff) for each in subjects):
        # Even steps keep two zones apart however close their prices are.
        steps = scale.colours.get_cmap()(np.linspace(0, 1, max(len(levels), 2)))
        key = {
            f"Price {level:,.{_decimals(levels)}f}": to_hex(step) for level, step in zip(levels, steps, strict=False)
        } | key
        nearest = [np.searchsorted((levels[1:] + levels[:-1]) / 2, price) for price in prices]
        return Colouring([steps[level] for level in nearest], shares, key)
    return Colouring([scale.colours.to_rgba(price) for price in prices], shares, key, scale)


def _decimals(prices: Floats) -> int:
    """Give the decimals that tell prices apart, and at least those of cents."""
    return next((count for count in range(2, 9) if len(np.unique(prices.round(count))) == len(prices)), 9)


def _scale(values: Sequence[Floats], stops: Sequence[str], label: str) -> Scale:
    known = np.array(values)[np.isfinite(values)]
    high = float(np.percentile(known, _TOP_PERCENTILE) or known.max()) if len(known) else 0.0
    top = float(MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(0, high)[-1]) if high > 0 else 1.0
    colours = ScalarMappable(Normalize(0, top), LinearSegmentedColormap.from_list(label, stops))
    return Scale(colours, label, "max" if (known > top).any() else "neither")


def _share_taken(city: City, outcome: Outcome, present: Bools | bool) -> Floats:
    taken = np.zeros(city.n_slots)
    taken[outcome.slot[(outcome.slot >= 0) & present]] = 1
    return places_of(city).mean_of(taken)


def _present(outcome: Outcome, hour: float | None) -> Bools | bool:
    if hour is None or not outcome.population.has_departures:
        return True
    return times_in_slots(outcome).are_there(hour)
