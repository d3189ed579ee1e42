"""A town's own numbers of cars or people, by area."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.geo.geometry import Shapes, least_of_each
from cityparking.support.arrays import Floats, first_true
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_DRIVERS
from cityparking.support.text import shown
from cityparking.tables import vocabulary as say
from cityparking.tables.headers import PLACE, Wanted
from cityparking.tables.numbers import read_numbers
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Column, Table
from cityparking.tables.units import whole_numbers
from cityparking.tables.vicinity import Vicinity, placed

_HEADERS = {"cars": say.CARS, "people": say.PEOPLE}
_NUMBER = replace(whole_numbers(MOST_DRIVERS), advice="a number of cars or people, from 0 up", whole=False)
_AROUND_A_DOOR = 75.0  # metres
_LEAST_COVERED, _AS_GOOD_AS_WHOLE = 0.2, 0.95
_MOST_IN_SEVERAL = 0.05  # of the homes
_LEAST_HOME_AREA_PER_CAR = 25.0  # m²


class Areas(NamedTuple):
    """A user's file of areas, and how to read it."""

    source: Source
    columns: Mapping[str, str] | None
    crs: Any
    encoding: str | None


def cars_in_areas(city: City, home_area: Floats, given: Areas, cars_per_person: float) -> Floats:
    """Share each area's cars among its homes, by floor area. A goal that no usable area holds gets NaN."""
    table, shapes = _open(city, given)
    name, column = _numbers_in(table)
    cars = read_numbers(column, _NUMBER) * (cars_per_person if name == "people" else 1)
    doors = city.goals.geometry.to_numpy()
    mapped = shapely.buffer(shapely.convex_hull(shapely.multipoints(doors)), _AROUND_A_DOOR)
    covered = shapely.area(shapely.intersection(shapes, mapped)) / shapely.area(shapes)
    covered[covered >= _AS_GOOD_AS_WHOLE] = 1
    area, goal = shapely.STRtree(doors).query(shapes, "intersects")
    if home_area[np.bincount(goal, minlength=len(doors)) > 1].sum() > _MOST_IN_SEVERAL * home_area.sum():
        raise CityParkingError(
            f"The areas of {table.label} overlap, so cars would count twice. Keep one level of areas."
        )
    one_each = least_of_each(goal, area.astype(np.float64))
    area, goal = area[one_each], goal[one_each]
    floors = np.bincount(area, home_area[goal], len(shapes))
    table.count_left_out(np.isnan(cars), f"no number of {name}")
    table.count_left_out(covered < _LEAST_COVERED, f"the map holds under {_LEAST_COVERED:.0%} of each")
    table.count_left_out((covered >= _LEAST_COVERED) & (floors == 0), "the map has no home in them")
    is_used = (covered >= _LEAST_COVERED) & (floors > 0) & ~np.isnan(cars)
    if not is_used.any():
        raise CityParkingError(
            f"No area of {table.label} has a number, and lies by {_LEAST_COVERED:.0%} or more over homes of "
            f"{city.name}. Check that the file is for this city. Give smaller areas, or a larger map."
        )
    by_goal = np.full(len(doors), np.nan)
    by_goal[goal] = np.where(is_used, cars * covered / np.maximum(floors, 1e-9), np.nan)[area] * home_area[goal]
    _say_how_it_was_read(table, f"{name} were read from {shown(column.header)}", covered * is_used, by_goal, home_area)
    return by_goal


def _open(city: City, given: Areas) -> tuple[Table, Shapes]:
    wanted = Wanted("residents", (*PLACE, *_HEADERS), given.columns or {})
    doors = Vicinity(city.goals.geometry, _AROUND_A_DOOR, "building")
    table, shapes = placed(open_table(given.source, wanted, given.encoding), given.crs, doors, widest=np.inf)
    if (at := first_true(shapely.area(shapes) == 0)) is not None:
        raise table.error(at, "its shape is no area. Give the outlines of areas, each with its cars or people.")
    return table, shapes


def _numbers_in(table: Table) -> tuple[str, Column]:
    """Take the column that the user named; else one of cars, of vehicles or of people, but no rate of those."""
    for name in _HEADERS:
        if table.wanted.named.get(name):
            return name, table.require(name)
    for name, patterns in _HEADERS.items():
        for pattern in () if name in table.wanted.named else patterns:
            headers = enumerate(map(say.bare, table.headers))
            found = [at for at, header in headers if pattern.search(header) and not say.A_RATIO.search(header)]
            if len(found := table.positions(name) or found) > 1:
                raise CityParkingError(f"{table.label} has several columns of {name}. {table.candidates(name, found)}")
            if found:
                return name, table.column(found[0])
    raise table.lacks("column of cars or people", "name one with --column cars=COLUMN or --column people=COLUMN")


def _say_how_it_was_read(table: Table, column: str, covered: Floats, by_goal: Floats, home_area: Floats) -> None:
    cars, floors = np.nansum(by_goal), home_area[~np.isnan(by_goal)].sum()
    table.note(f"gives {floors / home_area.sum():.0%} of the homes {cars:,.0f} cars. Its {column}.")
    if (in_part := (covered > 0) & (covered < 1)).any():
        table.note(
            f"reaches beyond the map in {table.listed_rows(in_part)}. Such an area counts by the share of its land."
        )
    if cars * _LEAST_HOME_AREA_PER_CAR > floors:
        table.note(
            f"has a car for every {floors / cars:.0f} m² of homes, so the map may lack buildings or their floors."
        )
    table.warn()
