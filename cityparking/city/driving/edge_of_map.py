"""Roads that run off the map. A car that leaves by one comes back by streets that the map does not show."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cityparking.city.site import Site
from cityparking.city.walking.ways import MOTORWAYS, PATH
from cityparking.geo.geometry import straight_lines
from cityparking.support.arrays import Bools, Ints

OUTSIDE_THE_MAP = "outside_the_map"  # the `highway` of such a link
_DETOUR, _SPEED = 1.5, 30.0


def with_outside_links(roads: gpd.GeoDataFrame, site: Site) -> gpd.GeoDataFrame:
    """Join each road that the map's edge has cut off to the nearest junction of the main network."""
    if roads.empty:
        return roads
    u, v = roads["u"].to_numpy(), roads["v"].to_numpy()
    nodes = max(u.max(), v.max(), len(site.lines.xy)) + 1
    part = connected_components(coo_array((np.ones(len(u)), (u, v)), shape=(nodes, nodes)), connection="strong")[1]
    length = np.bincount(part[u], np.where(part[u] == part[v], roads["length"], 1e-6))
    is_main, xy = part == length.argmax(), np.zeros((nodes, 2))
    for ends, at in ((u, 0), (v, -1)):
        xy[ends] = shapely.get_coordinates(shapely.get_point(roads.geometry.to_numpy(), at))
    is_cut = _is_cut_off(roads, site, nodes) & ~is_main
    exits, entries = np.unique(v[is_cut[v]]), np.unique(u[is_cut[u]])
    on_streets = np.intersect1d(np.flatnonzero(is_main), u[~roads["highway"].isin(MOTORWAYS)])
    junctions = on_streets if len(on_streets) else np.flatnonzero(is_main)

    def nearest(ends: Ints) -> Ints:
        return np.asarray(junctions[KDTree(xy[junctions]).query(xy[ends])[1]])

    tail, head = np.append(exits, nearest(entries)), np.append(nearest(exits), entries)
    shapes = straight_lines(xy[tail], xy[head])
    links = gpd.GeoDataFrame(
        {"u": tail, "v": head, "length": _DETOUR * shapely.length(shapes)}, geometry=shapes, crs=roads.crs
    )
    links = links.assign(
        speed=_SPEED, highway=OUTSIDE_THE_MAP, name="", osm_id=0, back=-1, stretch=-1, start=0.0, end=0.0
    )
    return pd.concat([roads, links.assign(keeps_left=roads["keeps_left"].mean() > 0.5, banned="")], ignore_index=True)


def _is_cut_off(roads: pd.DataFrame, site: Site, nodes: int) -> Bools:
    """Tell the loose ends that lie beyond the map, or lack their next node, or belong to a one-way street."""
    lines = site.lines
    is_loose = np.flatnonzero(lines.degree(lines.tier != PATH) == 1)
    is_doubtful = (roads["back"] < 0) | roads["first_way"].isin(site.cut_ways) | roads["last_way"].isin(site.cut_ways)
    is_cut = np.zeros(nodes, np.bool_)
    is_cut[is_loose] = np.isin(is_loose, roads.loc[is_doubtful, ["u", "v"]]) | ~site.covers(lines.xy[is_loose])
    return is_cut
