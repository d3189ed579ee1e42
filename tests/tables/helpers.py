"""Two streets in Helsinki, and short ways to read files against them."""

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.own.goals import read_goals
from cityparking.city.own.slots import read_slots
from cityparking.settings.settings import Settings

X, Y = 385_700, 6_672_100
STREETS = gpd.GeoSeries(
    [shapely.LineString([(X - 500, Y), (X + 500, Y)]), shapely.LineString([(X, Y - 500), (X, Y + 500)])], crs=3067
)


def shapes(*geometries, **columns):
    """A frame of shapes given in metres from the junction."""
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometries).translate(X, Y).to_numpy(), crs=3067)


def metres(rows):
    return shapely.get_coordinates(rows.frame.geometry) - np.array([X, Y])


def written(tmp_path, content, name="slots.csv", encoding="utf-8"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def slots(source, **options):
    return read_slots(source, **{"near": STREETS, "settings": Settings()} | options)


def goals(source, **options):
    return read_goals(source, **{"near": STREETS, "settings": Settings()} | options)
