"""The saved population: one versioned JSON object, with the demand it was drawn from if that is known."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from cityparking.model.distribution import Bell, Modelled, Purpose
from cityparking.model.population import Population
from cityparking.support.atomic import PathLike, replacing
from cityparking.support.checks import amounts, one_each, whole
from cityparking.support.errors import CityParkingError, refuse_newer
from cityparking.support.limits import MOST_DRIVERS

FORMAT = "cityparking-population"
FORMAT_VERSION = 1
_REMEDY = "Save it again with Population.save."


def write_population(population: Population, path: PathLike) -> None:
    """Write the population so that every number reads back exactly."""
    if Path(path).suffix.lower() != ".json":
        raise CityParkingError(
            f"A saved population is a .json file, not {Path(path).name!r}. For a table, use population.to_frame()."
        )
    demand = population._demand
    content = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "goals_id": population._goals_id,
        "goal_value": population.goal_value,
        "drivers": population._columns(),
        "demand": _demand_content(demand) if isinstance(demand, Modelled) else None,
    }
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, default=_plain, allow_nan=False), encoding="utf-8")


def read_population(path: PathLike) -> Population:
    """Open a saved population."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise CityParkingError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
    except (ValueError, RecursionError) as error:
        raise CityParkingError(f"{path} is empty, cut short or not JSON ({error}). {_REMEDY}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CityParkingError(f"{path} is not a saved population. Give a file from Population.save, or a table.")
    version = content.get("version")
    if isinstance(version, int):
        refuse_newer(path, version, FORMAT_VERSION)
    try:
        whole("version", version, least=1)
        population = Population(goal_value=content["goal_value"], **content["drivers"], _goals_id=content["goals_id"])
        if content["demand"] is not None:
            object.__setattr__(population, "_demand", _demand_from(content["demand"], population))
    except (CityParkingError, KeyError, TypeError, ValueError) as error:
        raise CityParkingError(f"{path} is damaged ({error}). {_REMEDY}") from None
    return population


def _plain(array: np.ndarray) -> list[Any]:
    # JSON has no infinity, and a longest walk may be one.
    return ["inf" if value == np.inf else value for value in array.tolist()]


def _demand_content(demand: Modelled) -> dict[str, Any]:
    purposes = [
        {"name": name, "share": share, "arrival": arrival._asdict(), "stay": stay._asdict()}
        for name, share, arrival, stay in demand._purposes
    ]
    return {
        "drivers": demand.drivers,
        "weight": demand._weight,
        "private": demand._private._asdict(),
        "purposes": purposes,
    }


def _demand_from(content: dict[str, Any], population: Population) -> Modelled:
    weight = amounts("weight", content["weight"])
    purposes = tuple(
        Purpose(str(each["name"]), amounts("share", each["share"]), _bell(each["arrival"]), _bell(each["stay"]))
        for each in content["purposes"]
    )
    for purpose in purposes:
        one_each("share", purpose.share, len(weight), "goals")
    drivers = whole("drivers", content["drivers"], most=MOST_DRIVERS)
    private = _bell(content["private"])
    return Modelled(
        population.valuation, drivers, population.goal_value, weight, private, purposes, population._goals_id
    )


def _bell(content: dict[str, Any]) -> Bell:
    bell = Bell(**content)
    amounts("a distribution", bell[:4])
    return bell
