"""What each highway and barrier is to a car."""

import numpy as np
import pandas as pd

from cityparking.city.walking.ways import MOTORWAYS, STREETS
from cityparking.osm.tags import by_value, car_access, first_given, is_one_of, is_set, numbers, says_only
from cityparking.support.arrays import Bools, Floats

_CLOSED = ("no", "private", "permit", "military", "emergency", "delivery", "agricultural", "forestry", "psv", "bus")
_INVITING = ("yes", "designated", "permissive", "destination", "customers")
_NOT_FOR_PASSING = ("parking_aisle", "drive-through", "emergency_access")
_BLOCKS = ("bollard", "block", "bus_trap", "cycle_barrier", "jersey_barrier", "planter", "sump_buster", "debris")
_KM_A_MILE, _WALKING_PACE = 1.609, 7.0
# In km/h, where a way states no limit.
_USUAL_SPEED = {"living_street": 10, "pedestrian": 10, "service": 20, "track": 20, "residential": 30, "motorway": 100}
_OTHER_SPEED = 50


def describe_for_cars(tags: pd.DataFrame, has_parking: Bools) -> pd.DataFrame:
    """Give each way its `speed`, whether it `is_open` to cars, and whether they go `along` or `against` it."""
    highway, access = tags["highway"], car_access(tags)
    is_road = is_one_of(highway, *STREETS) | (
        is_one_of(highway, "service") & ~is_one_of(tags["service"], *_NOT_FOR_PASSING)
    )
    invites_cars = is_one_of(first_given(tags, "motorcar", "motor_vehicle", "vehicle"), *_INVITING)
    is_shared = is_one_of(highway, "pedestrian", "track") & invites_cars
    oneway = first_given(tags, "oneway:motorcar", "oneway:motor_vehicle", "oneway")
    goes_one_way = is_one_of(tags["junction"], "roundabout", "circular") | is_one_of(highway, MOTORWAYS[0])
    return pd.DataFrame(
        {
            "is_open": (is_road | is_shared | has_parking) & ~says_only(access, _CLOSED) & ~is_set(tags["area"]),
            "along": ~is_one_of(oneway, "-1", "reverse"),
            "against": ~(is_one_of(oneway, "yes", "true", "1") | (goes_one_way & is_one_of(oneway, ""))),
            "speed": _speed(tags),
        }
    )


def stops_cars(nodes: pd.DataFrame) -> Bools:
    """Tell which nodes no car can pass, such as bollards."""
    access = car_access(nodes)
    is_blocked = is_one_of(nodes["barrier"], *_BLOCKS) & ~is_one_of(access, *_INVITING)
    return is_blocked | (is_set(nodes["barrier"]) & says_only(access, _CLOSED))


def _speed(tags: pd.DataFrame) -> Floats:
    limit = numbers(tags["maxspeed"]) * by_value(
        tags["maxspeed"], lambda text: _KM_A_MILE if "mph" in text else 1, float
    )
    limit = np.where(is_one_of(tags["maxspeed"], "walk"), _WALKING_PACE, limit)
    usual = by_value(tags["highway"], lambda kind: _USUAL_SPEED.get(kind, _OTHER_SPEED), float)
    return np.where(limit >= 1, limit, usual)
