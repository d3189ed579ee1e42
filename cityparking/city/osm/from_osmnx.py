"""From an osmnx graph and its GeoDataFrames back to the raw map."""

import numbers
from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import shapely

from cityparking.city.osm.data import DEGREES, OsmData
from cityparking.city.osm.from_osmnx_ways import Ways, tag_text
from cityparking.city.osm.keys import FEATURE_KEYS, KERB_KEYS, NODE_KEYS
from cityparking.support.errors import CityParkingError, warn

# OpenStreetMap's own precision, which also undoes the rounding errors of a projection there and back.
_DECIMALS = 7
_ELEMENTS = ("node", "way", "relation")


def osm_data_from_osmnx(
    graph: nx.MultiDiGraph, buildings: gpd.GeoDataFrame | None, car_parks: gpd.GeoDataFrame | None
) -> OsmData:
    """Rebuild ways from a graph's edges, and take features from the frames. Warns of what the graph has lost."""
    crs = _checked_crs(graph)
    ways = Ways(graph)
    if not any(way.get("highway") for way in ways.rows):
        raise CityParkingError("No edge of the graph has a highway tag. Give a street graph from osmnx.")
    _warn_of_losses(graph, ways)
    nodes = pd.DataFrame(ways.nodes)
    lon, lat = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True).transform(nodes["x"], nodes["y"])
    if not ((np.abs(lon) <= 180) & (np.abs(lat) <= 90)).all():
        raise CityParkingError(
            f"Some x and y of the graph's nodes are no places in {crs.name}. Check graph.graph['crs']."
        )
    nodes = nodes.assign(lon=np.round(lon, _DECIMALS), lat=np.round(lat, _DECIMALS))
    frames = [
        _features("buildings", buildings, "building", "yes"),
        _features("car_parks", car_parks, "amenity", "parking"),
    ]
    given = [frame for frame in frames if frame is not None]
    if not given:
        return OsmData(nodes, pd.DataFrame(ways.rows))
    features = pd.concat(given, ignore_index=True)
    unnumbered = features["id"].isna()
    features.loc[unnumbered, "id"] = min(0, features["id"].fillna(0).min()) - np.arange(unnumbered.sum(), 0, -1)
    marks = features.reindex(columns=list(NODE_KEYS)).notna().any(axis=1) & (features.geom_type == "Point")
    marked = features[marks].assign(lon=features.geometry[marks].x, lat=features.geometry[marks].y)
    return OsmData(pd.concat([nodes, pd.DataFrame(marked[~unnumbered[marks]])]), pd.DataFrame(ways.rows), features)


def _checked_crs(graph: Any) -> pyproj.CRS:
    if not isinstance(graph, nx.MultiDiGraph):
        raise CityParkingError(
            f"graph is a {type(graph).__name__}: give the MultiDiGraph that osmnx made, since the direction of its "
            "edges tells the left kerb from the right."
        )
    if not graph.number_of_edges():
        raise CityParkingError("The graph has no edges. Give a street graph from osmnx.")
    for node, tags in graph.nodes(data=True):
        if not all(isinstance(tags.get(axis), numbers.Real) for axis in "xy"):
            raise CityParkingError(f"Node {node!r} of the graph has no numbers x and y. Give a graph from osmnx.")
    try:
        return pyproj.CRS.from_user_input(graph.graph.get("crs"))
    except pyproj.exceptions.CRSError:
        raise CityParkingError(
            f"graph.graph['crs'] is {graph.graph.get('crs')!r}: set it to the CRS of the nodes, such as 'EPSG:4326'."
        ) from None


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


def _features(name: str, frame: Any, key: str, value: str) -> gpd.GeoDataFrame | None:
    """Take a frame from osmnx, or the user's own outlines, which are all given `key=value` if no column has the key."""
    if frame is None or (isinstance(frame, pd.DataFrame) and not len(frame)):
        return None
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None or frame.crs is None:
        raise CityParkingError(f"{name} must be a GeoDataFrame with a CRS, as osmnx.features_from_place gives.")
    shapes = shapely.transform(frame.geometry.to_crs(DEGREES).to_numpy(), lambda xy: np.round(xy, _DECIMALS))
    if not (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
        raise CityParkingError(
            f"Some coordinates of {name} are no places in its CRS, {frame.crs.name}. Set the right one."
        )
    tags = {tag: [tag_text(cell) for cell in frame[tag]] for tag in (*FEATURE_KEYS, *NODE_KEYS) if tag in frame}
    return gpd.GeoDataFrame({key: value} | tags | _identities(frame), geometry=shapes, crs=DEGREES)


def _identities(frame: gpd.GeoDataFrame) -> dict[str, Any]:
    """Find osmnx's element and id, in the index or in columns; other rows get negative ids later."""
    flat = frame.index.to_frame(index=False) if frame.index.nlevels == 2 else frame
    for element, number in (("element", "id"), ("element_type", "osmid")):
        if element in flat and number in flat and flat[element].isin(_ELEMENTS).all():
            return {"type": flat[element].to_numpy(), "id": pd.array(flat[number].to_numpy(), dtype="Int64")}
    kind = np.where(frame.geom_type == "Point", "node", "way")
    return {"type": kind, "id": pd.array([None] * len(frame), dtype="Int64")}
