"""JSON as portals publish it: GeoJSON, Esri's, or rows that may be wrapped in an object and hold nested values."""

import io
import json
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from cityparking.geo.gdal_paths import GDAL_ERRORS
from cityparking.support.errors import CityParkingError
from cityparking.support.text import first_few, shown
from cityparking.tables.frames import table_from_frame
from cityparking.tables.headers import Wanted, usual
from cityparking.tables.table import Table

Record = dict[str, Any]
_DEEPEST = 4
_WRAPPERS = ("fields", "record", "properties", "attributes")  # what they hold belongs to the row itself


def table_from_json(text: str, label: str, wanted: Wanted) -> Table:
    """Read the rows of a JSON file. Whatever is nested in a row becomes a column such as `address.street`."""
    content = _parsed(text, label)
    records = _rows_in(content, label, wanted)
    has_shapes = any(isinstance(record.get("geometry"), dict) for record in records)
    rows = [record | {"geometry": None} for record in records] if has_shapes else records
    table = _table_of(rows, label, wanted, "feature" if has_shapes else "row")
    heads = (content, content.get("properties")) if isinstance(content, dict) else ()
    if any(isinstance(head, dict) and head.get("exceededTransferLimit") for head in heads):
        table.caution("is only the first page of a longer reply. Export the whole layer.")
    if not has_shapes:
        return replace(table, document=content)
    shapes, crs = (
        _esri_shapes(content, label) if any("attributes" in each for each in records) else _shapes(records, table)
    )
    return replace(table, shapes=shapes, crs=crs or _declared_crs(content, label), document=content)


def _rows_in(content: Any, label: str, wanted: Wanted) -> list[Record]:
    """Find the list of objects whose keys are most like the wanted columns."""
    if isinstance(content, dict) and "geometry" in content:
        return [content]
    if isinstance(content, dict) and (socrata := _socrata_rows(content)):
        return socrata
    lists = _lists_in(content, "", _DEEPEST)
    if "features" in lists:
        return lists["features"]
    merits = {path: wanted.score({key for row in rows[:20] for key in _flat(row)}) for path, rows in lists.items()}
    best = [path for path, merit in merits.items() if merit == max(merits.values())]
    if not best:
        raise CityParkingError(f"{label} is JSON, but neither GeoJSON features nor a list with an object for each row.")
    if len(best) > 1:
        listed = first_few(list(map(shown, best)), 6)
        raise CityParkingError(f"{label} has several lists that could hold the {wanted.what}: {listed}. Keep just one.")
    return lists[best[0]]


def _lists_in(content: Any, path: str, depth: int) -> dict[str, list[Record]]:
    if isinstance(content, list):
        return (
            {path: content} if all(isinstance(each, dict) for each in content) and (content or "." not in path) else {}
        )
    inner = content.items() if isinstance(content, dict) and depth else ()
    return {
        at: rows
        for key, value in inner
        for at, rows in _lists_in(value, f"{path}.{key}".lstrip("."), depth - 1).items()
    }


def _socrata_rows(content: Record) -> list[Record]:
    try:
        names = [column["name"] for column in content["meta"]["view"]["columns"]]
        return [dict(zip(names, row, strict=False)) for row in content["data"]]
    except (KeyError, TypeError):
        return []


def _table_of(records: list[Record], label: str, wanted: Wanted, row_word: str) -> Table:
    frame = pd.DataFrame([_flat(record) for record in records], dtype=object)
    return table_from_frame(
        frame.drop(columns=["geometry"] * (row_word == "feature")), label, wanted, row_word=row_word
    )


def _flat(record: Record, prefix: str = "", depth: int = _DEEPEST) -> Record:
    flat = {}
    for key, value in record.items():
        if (key, value) == ("type", "Feature"):
            continue
        if not isinstance(value, dict) or "coordinates" in value or not depth:
            flat[prefix + key] = value
        elif key not in _WRAPPERS and (point := _as_point(value)):
            flat[prefix + key] = point
        else:
            flat |= _flat(value, prefix if key in _WRAPPERS else f"{prefix}{key}.", depth - 1)
    return flat


def _as_point(value: Record) -> str | None:
    lon, lat = ([list(value.values())[at] for at in usual(axis, list(value))] for axis in ("lon", "lat"))
    return f"POINT ({lon[0]} {lat[0]})" if lon and lat and None not in (lon[0], lat[0]) and len(value) <= 4 else None


def _shapes(records: list[Record], table: Table) -> tuple[Any, None]:
    drawn = [json.dumps(record["geometry"]) if record.get("geometry") else None for record in records]
    shapes = shapely.from_geojson(np.array(drawn, dtype=object), on_invalid="ignore")
    for at in np.flatnonzero(shapely.is_missing(shapes)):
        if drawn[at]:
            raise table.error(int(at), f"the geometry {shown(drawn[at])} is not valid GeoJSON. Correct or remove it.")
    return shapes, None


def _esri_shapes(content: Any, label: str) -> tuple[Any, Any]:
    """Let GDAL read the shapes alone. It would drop the attributes of a file that does not declare its fields."""
    try:
        features = [{"attributes": {}, "geometry": each.get("geometry")} for each in content["features"]]
        head = {key: content[key] for key in ("geometryType", "spatialReference") if key in content}
        plain = json.dumps(head | {"fieldAliases": {}, "features": features}).encode()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about measures and heights, which are not read
            frame = pyogrio.read_dataframe(io.BytesIO(plain), force_2d=True, on_invalid="fix")
        return np.array(frame.geometry.to_numpy()).reshape(len(features)), frame.crs
    except (*GDAL_ERRORS, AttributeError, KeyError, TypeError, ValueError) as error:
        raise CityParkingError(f"{label} is not Esri JSON that can be read ({error}). Export it as GeoJSON.") from None


def _parsed(text: str, label: str) -> Any:
    """Parse JSON, or say where it breaks."""
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise CityParkingError(
            f"{label}, {where}: the JSON is broken or cut short ({error.msg}). Export the file again."
        ) from None
    except (RecursionError, ValueError) as error:
        raise CityParkingError(f"{label} is not JSON that can be read ({error}). Export the file again.") from None


def _declared_crs(content: Any, label: str) -> pyproj.CRS | None:
    if not isinstance(content, dict) or not content.get("crs"):
        return None
    try:
        return pyproj.CRS(content["crs"]["properties"]["name"])
    except (KeyError, TypeError, UnicodeError, pyproj.exceptions.CRSError):
        raise CityParkingError(
            f"{label} declares the unknown CRS {shown(content['crs'])}. Remove its 'crs' member, and give --crs."
        ) from None
