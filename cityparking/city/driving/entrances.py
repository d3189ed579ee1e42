"""Where cars enter the map's car parks."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.site import Site
from cityparking.city.walking.ways import DRIVEWAY, STREET
from cityparking.geo.geometry import Shapes, nearest_within, only, straight_lines


def find_entrances(site: Site, car_parks: pd.DataFrame) -> gpd.GeoDataFrame:
    """Give each car park its mapped entrances, or where driveways cross its outline, or its side by a street."""
    lots = car_parks[car_parks["public"] & (car_parks["kind"] == "lot")]
    lines, points = site.lines, lots["entrances"].to_numpy(copy=True)
    rims = only(shapely.boundary(lots["shape"].to_numpy()), shapely.area(lots["shape"].to_numpy()) > 0)

    def segments(tier: int) -> Shapes:
        return straight_lines(lines.xy[lines.a[lines.tier == tier]], lines.xy[lines.b[lines.tier == tier]])

    driveways, streets = segments(DRIVEWAY), segments(STREET)
    lot, driveway = shapely.STRtree(driveways).query(only(rims, shapely.is_missing(points)), "intersects")
    if len(lot):
        shapely.multipoints(
            shapely.point_on_surface(shapely.intersection(rims[lot], driveways[driveway])), indices=lot, out=points
        )
    waiting = np.flatnonzero(shapely.is_missing(points) & ~shapely.is_missing(rims))
    lot, street = nearest_within(rims[waiting], shapely.STRtree(streets), site.settings.walking.longest_link)
    points[waiting[lot]] = shapely.get_point(shapely.shortest_line(rims[waiting[lot]], streets[street]), 0)

    xy, lot = shapely.get_coordinates(points, return_index=True)
    table = lots[["osm_type", "osm_id"]].iloc[lot].assign(x=xy[:, 0], y=xy[:, 1]).drop_duplicates(ignore_index=True)
    names = table[["osm_type", "osm_id"]].astype({"osm_type": str})
    return gpd.GeoDataFrame(names, geometry=shapely.points(table[["x", "y"]].to_numpy()), crs=site.projection.crs)
