"""Telling which slots and doors of a city are those that a stored file, or an earlier state of the city, speaks of."""

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from cityparking.city.city import City
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.errors import CityParkingError

# In metres. A kerb slot may stand for one across its street, and a car park for one that is drawn by another entrance.
_SAME_KERB, _SAME_CAR_PARK = 15.0, 50.0
_UNMOVED, _SAME_DOOR, _SAME_BUILDING = 5.0, 50.0, 200.0
_FAR_AWAY = 1e9
LEAST_MATCHED = 0.5  # of a file's slots or drivers, or else of the city's. With less, the file is for another town


def in_metres_of(city: City, xy: Floats, crs: str, file: str) -> Floats:
    """Bring the points of a file into this city's projection."""
    if crs == city.slots.crs.to_wkt():
        return xy
    try:
        to_city = pyproj.Transformer.from_crs(pyproj.CRS.from_wkt(crs), city.slots.crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise CityParkingError(f"{file} is damaged: its projection cannot be used. Save it again.") from None
    # A point on the other side of the Earth has no place in this projection.
    moved = np.column_stack(to_city.transform(*xy.T))
    return np.where(np.isfinite(moved), moved, _FAR_AWAY)


def points_of_places(city: City) -> Floats:
    """Give a row of x and y for each place."""
    return np.asarray(shapely.get_coordinates(places_of(city).first_of(city.slots.geometry.to_numpy())))


def car_parks_in(city: City) -> Bools:
    """Tell which places are car parks."""
    return places_of(city).first_of((city.slots["kind"] == "lot").to_numpy())


def nearest_of(targets: Floats, points: Floats, within: float = np.inf) -> Ints:
    """Give each point the nearest target within so many metres, or -1."""
    nearest = KDTree(targets).query(points, distance_upper_bound=within)[1]
    return np.where(nearest < len(targets), nearest, -1)


def counterparts(city: City, xy: Floats, is_car_park: Bools | None = None) -> Ints:
    """Give each place the nearest of some points that is of its own kind and close enough to be the same, or -1.

    Points whose kind is not known are taken to be of the kind of the place nearest to them.
    """
    places, kind = points_of_places(city), car_parks_in(city)
    is_car_park = kind[nearest_of(places, xy)] if is_car_park is None else is_car_park
    found = np.full(len(places), -1)
    for of_kind, within in ((False, _SAME_KERB), (True, _SAME_CAR_PARK)):
        alike = np.flatnonzero(is_car_park == of_kind)
        found[kind == of_kind] = np.append(alike, -1)[nearest_of(xy[alike], places[kind == of_kind], within)]
    return found


def goals_at(city: City, doors: Floats, osm_id: Ints) -> Ints:
    """Give each of some doors its goal in the city, or -1.

    Buildings often share a door, so goals are paired off: first those that have not moved, then those of the same
    building, which may now be entered on another side, and then the closest. A door left over takes the nearest goal.
    """
    ours, our_id = shapely.get_coordinates(city.goals.geometry.to_numpy()), city.goals["osm_id"].to_numpy()
    pairs = KDTree(doors).sparse_distance_matrix(KDTree(ours), _SAME_BUILDING, output_type="ndarray")
    is_other = (osm_id[pairs["i"]] != our_id[pairs["j"]]) | (our_id[pairs["j"]] == 0)
    order = np.lexsort((pairs["j"], pairs["i"], pairs["v"].round(), is_other, pairs["v"] > _UNMOVED))
    goal, paired_doors, paired_goals = nearest_of(ours, doors, _SAME_DOOR), set(), set()
    for door, candidate, _ in pairs[order[(~is_other | (pairs["v"] <= _SAME_DOOR))[order]]].tolist():
        if door not in paired_doors and candidate not in paired_goals:
            goal[door] = candidate
            paired_doors.add(door)
            paired_goals.add(candidate)
    return goal
