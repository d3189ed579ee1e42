"""The one pipeline from raw OpenStreetMap data to the layers of a city."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.city import Layers
from cityparking.city.findings import Findings
from cityparking.city.geometry import Shapes, nearness_rank, polygons_of
from cityparking.city.goals.doors import find_doors
from cityparking.city.goals.goal_table import building_table, find_buildings, goal_table
from cityparking.city.goals.weights import weigh
from cityparking.city.osm.data import OsmData
from cityparking.city.osm.tags import is_one_of
from cityparking.city.projection import Projection
from cityparking.city.settings import Settings
from cityparking.city.supply.car_parks import as_points, find_car_parks
from cityparking.city.supply.clearances import clear_zones, zones_beside
from cityparking.city.supply.guess import guessable_class
from cityparking.city.supply.kerb_tags import PUBLIC, read_side
from cityparking.city.supply.kerbs import kerb_rules, lay_kerbs
from cityparking.city.supply.slot_table import in_order_of_nearness, slot_table
from cityparking.city.walking.anchors import NO_LINK, Anchorer
from cityparking.city.walking.barriers import find_barriers
from cityparking.city.walking.edges import Edges
from cityparking.city.walking.lines import Lines, chain
from cityparking.city.walking.segments import segments_of, without_repeats
from cityparking.city.walking.sidewalks import sidewalk_links
from cityparking.city.walking.squares import with_squares
from cityparking.city.walking.ways import DRIVEWAY, HIGHWAYS, PATH, describe_ways
from cityparking.support.arrays import Bools
from cityparking.support.errors import CityParkingError
from cityparking.support.progress import task

# Metres of water and railway that are kept round the streets and buildings.
_MARGIN = 200.0


def build_layers(data: OsmData, name: str, settings: Settings) -> Layers:
    """Lay slots, find doors, and join both to the walking network. There may turn out to be no slot, or no goal."""
    with task("Building the city", 4) as advance:
        site = _Site(data, name, settings)
        advance(1)
        lines, findings, crs = site.lines, site.findings, site.projection.crs
        car_parks = find_car_parks(site.features, lines, site.rules, settings, findings)
        car_park_points = as_points(car_parks)
        kerb_slots = _kerb_slots(site, car_park_points)
        advance(1)

        outlines = find_buildings(site.features, findings)
        edges = _walking_network(site, kerb_slots, outlines["shape"].to_numpy())
        buildings = building_table(outlines, crs)
        areas = _areas(site, car_parks, edges.streets, buildings)
        anchorer = Anchorer(edges.streets, areas, settings.walking.longest_scrap)
        advance(1)

        places = pd.concat([_kerb_places(site, kerb_slots, edges), _car_park_places(site, car_park_points, anchorer)])
        slots = slot_table(in_order_of_nearness(places.assign(price=np.nan), edges.streets), edges.streets)
        goals = _goals(site, outlines, buildings, anchorer)
        advance(1)
    return Layers(
        name, edges.streets, slots, goals, buildings, areas, findings.left_out, findings.notes, settings._stored()
    )


class _Site:
    """The data in metres, with its ways chained into lines and the parking rule of each kerb."""

    def __init__(self, data: OsmData, name: str, settings: Settings) -> None:
        self.name, self.settings, self.nodes, self.findings = name, settings, data.nodes, Findings()
        self._boundary = data.boundary
        tags = data.ways[is_one_of(data.ways["highway"], *HIGHWAYS)].reset_index(drop=True)
        segments, share_present = segments_of(tags["nodes"], data.nodes["id"].to_numpy())
        if len(segments.a) == 0:
            raise self.no_streets()
        self.findings.leave_out("parts of ways", (share_present < 1).sum(), "their nodes are missing from the data")
        degrees = data.nodes[["lon", "lat"]].to_numpy(np.float64)
        self.projection = Projection(degrees[np.unique(np.append(segments.a, segments.b))])
        self.xy = self.projection.to_metres(degrees)
        shapes = self.projection.shapes_to_metres(data.features.geometry.to_numpy())
        self.features = pd.DataFrame(data.features.drop(columns="geometry")).assign(shape=shapes)

        left, right = (read_side(tags, side, settings) for side in ("left", "right"))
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
        self.rules = kerb_rules(self.lines, left, right, guessable_class(tags, settings), settings)

    def is_inside(self, points: Shapes) -> Bools:
        """Tell which points lie in the district that was asked for."""
        if self._boundary is None:
            return np.ones(len(points), np.bool_)
        degrees = self.projection.to_degrees(shapely.get_coordinates(points))
        shapely.prepare(self._boundary)
        return np.asarray(shapely.intersects_xy(self._boundary, degrees))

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


def _kerb_slots(site: _Site, car_park_points: pd.DataFrame) -> pd.DataFrame:
    settings = site.settings.kerbs
    bays = car_park_points[car_park_points["kind"] == "kerb"]
    # A bay that is only a node takes a car's length for each of its slots. The extra tenth closes gaps on bends.
    length = np.where(bays["pitch"] > 0, 1.1 * bays["pitch"], settings.parallel * bays["capacity"])
    taken = zones_beside(site.lines, bays["shape"].to_numpy(), length / 2, DRIVEWAY, settings.roadside)
    clear = clear_zones(site.lines, site.nodes, settings)
    return lay_kerbs(site.lines, site.rules, taken, clear, site.settings, site.findings)


def _walking_network(site: _Site, kerb_slots: pd.DataFrame, buildings: Shapes) -> Edges:
    lines = site.lines
    has_slots = np.isin(lines.stretch, lines.stretch[kerb_slots["segment"]]) & (lines.tier != PATH)
    walkable = lines.of_way("walkable") | has_slots
    if not walkable.any():
        raise site.no_streets()
    obstacles = np.append(site.barriers["shape"].to_numpy(), buildings)
    links = sidewalk_links(lines, walkable, has_slots, obstacles, site.settings.walking)
    return Edges(lines, walkable, links, site.projection.crs)


def _areas(site: _Site, car_parks: pd.DataFrame, *drawn: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Give the car parks' outlines and the barriers, cut to the extent of the streets and buildings."""
    bounds = np.array([frame.total_bounds for frame in drawn if len(frame)])
    margin = max(_MARGIN, site.settings.walking.longest_link)
    extent = shapely.box(*(bounds[:, :2].min(axis=0) - margin), *(bounds[:, 2:].max(axis=0) + margin))
    areas = pd.concat([site.barriers, car_parks.loc[car_parks["public"], ["shape"]].assign(kind="car_park")])
    shapes = areas["shape"].to_numpy(copy=True)
    sticks_out = ~shapely.contains(extent, shapes)
    shapes[sticks_out] = shapely.intersection(shapes[sticks_out], extent)
    table = gpd.GeoDataFrame(areas[["kind"]].astype(str), geometry=polygons_of(shapes), crs=site.projection.crs)
    return table[~shapely.is_missing(table.geometry.to_numpy())].reset_index(drop=True)


