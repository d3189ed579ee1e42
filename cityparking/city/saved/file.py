"""The saved city: one GeoPackage, with a layer for each frame and a table that says what the file is."""

import hashlib
import json
import re
import sqlite3
import warnings
from contextlib import closing
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from cityparking.city.data import OSM_CREDIT, CityData
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.city.saved.checks import InconsistentError, check_city
from cityparking.geo.gdal_paths import GDAL_ERRORS, gdal_reading, gdal_replacing
from cityparking.support.arrays import first_true
from cityparking.support.atomic import PathLike
from cityparking.support.errors import CityParkingError, refuse_newer
from cityparking.support.limits import require_memory
from cityparking.support.text_files import json_text
from cityparking.support.version import VERSION

FORMAT_VERSION = 3  # version 2 has other settings, and lacks rates, permits and the goals' homes
_DAY_OF_VERSION_2 = (
    {"value_per_hour": 6, "value_sigma": 1.3, "fallback_walk": 300, "taste": 100, "price_attention": 0.1}
    | {"day_drivers_per_slot": 2, "commuter_share": 0.5, "shortest_stay": 0.25, "leisure_stay": 2.25}
    | {"shopping_arrival": 14, "shopping_arrival_spread": 3, "shopping_stay_sigma": 0.55}
    | {"visiting_arrival": 14, "visiting_stay": 1.75, "visiting_stay_sigma": 0.6}
)

_ABOUT = "cityparking"
_FRAMES = ("streets", "slots", "goals", "buildings", "areas")
_OPTIONAL_FRAMES = ("roads", "entrances", "permit_slots")
_FACTS = ("name", "left_out", "notes", "settings", "cautions")
# Distances are stored, not worked out from these shapes, so an edit to them would silently change nothing.
_FIXED_SHAPES = ("streets", "slots", "goals", "roads", "permit_slots")
_WEIGHTY_IN_VERSION_1 = re.compile("has no (capacity|weight|value|column|price column)|has a unit in the header")
_SQLITE_MAGIC = b"SQLite format 3\0"
_MEMORY_FOR_EACH_BYTE = 5
_REBUILD = "Copy the file again, or build the city from its source and save it."


def write_city(data: CityData, path: PathLike) -> None:
    """Write the whole file or, if that fails, leave what was there."""
    if Path(path).suffix.lower() != ".gpkg":
        raise CityParkingError(
            f"A saved city is a GeoPackage: give a name that ends in .gpkg, not {Path(path).name!r}."
        )
    about = {"format_version": FORMAT_VERSION, "written_by": f"cityparking {VERSION}", "credit": OSM_CREDIT}
    about |= {name: getattr(data, name) for name in _FACTS} | {"crs": data.streets.crs.to_wkt()}
    with gdal_replacing(path) as scratch:
        try:
            names = [*_FRAMES, *(name for name in _OPTIONAL_FRAMES if getattr(data, name) is not None)]
            about["layers"] = {name: _write_layer(getattr(data, name), name, scratch) for name in names}
            table = pd.DataFrame({"key": list(about), "value": [json_text(value) for value in about.values()]})
            pyogrio.write_dataframe(table, scratch, layer=_ABOUT, driver="GPKG")
        except GDAL_ERRORS as error:
            raise CityParkingError(f"Cannot write {path} ({error}). Check that the disk has room.") from error


