"""The one pipeline from raw OpenStreetMap data to the tables of a city."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import CityData
from cityparking.city.driving.entrances import find_entrances
from cityparking.city.driving.roads import find_roads
from cityparking.city.driving.unread import note_unread_tags
from cityparking.city.goals.doors import find_doors
from cityparking.city.goals.goal_table import building_table, find_buildings, goal_table
from cityparking.city.goals.weights import weigh
from cityparking.city.permits import ANY_RESIDENT
from cityparking.city.sea import sea_within
from cityparking.city.site import Site
from cityparking.city.supply.bays import as_points
from cityparking.city.supply.car_parks import find_car_parks
from cityparking.city.supply.clearances import clear_zones, zones_beside
from cityparking.city.supply.gates import out_of_public_reach
from cityparking.city.supply.kerbs import free_kerbs, guessable_spots, guessed_slots, tagged_slots
from cityparking.city.supply.signs import BANNED, RESERVED, kept_for_holders, under_their_signs
from cityparking.city.supply.slot_table import in_order_of_nearness, slot_table
from cityparking.city.supply.street_traits import traits_at
from cityparking.city.walking.anchors import NO_LINK, Anchorer
from cityparking.city.walking.edges import Edges
from cityparking.city.walking.sidewalks import sidewalk_links
from cityparking.city.walking.ways import DRIVEWAY
from cityparking.geo.geometry import Shapes, nearness_rank, polygons_of
from cityparking.osm.data import OsmData
from cityparking.osm.tags import is_one_of
from cityparking.settings.settings import Settings, stored_settings
from cityparking.support.progress import task

# Metres of water and railway that are kept round the streets and buildings.
_MARGIN = 200.0


def build_city(osm: OsmData, name: str, settings: Settings) -> CityData:
    """Lay slots, find doors, and join both to the walking network. There may turn out to be no slot, or no goal."""
    with task("Building the city", 4) as advance:
        site = Site(osm, name, settings)
        advance(1)
        lines, findings, crs = site.lines, site.findings, site.projection.crs
        car_parks = find_car_parks(site.features, lines, site.rules, settings, findings, site.projection.lat_lon)
        car_park_points = as_points(car_parks)
        outlines = find_buildings(site.features, findings)
        kerbs = kerbs_of(site, car_park_points)
        kerb_slots = _kerb_slots(site, kerbs, outlines["shape"].to_numpy())
        advance(1)

        edges = _walking_network(site, kerb_slots, outlines["shape"].to_numpy())
        buildings = building_table(outlines, crs)
        areas = _areas(site, car_parks, edges.streets, buildings)
        anchorer = Anchorer(edges.streets, areas, settings.walking.longest_scrap)
        advance(1)

        kerb_slots = _within_public_reach(site, kerb_slots)
        places = pd.concat([_kerb_places(site, kerb_slots, edges), _car_park_places(site, car_park_points, anchorer)])
        for_holders = _places_for_holders(site, places, kerbs, car_park_points, anchorer)
        places = under_their_signs(places.reset_index(drop=True), settings.rules, findings)
        slots = slot_table(in_order_of_nearness(places, edges.streets), edges.streets)
        goals = _goals(site, outlines, buildings, car_parks, anchorer)
        entrances = find_entrances(site, car_parks)
        roads = find_roads(site, kerb_slots["segment"].to_numpy(np.int64), entrances.geometry.to_numpy())
        note_unread_tags(site)
        advance(1)
    return CityData(
        name,
        edges.streets,
        slots,
        goals,
        buildings,
        areas,
        findings.left_out,
        findings.notes,
        stored_settings(settings),
        roads=roads,
        entrances=entrances,
        permit_slots=slot_table(in_order_of_nearness(for_holders, edges.streets), edges.streets)
        if len(for_holders)
        else None,
    )


def _kerb_slots(site: Site, kerbs: pd.DataFrame, buildings: Shapes) -> pd.DataFrame:
    slots = tagged_slots(kerbs, site.lines, site.rules, site.settings.kerbs)
    if site.settings.guess.enabled:
        guessed = guessed_slots(spots_of(site, kerbs, buildings), site.lines, site.settings.guess, site.findings)
        slots = pd.concat([slots, guessed[slots.columns]], ignore_index=True)
    return slots.assign(shape=shapely.points(slots[["x", "y"]].to_numpy(np.float64)))


def _within_public_reach(site: Site, slots: pd.DataFrame) -> pd.DataFrame:
    is_shut_off = out_of_public_reach(site.lines, site.way_tags, site.nodes, site.settings.access.not_public)
    is_lost = (slots["source"] == "guessed") & is_shut_off[slots["segment"].to_numpy(np.int64)]
    site.findings.leave_out("guessed kerb slots", is_lost.sum(), "a gate or a closed road keeps the public's cars out")
    return slots[~is_lost]


def kerbs_of(site: Site, car_park_points: pd.DataFrame) -> pd.DataFrame:
    """Give a site's free lengths of kerb."""
    settings = site.settings.kerbs
    bays = car_park_points[car_park_points["kind"] == "kerb"]
    # A bay that is only a node takes a car's length for each of its slots. The extra tenth closes gaps on bends.
    length = np.where(bays["pitch"] > 0, 1.1 * bays["pitch"], settings.parallel * (bays["capacity"] + bays["reserved"]))
    taken = zones_beside(site.lines, bays["shape"].to_numpy(), length / 2, DRIVEWAY, settings.roadside)
    return free_kerbs(site.rules, taken, clear_zones(site.lines, site.nodes, settings), site.findings)


