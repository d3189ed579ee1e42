"""Opening a saved demand, and a saved population with the demand that it was drawn from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cityparking.city.city import City
from cityparking.demand.demand import DEMAND_FILE, Demand, ReadyDemand
from cityparking.demand.distributions import Bell, Modelled, Purpose, VisitValue
from cityparking.demand.fitted import LARGEST_LIFT, Fitted
from cityparking.model.behaviour import PAPERS_BEHAVIOUR, Behaviour, behaviour_from, hourly_table_from
from cityparking.model.population import POPULATION_FILE, Origin, Population, checked_app_share
from cityparking.model.structure import places_of
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import frozen
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amount, amounts, indices, one_each, whole
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.limits import MOST_DRIVERS

_SHARE_OF_PLACES_KNOWN = 0.5


def load_demand(path: PathLike, city: City) -> Demand:
    """Open a demand that `Demand.save` or `cityparking fit` wrote.

    The city must have the goals that the demand was made for. Its slots and their prices may differ, so that the same
    demand can meet a closed street or a new garage.
    """
    if not isinstance(city, City):
        raise CityParkingError(f"load_demand needs a City after the path, not {type(city).__name__}. See load_city.")
    with DEMAND_FILE.reading(path) as content:
        model = _model_from(content, content["demand"], content["valuation"])
    if model.goals_id != places_of(city).goals_id or len(model.weight) != city.n_goals:
        raise CityParkingError(
            f"{Path(path).name} was made for other goals than these {city.n_goals:,}. Load the city that it was made "
            "for, with the same map, --bbox, --goals and settings; or fit it again."
        )
    appeal = model.behaviour.appeal
    if appeal is not None and (known := (appeal.group_of(places_of(city).key) >= 0).mean()) < _SHARE_OF_PLACES_KNOWN:
        warn(
            f"{Path(path).name} was fitted on other slots: it knows only {known:.0%} of these. Its error is likely to "
            "be larger than it says. Give the same --slots or --add-slots as for the fit."
        )
    return ReadyDemand(model)


def read_population(path: PathLike) -> Population:
    """Open what `Population.save` wrote."""
    with POPULATION_FILE.reading(path) as content:
        population = Population(
            goal_value=content["goal_value"],
            **content["drivers"],
            _goals_id=content["goals_id"],
            _behaviour=_behaviour_in(content),
        )
        if content["demand"] is None:
            return population
        return replace(population, demand=ReadyDemand(_model_from(content, content["demand"], population.valuation)))


def _behaviour_in(content: dict[str, Any]) -> Behaviour:
    """A population of format version 1 has no behaviour: its drivers are the paper's."""
    return behaviour_from(content["behaviour"]) if "behaviour" in content else PAPERS_BEHAVIOUR


def _model_from(content: dict[str, Any], laws: dict[str, Any], valuation: ValuationName) -> Modelled:
    weight, goal_value = amounts("weight", laws["weight"]), amounts("goal_value", content["goal_value"], ndim=None)
    purposes = tuple(
        Purpose(str(each["name"]), amounts("share", each["share"]), _bell(each["arrival"]), _bell(each["stay"]))
        for each in laws["purposes"]
    )
    for purpose in purposes:
        one_each("share", purpose.share, len(weight), "goals")
    if not weight.any():
        raise CityParkingError("no goal has a weight")
    model = Modelled(
        VALUATIONS[valuation].name,
        whole("drivers", laws["drivers"], most=MOST_DRIVERS),
        frozen(goal_value) if goal_value.ndim else float(goal_value),
        weight,
        _bell(laws["private"]),
        purposes,
        content["goals_id"],
        _visit_value(laws.get("visit_value")),
        _behaviour_in(content),
        checked_app_share(laws.get("app_share", 1), departures=bool(purposes)),
    )
    return _fitted(model, laws["fit"]) if "fit" in laws else model


def _fitted(model: Modelled, fit: dict[str, Any]) -> Fitted:
    hours, lift = indices("counted_hours", fit["counted_hours"]), amounts("lift", fit["lift"], ndim=2, signed=True)
    if not (model.purposes and len(hours)) or lift.shape != (len(model.weight), len(hours)):
        raise CityParkingError("lift needs a row for each goal, and a column for each counted hour")
    if np.abs(lift).max() > LARGEST_LIFT:
        raise CityParkingError(f"lift goes beyond ±{LARGEST_LIFT:g}")
    record = Origin("fitted", amount("error", fit["error"]), str(fit["error_on"]))
    return Fitted(
        **vars(model),
        counted_hours=hours,
        lift=lift,
        record=record,
        prices=fit["prices"] and hourly_table_from(fit["prices"]),
    )


def _visit_value(content: dict[str, Any] | None) -> VisitValue | None:
    return None if content is None else VisitValue(**{name: amount(name, value) for name, value in content.items()})


def _bell(content: dict[str, Any]) -> Bell:
    bell = Bell(**content)
    amounts("a distribution", bell[:4])
    return bell
