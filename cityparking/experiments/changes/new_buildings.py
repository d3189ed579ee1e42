"""Buildings that a plan adds, and the drivers whom they bring."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.city.city import City, data_of
from cityparking.city.own.merging import OwnData, with_own_data
from cityparking.demand.demand import Demand, demand_settings, model_of
from cityparking.demand.distributions import Modelled
from cityparking.demand.elsewhere import usual_walks
from cityparking.demand.purposes import PURPOSES, PURPOSES_BY_USE
from cityparking.demand.residents import Residents
from cityparking.experiments.changes.plan import Building
from cityparking.model.population import Altered, Distribution, Population, app_share_of, times_of
from cityparking.model.structure import places_of
from cityparking.model.subsets import joined, subset
from cityparking.settings.settings import settings_from
from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_DRIVERS

# Cars that come in a day to 100 m² of floor, beside those of residents. They are assumed, for a town with buses.
_VISITS = {"office": 2.0, "shop": 10.0, "leisure": 6.0, "education": 1.5, "health": 5.0, "civic": 3.0, "hotel": 1.0}
_VISITS |= {"industry": 1.0, "warehouse": 0.4, "home": 0.3, "other": 2.0}


class Built(NamedTuple):
    """A new building's `goal`, its `visits` in a day, and the cars of its `residents`. Some take its own slots."""

    goal: int
    building: Building
    visits: float
    residents: float


def with_building(city: City, building: Building) -> tuple[City, Built]:
    """Give the city with one more goal, which draws none of the town's own drivers."""
    data, row = data_of(city), {"lat": building.at[0], "lon": building.at[1], "name": building.name}
    door = pd.DataFrame([row | {"use": building.use, "floor_area": building.floor_area}])
    reading = dict.fromkeys(("columns", "crs", "encoding", "where", "fill"))
    own = OwnData(slots=None, add_slots=None, goals=door, capacities=None, **reading)
    goal = with_own_data(data, own, settings_from(None, data.settings)).goals.assign(weight=0.0, building=-1)
    larger = City(replace(data, goals=pd.concat([data.goals, goal], ignore_index=True)))
    places_of(larger).is_added[:] = places_of(city).is_added
    visits, residents = _VISITS[building.use] * building.floor_area / 100, 0.0
    if building.use == "home":
        usual = building.floor_area / demand_settings(city).home_area_per_car
        residents = usual if building.cars is None else building.cars
    elif building.cars is not None:
        visits = building.cars
    if visits + residents > MOST_DRIVERS / 10:
        raise CityParkingError(f"it would bring {visits + residents:,.0f} cars a day. Give its floor_area in m².")
    return larger, Built(city.n_goals, building, visits, residents)


def with_room_for_new_goals(demand: Distribution, city: City, larger: City) -> Distribution:
    """Give the same days in a city that has more goals."""
    if larger.n_goals == city.n_goals:
        return demand
    doors, more = places_of(larger).doors, (0, larger.n_goals - city.n_goals)

    def padded(value: Floats | float) -> Floats | float:
        return np.pad(value, more, "median") if np.ndim(value) else value

    if not isinstance(demand, Modelled):
        return Altered(demand, lambda day, _: replace(day, goal_value=padded(day.goal_value), _doors=doors))
    moved = demand.on_other_goals(np.arange(city.n_goals), larger.n_goals)
    return replace(moved, goal_value=padded(demand.goal_value), doors=doors)


def laws_for_newcomers(city: City, demand: Distribution, day: Population, built: Sequence[Built]) -> Modelled:
    """Give the laws that new buildings' drivers follow: the town's own, if it has any."""
    if day.valuation != "linear-cost":
        raise CityParkingError("A new building needs drivers of the valuation linear-cost: drop --valuation.")
    laws = demand if isinstance(demand, Modelled) else model_of(Demand(city, departures=True))
    settings, is_new = demand_settings(city), np.isin(np.arange(city.n_goals), [each.goal for each in built])
    if laws.usual_walk is not None:
        walk = usual_walks(city, replace(laws.behaviour, appeal=None), is_new.astype(np.float64))
        laws = replace(laws, usual_walk=np.where(is_new, walk, laws.usual_walk))
    nobody = Residents(np.zeros(city.n_goals), settings.residents_at_home, settings.far_off_walk)
    return replace(laws, residents=laws.residents or nobody)


class Newcomers(NamedTuple):
    """The drivers of some new buildings, of whom there are so many `times` as many as expected."""

    built: tuple[Built, ...]
    laws: Modelled
    times: float = 1.0

    def draw(self, built: Built, app_share: float, rng: np.random.Generator) -> list[Population]:
        """Draw those of one building who find none of its own slots. In flats those are the residents'."""
        laws, own_slots = self.laws.with_app_share(app_share), built.building.own_slots
        by_name = dict(zip(PURPOSES, PURPOSES_BY_USE[built.building.use], strict=True))
        count, shares = round(self.times * built.visits), [by_name.get(each.name, 0.0) for each in laws.purposes]
        kind, private = rng.choice(len(shares), count, p=shares), laws.private.at(rng.random(count))
        visitors = laws.day(np.full(count, built.goal), private, kind, rng.random(count), rng)
        if laws.residents is None or built.building.use != "home":
            return [_left_over(visitors, own_slots)]
        cars = np.append(np.zeros(built.goal), max(self.times * built.residents - own_slots, 0))
        return [laws.day_of_residents(laws.residents._replace(cars=cars), rng), visitors]


@dataclass(frozen=True, eq=False)
class WithNewcomers(Distribution):
    """The same days, with the drivers of new buildings after the last."""

    days: Distribution
    newcomers: Newcomers

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day. Each building has its own random numbers, so no other change alters its drivers."""
        built = self.newcomers.built
        streams = rng.bit_generator.jumped  # type: ignore[attr-defined]
        own = [np.random.Generator(streams(1 + number)) for number in range(len(built))]
        day = self.days.draw(rng)
        parts = (self.newcomers.draw(each, app_share_of(day), its) for each, its in zip(built, own, strict=True))
        return joined([day, *(part for each in parts for part in each)])


def _left_over(drivers: Population, own_slots: int) -> Population:
    """Let the first who come take the building's own slots."""
    (comes, _, leaves), taken_until, others = times_of(drivers), list[float](), []
    for driver in np.argsort(comes):
        while taken_until and taken_until[0] <= comes[driver]:
            heapq.heappop(taken_until)
        if len(taken_until) < own_slots:
            heapq.heappush(taken_until, leaves[driver])
        else:
            others.append(driver)
    return subset(drivers, np.array(others, np.int64))
