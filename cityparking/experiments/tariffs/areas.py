"""Zones on the map: the areas of those that were searched for, and the slots of a user's own."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.city.matching import points_of_places
from cityparking.city.selection import Shaped, shapes_in
from cityparking.experiments.tariffs.borders import areas_around
from cityparking.geo.geometry import polygons_of
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Ints
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.text import clean, first_few

_NAME_COLUMNS = ("name", "zone", "label", "id")
_STREETS_NAMED = 2
_CRACK = 0.02  # metres: rounding leaves cracks this wide between the slots' areas


def areas_of(city: City, zone: Ints, is_fixed: Bools) -> gpd.GeoDataFrame:
    """Give a row for each zone, with its name and the area that is nearest to its slots."""
    around, of_place = areas_around(points_of_places(city)), places_of(city).first_of(zone)
    numbers = np.unique(of_place)
    joined = [shapely.union_all(around[of_place == each], grid_size=0.01) for each in numbers]
    shapes = shapely.buffer(shapely.buffer(joined, _CRACK, join_style="mitre"), -_CRACK, join_style="mitre")
    names = [_name_of(each, city.slots, (zone == each) & ~is_fixed) for each in numbers]
    return gpd.GeoDataFrame({"zone": numbers, "name": names}, geometry=_as_multipolygons(shapes), crs=city.slots.crs)


def _name_of(zone: int, slots: gpd.GeoDataFrame, is_inside: Bools) -> str:
    """Number a zone from 1, and name its streets with most slots, then its car parks, or else what is nearest."""
    is_named = (slots["name"] != "").to_numpy()
    sizes = slots[is_inside & is_named].value_counts(["kind", "name"]).reset_index()
    main = sizes.sort_values(["kind", "count", "name"], ascending=[True, False, True])["name"].unique()
    if len(main):
        return f"Zone {zone + 1}: {', '.join(main[:_STREETS_NAMED])}"
    if is_named.any() and is_inside.any():
        metres = slots[is_named].distance(slots[is_inside].union_all().centroid)
        return f"Zone {zone + 1}: near {slots['name'][metres.idxmin()]}"
    return f"Zone {zone + 1}"


def _as_multipolygons(shapes: Iterable[shapely.Geometry]) -> list[shapely.MultiPolygon]:
    """A GIS layer wants one type of shape."""
    return [shapely.MultiPolygon([part for part in shapely.get_parts(each) if part.area > 0]) for each in shapes]


def own_zones(city: City, given: Shaped) -> tuple[Ints, gpd.GeoDataFrame]:
    """Give each slot its zone, or -1 outside all of them, and a row for each zone. Rows of one name are one zone."""
    frame = shapes_in(city, given, "zones")
    shapes = polygons_of(frame.geometry.to_numpy())
    if shapely.is_missing(shapes).any():
        raise CityParkingError("zones holds a point or a line: draw each zone as an area.")
    column = next((each for name in _NAME_COLUMNS for each in frame.columns if str(each).lower() == name), None)
    names = (
        [""] * len(frame) if column is None else [clean(str(each)) for each in frame[column].astype(object).fillna("")]
    )
    rows = gpd.GeoDataFrame(
        {"name": [name or f"Zone {at + 1}" for at, name in enumerate(names)]}, geometry=shapes, crs=frame.crs
    )
    areas = rows.dissolve("name", sort=False).reset_index()
    area, slot = shapely.STRtree(city.slots.geometry.to_numpy()).query(areas.geometry.to_numpy(), "intersects")
    if not len(slot):
        raise CityParkingError("The zones hold no slot. Draw them over the city, with longitude first, then latitude.")
    zone = np.full(city.n_slots, len(areas))
    np.minimum.at(zone, slot, area)
    if twice := len(slot) - len(np.unique(slot)):
        warn(f"The zones overlap on {twice:,} slots, which went to the first zone that holds them.")
    used = np.unique(zone[slot])
    if len(used) < len(areas):
        warn(f"Zones without a slot were left out: {first_few(areas['name'].drop(used).tolist(), 5)}.")
    if outside := (zone == len(areas)).sum():
        warn(f"{outside:,} of the {city.n_slots:,} slots lie in none of the zones, and keep today's prices.")
    areas = areas.iloc[used].reset_index(drop=True).reset_index(names="zone")
    areas = areas.set_geometry(_as_multipolygons(areas.geometry), crs=areas.crs)
    return np.where(np.isin(zone, used), np.searchsorted(used, zone), -1), areas[["zone", "name", "geometry"]]
