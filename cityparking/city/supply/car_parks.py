"""Car parks, street-side bays and single spaces, each counted once."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.findings import Findings
from cityparking.city.supply.capacity import assumed_capacity, stated_capacity
from cityparking.city.supply.kerb_tags import ROADSIDE_POSITIONS, SEPARATE
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import PATH
from cityparking.geo.geometry import Shapes, least_of_each, nearest_within, norm, only, polygons_of
from cityparking.osm.tags import car_access, is_one_of, says_only
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, Ints, rank_within

_PRIVATE_KINDS = ("garage_boxes", "garage", "garages", "carports", "carport", "sheds")
_NOT_FOR_CARS = ("bus", "coach", "hgv", "taxi", "motorcycle", "bicycle", "caravan", "loading", "charging")


def find_car_parks(
    features: pd.DataFrame, lines: Lines, rules: pd.DataFrame, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """Give each one's `shape`, `kind`, `capacity`, `source`, `name`, `osm_id`, `osm_type`, and if it is `public`."""
    found = features[is_one_of(features["amenity"], "parking", "parking_space")]
    shapes = found["shape"].to_numpy()
    found = found.assign(shape=np.where(shapely.get_dimensions(shapes) == 0, shapes, polygons_of(shapes)))
    findings.leave_out("car parks", found["shape"].isna().sum(), "the outline is not closed, or lacks nodes")
    found = found[found["shape"].notna()]
    shapes = found["shape"].to_numpy()
    area, centre = shapely.area(shapes), shapely.point_on_surface(shapes)
    is_space = is_one_of(found["amenity"], "parking_space")
    entrances = features["shape"].to_numpy()[is_one_of(features["amenity"], "parking_entrance")]
    served, _ = nearest_within(entrances, shapely.STRtree(shapes), settings.walking.longest_link)
    findings.leave_out("car park entrances", len(entrances) - len(served), "no car park is mapped nearby")
    is_bay = _is_bay(found, centre, is_space, lines, rules, settings)

    stated = stated_capacity(found, settings.car_parks)
    doubted = np.isnan(stated) & ~is_one_of(found["capacity"], "")
    findings.leave_out("car park capacities", doubted.sum(), "no usable number, so the area or a default was used")
    assumed = assumed_capacity(found, is_bay | is_space, settings.car_parks)
    stated[is_space & np.isnan(stated) & (area < 2 * settings.car_parks.large_surface)] = 1
    capacity = np.where(np.isnan(stated), assumed, stated)

    # A space, or a node that stands for the same car park, is counted through the outline around it.
    inner, outer = _nested(found, centre, is_space, area)
    by_spaces = is_space[inner]
    spaces = np.bincount(outer[by_spaces], weights=capacity[inner[by_spaces]], minlength=len(found))
    drawn = np.bincount(outer[by_spaces], weights=area[inner[by_spaces]], minlength=len(found))
    counted = np.where((spaces > 0) & (drawn >= settings.car_parks.least_drawn_share * area), spaces, np.nan)
    np.fmax.at(counted, outer[~by_spaces], stated[inner[~by_spaces]])
    stated = np.where(np.isnan(stated), counted, stated)

    not_public = settings.access.not_public
    reserved = says_only(car_access(found), not_public) | says_only(found["parking_space"], not_public + _NOT_FOR_CARS)
    if "private" in not_public:
        reserved |= is_one_of(found["parking"], *_PRIVATE_KINDS) & is_one_of(found["access"], "")
    untold = ~by_spaces & is_one_of(car_access(found), "")[outer]
    reserved[outer[untold & reserved[inner]]] = True
    car_parks = pd.DataFrame(
        {
            "shape": shapes,
            "kind": np.where(is_bay, "kerb", "lot"),
            "capacity": np.where(np.isnan(stated), assumed, stated).astype(np.int64),
            "source": np.select([~np.isnan(stated), area > 0], ["tagged", "estimated"], "guessed"),
            "name": found["name"].to_numpy(object),
            "osm_id": found["id"].to_numpy(),
            "osm_type": found["type"].to_numpy(object),
            "public": ~reserved,
        }
    )
    return car_parks.drop(index=inner).reset_index(drop=True)