def read_city(path: PathLike) -> CityData:
    """Open a saved city, and check every number that compiled code will trust."""
    file = Path(path).expanduser()
    about = _read_about(file)
    require_memory(file.stat().st_size * _MEMORY_FOR_EACH_BYTE, f"The city in {file}", "Save a district of it instead.")
    try:
        crs = pyproj.CRS(about["crs"])
        with gdal_reading(file) as readable:
            names = [*_FRAMES, *(name for name in _OPTIONAL_FRAMES if name in about["layers"])]
            frames = {name: _read_layer(readable, name, about["layers"][name], crs) for name in names}
        if about["format_version"] == 1:
            _from_version_1(frames, about)
        if about["format_version"] == 2:
            _from_version_2(about)
        _add_columns(frames["slots"], "per", ("rates", *RULE_COLUMNS), "")
        _add_columns(frames["goals"], "floor_area", ("home_area", "own_slots"), np.nan)
        for layer, name in product({"slots", "permit_slots"} & frames.keys(), ("rates", *RULE_COLUMNS)):
            frames[layer][name] = frames[layer][name].fillna("")  # QGIS makes a cell that is emptied null
        if "roads" in frames:
            frames["roads"]["banned"] = frames["roads"]["banned"].fillna("")
        data = CityData(**frames, **{name: about[name] for name in _FACTS})
        check_city(data)
    except InconsistentError as error:
        raise CityParkingError(
            f"{file} was edited or damaged: {error} Undo the edit, or save the city again."
        ) from None
    except (
        *GDAL_ERRORS,
        pyproj.exceptions.CRSError,
        OSError,
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
    ) as error:
        raise CityParkingError(f"{file} is damaged ({type(error).__name__}: {error}). {_REBUILD}") from error
    return data


def holds_the_same_city(file: Path, data: CityData) -> bool:
    """Tell whether a file is a saved city with the same tables and settings."""
    try:
        saved = read_city(file)
    except CityParkingError:
        return False
    return saved.settings == data.settings and all(
        getattr(saved, name).to_wkb().equals(getattr(data, name).to_wkb()) for name in ("streets", "slots", "goals")
    )


def _add_columns(frame: gpd.GeoDataFrame, after: str, names: tuple[str, ...], value: str | float) -> None:
    """Put in their places those of some columns that an earlier format lacks."""
    for before, name in pairwise((after, *names)):
        if name not in frame:
            frame.insert(frame.columns.get_loc(before) + 1, name, pd.Series(value, frame.index).astype(type(value)))


def _from_version_1(frames: dict[str, gpd.GeoDataFrame], about: dict[str, Any]) -> None:
    """Add what the first format lacks: the prices' unit, which weights are modelled, and which notes matter."""
    slots, goals = frames["slots"], frames["goals"]
    modelled = goals["weight"].where(goals["osm_type"] != "")
    goals.insert(goals.columns.get_loc("weight") + 1, "modelled_weight", modelled)
    slots.insert(slots.columns.get_loc("price") + 1, "per", pd.Series("", index=slots.index).astype(str))
    # It was built with no rules, and every slot added a driver.
    demand = about["settings"].get("demand", {}) | {"farthest_slot": np.inf}
    about["settings"] = about["settings"] | {"rules": {"enabled": False}, "demand": demand}
    notes = about["notes"] if isinstance(about["notes"], list) else []
    about["cautions"] = [note for note in notes if _WEIGHTY_IN_VERSION_1.search(str(note))]


def _from_version_2(about: dict[str, Any]) -> None:
    """Let the settings that were left at their defaults follow today's, unless the day's drivers are the paper's."""
    demand = about["settings"].get("demand", {})
    if demand.get("value_per_hour"):
        about["settings"]["demand"] = {key: each for key, each in demand.items() if each != _DAY_OF_VERSION_2.get(key)}


def _write_layer(frame: gpd.GeoDataFrame, name: str, file: Path) -> dict[str, Any]:
    """Write a layer, and describe it well enough to restore its columns exactly."""
    taken, columns, fields = {"fid", "geom", "geometry"}, [], {}
    for column in frame.columns:
        if column == frame.active_geometry_name:
            columns.append({"name": column, "type": "geometry"})
            continue
        field = str(column)
        while field.lower() in taken:  # a GeoPackage keeps two names for itself, and ignores case
            field += "_"
        taken.add(field.lower())
        description, fields[field] = _stored(frame[column].reset_index(drop=True))
        columns.append({"name": column, "field": field, **description})
    stored = gpd.GeoDataFrame(fields, geometry=frame.geometry.to_numpy(), crs=frame.crs)
    # Version 1.2 is the one that every QGIS opens without a warning.
    options = {"VERSION": "1.2"}
    pyogrio.write_dataframe(stored, file, layer=name, driver="GPKG", promote_to_multi=False, dataset_options=options)
    return {"rows": len(frame), "columns": columns, "shapes": _fingerprint(frame) if name in _FIXED_SHAPES else None}


