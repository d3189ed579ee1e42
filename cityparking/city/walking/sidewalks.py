"""Links from a street's centre line to the sidewalks that are drawn beside it.

Without them, a driver would walk to the next mapped crossing to reach the door beside her car.
"""

import numpy as np

from cityparking.city.data import ACROSS_SQUARE
from cityparking.city.walking.barriers import is_blocked
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import PATH, STREET
from cityparking.geo.geometry import Shapes, dot, first_hits, to_the_left
from cityparking.settings.city import WalkingSettings
from cityparking.support.arrays import Bools, Floats, rank_within

# A path at more than 45° to the street leads away from it.
_LEAST_ALIGNMENT = np.cos(np.pi / 4)


def sidewalk_links(
    lines: Lines, walkable: Bools, has_slots: Bools, obstacles: Shapes, settings: WalkingSettings
) -> Floats:
    """Give a row for each link: the positions on the axis of its street end and of its sidewalk end.

    A link leaves the street at a right angle and ends at the first path, unless another street or an obstacle comes
    before it.
    """
    start, end = lines.extent
    count = np.maximum(np.rint((end - start) / settings.sidewalk_spacing), 1).astype(np.int64)
    stretch = np.repeat(np.arange(len(count)), count)
    position = start[stretch] + (rank_within(stretch) + 0.5) * ((end - start) / count)[stretch]
    street = lines.segment_at(position)
    ground = lines.of_way("ground")
    is_street = ground & ((lines.tier == STREET) | has_slots)
    chosen = (is_street & walkable)[street]
    position, street = np.tile(position[chosen], 2), np.tile(street[chosen], 2)
    origin = lines.point_at(street, position)
    reach = np.repeat([settings.sidewalk_reach, -settings.sidewalk_reach], chosen.sum())

    is_path = ground & walkable & (lines.tier == PATH) & (lines.of_way("highway") != ACROSS_SQUARE)
    targets = np.flatnonzero(is_street | is_path)
    ray = to_the_left(lines.heading[street]) * reach[:, None]
    cast, hit, share = first_hits(origin, ray, lines.xy[lines.a[targets]], lines.xy[lines.b[targets]])
    path = targets[hit]
    landing = lines.start[path] + share * lines.length[path]
    alongside = is_path[path] & (np.abs(dot(lines.heading[street[cast]], lines.heading[path])) >= _LEAST_ALIGNMENT)
    cast, path, landing = cast[alongside], path[alongside], landing[alongside]

    # Stopping just short of the path lets it run along a wall.
    almost_there = origin[cast] + 0.98 * (lines.point_at(path, landing) - origin[cast])
    return np.column_stack((position[cast], landing))[~is_blocked(origin[cast], almost_there, obstacles)]
