"""The buildings of a city, and the goals among them."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.findings import Findings
from cityparking.geo.geometry import polygons_of
from cityparking.osm.tags import is_set

GOAL_COLUMNS = {
    "name": str,
    "osm_id": np.int64,
    "osm_type": str,
    "use": str,
    "floor_area": np.float64,
    "home_area": np.float64,
    "own_slots": np.float64,
    "weight": np.float64,
    "modelled_weight": np.float64,
    "value": np.float64,
    "building": np.int64,
    "edge": np.int64,
    "offset": np.float64,
    "link": np.float64,
}


def find_buildings(features: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Give the features that are buildings with an outline, mended where it crosses itself."""
    found = features[is_set(features["building"])]
    shapes = found["shape"].to_numpy()
    outlines = polygons_of(shapes)
    is_node = shapely.get_dimensions(shapes) == 0
    findings.leave_out("buildings", is_node.sum(), "mapped as a node, so without a floor area")
    broken = shapely.is_missing(outlines) & ~is_node
    findings.leave_out("buildings", broken.sum(), "the outline is not closed, or lacks nodes")
    return found.assign(shape=outlines)[~shapely.is_missing(outlines)].reset_index(drop=True)


def building_table(buildings: pd.DataFrame, crs: Any) -> gpd.GeoDataFrame:
    """Give `CityData.buildings`. One without a name goes by its address."""
    name, street, number = (buildings[key].astype(str) for key in ("name", "addr:street", "addr:housenumber"))
    address = (street + " " + number).str.strip().where(street != "", "")
    table = {
        "name": name.where(name != "", address),
        "osm_id": buildings["id"],
        "osm_type": buildings["type"].astype(str),
    }
    return gpd.GeoDataFrame(table, geometry=buildings["shape"].to_numpy(), crs=crs)


def goal_table(goals: pd.DataFrame, crs: Any) -> gpd.GeoDataFrame:
    """Give `CityData.goals` from rows that also hold their door's `x` and `y`."""
    table = goals.reindex(columns=list(GOAL_COLUMNS)).astype(GOAL_COLUMNS).reset_index(drop=True)
    return gpd.GeoDataFrame(table, geometry=shapely.points(goals[["x", "y"]].to_numpy(np.float64)), crs=crs)
