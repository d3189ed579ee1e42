"""Formats with named columns: data frames, GeoJSON, Parquet and GIS files."""

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import shapely

from cityparking.geo.gdal_paths import GDAL_ERRORS, gdal_reading
from cityparking.support.errors import CityParkingError
from cityparking.support.text import clean, shown
from cityparking.tables.decoding import decode
from cityparking.tables.headers import Wanted, choose_part
from cityparking.tables.table import Table


def table_from_frame(
    frame: pd.DataFrame, label: str, wanted: Wanted, *, row_word: str = "row", first: int = 1
) -> Table:
    """Take a frame's columns and named index levels; its rows are numbered from `first`."""
    shapes, crs = None, None
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame.columns:
        shapes, crs = np.array(frame.geometry.to_numpy()), frame.crs
        frame = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = np.empty(frame.shape, dtype=object)
    for at in range(frame.shape[1]):
        values = frame.iloc[:, at]
        narrow = values.dtype == np.float32  # widened by way of text, so that 0.1 stays 0.1
        cells[:, at] = (values.to_numpy().astype(str).astype(float) if narrow else values.to_numpy(object))[:]
    headers = [clean(str(name)) for name in frame.columns]
    return Table(label, wanted, headers, cells, np.arange(len(frame)) + first, row_word, shapes, crs)


def parse_json(text: str, label: str) -> Any:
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


def table_from_json(text: str, label: str, wanted: Wanted) -> Table:
    """Read GeoJSON, or a list of objects with one for each row."""
    content = parse_json(text, label)
    if isinstance(content, dict):
        records = [content] if "geometry" in content else content.get("features")
    else:
        records = content
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise CityParkingError(f"{label} is JSON, but neither GeoJSON features nor a list with an object for each row.")
    if isinstance(content, list) and not any("properties" in record for record in records):
        return table_from_frame(pd.DataFrame(records, dtype=object), label, wanted)
    properties = [own if isinstance(own := record.get("properties"), dict) else {} for record in records]
    table = table_from_frame(pd.DataFrame(properties, dtype=object), label, wanted, row_word="feature")
    drawn = [json.dumps(record["geometry"]) if record.get("geometry") else None for record in records]
    shapes = shapely.from_geojson(np.array(drawn, dtype=object), on_invalid="ignore")
    for at in np.flatnonzero(shapely.is_missing(shapes)):
        if drawn[at]:
            raise table.error(int(at), f"the geometry {shown(drawn[at])} is not valid GeoJSON. Correct or remove it.")
    return replace(table, shapes=shapes, crs=_declared_crs(content, label))


def table_from_parquet(path: Path, wanted: Wanted) -> Table:
    """Read GeoParquet or plain Parquet."""
    try:
        read = gpd.read_parquet if b"geo" in (pq.read_schema(path).metadata or {}) else pd.read_parquet
        return table_from_frame(read(path), path.name, wanted)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _unreadable(path, error) from error


def table_from_gis(path: Path, layer: str | None, wanted: Wanted, encoding: str | None) -> Table:
    """Read one layer of a GeoPackage, a Shapefile or another file that GDAL opens."""
    encoding, notes = _shapefile_encoding(path, encoding) if path.suffix.lower() == ".shp" else (None, [])
    try:
        with gdal_reading(path) as readable, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about measures and heights, which are not read
            scores = {
                str(name): 2 * (shape is not None and "geometry" in wanted.names)
                + wanted.score(pyogrio.read_info(readable, layer=name)["fields"])
                for name, shape in pyogrio.list_layers(readable)
            }
            chosen = choose_part(path, "layer", scores, layer, wanted)
            frame = pyogrio.read_dataframe(readable, layer=chosen, encoding=encoding, force_2d=True, on_invalid="fix")
    except (*GDAL_ERRORS, ValueError) as error:
        raise _unreadable(path, error) from error
    label = f"{path.name}::{chosen}" if len(scores) > 1 else path.name
    return replace(table_from_frame(frame, label, wanted, row_word="feature"), notes=notes)


def _declared_crs(content: Any, label: str) -> pyproj.CRS | None:
    if not isinstance(content, dict) or not content.get("crs"):
        return None
    try:
        return pyproj.CRS(content["crs"]["properties"]["name"])
    except (KeyError, TypeError, UnicodeError, pyproj.exceptions.CRSError):
        raise CityParkingError(
            f"{label} declares the unknown CRS {shown(content['crs'])}. Remove its 'crs' member, and give --crs."
        ) from None


def _shapefile_encoding(path: Path, encoding: str | None) -> tuple[str | None, list[str]]:
    """Check that a Shapefile's other files came with it, and find the encoding if it declares none."""
    beside = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    for suffix in (".shx", ".dbf"):
        if suffix not in beside:
            raise CityParkingError(
                f"{path.name} needs {path.stem}{suffix} beside it. A Shapefile is several files: copy them all."
            )
    if ".cpg" in beside:
        return None, []
    attributes = beside[".dbf"].read_bytes()
    records = attributes[int.from_bytes(attributes[8:10], "little") :].replace(b"\0", b" ")
    text, notes = decode(records, beside[".dbf"].name, encoding)
    return "utf-8" if text.encode() == records else encoding or "cp1252", notes


def _unreadable(path: Path, error: Exception) -> CityParkingError:
    return CityParkingError(f"{path.name} cannot be read ({error}). It may be cut short or damaged: export it again.")
