"""What the map says of a street that makes parking at its kerb more or less likely."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import STREET
from cityparking.geo.geometry import Shapes, cross, dot
from cityparking.osm.tags import by_value, first_given, is_one_of, is_set, metres, numbers
from cityparking.support.arrays import Bools, Floats, Ints

# Each is also the name of its factor under [guess] in the settings.
TRAITS = (
    *("one_way", "narrow", "too_narrow", "many_lanes", "fast", "cycle_lane", "buses", "bending"),
    *("hemmed_in", "out_of_town", "open_country"),
)
_NARROW, _TOO_NARROW, _HEMMED_IN, _BUILT_UP, _BY_A_STOP = 5.5, 3.5, 3.5, 100.0, 15.0  # metres
_FAST, _KM_A_MILE = 60.0, 1.609
_BENDING = 15.0  # degrees for each 100 m
_HOUSE_STREETS = ("residential", "living_street")
_POINT_SPACING = 5.0
_MOST_UNBUILT = 0.2  # of the residential kerb, in a map that is taken to have all its buildings


def traits_at(
    lines: Lines, tags: pd.DataFrame, segment: Ints, is_right: Bools, points: Floats, buildings: Shapes, stops: Shapes
) -> pd.DataFrame:
    """Give a column for each of `TRAITS`, and a row for each of these points at the kerb. `tags` are by way."""
    way, bend = lines.way[segment], _degrees_turned(lines)[lines.stretch[segment]]
    is_one_way, lanes = lines.ways["travel"].to_numpy()[: len(tags)] != 0, numbers(tags["lanes"])
    width = metres(first_given(tags, "width:carriageway", "width", "est_width"))
    speed = numbers(tags["maxspeed"]) * by_value(
        tags["maxspeed"], lambda text: _KM_A_MILE if "mph" in text else 1, float
    )
    left, right = (
        is_one_of(first_given(tags, f"cycleway:{side}", "cycleway:both", "cycleway"), "lane", "share_busway")[way]
        for side in ("left", "right")
    )
    to_a_wall = _metres_to(shapely.boundary(buildings), points)
    is_lonely = to_a_wall > _BUILT_UP
    is_house_street = np.isin(lines.of_way("highway"), _HOUSE_STREETS)
    # Many maps lack buildings. There the residential streets show where the town is.
    in_country = is_lonely & ~is_house_street[segment]
    house_streets = shapely.linestrings(np.stack((lines.xy[lines.a], lines.xy[lines.b]), axis=1)[is_house_street])
    in_country[in_country] = _metres_to(house_streets, points[in_country], 5 * _POINT_SPACING) > _BUILT_UP
    has_its_buildings = (
        len(buildings) > 0
        and is_lonely[is_house_street[segment]].sum() <= _MOST_UNBUILT * is_house_street[segment].sum()
    )
    traits = {
        "one_way": is_one_way[way],
        "narrow": (((width > _TOO_NARROW) & (width <= _NARROW)) | (np.isnan(width) & (lanes == 1) & ~is_one_way))[way],
        "too_narrow": ((width > 0) & (width <= _TOO_NARROW))[way],
        "many_lanes": (lanes >= np.where(is_one_way, 2, 4))[way],
        "fast": (speed >= _FAST)[way],
        "cycle_lane": np.where(is_right == lines.forward[segment], right, left),
        "buses": _has_buses(lines, tags, stops)[way],
        "bending": bend > _BENDING,
        "hemmed_in": to_a_wall < _HEMMED_IN,
        "out_of_town": in_country & (not has_its_buildings),
        "open_country": in_country & has_its_buildings,
    }
    return pd.DataFrame(traits)


def _degrees_turned(lines: Lines) -> Floats:
    """Give each stretch the degrees that it turns in 100 m."""
    before, continues = np.roll(lines.heading, 1, axis=0), np.diff(lines.stretch, prepend=-1) == 0
    turn = np.degrees(np.abs(np.arctan2(cross(before, lines.heading), dot(before, lines.heading)))) * continues
    return np.asarray(100 * np.bincount(lines.stretch, turn) / np.maximum(np.bincount(lines.stretch, lines.length), 1))


def _has_buses(lines: Lines, tags: pd.DataFrame, stops: Shapes) -> Bools:
    """Buses run on a way that has a lane for them, and along the whole of a street that has a stop."""
    way = lines.way[lines.beside(stops, lines.tier == STREET, _BY_A_STOP)[1]]
    street = tags[["name", "highway"]].groupby(["name", "highway"], observed=True).ngroup().to_numpy()
    has_stop = np.where(is_set(tags["name"]), np.isin(street, street[way]), np.isin(np.arange(len(tags)), way))
    return np.asarray(
        has_stop | is_set(tags["busway"]) | (np.fmax(numbers(tags["lanes:bus"]), numbers(tags["lanes:psv"])) > 0)
    )


def _metres_to(shapes: Shapes, points: Floats, spacing: float = _POINT_SPACING) -> Floats:
    """Measure roughly, to points along the shapes. What is out of town gets `inf`."""
    along = shapely.get_coordinates(shapely.segmentize(shapes, spacing)) if len(points) else np.empty((0, 2))
    return np.asarray(KDTree(along, balanced_tree=False).query(points, distance_upper_bound=2 * _BUILT_UP)[0])