def _kerb_places(site: _Site, kerb_slots: pd.DataFrame, edges: Edges) -> pd.DataFrame:
    slots = kerb_slots[site.is_inside(kerb_slots["shape"].to_numpy())]
    edge, offset = edges.locate(slots["on_axis"].to_numpy())
    ways = site.lines.ways.iloc[site.lines.way[slots["segment"]]]
    named = slots.assign(name=ways["name"].to_numpy(), osm_id=ways["osm_id"].to_numpy(), osm_type="way")
    return named.assign(kind="kerb", capacity=1, edge=edge, offset=offset, link=0.0)


def _car_park_places(site: _Site, points: pd.DataFrame, anchorer: Anchorer) -> pd.DataFrame:
    def leave_out(rows: pd.DataFrame, reason: str) -> None:
        count = rows["car_park"].nunique()
        site.findings.leave_out("slots in car parks and bays", rows["capacity"].sum(), f"{reason} ({count:,} places)")

    points = points[site.is_inside(points["shape"].to_numpy())]
    leave_out(points[~points["public"]], "not public")
    points = points[points["public"]]
    site.findings.leave_out("car parks", (points["capacity"] == 0).sum(), "the capacity is 0")
    points = points[points["capacity"] > 0].reset_index(drop=True)
    longest = site.settings.walking.longest_link
    roadside = np.where(points["kind"] == "kerb", site.settings.kerbs.roadside, 0.0)
    points = points.join(anchorer.anchor(points["shape"].to_numpy(), longest, roadside=roadside))
    leave_out(points[points["edge"] < 0], NO_LINK.format(longest))
    return points[points["edge"] >= 0]


def _goals(site: _Site, outlines: pd.DataFrame, buildings: gpd.GeoDataFrame, anchorer: Anchorer) -> gpd.GeoDataFrame:
    shapes = outlines["shape"].to_numpy()
    goals = weigh(outlines, site.features, site.settings).join(buildings[["name", "osm_id", "osm_type"]])
    goals = goals.assign(building=np.arange(len(goals)), value=np.nan)[site.is_inside(shapely.centroid(shapes))]
    site.findings.leave_out("buildings", (goals["weight"] == 0).sum(), "they draw nobody: roofs, sheds, garages")
    goals = goals[goals["weight"] > 0].reset_index(drop=True)
    longest = site.settings.walking.longest_link
    goals = goals.join(find_doors(shapes[goals["building"]], site.nodes, site.xy, anchorer, longest))
    site.findings.leave_out("buildings", (goals["edge"] < 0).sum(), NO_LINK.format(longest))
    table = goal_table(goals[goals["edge"] >= 0], site.projection.crs)
    return table.iloc[np.argsort(nearness_rank(table.geometry.to_numpy()), kind="stable")].reset_index(drop=True)
