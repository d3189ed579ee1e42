"""A city's shapes and walking network, packed for the page."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.city import City, data_of
from cityparking.city.data import SOURCES, STEPS_PER_METRE, UNDRAWN_HIGHWAYS
from cityparking.city.walking.ways import MAJOR_STREETS, STREETS
from cityparking.export import palette
from cityparking.export.report.packing import Packed, pack, pack_lines, pack_points, pack_polygons, pack_texts
from cityparking.export.signs import kind_of_rule, rules_in_words
from cityparking.model.network import Anchors
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats

# By rank: paths, streets, main roads. Widths are in metres.
STREET_STYLES = (
    {"colour": palette.FOOTPATH, "width": 1.0, "leastPixels": 0.5, "isDetail": True},
    {"colour": palette.STREET, "width": 2.5, "leastPixels": 0.7, "isDetail": False},
    {"colour": palette.STREET, "width": 4.5, "leastPixels": 1.3, "isDetail": False},
)
_UNDRAWN = -1
_OUTLINE_TOLERANCE = 0.2
# The first view may leave out this share of the slots and goals at each side: extracts trail off along long ways.
_STRAGGLERS = 0.002


def pack_geography(city: City) -> dict[str, Any]:
    """Give the streets, buildings, areas, places and goals, in metres from the middle of the first view."""
    network, areas = data_of(city).network, data_of(city).areas
    streets, goals, buildings = city.streets, city.goals, city.buildings
    places = city.slots.iloc[places_of(city).first_slot[:-1]]
    (south_west, north_east), origin = _first_view(city), origin_of_map(city)
    highway = streets["highway"]
    rank = np.select(
        [highway.isin(UNDRAWN_HIGHWAYS), highway.isin(MAJOR_STREETS), highway.isin(STREETS)], [_UNDRAWN, 2, 1], 0
    )

    def outlines(frame: Any) -> Packed:
        return pack_polygons(shapely.simplify(frame.geometry.to_numpy(), _OUTLINE_TOLERANCE), origin)

    return {
        "extent": [*(south_west - origin), *(north_east - origin)],
        "streetStyles": STREET_STYLES,
        "streets": pack_lines(streets.geometry.to_numpy(), origin)
        | {
            "u": pack(network.u),
            "v": pack(network.v),
            "length": pack(network.length, STEPS_PER_METRE),
            "rank": pack(rank),
            "name": pack_texts(streets["name"].where((rank > 0) | (highway == "pedestrian"), "")),
        },
        "buildings": outlines(buildings) | {"name": pack_texts(buildings["name"])},
        "areas": outlines(areas) | {"colour": pack_texts(areas["kind"].map(palette.AREAS))},
        "places": pack_points(places.geometry.to_numpy(), origin)
        | _pack_anchors(network.places)
        | {
            "capacity": pack(places_of(city).capacity),
            "block": pack(places_of(city).first_of(city.block)),
            "isLot": pack(places["kind"] == "lot"),
            "source": pack(places["source"].map(SOURCES.index)),
            "name": pack_texts(places["name"]),
            "kindOfRule": pack(kind_of_rule(places)),
            "rules": pack_texts(rules_in_words(places)),
        },
        "goals": pack_points(goals.geometry.to_numpy(), origin)
        | _pack_anchors(network.goals)
        | {"building": pack(goals["building"]), "name": pack_texts(goals["name"]), "use": pack_texts(goals["use"])},
    }


def origin_of_map(city: City) -> Floats:
    """Give the point from which the page measures its coordinates."""
    return np.asarray(np.rint(np.mean(_first_view(city), axis=0)))


def pack_roads(city: City, roads: gpd.GeoDataFrame) -> Packed:
    """Give some roads. The two directions of a street both name one of them as their `street`."""
    street = np.maximum(np.arange(len(roads)), roads.index.get_indexer(roads["back"]))
    lines = pack_lines(roads.geometry.to_numpy(), origin_of_map(city))
    return lines | {"length": pack(np.ceil(roads["length"])), "street": pack(street)}


def _pack_anchors(anchors: Anchors) -> Packed:
    # Exact to the model's own step, so that the page finds walks of exactly the model's lengths.
    return {
        "edge": pack(anchors.edge),
        "offset": pack(anchors.offset, STEPS_PER_METRE),
        "link": pack(anchors.link, STEPS_PER_METRE),
    }


def _first_view(city: City) -> tuple[Floats, Floats]:
    points = shapely.get_coordinates(np.append(city.slots.geometry.to_numpy(), city.goals.geometry.to_numpy()))
    return (
        np.quantile(points, _STRAGGLERS, axis=0, method="lower"),
        np.quantile(points, 1 - _STRAGGLERS, axis=0, method="higher"),
    )
