"""The appeal of slots that a fit never saw: new ones, and those of another reading of the map.

Appeal stands for what makes drivers like a spot. So a slot on the spot of a known one has the same, and any other has
that of a typical known kerb or car park. An appeal of 0 would mean nothing, since the fit puts its level anywhere.
"""

import numpy as np

from cityparking.city.city import City
from cityparking.city.matching import car_parks_in, counterparts
from cityparking.model.behaviour import HOURS_A_DAY, HourlyTable
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats, Ints


def table_on(city: Structure, group: Ints, by_hour: Floats) -> HourlyTable:
    """Build the table that gives each place of a city the column `group`."""
    key, place = np.unique(places_of(city).key, return_index=True)
    return HourlyTable(key, group[place], by_hour)


def groups_on(city: City, table: HourlyTable, xy: Floats) -> Ints:
    """Give each place of a city its column of a table whose places lie at `xy`, or -1 if it stands for none of them."""
    return np.append(table.group, -1)[counterparts(city, xy)]


def with_typical_appeal(city: City, group: Ints, by_hour: Floats, rank: float = 0.5) -> HourlyTable:
    """Give the places of group -1 the appeal of the middle slot of their kind, or of that at a `rank` from 0 to 1."""
    is_car_park = car_parks_in(city)
    typical = [_at_rank(city, group, by_hour, (group >= 0) & (is_car_park == kind), rank) for kind in (False, True)]
    filled = np.where(group >= 0, group, by_hour.shape[1] + is_car_park)
    return table_on(city, filled, np.column_stack((by_hour, *typical)))


def _at_rank(city: City, group: Ints, by_hour: Floats, known: Bools, rank: float) -> Floats:
    if not known.any():
        return np.zeros(HOURS_A_DAY)
    slots = np.bincount(group[known], places_of(city).capacity[known], by_hour.shape[1])
    return np.array([np.quantile(hour, rank, weights=slots, method="inverted_cdf") for hour in by_hour])
