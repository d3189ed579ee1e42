"""The part of the map that a user asks for, as one shape in degrees."""

import os
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from cityparking.geo.gdal_paths import GDAL_ERRORS, gdal_reading
from cityparking.geo.geometry import DEGREES, polygons_of
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError

_LARGEST_RADIUS = 300_000
_CIRCLE_CORNERS = 96


def district(
    *, bbox: Any = None, polygon: Any = None, point: Any = None, radius: Any = None
) -> shapely.Geometry | None:
    """Check whichever of a box, a polygon or a circle was given; None if none was."""
    given = [name for name, value in (("bbox", bbox), ("polygon", polygon), ("point", point)) if value is not None]
    if len(given) > 1:
        raise CityParkingError(f"Both {given[0]} and {given[1]} were given: choose one.")
    if (point is None) != (radius is None):
        raise CityParkingError("point and radius go together: give (latitude, longitude) and metres.")
    if bbox is not None:
        return _box(bbox)
    if point is not None:
        return _circle(point, radius)
    return None if polygon is None else _polygon(polygon)


def _degrees(name: str, given: Any, limits: tuple[int, ...], form: str) -> list[float]:
    try:
        values = [float(value) for value in (given.split(",") if isinstance(given, str) else given)]
    except (TypeError, ValueError):
        values = []
    if len(values) != len(limits) or not (np.abs(values) <= limits).all():
        raise CityParkingError(
            f"{name} is {given!r}: give {form} in degrees, with longitudes within ±180 and latitudes within ±90."
        )
    return values


def _box(bbox: Any) -> shapely.Geometry:
    west, south, east, north = _degrees("bbox", bbox, (180, 90, 180, 90), "west, south, east, north")
    if south < north and west < east:
        return shapely.box(west, south, east, north)
    if south < north and west - east > 350:
        return _across_the_antimeridian(shapely.box(west, south, east + 360, north))
    raise CityParkingError(
        f"bbox is {bbox!r}: the order is west, south, east, north, so west must be below east and south below north."
    )


def _circle(point: Any, radius: Any) -> shapely.Geometry:
    lat, lon = _degrees("point", point, (90, 180), "latitude, longitude")
    metres = amount("radius", radius, positive=True)
    if metres > _LARGEST_RADIUS:
        raise CityParkingError(f"radius is {metres:g}: give at most {_LARGEST_RADIUS:,} metres.")
    bearing = np.linspace(0, 360, _CIRCLE_CORNERS, endpoint=False)
    each = np.ones(_CIRCLE_CORNERS)
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd(lon * each, lat * each, bearing, metres * each)
    if np.ptp(lons) > 180:
        return _across_the_antimeridian(shapely.make_valid(shapely.Polygon(np.column_stack((lons % 360, lats)))))
    return shapely.Polygon(np.column_stack((lons, lats)))


def _across_the_antimeridian(shape: shapely.Geometry) -> shapely.Geometry:
    """Cut a shape whose longitudes run past 180 into its two halves."""
    both = shapely.union(shape, shapely.transform(shape, lambda degrees: degrees - (360, 0)))
    return shapely.intersection(both, shapely.box(-180, -90, 180, 90))


def _polygon(polygon: Any) -> shapely.Geometry:
    label = "polygon"
    if isinstance(polygon, str | os.PathLike):
        label, polygon = f"The polygon file {polygon}", read_gis_file(Path(polygon).expanduser())
    if isinstance(polygon, gpd.GeoDataFrame | gpd.GeoSeries):
        shapes = (polygon if polygon.crs is None else polygon.to_crs(DEGREES)).geometry.to_numpy()
    elif isinstance(polygon, shapely.Geometry):
        shapes = np.array([polygon])
    else:
        raise CityParkingError(
            f"{label} holds a {type(polygon).__name__}: give a shapely polygon, a GeoDataFrame or a GIS file."
        )
    if not (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
        raise CityParkingError(f"{label} is not in degrees of longitude and latitude: convert it, or declare its CRS.")
    outline = shapely.union_all(polygons_of(shapely.get_parts(shapes)))
    if outline.is_empty:
        raise CityParkingError(f"{label} encloses no area: give the district's outline as a polygon.")
    return outline


def read_gis_file(file: Path, kind: str = "polygon") -> Any:
    """Read the shapes in a file. Messages call it by its `kind`."""
    if not file.exists():
        raise CityParkingError(f"The {kind} file {file} does not exist. Check its name.")
    try:
        if file.suffix.lower() in (".parquet", ".geoparquet"):
            return gpd.read_parquet(file)
        with gdal_reading(file) as readable:
            return gpd.read_file(readable)
    except (*GDAL_ERRORS, ValueError, OSError) as error:
        raise CityParkingError(
            f"Cannot read the {kind} file {file} ({error}). Save it as GeoJSON, a GeoPackage or a Shapefile."
        ) from None