def spots_of(site: Site, kerbs: pd.DataFrame, buildings: Shapes) -> pd.DataFrame:
    """Give the spots where the guess applies, each with the traits of its street."""
    spots = guessable_spots(kerbs, site.lines, site.rules, site.settings.kerbs)
    stops = shapely.points(site.xy[is_one_of(site.nodes["highway"], "bus_stop")])
    segment, is_right, points = (spots[each].to_numpy() for each in ("segment", "is_right", ["x", "y"]))
    return spots.join(traits_at(site.lines, site.way_tags, segment, is_right, points, buildings, stops))


def _walking_network(site: Site, kerb_slots: pd.DataFrame, buildings: Shapes) -> Edges:
    lines = site.lines
    has_slots = np.isin(lines.way, lines.way[kerb_slots["segment"]])
    walkable = lines.of_way("walkable") | has_slots
    if not walkable.any():
        raise site.no_streets()
    obstacles = np.append(site.barriers["shape"].to_numpy(), buildings)
    links = sidewalk_links(lines, walkable, has_slots, obstacles, site.settings.walking)
    return Edges(lines, walkable, links, site.projection.crs)


def _areas(
    site: Site, car_parks: pd.DataFrame, streets: gpd.GeoDataFrame, buildings: gpd.GeoDataFrame
) -> gpd.GeoDataFrame:
    """Give the car parks' outlines, the barriers and the sea, cut to the extent of the streets and buildings."""
    bounds = np.array([frame.total_bounds for frame in (streets, buildings) if len(frame)])
    margin = max(_MARGIN, site.settings.walking.longest_link)
    extent = shapely.box(*(bounds[:, :2].min(axis=0) - margin), *(bounds[:, 2:].max(axis=0) + margin))
    coastlines = site.features["shape"].to_numpy()[is_one_of(site.features["natural"], "coastline")]
    sea = pd.DataFrame({"kind": "sea", "shape": sea_within(extent, coastlines, buildings.geometry.to_numpy())})
    areas = pd.concat([sea, site.barriers, car_parks.loc[car_parks["public"], ["shape"]].assign(kind="car_park")])
    shapes = areas["shape"].to_numpy(copy=True)
    sticks_out = ~shapely.contains(extent, shapes)
    shapes[sticks_out] = shapely.intersection(shapes[sticks_out], extent)
    table = gpd.GeoDataFrame(areas[["kind"]].astype(str), geometry=polygons_of(shapes), crs=site.projection.crs)
    return table[~shapely.is_missing(table.geometry.to_numpy())].reset_index(drop=True)


def _kerb_places(site: Site, kerb_slots: pd.DataFrame, edges: Edges) -> pd.DataFrame:
    slots = kerb_slots[site.is_inside(kerb_slots["shape"].to_numpy(), "kerb slots")]
    edge, offset = edges.locate(slots["on_axis"].to_numpy())
    return _named(site, slots).assign(edge=edge, offset=offset, link=0.0)


def _named(site: Site, kerb_slots: pd.DataFrame) -> pd.DataFrame:
    ways = site.lines.ways.iloc[site.lines.way[kerb_slots["segment"]]]
    named = kerb_slots.assign(name=ways["name"].to_numpy(), osm_id=ways["osm_id"].to_numpy(), osm_type="way")
    return named.assign(kind="kerb", capacity=1)


