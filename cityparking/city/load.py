"""Getting a city, from whatever source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import shapely

from cityparking.city.build import build_city
from cityparking.city.cautions import cautions_of, notes_of
from cityparking.city.city import City
from cityparking.city.data import CityData
from cityparking.city.own.merging import OwnData, with_own_data
from cityparking.city.source import file_of, name_of
from cityparking.city.wanted_tags import WANTED_TAGS
from cityparking.geo.district import district
from cityparking.osm.read import read_osm
from cityparking.settings.settings import Settings, SettingsLike, settings_from, stored_settings
from cityparking.support.atomic import PathLike
from cityparking.support.errors import CityParkingError, warn

if TYPE_CHECKING:
    import networkx as nx

# These act on a finished city; every other section shaped it.
_OPEN_TO_CHANGE = ("user_files", "demand", "driving")


def load_city(
    source: PathLike | None = None,
    *,
    bbox: Sequence[float] | str | None = None,
    polygon: shapely.Geometry | gpd.GeoDataFrame | PathLike | None = None,
    point: Sequence[float] | str | None = None,
    radius: float | None = None,
    slots: gpd.GeoDataFrame | PathLike | None = None,
    add_slots: gpd.GeoDataFrame | PathLike | None = None,
    goals: gpd.GeoDataFrame | PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    settings: SettingsLike = None,
    capacities: pd.DataFrame | PathLike | None = None,
    where: Sequence[str] | None = None,
    fill: Mapping[str, object] | None = None,
) -> City:
    """Build a city from OpenStreetMap, or open a saved one.

    Args:
        source: `"helsinki"` (the sample), an .osm.pbf, .osm, .osm.gz or .osm.bz2 file, JSON from Overpass, a
            saved city (.gpkg), or the name of a place to download.
            Without it, the box, polygon or circle is downloaded.
        bbox: West, south, east, north, in degrees: the district to cut out of the file, or to download.
        polygon: Likewise: a shapely polygon in degrees, a GeoDataFrame or a GIS file.
        point: Likewise: the latitude and longitude of a circle's centre.
        radius: That circle's radius, in metres.
        slots: A file or frame of slots to use in place of the map's.
        add_slots: A file or frame of further slots.
        goals: A file or frame of goals to use in place of the map's buildings.
        columns: Which column of those files holds what, where it cannot be guessed: `{"capacity": "SPACES"}`.
        crs: The coordinate system of those files, if they declare none and are not in degrees.
        encoding: Their text encoding, if it cannot be guessed.
        settings: A `Settings`, a dict of its sections, or the path of a TOML file.
        capacities: A table of `osm_type`, `osm_id` and `capacity` that corrects the map's car parks.
        where: Filters on the rows of the files of slots and goals: `["Status=Active,New", "Use!=Taxi"]`.
        fill: Values for their empty cells, or for a column that they lack: `{"kind": "kerb", "capacity": 0}`.
    """
    own = OwnData(
        slots=slots,
        add_slots=add_slots,
        goals=goals,
        capacities=capacities,
        columns=columns,
        crs=crs,
        encoding=encoding,
        where=where,
        fill=fill,
    )
    boundary = district(bbox=bbox, polygon=polygon, point=point, radius=radius)
    if source is None and boundary is None:
        raise CityParkingError(
            'No city was given: name "helsinki", a file or a place, or give bbox, or point and radius.'
        )
    file = None if source is None else file_of(source)
    if file is not None and _is_saved_city(file):
        return _reopened(file, boundary, own, settings)

    chosen = settings_from(settings)
    if file is not None:
        osm, name = read_osm(file, WANTED_TAGS, boundary), name_of(file)
    elif source is not None and boundary is not None:
        raise CityParkingError(f"Both the place {source!r} and a box, polygon or circle were given: choose one.")
    else:
        from cityparking.osm.download.overpass import download_osm

        osm, name = download_osm(boundary if source is None else str(source), WANTED_TAGS, chosen.download)
    return _finished(build_city(osm, name, chosen), own, chosen)


def city_from_osmnx(
    graph: "nx.MultiDiGraph",
    *,
    buildings: gpd.GeoDataFrame | None = None,
    car_parks: gpd.GeoDataFrame | None = None,
    name: str = "city",
    slots: gpd.GeoDataFrame | PathLike | None = None,
    add_slots: gpd.GeoDataFrame | PathLike | None = None,
    goals: gpd.GeoDataFrame | PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    settings: SettingsLike = None,
    capacities: pd.DataFrame | PathLike | None = None,
    where: Sequence[str] | None = None,
    fill: Mapping[str, object] | None = None,
) -> City:
    """Build a city from an osmnx graph and the frames that `osmnx.features` gives. The rest is as in `load_city`."""
    from cityparking.city.from_osmnx import map_from_osmnx

    own = OwnData(
        slots=slots,
        add_slots=add_slots,
        goals=goals,
        capacities=capacities,
        columns=columns,
        crs=crs,
        encoding=encoding,
        where=where,
        fill=fill,
    )
    chosen = settings_from(settings)
    return _finished(build_city(map_from_osmnx(graph, buildings, car_parks), str(name), chosen), own, chosen)


def _is_saved_city(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return file.suffix.lower() == ".gpkg" or stream.read(6) == b"SQLite"
    except OSError:
        return False


def _reopened(file: Path, boundary: shapely.Geometry | None, own: OwnData, settings: SettingsLike) -> City:
    from cityparking.city.saved.file import read_city

    if boundary is not None:
        raise CityParkingError(f"{file} is a saved city, which cannot be cut: cut the OSM file that it was built from.")
    data = read_city(file)
    saved, chosen = stored_settings(settings_from(None, data.settings)), settings_from(settings, data.settings)
    for section, values in stored_settings(chosen).items():
        for key, value in values.items():
            if section not in _OPEN_TO_CHANGE and value != saved[section][key]:
                raise CityParkingError(
                    f"{file} was built with {section}.{key} = {saved[section][key]!r}, and cannot take {value!r}: "
                    "build it again from the OSM file."
                )
    return _finished(replace(data, settings=stored_settings(chosen)), own, chosen)


def _finished(data: CityData, own: OwnData, settings: Settings) -> City:
    data = with_own_data(data, own, settings)
    kilometres = data.streets["length"].sum() / 1000
    from_the_map = (data.goals["osm_type"] != "").all()
    if data.goals.empty or (from_the_map and len(data.goals) < settings.goals.fewest_per_km * kilometres):
        raise CityParkingError(
            f"{data.name} has {'too few' if len(data.goals) else 'no'} buildings to drive to: "
            f"{len(data.goals):,} on {kilometres:,.1f} km of ways{_left_out(data, 'buildings')}. "
            "Give the destinations in a file with --goals (goals= in Python), or use an extract with buildings."
        )
    if data.slots.empty:
        raise CityParkingError(
            f"{data.name} has no public slot, at a kerb or in a car park{_left_out(data, 'slots')}. "
            "Give slots in a file with --slots (slots= in Python), or take a larger district."
        )
    for caution in cautions_of(data):
        warn(caution)
    return City(replace(data, notes=notes_of(data)))


def _left_out(data: CityData, what: str) -> str:
    rows = [f"{row['count']:,} {row['what']}: {row['reason']}" for row in data.left_out if what in row["what"]]
    return f" (left out were {'; '.join(rows)})" if rows else ""