def as_points(car_parks: pd.DataFrame) -> pd.DataFrame:
    """Put a car park at one point inside it, and each slot of a bay at a point of its own along the bay.

    `pitch` is the length of kerb that a point stands for.
    """
    shapes, capacity = car_parks["shape"].to_numpy(), car_parks["capacity"].to_numpy()
    is_spread = (car_parks["kind"] == "kerb").to_numpy() & (shapely.area(shapes) > 0)
    count = np.where(is_spread, np.maximum(capacity, 1), 1)
    row = np.repeat(np.arange(len(count)), count)
    points, pitch = shapely.point_on_surface(shapes)[row], np.zeros(len(row))

    spread = is_spread[row]
    bay = (np.cumsum(is_spread) - 1)[row[spread]]
    start, along, _ = _long_axes(shapes[is_spread])
    share = (rank_within(bay) + 0.5) / count[row[spread]]
    on_axis = shapely.points(start[bay] + share[:, None] * along[bay])
    # The axis of a curved bay leaves it.
    points[spread] = shapely.get_point(shapely.shortest_line(shapes[row[spread]], on_axis), 0)
    pitch[spread] = norm(along)[bay] / count[row[spread]]
    each = np.where(spread, np.minimum(capacity[row], 1), capacity[row])
    return car_parks.iloc[row].assign(shape=points, pitch=pitch, capacity=each).reset_index(drop=True)


def _long_axes(shapes: Shapes) -> tuple[Floats, Floats, Floats]:
    """Give where each outline's long axis starts, the vector along it, and the outline's width."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapes)).reshape(-1, 5, 2)
    first, second = corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]
    first_is_long = (norm(first) >= norm(second))[:, None]
    along, across = np.where(first_is_long, first, second), np.where(first_is_long, second, first)
    return corners[:, 0] + across / 2, along, norm(across)


def _is_bay(
    found: pd.DataFrame, centre: Shapes, is_space: Bools, lines: Lines, rules: pd.DataFrame, settings: Settings
) -> Bools:
    """Tell what is kerb: whatever says so, a space by a road, and a narrow strip by a side tagged `separate`."""
    point, segment, _, to_left = lines.beside(centre, lines.tier != PATH, settings.kerbs.roadside)
    separate = np.zeros((2, len(lines.a)), np.bool_)
    separate[rules["is_right"].to_numpy(np.int64), rules["segment"].to_numpy()] = rules["state"] == SEPARATE
    is_bay = is_one_of(found["parking"], *ROADSIDE_POSITIONS, "layby").copy()
    is_bay[point[is_space[point]]] = True

    shapes = found["shape"].to_numpy()
    plain = is_one_of(found["parking"], "", "yes", "surface") & (shapely.area(shapes) > 0)
    strips = point[plain[point] & separate[(to_left < 0).astype(np.int64), segment]]
    is_bay[strips[_long_axes(shapes[strips])[2] <= settings.car_parks.widest_bay]] = True
    return is_bay


def _nested(found: pd.DataFrame, centre: Shapes, is_space: Bools, area: Floats) -> tuple[Ints, Ints]:
    """Pair each space, and each node that repeats a car park, with the smallest car park around it."""
    is_outline = ~is_space & (area > 0)
    inner, outer = shapely.STRtree(only(found["shape"].to_numpy(), is_outline)).query(
        only(centre, ~is_outline), "intersects"
    )
    kind = found["parking"].to_numpy(object)
    same = np.flatnonzero(is_space[inner] | (kind[inner] == kind[outer]) | (kind[inner] == "") | (kind[outer] == ""))
    smallest = same[least_of_each(inner[same], area[outer[same]], outer[same])]
    return inner[smallest], outer[smallest]
