"""Raw data made ready for building: in metres, with its ways chained and its kerbs' rules read."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.findings import Findings
from cityparking.city.supply.gates import barred_from_guess
from cityparking.city.supply.guess import guessable_class
from cityparking.city.supply.kerb_tags import PUBLIC, read_sides
from cityparking.city.supply.kerbs import kerb_rules
from cityparking.city.walking.barriers import find_barriers
from cityparking.city.walking.lines import Lines, chain
from cityparking.city.walking.segments import segments_of, without_repeats
from cityparking.city.walking.squares import with_squares
from cityparking.city.walking.ways import HIGHWAYS, describe_ways
from cityparking.geo.geometry import Shapes, transformed
from cityparking.geo.projection import Projection
from cityparking.osm.data import OsmData
from cityparking.osm.tags import is_one_of, is_set
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.errors import CityParkingError

_LEAST_INSIDE_THE_BOUNDS = 0.5


class Site:
    """The data in metres, with its ways chained into lines and the parking rule of each kerb."""

    def __init__(self, data: OsmData, name: str, settings: Settings) -> None:
        self.name, self.settings, self.nodes, self.findings = name, settings, data.nodes, Findings()
        self._boundary, self._bounds = data.boundary, self._credible_bounds(data)
        tags = data.ways[is_one_of(data.ways["highway"], *HIGHWAYS)].reset_index(drop=True)
        segments, share_present = segments_of(tags["nodes"], data.nodes["id"].to_numpy())
        if len(segments.a) == 0:
            raise self.no_streets()
        self.findings.leave_out("parts of ways", (share_present < 1).sum(), "their nodes are missing from the data")
        degrees = data.nodes[["lon", "lat"]].to_numpy(np.float64)
        self.projection = Projection(degrees[np.unique(np.append(segments.a, segments.b))])
        self.xy = self.projection.to_metres(degrees)
        shapes = transformed(data.features.geometry.to_numpy(), self.projection.to_metres)
        self.features = pd.DataFrame(data.features.drop(columns="geometry")).assign(shape=shapes)

        left, right = read_sides(tags, settings, self.projection.lat_lon)
        left["capacity"] *= share_present
        right["capacity"] *= share_present
        has_parking = ((left["state"] == PUBLIC) | (right["state"] == PUBLIC)).to_numpy()
        ways = describe_ways(tags, has_parking)
        self.barriers = find_barriers(self.features, self.xy, ways, segments)
        xy, ways, segments = with_squares(
            self.xy, ways, segments, self.features, self.barriers["shape"].to_numpy(), settings.walking.square_spacing
        )
        rank = (4 * ways["tier"] + 2 * ~ways["walkable"]).to_numpy(copy=True)
        rank[: len(tags)] -= has_parking
        self.lines: Lines = chain(xy, ways, without_repeats(segments, rank))
        self.way_tags = tags
        is_gated = barred_from_guess(self.lines, tags, data.nodes, settings.access.not_public)
        self.cut_ways, self.turn_rules = tags["id"][share_present < 1], data.turn_rules
        road_class = np.append(guessable_class(tags, settings), -1)[np.minimum(self.lines.way, len(tags))]
        self.rules = kerb_rules(self.lines, left, right, np.where(is_gated, -1, road_class), settings)

    def is_inside(self, points: Shapes, what: str, count: Ints | int = 1) -> Bools:
        """Tell which points lie in the district and within the file's bounds. `what` lies at each, `count` times."""
        degrees = self.projection.to_degrees(shapely.get_coordinates(points))
        in_district, in_bounds = (_holds(area, degrees) for area in (self._boundary, self._bounds))
        self.findings.leave_out(
            what, np.sum(count * (in_district & ~in_bounds)), "outside the bounds that the file states"
        )
        return in_district & in_bounds

    def covers(self, xy: Floats) -> Bools:
        """Tell which positions lie where the map is known to be complete."""
        degrees = self.projection.to_degrees(xy)
        return _holds(self._boundary, degrees) & _holds(self._bounds, degrees)

    def _credible_bounds(self, data: OsmData) -> shapely.Geometry | None:
        """A file that was merged from several may state the bounds of only one of them."""
        buildings = data.features.geometry.to_numpy()[is_set(data.features["building"])]
        centres = shapely.get_coordinates(shapely.centroid(buildings))
        inside = _holds(data.bounds, centres if len(centres) else data.nodes[["lon", "lat"]].to_numpy(np.float64))
        if inside.sum() >= _LEAST_INSIDE_THE_BOUNDS * len(inside):
            return data.bounds
        self.findings.notes.append("The bounds that the file states were not used, since much of the map lies outside.")
        return None

    def no_streets(self) -> CityParkingError:
        """Build the error for data that nobody can walk in."""
        if self._boundary is None:
            return CityParkingError(
                f"{self.name} has no streets to walk on (ways tagged highway, with their nodes). "
                "Use an extract that was not filtered, or give a place name to download one."
            )
        west, south, east, north = self._boundary.bounds
        return CityParkingError(
            f"{self.name} has no streets to walk on between longitudes {west:g} and {east:g} and latitudes {south:g} "
            f"and {north:g}. Check that the district lies in the data; a box is west, south, east, north, in degrees."
        )


def _holds(area: shapely.Geometry | None, degrees: Floats) -> Bools:
    if area is None:
        return np.ones(len(degrees), np.bool_)
    shapely.prepare(area)
    return np.asarray(shapely.intersects_xy(area, degrees))
