"""The lengths of kerb that stay clear, as ranges of the kerb axis."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.supply.ranges import Ranges
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import DRIVEWAY, MAJOR_STREETS, PATH, STREET, STREETS
from cityparking.geo.geometry import Shapes, cross
from cityparking.osm.tags import is_one_of, is_set
from cityparking.settings.city import KerbSettings
from cityparking.support.arrays import Floats, Ints

# Something this close to the centre line is on neither side, so it counts on both.
_ON_THE_LINE = 0.5


def clear_zones(lines: Lines, nodes: pd.DataFrame, settings: KerbSettings) -> Ranges:
    """Give the kerb at junctions, crossings, driveways and bus stops. `nodes` are the first rows of `lines.xy`."""
    road = np.flatnonzero(lines.tier != PATH)
    segment, node = np.tile(road, 2), np.append(lines.a[road], lines.b[road])
    position = np.append(lines.start[road], lines.end[road])
    crossing = np.zeros(len(lines.xy))
    crossing[: len(nodes)] = _crossing_radius(nodes, settings)
    radius = np.maximum(crossing[node], _junction_radius(lines, segment, node, settings))

    stops = shapely.points(lines.xy[np.flatnonzero(is_one_of(nodes["highway"], "bus_stop"))])
    return Ranges.joined(
        _zones(lines, segment, position, radius, np.zeros(len(node))),
        _driveways(lines, segment, node, position, settings.driveway / 2),
        zones_beside(lines, stops, np.full(len(stops), settings.bus_stop), STREET, settings.roadside),
    )


def zones_beside(lines: Lines, points: Shapes, radius: Floats, lowest_tier: int, reach: float) -> Ranges:
    """Give the kerb within `radius` metres of where each point stands by a road, on that side only."""
    roads = (lines.tier <= lowest_tier) & ~lines.of_way("tunnel")
    point, segment, position, to_left = lines.beside(points, roads, reach)
    return _zones(lines, segment, position, radius[point], to_left)


def _zones(lines: Lines, segment: Ints, position: Floats, radius: Floats, to_left: Floats) -> Ranges:
    first, last = (bound[lines.stretch[segment]] for bound in lines.extent)
    start, end = np.maximum(position - radius, first), np.minimum(position + radius, last)
    left, right = (radius > 0) & (to_left > -_ON_THE_LINE), (radius > 0) & (to_left < _ON_THE_LINE)
    shift = lines.axis_length
    return Ranges.joined(Ranges(start[left], end[left]), Ranges(start[right] + shift, end[right] + shift))


def _crossing_radius(nodes: pd.DataFrame, settings: KerbSettings) -> Floats:
    kind, markings = nodes["crossing"], nodes["crossing:markings"]
    zebra = is_one_of(kind, "zebra") | is_one_of(nodes["crossing_ref"], "zebra") | is_one_of(markings, "zebra")
    signals = is_one_of(kind, "traffic_signals") | is_one_of(nodes["highway"], "traffic_signals")
    marked = is_set(markings) | (is_one_of(kind, "marked", "uncontrolled") & ~is_one_of(markings, "no"))
    cases = [zebra | signals | is_set(nodes["crossing:signals"]), marked]
    return np.select(cases, [settings.zebra_or_signal, settings.marked_crossing], 0.0)


def _junction_radius(lines: Lines, segment: Ints, node: Ints, settings: KerbSettings) -> Floats:
    """Give each end of a segment the metres from its node to the first slot, if a junction is there."""
    is_street = lines.tier == STREET
    is_major = lines.ways["highway"].isin(MAJOR_STREETS).to_numpy()[lines.way] & is_street
    # The class counts here, not the tier, since a junction may be drawn as an area of road.
    arms = lines.degree(lines.ways["highway"].isin(STREETS).to_numpy()[lines.way])
    at_junction = np.where(is_street[segment], arms[node], lines.degree(lines.tier != PATH)[node]) >= 3
    # The corner lies half the other street's width away. A major street's own two arms do not count.
    meets_major = lines.degree(is_major)[node] > 2 * is_major[segment]
    half_width = np.where(meets_major, settings.major_half_width, settings.minor_half_width)
    return np.where(at_junction, settings.junction_corner + half_width, 0.0)


def _driveways(lines: Lines, segment: Ints, node: Ints, position: Floats, radius: float) -> Ranges:
    ends = pd.DataFrame({"segment": segment, "node": node, "position": position})
    tier = lines.tier[segment]
    mouths = ends[tier == STREET].merge(ends[tier == DRIVEWAY], on="node", suffixes=("", "_in"))
    street, driveway = mouths["segment"].to_numpy(), mouths["segment_in"].to_numpy()
    outwards = np.where(lines.a[driveway] == mouths["node"].to_numpy(), 1, -1)
    side = np.sign(cross(lines.heading[street], lines.heading[driveway])) * outwards
    return _zones(lines, street, mouths["position"].to_numpy(), np.full(len(street), radius), side)
