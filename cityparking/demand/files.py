"""Opening a saved demand, and a saved population with the demand that it was drawn from."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cityparking.city.city import City, as_known_to, with_permit_slots
from cityparking.demand.demand import DEMAND_FILE, Demand, ReadyDemand
from cityparking.demand.distributions import Habits, Modelled, Purpose
from cityparking.demand.elsewhere import VisitValue
from cityparking.demand.fitted import LARGEST_LIFT, Fitted
from cityparking.demand.laws import Bell
from cityparking.demand.moving import Move
from cityparking.demand.residents import residents_from
from cityparking.model.behaviour import PAPERS_BEHAVIOUR, Behaviour, behaviour_from, hourly_table_from
from cityparking.model.doors import Doors, doors_from
from cityparking.model.population import (
    POPULATION_FILE,
    Origin,
    Population,
    behaviour_of,
    checked_app_share,
    is_for_other_goals,
)
from cityparking.model.structure import Structure, places_of
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import Floats, frozen
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amount, amounts, indices, one_each, whole
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_DRIVERS

_Law = TypeVar("_Law")


def load_demand(path: PathLike, city: City) -> Demand:
    """Open a demand that `Demand.save` or `cityparking fit` wrote.

    The city may differ from the one that the demand was made for, as by a closed street, a new garage or a newer map.
    Goals and slots are then matched by place, and a warning says how many.
    """
    if not isinstance(city, City):
        raise CityParkingError(f"load_demand needs a City after the path, not {type(city).__name__}. See load_city.")
    with DEMAND_FILE.reading(path) as content:
        model = _model_from(content, content["demand"], content["valuation"])
        if model.doors is None:
            raise CityParkingError("it names no city")
    move = Move(Path(path).name, model.doors, city if model.residents is None else with_permit_slots(city), "1.1.0")
    move.say_what_is_matched(model.rates, model.behaviour)
    return ReadyDemand(move.demand(model))


def read_population(path: PathLike, structure: Structure) -> Population:
    """Open what `Population.save` wrote, and match it to a city as `load_demand` does."""
    with POPULATION_FILE.reading(path) as content:
        doors, laws = doors_from(content), content["demand"]
        drivers = Population(
            goal_value=content["goal_value"], **content["drivers"], _doors=doors, _behaviour=_behaviour_in(content)
        )
        model = None if laws is None else _model_from(content, laws, drivers.valuation)
        _one_for_each_door(doors, drivers.goal_value)
    if doors is not None and isinstance(structure, City):
        move = Move(
            Path(path).name, doors, as_known_to(drivers, structure), "1.0.0" if content["version"] == 1 else "1.1.0"
        )
        move.say_what_is_matched(np.bincount(drivers.goal).astype(np.float64), behaviour_of(drivers))
        drivers, model = move.population(drivers), model and move.demand(model)
    if is_for_other_goals(drivers, places_of(structure).doors) or drivers.goal.max(initial=-1) >= structure.n_goals:
        raise CityParkingError(
            f"{Path(path).name} was saved for other goals than these {structure.n_goals:,}. Load the city that it was "
            "drawn for, with the same --bbox, --goals and settings."
        )
    return drivers if model is None else replace(drivers, demand=ReadyDemand(model))


def _one_for_each_door(doors: Doors | None, *by_goal: Floats | float) -> None:
    for array in by_goal:
        if doors is not None and doors.xy is not None and isinstance(array, np.ndarray) and array.ndim:
            one_each("an array over goals", array, len(doors.xy), "doors")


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
        doors_from(content),
        _amounts_as(VisitValue, laws.get("visit_value")),
        _behaviour_in(content),
        checked_app_share(laws.get("app_share", 1), departures=bool(purposes)),
        habits=_amounts_as(Habits, laws.get("habits")),
        usual_walk=None if laws.get("usual_walk") is None else amounts("usual_walk", laws["usual_walk"]),
        residents=None if laws.get("residents") is None else residents_from(laws["residents"]),
    )
    if model.residents is not None:
        one_each("residents' cars", model.residents.cars, len(weight), "goals")
        if model.valuation != "linear-cost" or not purposes:
            raise CityParkingError("residents need a day with times, under linear-cost")
    if model.usual_walk is not None:
        one_each("usual_walk", model.usual_walk, len(weight), "goals")
    _one_for_each_door(model.doors, weight, goal_value)
    return _fitted(model, laws["fit"]) if "fit" in laws else model


def _fitted(model: Modelled, fit: dict[str, Any]) -> Fitted:
    hours, lift = indices("counted_hours", fit["counted_hours"]), amounts("lift", fit["lift"], ndim=2, signed=True)
    if not (model.purposes and len(hours)) or lift.shape != (len(model.weight), len(hours)):
        raise CityParkingError("lift needs a row for each goal, and a column for each counted hour")
    if np.abs(lift).max() > LARGEST_LIFT:
        raise CityParkingError(f"lift goes beyond ±{LARGEST_LIFT:g}")
    # The first format has one error.
    more = {name: amount(name, fit[name]) for name in ("share_counted", "error_elsewhere") if fit.get(name) is not None}
    record = Origin("fitted", amount("error", fit["error"]), str(fit["error_on"]), **more)
    model = replace(model, prices=fit["prices"] and hourly_table_from(fit["prices"]))
    sites = None if fit.get("counted_sites") is None else whole("counted_sites", fit["counted_sites"])
    doubt = min(amount("doubt_of_response", fit.get("doubt_of_response", 1)), 1.0)
    return Fitted(
        **vars(model), counted_hours=hours, lift=lift, record=record, counted_sites=sites, doubt_of_response=doubt
    )


def _amounts_as(kind: Callable[..., _Law], content: dict[str, Any] | None) -> _Law | None:
    return None if content is None else kind(**{name: amount(name, value) for name, value in content.items()})


def _bell(content: dict[str, Any]) -> Bell:
    bell = Bell(**content)
    amounts("a distribution", bell[:4])
    return bell
