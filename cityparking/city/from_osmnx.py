"""The map in an osmnx graph, and warnings of the parking that the graph has lost."""

import geopandas as gpd
import networkx as nx

from cityparking.city.wanted_tags import KERB_KEYS, WANTED_TAGS
from cityparking.osm.data import OsmData
from cityparking.osm.from_osmnx import FeatureFrame, osm_data_from_osmnx
from cityparking.osm.from_osmnx_ways import Ways
from cityparking.support.errors import warn


def map_from_osmnx(
    graph: nx.MultiDiGraph, buildings: gpd.GeoDataFrame | None, car_parks: gpd.GeoDataFrame | None
) -> OsmData:
    """Take the streets from a graph, and the buildings and car parks from frames."""
    frames = [
        FeatureFrame("buildings", buildings, "building", "yes"),
        FeatureFrame("car_parks", car_parks, "amenity", "parking"),
    ]
    osm, ways = osm_data_from_osmnx(graph, frames, WANTED_TAGS)
    _warn_of_losses(graph, ways)
    return osm


def _warn_of_losses(graph: nx.MultiDiGraph, ways: Ways) -> None:
    if graph.graph.get("simplified") or ways.merged:
        warn(
            f"The graph is simplified. It has lost its crossings, and {ways.merged:,} of its streets merge several "
            "ways: their kerb tags were ignored, and a tunnel or bridge on a part counts for the whole. "
            "Build it with simplify=False."
        )
    with_kerb_tags = [way for way in ways.rows if any(key in way for key in KERB_KEYS)]
    if not with_kerb_tags:
        warn(
            "The graph has no parking tags, so every kerb slot is a guess. osmnx drops them unless they are in "
            "osmnx.settings.useful_tags_way; load_city reads them from a file or a download."
        )
    one_sided = [way for way in with_kerb_tags if any(":left" in key or ":right" in key for key in way)]
    if doubtful := sum(way["id"] in ways.maybe_turned for way in one_sided):
        warn(
            f"{doubtful:,} one-way streets of the graph have parking tags for one side. osmnx turns oneway=-1 ways "
            "round without a trace, which would swap their sides. Build it with osmnx.settings.all_oneway = True."
        )
