"""Opening a saved population, with the demand that it was drawn from if that is known."""

from dataclasses import replace
from typing import Any

from cityparking.demand.demand import ReadyDemand
from cityparking.demand.distributions import Bell, Modelled, Purpose
from cityparking.model.population import POPULATION_FILE, Population
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amounts, one_each, whole
from cityparking.support.limits import MOST_DRIVERS


def read_population(path: PathLike) -> Population:
    """Open what `Population.save` wrote."""
    with POPULATION_FILE.reading(path) as content:
        population = Population(goal_value=content["goal_value"], **content["drivers"], _goals_id=content["goals_id"])
        if content["demand"] is None:
            return population
        return replace(population, demand=ReadyDemand(_demand_from(content["demand"], population, content["goals_id"])))


def _demand_from(content: dict[str, Any], population: Population, goals_id: str | None) -> Modelled:
    weight = amounts("weight", content["weight"])
    purposes = tuple(
        Purpose(str(each["name"]), amounts("share", each["share"]), _bell(each["arrival"]), _bell(each["stay"]))
        for each in content["purposes"]
    )
    for purpose in purposes:
        one_each("share", purpose.share, len(weight), "goals")
    drivers = whole("drivers", content["drivers"], most=MOST_DRIVERS)
    private = _bell(content["private"])
    return Modelled(population.valuation, drivers, population.goal_value, weight, private, purposes, goals_id)


def _bell(content: dict[str, Any]) -> Bell:
    bell = Bell(**content)
    amounts("a distribution", bell[:4])
    return bell
