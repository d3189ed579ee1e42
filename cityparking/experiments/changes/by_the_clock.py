"""Whose cars stand where, and when: the tables about residents, permit zones and new buildings."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cityparking.city.city import City
from cityparking.city.matching import car_parks_in, points_of_places
from cityparking.experiments.changes.towns import Days, Record, Town
from cityparking.experiments.hours import NIGHT, by_street, held_by, street_names
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats

JUST_OUTSIDE = 300.0  # metres
MORNING, _NOON, _EVENING = 10, 12, 20
FINDS_NO_SLOT = "(finds no slot)"
_HOURS_AT_A_BORDER = (NIGHT, MORNING, _EVENING)
_OF_NEW_CARS = ["building", "name", "by_day", "by_night"]
_SIDES = ("before", "after")


def holders(towns: tuple[Town, Town], days: Days) -> pd.DataFrame:
    """Give a row for each side and hour, with the shares of the slots that each kind of driver holds."""
    hours, tables = np.arange(HOURS_A_DAY + 1.0), {}
    for side, (when, town) in enumerate(zip(_SIDES, towns, strict=True)):
        cars = [held_by(day[side].drivers, day[side].times, day[side].place >= 0, hours) for day in days]
        tables[when] = pd.concat(cars).groupby(level=0).mean() / town.is_open.sum()
    return pd.concat(tables, names=["when", "hour"]).reset_index()


def night(city: City, towns: tuple[Town, Town], days: Days) -> pd.DataFrame:
    """Give a row a street, with its slots and how full they are at night, before and after."""
    names, tables = street_names(city), []
    for side, (when, town) in enumerate(zip(_SIDES, towns, strict=True)):
        cars = np.mean([day[side].at_night for day in days], axis=0)
        tables.append(by_street(names, np.bincount(city.block, town.is_open), cars).add_suffix(f"_{when}"))
    table = pd.concat(tables, axis=1)[["slots_before", "slots_after", "occupancy_before", "occupancy_after"]]
    return table.sort_values("occupancy_after", ascending=False, kind="stable").reset_index()


def sides_of_the_border(city: City, towns: tuple[Town, Town]) -> dict[str, Bools]:
    """Tell which places are the kerbs of a new permit zone, and which those just outside it."""
    first_of, xy = places_of(city).first_of, points_of_places(city)
    is_kerb = ~car_parks_in(city) & first_of(towns[0].is_open & towns[1].is_open)
    inside = is_kerb & first_of(np.broadcast_to(towns[1].is_newly_zoned, city.n_slots))
    if not inside.any():
        return {}
    outside = is_kerb & ~inside & (KDTree(xy[inside]).query(xy)[0] <= JUST_OUTSIDE)
    return {"inside": inside} | ({"just outside": outside} if outside.any() else {})


def border(city: City, sides: dict[str, Bools], town: Town, days: Days) -> pd.DataFrame:
    """Give the occupancy on each side of a border at three times of day, in one version of the town."""
    places, rows = places_of(town.structure), []
    for (where, are), hour in product(sides.items(), _HOURS_AT_A_BORDER):
        slots = (places.capacity * places.first_of(town.is_open))[are].sum()
        cars = np.mean([[_cars_at(city, side, hour)[1:][are].sum() for side in day] for day in days], axis=0)
        rows.append((where, hour, slots, *cars / max(slots, 1), (cars[1] - cars[0]) / max(slots, 1)))
    return pd.DataFrame(rows, columns=["where", "hour", "slots", "before", "after", "difference"])


def new_cars(city: City, towns: tuple[Town, Town], days: Days) -> pd.DataFrame:
    """Give a row for each new building and each street that takes its cars, with their number at noon and at night."""
    before, after = (town.newcomers.built if town.newcomers else () for town in towns)
    if len(after) == len(before):
        return pd.DataFrame({name: [] for name in _OF_NEW_CARS})
    names = np.append(FINDS_NO_SLOT, places_of(city).first_of(street_names(city)[city.block]))
    tables = []
    for built in after[len(before) :]:
        cars = {
            column: np.mean([_cars_at(city, day, hour, day.drivers.goal == built.goal) for _, day in days], axis=0)
            for column, hour in (("by_day", _NOON), ("by_night", NIGHT))
        }
        table = pd.DataFrame(cars).groupby(pd.Series(names, name="name")).sum()
        most_first = table.sum(axis=1).loc[lambda total: total > 0].sort_values(ascending=False, kind="stable").index
        tables.append(table.loc[most_first].reset_index().assign(building=built.building.name))
    return pd.concat(tables, ignore_index=True)[_OF_NEW_CARS]


def _cars_at(city: City, day: Record, hour: float, among: Bools | bool = True) -> Floats:
    """Count some cars at a moment: first those that found no slot, and then place by place."""
    return np.bincount(day.place + 1, day.times.are_there(hour) & among, len(places_of(city)) + 1).astype(np.float64)
