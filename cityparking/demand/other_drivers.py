"""The same demand, with drivers who differ from ours in what counts cannot show."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cityparking.demand.distributions import Modelled, Purpose
from cityparking.model.behaviour import Behaviour, HourlyTable
from cityparking.model.population import Altered, Distribution, Population, behaviour_of


class Factors(NamedTuple):
    """What some traits of the drivers are multiplied by."""

    stays: float = 1.0  # of all but commuters
    commuters: float = 1.0
    overstayers: float = 1.0
    values: float = 1.0  # every amount of money, so that prices count for that much less
    heed: float = 1.0  # of prices
    taste: float = 1.0
    fallback_walk: float = 1.0
    residents: float = 1.0


def with_appeal(demand: Distribution, appeal: HourlyTable) -> Distribution:
    """Give the same days, with another appeal."""
    if isinstance(demand, Modelled):
        return replace(demand, behaviour=replace(demand.behaviour, appeal=appeal))
    return Altered(demand, lambda day, _: replace(day, _behaviour=replace(behaviour_of(day), appeal=appeal)))


def with_other_drivers(demand: Distribution, times: Factors) -> Distribution:
    """Change the drivers. Those that the user gave keep their stays and their purposes, which she may have observed."""
    if not isinstance(demand, Modelled):
        return Altered(demand, partial(_given_drivers, times))
    value, habits, residents = demand.visit_value, demand.habits, demand.residents
    return replace(
        demand,
        goal_value=demand.goal_value * times.values,
        private=demand.private.scaled(times.values if demand.valuation == "linear-cost" else 1.0),
        purposes=_purposes(demand.purposes, times),
        behaviour=_behaviour(demand.behaviour, times),
        visit_value=value
        and value._replace(
            per_hour=value.per_hour * times.values, fallback_walk=value.fallback_walk * times.fallback_walk
        ),
        habits=habits and habits._replace(overstay_share=min(habits.overstay_share * times.overstayers, 1.0)),
        residents=residents and residents._replace(cars=residents.cars * times.residents),
    )


def _purposes(purposes: tuple[Purpose, ...], times: Factors) -> tuple[Purpose, ...]:
    shares = np.array([each.share * (times.commuters if each.name == "work" else 1) for each in purposes])
    shares *= sum(each.share for each in purposes) / np.maximum(shares.sum(axis=0), 1e-300)
    return tuple(
        each._replace(share=share, stay=each.stay.scaled(1.0 if each.name == "work" else times.stays))
        for each, share in zip(purposes, shares, strict=True)
    )


def _behaviour(behaviour: Behaviour, times: Factors) -> Behaviour:
    heed = "visitors_heed" if behaviour.visitors_heed < 1 else "price_attention"
    changed: dict[str, Any] = {heed: min(getattr(behaviour, heed) * times.heed, 1.0)}
    return replace(behaviour, taste=behaviour.taste * times.taste, **changed)


def _given_drivers(times: Factors, day: Population, _: np.random.Generator) -> Population:
    money = {name: getattr(day, name) for name in ("goal_value", "own_value", "cost_per_metre")}
    scaled = {name: amount * times.values for name, amount in money.items() if amount is not None}
    return replace(day, **scaled, _behaviour=_behaviour(behaviour_of(day), times))
