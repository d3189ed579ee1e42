"""Formats with named columns: data frames, Parquet and GIS files."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio

from cityparking.geo.gdal_paths import GDAL_ERRORS, gdal_reading
from cityparking.support.errors import CityParkingError
from cityparking.support.text import clean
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
            # Each folder of a KML file is a layer, and together they are one list.
            is_one_list = path.suffix.lower() in (".kml", ".kmz") and layer is None and scores
            chosen = list(scores) if is_one_list else [choose_part(path, "layer", scores, layer, wanted)]
            read = partial(pyogrio.read_dataframe, readable, encoding=encoding, force_2d=True, on_invalid="fix")
            frame = pd.concat([read(layer=name) for name in chosen], ignore_index=True)
    except (*GDAL_ERRORS, ValueError) as error:
        raise _unreadable(path, error) from error
    label = f"{path.name}::{chosen[0]}" if len(scores) > len(chosen) else path.name
    return replace(table_from_frame(frame, label, wanted, row_word="feature"), notes=notes)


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
