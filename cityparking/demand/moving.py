"""Moving saved drivers to a city whose map is newer, or was read by another release."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.city.data import metres_of
from cityparking.city.matching import LEAST_MATCHED, goals_at, in_metres_of, nearest_of
from cityparking.demand.appeal import groups_on, table_on, with_typical_appeal
from cityparking.demand.distributions import Modelled
from cityparking.model.behaviour import HOURS_A_DAY, Behaviour, HourlyTable
from cityparking.model.doors import Doors, doors_from
from cityparking.model.population import Population, behaviour_of
from cityparking.model.structure import places_of
from cityparking.model.subsets import subset
from cityparking.support.arrays import Floats, Ints, frozen
from cityparking.support.errors import CityParkingError, warn

_EARLIER_SAMPLES = Path(__file__).parents[1] / "data" / "helsinki-earlier-doors.json"


class Move:
    """From the city that a file was made for to this one. `release` wrote the file, if that has only a digest."""

    def __init__(self, name: str, saved: Doors, city: City, release: str) -> None:
        self._name, self._city, self._doors = name, city, places_of(city).doors
        self._has_other_goals = saved != self._doors
        known = saved if saved.xy is not None else _earlier_sample(saved) if self._has_other_goals else self._doors
        if known is None or known.xy is None:
            raise CityParkingError(
                f"{name} was made for other goals than these {city.n_goals:,}, and does not say where they are. Load "
                "the city that it was made for, with the same map, --bbox, --goals and settings. If it is refused "
                f"there too, install cityparking {release}, run `cityparking inspect MAP --out old` with those "
                "options, and give old/city.gpkg as the city here."
            )
        self._crs, self._xy = known.crs, in_metres_of(city, known.xy, known.crs, name)
        self._goal = goals_at(city, self._xy, known.osm_id) if self._has_other_goals else np.arange(city.n_goals)

    def say_what_is_matched(self, drivers_by_goal: Floats, behaviour: Behaviour) -> None:
        """Warn of what differs in this city, and refuse one that has too little in common with the file."""
        if len(drivers_by_goal) > len(self._goal):
            raise CityParkingError(f"{self._name} is damaged: it has more goals than doors. Save it again.")
        if self._has_other_goals:
            self._say_of_goals(drivers_by_goal)
        if behaviour.appeal is not None and (is_new := self._groups(behaviour.appeal) < 0).any():
            new, slots = places_of(self._city).capacity[is_new].sum(), self._city.n_slots
            warn(
                f"{self._name} was fitted on other slots: it knows {slots - new:,} of these {slots:,}. The others are "
                "taken to be liked as much as a typical kerb or car park, so its error may be larger than it says."
            )

    def population(self, drivers: Population) -> Population:
        """Give the drivers whose goals are found, without their demand."""
        found = subset(drivers, np.flatnonzero(self._goal[drivers.goal] >= 0))
        value, behaviour = self._goal_value(drivers.goal_value), self._behaviour(behaviour_of(drivers))
        return replace(found, goal=self._goal[found.goal], goal_value=value, _doors=self._doors, _behaviour=behaviour)

    def demand(self, model: Modelled) -> Modelled:
        """Give the demand of the goals that are found. Goals that are new draw nobody."""
        if self._has_other_goals:
            moved = model.on_other_goals(self._goal, self._city.n_goals)
            drivers = round(model.drivers * moved.rates.sum() / model.rates.sum())
            model = replace(moved, drivers=drivers, goal_value=self._goal_value(model.goal_value))
        prices = model.prices and self._prices(model.prices)
        return replace(model, doors=self._doors, behaviour=self._behaviour(model.behaviour), prices=prices)

    def _say_of_goals(self, drivers_by_goal: Floats) -> None:
        is_found = self._goal >= 0
        share = drivers_by_goal[is_found[: len(drivers_by_goal)]].sum() / max(drivers_by_goal.sum(), 1e-300)
        new = self._city.n_goals - len(np.unique(self._goal[is_found]))
        matched = f"{is_found.sum():,} of its {len(is_found):,} goals are found here"
        if not share or max(share, 1 - new / self._city.n_goals) < LEAST_MATCHED:
            raise CityParkingError(
                f"{self._name} was made for other goals: only {matched}. Load the city that it was made for, which "
                "`fit` and `tariff` save beside their results as city.gpkg."
            )
        warn(
            f"{self._name} was made for another reading of the map, and was matched by place: {matched}, with "
            f"{share:.1%} of its drivers."
            + (" The other drivers were left out." if share < 1 else "")
            + (f" {new:,} of this city's goals are new to it, and draw nobody." if new else "")
        )

    def _goal_value(self, value: Floats | float) -> Floats | float:
        if not isinstance(value, np.ndarray) or not self._has_other_goals:
            return value
        door = nearest_of(self._xy, shapely.get_coordinates(self._city.goals.geometry.to_numpy()))
        found = np.flatnonzero(self._goal >= 0)
        door[self._goal[found]] = found
        return frozen(value[door])

    def _groups(self, table: HourlyTable) -> Ints:
        return groups_on(self._city, table, in_metres_of(self._city, metres_of(table.place_key), self._crs, self._name))

    def _behaviour(self, behaviour: Behaviour) -> Behaviour:
        if (appeal := behaviour.appeal) is None:
            return behaviour
        return replace(behaviour, appeal=with_typical_appeal(self._city, self._groups(appeal), appeal.by_hour))

    def _prices(self, prices: HourlyTable) -> HourlyTable:
        group, unknown = self._groups(prices), np.full(HOURS_A_DAY, -1.0)
        filled = np.where(group >= 0, group, prices.by_hour.shape[1])
        return table_on(self._city, filled, np.column_stack((prices.by_hour, unknown)))


def _earlier_sample(saved: Doors) -> Doors | None:
    """Give the doors with this digest, if they are the sample's as an earlier release read it."""
    samples = map(doors_from, json.loads(_EARLIER_SAMPLES.read_bytes()))
    return next((doors for doors in samples if doors == saved), None)