def _places_for_holders(
    site: Site, places: pd.DataFrame, kerbs: pd.DataFrame, car_park_points: pd.DataFrame, anchorer: Anchorer
) -> pd.DataFrame:
    """Give the places that only days with residents have. They are laid last, and so change nothing of the rest."""
    settings = site.settings
    kerb_slots = tagged_slots(kerbs.assign(count=kerbs["others"]), site.lines, site.rules, settings.kerbs)
    kerb_slots = _named(site, kerb_slots).assign(shape=shapely.points(kerb_slots[["x", "y"]].to_numpy(np.float64)))
    # A residents' car park that names no zone is a building's own.
    is_in_a_zone = (car_park_points["kind"] == "kerb") | (car_park_points["permit"] != ANY_RESIDENT)
    others = pd.concat([kerb_slots, car_park_points[~car_park_points["public"] & is_in_a_zone]], ignore_index=True)
    others = others[(others["permit_only"] != "") & site.covers(shapely.get_coordinates(others["shape"].to_numpy()))]
    roadside = np.where(others["kind"] == "kerb", settings.kerbs.roadside, 0.0)
    anchors = anchorer.anchor(others["shape"].to_numpy(), settings.walking.longest_link, roadside=roadside)
    others = others.assign(**{name: anchors[name].to_numpy() for name in ("edge", "offset", "link")})
    found = pd.concat([kept_for_holders(places, settings.rules), others[others["edge"] >= 0]], ignore_index=True)
    found = found[(found["capacity"] > 0) & settings.rules.enabled]
    return found.assign(price=found["price"].where(found["price"] > 0), per=np.where(found["price"] > 0, "hour", ""))


def _car_park_places(site: Site, points: pd.DataFrame, anchorer: Anchorer) -> pd.DataFrame:
    def leave_out(rows: pd.DataFrame, reason: str) -> None:
        site.findings.leave_out("slots in car parks and bays", rows["capacity"].sum(), reason)

    points = points[
        site.is_inside(points["shape"].to_numpy(), "slots in car parks and bays", points["capacity"].to_numpy())
    ]
    leave_out(points[points["use"] == RESERVED], "not public")
    leave_out(points[points["use"] == BANNED], "disused, or parking is banned")
    points = points[points["public"]]
    leave_out(points.assign(capacity=points["reserved"]), "reserved, as for the disabled or for charging")
    site.findings.leave_out("car parks", (points["capacity"] + points["reserved"] == 0).sum(), "the capacity is 0")
    points = points[points["capacity"] > 0].reset_index(drop=True)
    longest = site.settings.walking.longest_link
    roadside = np.where(points["kind"] == "kerb", site.settings.kerbs.roadside, 0.0)
    points = points.join(anchorer.anchor(points["shape"].to_numpy(), longest, roadside=roadside))
    leave_out(points[points["edge"] < 0], NO_LINK.format(longest))
    return points[points["edge"] >= 0]


def _goals(
    site: Site, outlines: pd.DataFrame, buildings: gpd.GeoDataFrame, car_parks: pd.DataFrame, anchorer: Anchorer
) -> gpd.GeoDataFrame:
    shapes = outlines["shape"].to_numpy()
    goals = weigh(outlines, site.features, car_parks, site.settings).join(buildings[["name", "osm_id", "osm_type"]])
    goals = goals.assign(building=np.arange(len(goals)), value=np.nan, modelled_weight=goals["weight"])[
        site.is_inside(shapely.centroid(shapes), "buildings")
    ]
    site.findings.leave_out("buildings", (goals["weight"] == 0).sum(), "they draw nobody: roofs, sheds, garages")
    goals = goals[goals["weight"] > 0].reset_index(drop=True)
    longest = site.settings.walking.longest_link
    goals = goals.join(find_doors(shapes[goals["building"]], site.nodes, site.xy, anchorer, longest))
    site.findings.leave_out("buildings", (goals["edge"] < 0).sum(), NO_LINK.format(longest))
    table = goal_table(goals[goals["edge"] >= 0], site.projection.crs)
    return table.iloc[np.argsort(nearness_rank(table.geometry.to_numpy()), kind="stable")].reset_index(drop=True)