def _stored(values: pd.Series) -> tuple[dict[str, Any], pd.Series]:
    description: dict[str, Any] = {"type": str(values.dtype)}
    if isinstance(values.dtype, pd.CategoricalDtype):
        description["categories"] = values.cat.categories.tolist()
    elif values.dtype.kind in "biuf":
        return description, values
    values = values.astype(object)
    if pd.api.types.infer_dtype(values, skipna=True) in ("string", "empty"):
        return description, values.where(values.notna(), None)
    return description | {"json": True}, pd.Series([json_text(value) for value in values], dtype=object)


def _fingerprint(frame: gpd.GeoDataFrame) -> str:
    shapes = frame.geometry.to_numpy()
    parts = (shapely.get_num_coordinates(shapes).astype("<i8"), shapely.get_coordinates(shapes).astype("<f8"))
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:32]


def _read_about(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_SQLITE_MAGIC))
    except OSError as error:
        raise CityParkingError(f"Cannot read {file}: {error.strerror}. Check its name and permissions.") from None
    if not start:
        raise CityParkingError(f"{file} is empty. {_REBUILD}")
    if not _SQLITE_MAGIC.startswith(start):
        raise CityParkingError(f"{file} is not a GeoPackage. Give a city that cityparking saved, or an OSM file.")
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database:
            (page_size,), (verdict,) = (
                database.execute(f"PRAGMA {x}").fetchone() for x in ("page_size", "quick_check")
            )
            if verdict != "ok" or file.stat().st_size % page_size:
                raise sqlite3.DatabaseError("its pages are not whole")
            if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (_ABOUT,)).fetchone():
                raise CityParkingError(
                    f"{file} is a GeoPackage, but not a city that cityparking saved. If it holds your own slots or "
                    "goals, give it as --slots or --goals, with a map as the city."
                )
            rows = dict(database.execute("SELECT key, value FROM cityparking").fetchall())
        refuse_newer(file, json.loads(rows["format_version"]), FORMAT_VERSION)
        return {key: json.loads(value) for key, value in rows.items()}
    except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
        raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REBUILD}") from None


def _read_layer(file: Path, name: str, description: dict[str, Any], crs: pyproj.CRS) -> gpd.GeoDataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's, about a file that was renamed
        stored = pyogrio.read_dataframe(file, layer=name, use_arrow=True)
    resized = name not in ("areas", "entrances") and len(stored) != description["rows"]
    if resized or description["shapes"] not in (None, _fingerprint(stored)):
        raise InconsistentError(
            f"its {name} were added to, removed or moved, and the stored distances are for the old ones. "
            "Edited slots and goals can be given as --slots and --goals, with a map as the city."
        )
    columns = {
        column["name"]: stored.geometry if column["type"] == "geometry" else _restored(stored, name, column)
        for column in description["columns"]
    }
    geometry = next(column["name"] for column in description["columns"] if column["type"] == "geometry")
    return gpd.GeoDataFrame(columns, geometry=geometry).set_crs(crs, allow_override=True)


def _restored(stored: gpd.GeoDataFrame, layer: str, column: dict[str, Any]) -> pd.Series:
    if column["field"] not in stored:
        raise InconsistentError(f"its {layer} have lost the column {column['field']!r}.")
    values, kind = stored[column["field"]], column["type"]
    if column.get("json"):
        values = pd.Series([json.loads(text) for text in values], dtype=object)
    if "categories" in column:
        added = [value for value in values.dropna().unique() if value not in column["categories"]]
        return values.astype(pd.CategoricalDtype([*column["categories"], *added]))
    if kind == "str":
        return values.astype(kind).where(values.notna())  # before pandas 3, astype alone writes the text "None"
    is_whole = kind.startswith(("int", "uint", "bool")) and kind != "boolean"
    if is_whole and (row := first_true(np.asarray(values.isna() | (values.astype(float) % 1 != 0)))) is not None:
        raise InconsistentError(f"{column['field']} is {values[row]} in {layer} feature {row + 1}, not a whole number.")
    return values.astype(kind)
