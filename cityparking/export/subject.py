"""What is being exported, and the check that it belongs to the city."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from cityparking.city.city import City, currency_in, data_of, seen_with
from cityparking.city.data import OSM_CREDIT
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.results import Results, currency_of_results
from cityparking.experiments.tariffs.result import Tariff
from cityparking.model.outcome import Outcome
from cityparking.model.population import Origin, anyone_cruises, app_share_of, origin_of
from cityparking.model.prices import market_unit
from cityparking.model.structure import Structure, places_of
from cityparking.support.errors import CityParkingError
from cityparking.support.text import distinct
from cityparking.support.version import RESULT_VERSIONS

Result: TypeAlias = Results | Outcome | Tariff | None
Several: TypeAlias = Result | Iterable[Outcome | Tariff] | Mapping[str, Outcome | Tariff]
# What one map shows. None is the city alone.
Subject: TypeAlias = Outcome | Tariff | None


def city_to_show(city: City, result: object) -> City:
    """Give the city as a result saw it, which on a day with residents is with the slots for permit holders."""
    if isinstance(result, Mapping):
        result = list(result.values())
    structure = getattr(result[0] if isinstance(result, list | tuple) and result else result, "structure", None)
    return seen_with(city, structure.n_slots) if isinstance(city, City) and isinstance(structure, City) else city


def subjects_of(city: City, result: Several) -> dict[str, Subject]:
    """Give each allocation or tariff in a result by its name; a comparison's best allocation comes last."""
    if not isinstance(city, City):
        raise CityParkingError(
            f"Maps and GIS files need a City, not {type(city).__name__}: get one from load_city, and give it first."
        )
    if result is None:
        return {"": None}
    named: list[tuple[str, Subject]]
    if isinstance(result, Results):
        named = [*result.outcomes.items(), (result.yardstick.best.name, result.yardstick.best)]
    elif isinstance(result, Mapping):
        named = [(str(name), each) for name, each in result.items()]
    else:
        listed = result if isinstance(result, Iterable) and not isinstance(result, str) else [result]
        named = [(getattr(each, "name", "tariff"), each) for each in listed]
    if not named:
        raise CityParkingError("The list of results is empty: give at least one outcome, or None for the city alone.")
    for _, each in named:
        _require_made_for(city, each)
    return dict(zip(distinct([name for name, _ in named], " "), (each for _, each in named), strict=True))


def outcomes_of(city: City, result: Several) -> dict[str, Outcome]:
    """Give the allocations among a result's subjects."""
    return {name: each for name, each in subjects_of(city, result).items() if isinstance(each, Outcome)}


def provenance(city: City, result: Several | WhatIf) -> dict[str, Any]:
    """Give what a stored result says of itself."""
    name = city.name.encode(errors="replace").decode()  # a file's name may hold bytes that are no text
    facts: dict[str, Any] = RESULT_VERSIONS | {"city": name}
    if isinstance(result, Results | Outcome):
        facts |= {"valuation": result.population.valuation, "drivers": len(result.population)}
        facts["prices_per"] = market_unit(departures=result.population.has_departures)
        facts |= origin_facts(origin_of(result.population.demand))
        if anyone_cruises(result.population):
            facts["app_share"] = round(app_share_of(result.population), 3)
        if currency := currency_of_results(result):
            facts["currency"] = currency
    if isinstance(result, Tariff):
        facts |= {"prices_per": result.per} | origin_facts(origin_of(result.demand))
    if isinstance(change := result.effects if isinstance(result, Tariff) else result, WhatIf):
        facts |= origin_facts(change.origin) | {"app_share": round(change.app_share, 3), "seed": change.seed}
        if currency := currency_in(city):
            facts["currency"] = currency
    if isinstance(result, Results):
        facts |= {"seed": result.seed, "runs": result.runs["run"].nunique(), "order": result.order}
    return facts | {"credit": OSM_CREDIT}


def origin_facts(origin: Origin) -> dict[str, Any]:
    """Give what a stored result says of its demand. Only a fit has errors."""
    errors = {"demand_error": origin.error, "demand_error_elsewhere": origin.error_elsewhere}
    return {"demand": origin.source} | {name: round(each, 2) for name, each in errors.items() if each is not None}


def require_same_city(city: City, other: Structure) -> None:
    """Refuse a result that was computed on another city."""
    if other is not city and not (isinstance(other, City) and _have_same_walks(city, other)):
        raise CityParkingError(
            f"The result was computed on {other!r}, whose slots, goals or streets differ from those of {city!r}. "
            "Give the city that it came from, which is its `structure`."
        )


def _require_made_for(city: City, subject: object) -> None:
    if not isinstance(subject, Outcome | Tariff):
        raise CityParkingError(
            f"Cannot export a {type(subject).__name__} here: give a Comparison, a Day, an Outcome, a Tariff, "
            "a list of outcomes, or None for the city alone."
        )
    require_same_city(city, subject.structure)


def _have_same_walks(first: City, second: City) -> bool:
    """Tell whether two cities are one, as when it is loaded twice, or saved and opened."""
    ours, theirs = ((data.places.capacity, *data.network.arrays()) for data in (data_of(first), data_of(second)))
    return places_of(first).doors == places_of(second).doors and all(map(np.array_equal, ours, theirs))
