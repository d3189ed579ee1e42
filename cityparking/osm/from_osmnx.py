"""From an osmnx graph and its GeoDataFrames back to the raw map."""

import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import shapely

from cityparking.geo.geometry import DEGREES
from cityparking.osm.data import OsmData, WantedTags
from cityparking.osm.from_osmnx_ways import Ways, tag_text
from cityparking.support.errors import CityParkingError

# OpenStreetMap's own precision, which also undoes the rounding errors of a projection there and back.
_DECIMALS = 7
_ELEMENTS = ("node", "way", "relation")


class FeatureFrame(NamedTuple):
    """A frame of features or None, what messages call it, and the tag of its rows if no column has that key."""

    name: str
    frame: gpd.GeoDataFrame | None
    key: str
    value: str


def osm_data_from_osmnx(
    graph: nx.MultiDiGraph, frames: Iterable[FeatureFrame], wanted: WantedTags
) -> tuple[OsmData, Ways]:
    """Rebuild ways from a graph's edges, and take features from the frames. The ways tell what the graph has lost."""
    crs = _checked_crs(graph)
    ways = Ways(graph, wanted)
    if not any(way.get("highway") for way in ways.rows):
        raise CityParkingError("No edge of the graph has a highway tag. Give a street graph from osmnx.")
    nodes = pd.DataFrame(ways.nodes)
    lon, lat = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True).transform(nodes["x"], nodes["y"])
    if not ((np.abs(lon) <= 180) & (np.abs(lat) <= 90)).all():
        raise CityParkingError(
            f"Some x and y of the graph's nodes are no places in {crs.name}. Check graph.graph['crs']."
        )
    nodes = nodes.assign(lon=np.round(lon, _DECIMALS), lat=np.round(lat, _DECIMALS))
    given = [features for each in frames if (features := _features(*each, wanted)) is not None]
    if not given:
        return OsmData(wanted, nodes, pd.DataFrame(ways.rows)), ways
    features = pd.concat(given, ignore_index=True)
    unnumbered = features["id"].isna()
    features.loc[unnumbered, "id"] = min(0, features["id"].fillna(0).min()) - np.arange(unnumbered.sum(), 0, -1)
    marks = features.reindex(columns=list(wanted.node_keys)).notna().any(axis=1) & (features.geom_type == "Point")
    marked = features[marks].assign(lon=features.geometry[marks].x, lat=features.geometry[marks].y)
    nodes = pd.concat([nodes, pd.DataFrame(marked[~unnumbered[marks]])])
    return OsmData(wanted, nodes, pd.DataFrame(ways.rows), features), ways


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


def _features(name: str, frame: Any, key: str, value: str, wanted: WantedTags) -> gpd.GeoDataFrame | None:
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
    tags = {
        tag: [tag_text(cell) for cell in frame[tag]]
        for tag in (*wanted.feature_keys, *wanted.node_keys)
        if tag in frame
    }
    return gpd.GeoDataFrame({key: value} | tags | _identities(frame), geometry=shapes, crs=DEGREES)


def _identities(frame: gpd.GeoDataFrame) -> dict[str, Any]:
    """Find osmnx's element and id, in the index or in columns; other rows get negative ids later."""
    flat = frame.index.to_frame(index=False) if frame.index.nlevels == 2 else frame
    for element, number in (("element", "id"), ("element_type", "osmid")):
        if element in flat and number in flat and flat[element].isin(_ELEMENTS).all():
            return {"type": flat[element].to_numpy(), "id": pd.array(flat[number].to_numpy(), dtype="Int64")}
    kind = np.where(frame.geom_type == "Point", "node", "way")
    return {"type": kind, "id": pd.array([None] * len(frame), dtype="Int64")}
