"""Bays: parking that is drawn as an area, but is kerb."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.supply.kerb_tags import ROADSIDE_POSITIONS, SEPARATE
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import PATH
from cityparking.geo.geometry import Shapes, norm
from cityparking.osm.tags import is_one_of
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, rank_within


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
    start, along, _ = long_axes(shapes[is_spread])
    share = (rank_within(bay) + 0.5) / count[row[spread]]
    on_axis = shapely.points(start[bay] + share[:, None] * along[bay])
    # The axis of a curved bay leaves it.
    points[spread] = shapely.get_point(shapely.shortest_line(shapes[row[spread]], on_axis), 0)
    pitch[spread] = norm(along)[bay] / count[row[spread]]
    each = np.where(spread, np.minimum(capacity[row], 1), capacity[row])
    reserved = np.where(rank_within(row) == 0, car_parks["reserved"].to_numpy()[row], 0)
    return (
        car_parks.iloc[row].assign(shape=points, pitch=pitch, capacity=each, reserved=reserved).reset_index(drop=True)
    )


def long_axes(shapes: Shapes) -> tuple[Floats, Floats, Floats]:
    """Give where each outline's long axis starts, the vector along it, and the outline's width."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapes)).reshape(-1, 5, 2)
    first, second = corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]
    first_is_long = (norm(first) >= norm(second))[:, None]
    along, across = np.where(first_is_long, first, second), np.where(first_is_long, second, first)
    return corners[:, 0] + across / 2, along, norm(across)


def find_bays(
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
    is_bay[strips[long_axes(shapes[strips])[2] <= settings.car_parks.widest_bay]] = True
    return is_bay
