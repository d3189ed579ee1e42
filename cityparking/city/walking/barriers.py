"""What a walker cannot cross without a mapped way: water, railways and motorways."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.walking.segments import Segments
from cityparking.city.walking.ways import MOTORWAYS
from cityparking.city.wanted_tags import FEATURE_TAGS
from cityparking.geo.geometry import Shapes, polygons_of, straight_lines
from cityparking.osm.tags import is_one_of, is_set, is_underground, numbers
from cityparking.support.arrays import Bools, Floats

BARRIERS = ("water", "rail", "motorway")
# Lines become strips, so that every area on a map is a polygon.
_HALF_WIDTH = 1.0


def find_barriers(features: pd.DataFrame, xy: Floats, ways: pd.DataFrame, segments: Segments) -> pd.DataFrame:
    """Give the `kind` and the polygon of each barrier. None is in a tunnel or on a bridge."""

    def tagged(key: str) -> Bools:
        return is_one_of(features[key], *(FEATURE_TAGS[key] or ()))

    is_rail = tagged("railway") & ~(is_one_of(features["railway"], "subway") & (numbers(features["layer"]) < 0))
    is_water = tagged("natural") | tagged("waterway")
    # A railway on an embankment may have a level above 0, and still blocks the way.
    passable = is_underground(features) | is_set(features["bridge"])
    chosen = (is_rail | is_water) & ~passable & ~is_set(features["building"])
    motorway = segments.take(
        (ways["highway"].isin(MOTORWAYS) & ways["ground"] & ~ways["walkable"]).to_numpy()[segments.way]
    )

    shapes = np.concatenate((features["shape"].to_numpy()[chosen], straight_lines(xy[motorway.a], xy[motorway.b])))
    is_line = shapely.get_dimensions(shapes) == 1
    shapes[is_line] = shapely.buffer(shapes[is_line], _HALF_WIDTH, quad_segs=1, cap_style="flat")
    kind = [*np.where(is_water[chosen], "water", "rail"), *["motorway"] * len(motorway.a)]
    return pd.DataFrame({"kind": np.array(kind, dtype=object), "shape": polygons_of(shapes)}).dropna()


def is_blocked(start: Floats, end: Floats, obstacles: Shapes) -> Bools:
    """Tell which straight walks enter an obstacle. One that starts inside, as from a houseboat, may leave it."""
    blocked = np.zeros(len(start), np.bool_)
    if len(obstacles) and len(start):
        shapely.prepare(obstacles)
        obstacle, walk = shapely.STRtree(straight_lines(start, end)).query(obstacles, predicate="intersects")
        blocked[walk[~shapely.intersects_xy(obstacles[obstacle], start[walk])]] = True
    return blocked
