"""What each highway and barrier is to a car."""

import numpy as np
import pandas as pd

from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import MOTORWAYS, STREET, STREETS
from cityparking.osm import access
from cityparking.osm.tags import by_value, is_one_of, is_set, numbers
from cityparking.support.arrays import Bools, Floats

_NOT_FOR_PASSING = ("parking_aisle", "drive-through", "emergency_access")
_HEADINGS = ("forward", "backward")
_KM_A_MILE, _WALKING_PACE = 1.609, 7.0
# In km/h, where a way states no limit.
_USUAL_SPEED = {"living_street": 10, "pedestrian": 10, "service": 20, "track": 20, "residential": 30, "motorway": 100}
_OTHER_SPEED = 50


def describe_for_cars(tags: pd.DataFrame, has_parking: Bools) -> pd.DataFrame:
    """Give each way its `speed`, whether cars may go `along` or `against` it, and if it `is_road` or `is_aisle`."""
    highway, is_service = tags["highway"], is_one_of(tags["highway"], "service")
    is_road = is_one_of(highway, *STREETS) | (is_service & ~is_one_of(tags["service"], *_NOT_FOR_PASSING))
    is_shared = is_one_of(highway, "pedestrian", "track")
    goes_one_way = is_one_of(tags["junction"], "roundabout", "circular") | is_one_of(highway, MOTORWAYS[0])
    oneway = access.first_understood(tags, access.ONEWAY_KEYS, access.direction)
    oneway = np.where(np.isnan(oneway), goes_one_way, oneway)
    invites_cars = np.any([access.access_going(tags, each, access.CAR_MODES) == 1 for each in _HEADINGS], axis=0)
    forward, backward = (access.access_going(tags, each) != 0 for each in _HEADINGS)
    return pd.DataFrame(
        {
            "is_road": (is_road | (is_shared & invites_cars) | has_parking) & ~is_set(tags["area"]),
            "is_aisle": is_service & is_one_of(tags["service"], "parking_aisle") & ~is_set(tags["area"]),
            "along": forward & (oneway >= 0),
            "against": backward & (oneway <= 0),
            "speed": _speed(tags),
        }
    )


def stops_cars(nodes: pd.DataFrame, lines: Lines) -> Bools:
    """Tell which nodes no car can pass: bollards and the like, and gates across a street.

    A gate on a driveway lets parkers in. One where a driveway or a path joins a street is taken to belong to that.
    """
    kind = access.barriers_at(nodes)
    streets, others = (lines.degree(chosen)[: len(nodes)] for chosen in (lines.tier == STREET, lines.tier != STREET))
    return np.asarray((kind == access.BLOCK) | ((kind == access.GATE) & (streets > 0) & (others == 0)))


def _speed(tags: pd.DataFrame) -> Floats:
    limit = numbers(tags["maxspeed"]) * by_value(
        tags["maxspeed"], lambda text: _KM_A_MILE if "mph" in text else 1, float
    )
    limit = np.where(is_one_of(tags["maxspeed"], "walk"), _WALKING_PACE, limit)
    usual = by_value(tags["highway"], lambda kind: _USUAL_SPEED.get(kind, _OTHER_SPEED), float)
    return np.where(limit >= 1, limit, usual)
