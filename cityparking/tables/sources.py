"""Opening whatever the user gave as a table. A file's first bytes, more than its name, say what it is."""

import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from cityparking.support.atomic import PathLike
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import require_memory
from cityparking.tables import frames
from cityparking.tables.choosing import as_chosen
from cityparking.tables.decoding import check_encoding, decode
from cityparking.tables.grids import table_from_text
from cityparking.tables.headers import PART_MARK, Wanted
from cityparking.tables.numbers import decimal_mark
from cityparking.tables.records import table_from_json
from cityparking.tables.table import Table
from cityparking.tables.workbooks import table_from_workbook

Source: TypeAlias = PathLike | pd.DataFrame

_FORMATS = "CSV, Excel, OpenDocument, JSON, GeoPackage, Shapefile, KML or Parquet"
_GIS_SUFFIXES = (".shp", ".gpkg", ".fgb", ".kml", ".kmz")
_FENCED = re.compile(r"\s*```\w*\s*\n(.*)```\s*", re.DOTALL)
_ROWS_SAMPLED = 200
# Bytes of memory for each byte of a file, once every cell is a Python object.
_SWELLING = 25


def open_table(source: Source, wanted: Wanted, encoding: str | None) -> Table:
    """Read a file or a frame that has at least one row."""
    check_encoding(encoding)
    if isinstance(source, pd.DataFrame):
        table = frames.table_from_frame(source, f"the {wanted.what} table", wanted, first=0)
    else:
        path, part = locate(source, wanted.what)
        try:
            table = replace(_read_file(path, part, wanted, encoding), path=path)
        except OSError as error:
            raise CityParkingError(
                f"Cannot read {path}: {error.strerror or error}. Check its permissions, or close it elsewhere."
            ) from error
    if not len(table):
        raise CityParkingError(
            f"{table.label} has no rows of data. It needs a row of column names, and the {wanted.what} below that."
        )
    return as_chosen(replace(table, decimal_mark=decimal_mark(table.cells[:_ROWS_SAMPLED].ravel())))


def locate(source: object, what: str) -> tuple[Path, str | None]:
    """Give the path of an existing file, and the sheet or layer named after `::`, if any."""
    if not isinstance(source, str | os.PathLike):
        raise CityParkingError(f"The {what} must be a file's path or a DataFrame, not a {type(source).__name__}.")
    name, part = os.fspath(source), None
    if PART_MARK in name and not os.path.exists(name):  # noqa: PTH110 (this one does not raise on a strange name)
        name, _, part = name.rpartition(PART_MARK)
    name = os.path.expanduser(name)  # noqa: PTH111
    if not os.path.isfile(name):  # noqa: PTH113
        problem = "is a folder" if os.path.isdir(name) else "does not exist"  # noqa: PTH112
        raise CityParkingError(f"The {what} file {name!r} {problem}. Give the path of a {_FORMATS} file.")
    return Path(name).absolute(), part


def _read_file(path: Path, part: str | None, wanted: Wanted, encoding: str | None) -> Table:
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise CityParkingError(f"{path.name} is empty. Export the {wanted.what} again.")
    members = _zip_members(path) if start.startswith(b"PK\x03\x04") else {}
    size = sum(members.values()) / 4 if "xl/workbook.xml" in members else sum(members.values()) or path.stat().st_size
    require_memory(size * _SWELLING, f"Reading {path.name}", "Export only the rows and columns that are needed.")
    if {"xl/workbook.xml", "content.xml"} & members.keys() or start.startswith(b"\xd0\xcf\x11\xe0"):
        return table_from_workbook(
            path, part, wanted, "ods" if "content.xml" in members else "xlsx" if members else "xls"
        )
    if start.startswith(b"PAR1"):
        return frames.table_from_parquet(path, wanted)
    zipped_shapefile = any(name.lower().endswith(".shp") for name in members)
    if zipped_shapefile or start.startswith(b"SQLite format 3") or path.suffix.lower() in _GIS_SUFFIXES:
        return frames.table_from_gis(path, part, wanted, encoding)
    if members or start.startswith((b"\x1f\x8b", b"BZh9", b"%PDF", b"\x89PNG", b"\xff\xd8", b"\x80", b"\0\0\0", b"<")):
        raise CityParkingError(f"{path.name} is not a table that can be read. Unpack it, or save it as {_FORMATS}.")
    text, notes = decode(path.read_bytes(), path.name, encoding)
    content = fenced[1] if (fenced := _FENCED.fullmatch(text)) else text
    if re.match(r"\s*(\{|\[\s*[{\]])", content) or path.suffix.lower() in (".json", ".geojson"):
        table = table_from_json(content, path.name, wanted)
    else:
        table = table_from_text(text, path.name, wanted)
    table.notes[:0] = notes
    return table


def _zip_members(path: Path) -> dict[str, int]:
    try:
        with zipfile.ZipFile(path) as archive:
            return {member.filename: member.file_size for member in archive.infolist()}
    except zipfile.BadZipFile:
        raise CityParkingError(f"{path.name} is cut short or damaged. Copy or export it again.") from None
