"""How much floor a building has."""

import numpy as np
import pandas as pd
import shapely

from cityparking.geo.geometry import Shapes, least_of_each, only, polygons_of
from cityparking.osm.tags import is_one_of, is_set, metres, numbers
from cityparking.settings.city import GoalSettings
from cityparking.support.arrays import Bools, Floats

# One tall room, whatever its height or the levels that were tagged to draw it.
_HALLS = {
    "building": (
        *("stadium", "grandstand", "sports_hall", "riding_hall", "hangar"),
        *("church", "chapel", "cathedral", "mosque", "synagogue", "temple", "shrine"),
    ),
    "amenity": ("place_of_worship",),
    "leisure": ("stadium", "sports_hall", "ice_rink"),
}
# These have high ceilings, so their height says nothing of their levels.
_HIGH_ROOMS = {
    "building": ("warehouse", "industrial", "factory", "depot", "train_station", "transportation", "sports_centre"),
    "amenity": ("theatre", "cinema", "exhibition_centre", "conference_centre", "marketplace"),
    "leisure": ("sports_centre", "water_park"),
}
_FLOORLESS_PARTS = ("no", "roof", "spire", "antenna", "chimney", "balcony", "column", "steps")


def floor_areas(buildings: pd.DataFrame, features: pd.DataFrame, settings: GoalSettings) -> Floats:
    """Give each building's footprint times its levels. Where it is drawn in parts, each has its own levels."""
    outlines = buildings["shape"].to_numpy()
    has_high_rooms = _is_among(buildings, _HIGH_ROOMS)
    is_hall = _is_among(buildings, _HALLS) & is_one_of(buildings["building"], "yes", "religious", *_HALLS["building"])
    levels = np.where(is_hall, 1, np.nan_to_num(_levels(buildings, has_high_rooms, settings), nan=settings.levels))
    floor_area: Floats = shapely.area(outlines) * levels

    parts = features[is_set(features["building:part"]) & ~is_one_of(features["building:part"], *_FLOORLESS_PARTS)]
    parts = parts[~is_set(parts["building"])]
    shapes = polygons_of(parts["shape"].to_numpy())
    part, building = shapely.STRtree(only(outlines, ~is_hall)).query(shapely.point_on_surface(shapes), "intersects")
    smallest = least_of_each(part, shapely.area(outlines[building]), building)
    part, building = part[smallest], building[smallest]
    own_levels = _levels(parts.iloc[part], has_high_rooms[building], settings)
    known = pd.DataFrame({"building": building, "levels": own_levels, "shape": shapes[part]}).dropna()
    for number, its in known.sort_values("levels", ascending=False, kind="stable").groupby("building"):
        floor_area[number] = _floor_of_parts(
            outlines[number], levels[number], its["shape"].to_numpy(), its["levels"].to_numpy()
        )
    return floor_area


def _floor_of_parts(outline: shapely.Geometry, levels: float, parts: Shapes, part_levels: Floats) -> float:
    """Each spot has the levels of the highest part over it, or else the building's. The highest part comes first."""
    floor_area = 0.0
    for part, its_levels in zip(parts, part_levels, strict=True):
        rest = outline.difference(part)
        floor_area, outline = floor_area + (outline.area - rest.area) * its_levels, rest
    return float(floor_area + outline.area * levels)


def _levels(tags: pd.DataFrame, has_high_rooms: Bools, settings: GoalSettings) -> Floats:
    by_height = np.maximum(np.rint(metres(tags["height"]) / settings.level_height), 1)
    candidates = [
        numbers(tags["building:levels"]),
        np.where(has_high_rooms, np.minimum(by_height, settings.levels), by_height),
    ]
    return np.select([(levels > 0) & (levels <= settings.most_levels) for levels in candidates], candidates, np.nan)


def _is_among(tags: pd.DataFrame, values_by_key: dict[str, tuple[str, ...]]) -> Bools:
    return np.asarray(np.any([is_one_of(tags[key], *values) for key, values in values_by_key.items()], axis=0))
