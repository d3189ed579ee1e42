"""Matching the rows of a tariff to a city's slots by where they are, when their numbers do not fit it."""

from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from cityparking.city.city import City
from cityparking.city.matching import LEAST_MATCHED, counterparts, in_metres_of, nearest_of, points_of_places
from cityparking.geo.geometry import DEGREES
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints, first_true
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_SLOTS
from cityparking.tables.coordinates import find_shapes
from cityparking.tables.numbers import read_numbers
from cityparking.tables.table import Table
from cityparking.tables.units import whole_numbers

_SAME_SPOT = 2.0  # metres: a spreadsheet may have rounded the coordinates
_SAME_ZONE = 200.0  # metres


class ByPlace(NamedTuple):
    """The file's own slots, numbered from 0 and lying at `xy`, and which of them each place of the city is, or -1."""

    city: City
    slot_of_row: Ints
    xy: Floats
    counterpart: Ints

    def on_the_city(self, prices: Floats) -> Floats:
        """Turn a column for each of the file's slots into one for each of the city's."""
        are_open = np.flatnonzero((prices < np.inf).any(axis=0))
        nearby = np.append(are_open, -1)[nearest_of(self.xy[are_open], points_of_places(self.city), _SAME_ZONE)]
        source = np.where(self.counterpart >= 0, self.counterpart, nearby)[places_of(self.city).of_slot]
        return np.column_stack((prices, np.zeros(len(prices))))[:, source]


def matched_by_place(table: Table, city: City) -> ByPlace | None:
    """Match a table, and say how well. Give None if it has no places, or if its numbers agree with them."""
    number = read_numbers(table.require("slot"), whole_numbers(MOST_SLOTS, "the number of a slot"), required=True)
    numbers, first_row, slot_of_row = np.unique(number.astype(np.int64), return_index=True, return_inverse=True)
    xy = _points_of_rows(table, city)
    if xy is None:
        return None
    ours = shapely.get_coordinates(city.slots.geometry.to_numpy())
    if numbers[-1] == city.n_slots - 1 and not (np.hypot(*(xy - ours[number.astype(np.int64)]).T) > _SAME_SPOT).any():
        return None
    if (at := first_true(np.isnan(xy[:, 0]))) is not None:
        raise table.error(at, "it has no coordinates, and the numbers are not this city's. Add them.")
    # The rows of one slot's time bands must be matched together.
    if (at := first_true(np.hypot(*(xy - xy[first_row][slot_of_row]).T) > _SAME_SPOT)) is not None:
        raise table.error(at, "an earlier row of this slot lies elsewhere. Give each slot one place.")
    kind = np.array(table.text("kind"))[first_row]
    is_car_park = kind == "lot" if set(kind) <= {"kerb", "lot"} else None
    by_place = ByPlace(city, slot_of_row, xy[first_row], counterparts(city, xy[first_row], is_car_park))
    _say_what_is_matched(table, by_place)
    return by_place


def _points_of_rows(table: Table, city: City) -> Floats | None:
    drawn = find_shapes(table)
    if drawn is None:
        return None
    middles = shapely.centroid(drawn.shapes)
    xy = np.column_stack((shapely.get_x(middles), shapely.get_y(middles)))
    if np.isnan(xy).all() or (drawn.crs is None and (np.abs(xy) > (180, 90)).any()):
        table.caution("has no coordinates in degrees, so its slots' numbers could not be checked against the city.")
        return None
    return np.where(
        np.isnan(xy), np.nan, in_metres_of(city, xy, pyproj.CRS(drawn.crs or DEGREES).to_wkt(), table.label)
    )


def _say_what_is_matched(table: Table, by_place: ByPlace) -> None:
    city, capacity = by_place.city, places_of(by_place.city).capacity
    found = capacity[by_place.counterpart >= 0].sum()
    matched = f"{found:,} of the city's {city.n_slots:,} slots are among its {len(by_place.xy):,}"
    if found < LEAST_MATCHED * min(city.n_slots, len(by_place.xy)):
        raise CityParkingError(
            f"{table.label} was made for another city: only {matched}. Load the city that it was made for, which "
            "`tariff` saves beside it as city.gpkg."
        )
    is_far = nearest_of(by_place.xy, points_of_places(city), _SAME_ZONE) < 0
    far = capacity[is_far].sum()
    near = city.n_slots - found - far
    table.caution(
        f"has other slots than this city, or numbers that contradict their coordinates. It was matched by place: "
        f"{matched}."
        + (f" {near:,} more take the price of the nearest." if near else "")
        + (f" {far:,} lie over {_SAME_ZONE:g} m from any, and are free of charge." if far else "")
    )
