"""Slots that a user picks: those in an area, along a line, of a name, or of a kind."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.geo.district import read_gis_file
from cityparking.geo.geometry import DEGREES, polygons_of
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools
from cityparking.support.atomic import PathLike
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.text import closest, folded, shown

Shaped: TypeAlias = shapely.Geometry | gpd.GeoDataFrame | gpd.GeoSeries | PathLike
Picked: TypeAlias = Shaped | Bools | Sequence[Shaped]

KINDS_BY_WORD = {"kerbs": "kerb", "car-parks": "lot"}
_BESIDE_A_LINE, _AT_A_POINT = 12.0, 25.0  # metres
_WKT = re.compile(r"\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?\s*\(", re.IGNORECASE)
_GIS_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb", ".parquet", ".geoparquet")


def picked_slots(city: City, given: Picked, what: str) -> Bools:
    """Tell which slots are meant. A car park is picked whole. `what` names the argument, for messages."""
    flags = np.asarray(given) if hasattr(given, "dtype") and not isinstance(given, gpd.GeoSeries) else None
    if flags is not None and flags.dtype == np.bool_:
        if (flags := places_of(city).from_its_twin(flags)).shape != (city.n_slots,):
            raise CityParkingError(f"{what} has {flags.size:,} entries for {city.n_slots:,} slots: give one for each.")
        places = places_of(city)
        return np.isin(places.of_slot, places.of_slot[flags])
    parts: Any = given if isinstance(given, list | tuple) else [given]
    picked = np.zeros(city.n_slots, np.bool_)
    for part in parts:
        picked |= _picked_by(city, part, what)
    return picked


def slots_of_others(city: City, fixed: Picked | None) -> Bools | None:
    """Tell which slots are not the city's own; None if that was not stated. The word `none` says that all are."""
    if fixed is None:
        return None
    parts = fixed if isinstance(fixed, list | tuple) else [fixed]
    is_none = len(parts) == 1 and isinstance(parts[0], str) and parts[0] == "none"
    return picked_slots(city, [] if is_none else fixed, "fixed")


def names_a_file(text: str, folder: PathLike = ".") -> bool:
    """Tell the name of a file, which may be missing, from that of a street."""
    return text.lower().endswith(_GIS_SUFFIXES) or os.path.isfile(Path(folder, text))  # noqa: PTH113 (it never raises)


def _drawn(text: str, what: str) -> shapely.Geometry:
    try:
        return shapely.from_wkt(text)
    except shapely.errors.ShapelyError as error:
        raise CityParkingError(f"{what} is not a shape in WKT ({error}). Check its brackets and commas.") from None


def _picked_by(city: City, part: Shaped, what: str) -> Bools:
    if isinstance(part, str) and _WKT.match(part):
        part = _drawn(part, what)
    elif isinstance(part, str) and not names_a_file(part):
        return _named(city, part, what)
    shapes = shapely.get_parts(shapes_in(city, part, what).geometry.to_numpy())
    points, dimensions = city.slots.geometry.to_numpy(), shapely.get_dimensions(shapes)
    tree, picked = shapely.STRtree(points), np.zeros(city.n_slots, np.bool_)
    picked[tree.query(shapes[dimensions == 1], "dwithin", _BESIDE_A_LINE)[1]] = True
    picked &= (city.slots["kind"] == "kerb").to_numpy()
    picked[tree.query(polygons_of(shapes), "intersects")[1]] = True
    picked |= np.isin(city.block, city.block[tree.query_nearest(shapes[dimensions == 0], _AT_A_POINT)[1]])
    if not picked.any():
        metres = shapely.distance(shapes, shapely.multipoints(points)).min()
        raise CityParkingError(
            f"{what} holds no slot: the nearest is {metres:,.0f} m from it. Draw it over some slots, and check that "
            "its coordinates are longitude first, then latitude."
        )
    return picked


def _named(city: City, name: str, what: str) -> Bools:
    if name in KINDS_BY_WORD:
        return np.asarray(city.slots["kind"] == KINDS_BY_WORD[name])
    names = [each for each in city.slots["name"].unique() if each]
    if same := [each for each in names if folded(each) == folded(name)]:
        return np.asarray(city.slots["name"].isin(same))
    raise CityParkingError(
        f"{what} is {shown(name)}, but there is no such file, and no street with slots or car park of that name."
        f"{closest(name, names)} Give a GIS file, a name, {' or '.join(KINDS_BY_WORD)}."
    )


def shapes_in(city: City, given: Shaped, what: str) -> gpd.GeoDataFrame:
    """Give the rows of a GIS file or frame, or a shape in degrees, in the city's metres."""
    if isinstance(given, str | os.PathLike):
        given = read_gis_file(Path(given).expanduser(), "GIS")
    if isinstance(given, shapely.Geometry):
        given = gpd.GeoSeries([given])
    frame = gpd.GeoDataFrame(geometry=given) if isinstance(given, gpd.GeoSeries) else given
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
        raise CityParkingError(f"{what} holds no shapes: give a GIS file, a GeoDataFrame or a shapely shape.")
    has_shape = shapely.get_num_coordinates(frame.geometry.to_numpy()) > 0
    if has_shape.any() and not has_shape.all():
        rows = f"{(~has_shape).sum():,} of the {len(frame):,} rows of {what}"
        warn(f"No shape could be read in {rows}. If they should count, draw them again.")
    frame = frame[has_shape]
    frame = frame.set_crs(DEGREES) if frame.crs is None else frame
    if frame.empty:
        raise CityParkingError(f"{what} is empty: draw an area or a line in it.")
    if frame.crs.is_geographic and not (np.abs(shapely.get_coordinates(frame.geometry.to_numpy())) <= (180, 90)).all():
        raise CityParkingError(f"{what} is not in degrees of longitude and latitude: convert it, or declare its CRS.")
    frame = frame.to_crs(city.slots.crs)
    if not np.isfinite(frame.total_bounds).all():
        raise CityParkingError(f"{what} lies far from {city.name}. Check that longitude comes first, then latitude.")
    return frame
