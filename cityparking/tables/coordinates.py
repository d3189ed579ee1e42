"""Finding where each row is: two columns, a pair in one cell, or WKT, WKB or GeoJSON in a cell."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cityparking.support.arrays import Floats, Ints
from cityparking.support.text import folded, shown
from cityparking.tables.headers import PLACE, hinted, usual, words
from cityparking.tables.numbers import MISSING, read_numbers
from cityparking.tables.table import Cell, Column, Objects, Table, plain
from cityparking.tables.units import Quantity

HOW_TO_NAME = "name them with --column lat=COLUMN --column lon=COLUMN, or --column geometry=COLUMN"

_COORDINATE = Quantity("degrees such as 60.1699, or projected coordinates", least=-1e9, most=1e9)
_DECIMAL = r"[0-9]+(?:[.,][0-9]+)?"
_DEGREES = re.compile(
    rf"(?P<lead>[nsew-]?) ?({_DECIMAL}) ?[°o]? ?(?:({_DECIMAL}) ?['′’] ?)?(?:({_DECIMAL}) ?(?:\"|′′|''|”) ?)?"
    r"(?P<trail>[nsew]?)"
)
_THREE_DECIMALS = re.compile(r"-?[0-9]+[.,][0-9]{3}")
_HALF = r"[-+−]?[0-9]+(?:[.,][0-9]+)?|[nsew]? ?[0-9][0-9.'′’\"″” ]*°[0-9.'′’\"″” ]*[nsew]?|[0-9.]+ ?[nsew]"
_PAIR = re.compile(rf"[(\[]? ?({_HALF})(?: ?[,;/] ?| )({_HALF}) ?[)\]]?", re.IGNORECASE)
_WKT = re.compile(
    r"(?:SRID=([0-9]+);)? ?((?:MULTI|GEOMETRYCOLLECTION|POINT|LINESTRING|POLYGON)[A-Z ]*(?:\(.*|EMPTY))", re.IGNORECASE
)
_WKB = re.compile(r"0[01][0-9a-f]{40,}", re.IGNORECASE)
_CELLS_SAMPLED, _MANY_ROWS = 20, 20_000


@dataclass(frozen=True)
class Drawn:
    """The shapes of a table's rows, x first, and None where a row has none.

    Attributes:
        crs: The CRS that the file declares, if any.
        how_to_swap: What the user can do if the two coordinates are the wrong way round.
    """

    shapes: Objects
    crs: Any
    how_to_swap: str


def find_shapes(table: Table) -> Drawn | None:
    """Read the places of the rows, from the columns that the user named, else from the richest source there is."""

    def named(name: str) -> list[int]:
        return table.wanted.as_named(name, table.headers)

    if named("geometry"):
        return _from_cells(table.require("geometry"))
    if not (named("lat") or named("lon")):
        if table.shapes is not None and not shapely.is_missing(table.shapes).all():
            return Drawn(table.shapes, table.crs, "Swap them in the file (in QGIS: Swap X and Y coordinates).")
        if drawn := _column_holding(table, _is_shape):
            return _from_cells(drawn)
    lat, lon = _axis(table, "lat"), _axis(table, "lon")
    if lat and lon:
        swap = f"Give --column lat={shown(lon.header)} --column lon={shown(lat.header)} if all rows are so."
        return Drawn(_points(_coordinates(lon), _coordinates(lat)), None, swap)
    pairs = _column_holding(table, _is_pair)
    return _from_cells(pairs) if pairs else None


def on_distinct_places(table: Table, locate: Callable[[Table], tuple[Table, Ints]]) -> tuple[Table, Ints]:
    """Give the rows that `locate` keeps, and its number for each. In a long file, it sees each place only once."""
    columns = {at for name in (*PLACE, "name") for at in (*table.positions(name), *hinted(name, table.headers))}
    if len(table) < _MANY_ROWS or table.shapes is not None or not columns:
        return locate(table)
    place = (
        pd.DataFrame({at: table.column(at).cells for at in columns})
        .groupby(list(columns), sort=False)
        .ngroup()
        .to_numpy()
    )
    is_first = ~pd.Index(place).duplicated()
    kept, numbers = locate(replace(table.take(is_first), left_out=[]))
    number = np.full(is_first.sum(), -1)
    number[np.isin(table.rows[is_first], kept.rows)] = numbers
    return table.without(number[place] < 0, "no place, or none that fits the city"), number[place][number[place] >= 0]


def _axis(table: Table, name: str) -> Column | None:
    if column := table.find(name):
        return column
    found = hinted(name, table.headers)
    if len(found) != 1 or name in table.wanted.named:
        return None
    table.note(f"has no {name} column, so {table.listed_headers(found)} was used.")
    return table.column(found[0])


def _column_holding(table: Table, holds: Any) -> Column | None:
    """Give the column whose first filled cells mostly pass a test, preferring a usual header."""
    if table.wanted.named.get("geometry") == "":
        return None
    found = []
    for at in range(len(table.headers)):
        filled = (cell for cell in map(plain, table.cells[:, at]) if cell != "")
        sample = [cell for _, cell in zip(range(_CELLS_SAMPLED), filled, strict=False)]
        if 2 * sum(isinstance(cell, str) and holds(cell) for cell in sample) >= max(len(sample), 1):
            found.append(at)
    found = [found[at] for at in usual("geometry", [table.headers[at] for at in found])] or found
    if len(found) > 1:
        raise table.lacks(
            f"single column of places, as {table.listed_headers(found)} could each be it",
            "name one with --column geometry=COLUMN",
        )
    return table.column(found[0]) if found else None


def _is_shape(text: str) -> bool:
    return bool(_WKT.fullmatch(text) or _WKB.fullmatch(text) or (text.startswith("{") and "coordinates" in text))


def _is_pair(text: str) -> bool:
    match = _PAIR.fullmatch(text)
    return match is not None and all(len(half) > 4 for half in match.groups())


def _from_cells(column: Column) -> Drawn:
    texts = np.array(column.text(), dtype=object)
    shapes = np.full(len(texts), None, dtype=object)
    systems = set()
    for at, text in enumerate(texts):
        if wkt := _WKT.fullmatch(text):
            shapes[at] = shapely.from_wkt(wkt[2], on_invalid="ignore")
            systems.add(int(wkt[1] or 0))
        elif _WKB.fullmatch(text):
            shapes[at] = shapely.from_wkb(text, on_invalid="ignore")
            systems.add(max(int(shapely.get_srid(shapes[at])), 0))
        elif text.startswith("{"):
            shapes[at] = shapely.from_geojson(text.replace("'", '"'), on_invalid="ignore")
        if len(systems - {0}) > 1:
            raise column.error(at, ", in another CRS than the rows above: give all rows in one.")
    swap = "Write x or longitude first."
    pairs = [_PAIR.fullmatch(text) for text in texts]
    if any(pairs):
        points, swap = _from_pairs(column, pairs)
        shapes = np.where(shapely.is_missing(points), shapes, points)
    unread = shapely.is_missing(shapes) & np.array([folded(text) not in MISSING for text in texts])
    column.refuse(unread, ", which is not a place: give 'lat, lon', WKT or GeoJSON.")
    return Drawn(shapes, next((f"EPSG:{system}" for system in systems if system), None), swap)


def _from_pairs(column: Column, pairs: list[re.Match[str] | None]) -> tuple[Objects, str]:
    """Read pairs in the order that the header gives; else `lat, lon`, but `[lon, lat]` and projected `x, y`."""
    first, second = (
        _coordinates(replace(column, cells=[pair[half] if pair else "" for pair in pairs])) for half in (1, 2)
    )
    header = "".join(words(column.header))
    if re.search("(lon|lng).*lat|^xy$", header):
        x_first = True
    elif re.search("lat.*(lon|lng)|^yx$", header):
        x_first = False
    else:
        x_first = next(pair for pair in pairs if pair)[0].startswith("[") or bool(np.nanmedian(np.abs(first)) > 360)
    swap = f"Rename the column {shown(column.header)} to {'lat_lon' if x_first else 'lon_lat'} if all rows are so."
    return _points(first, second) if x_first else _points(second, first), swap


def _coordinates(column: Column) -> Floats:
    return read_numbers(replace(column, cells=[_as_degrees(cell) for cell in column.cells]), _COORDINATE)


def _as_degrees(cell: Cell) -> Cell:
    """Work out `60°10'12"N` and `123.1 W`; and a coordinate such as `60,170` is no count of thousands."""
    if isinstance(cell, float):
        return cell
    if _THREE_DECIMALS.fullmatch(cell):
        return float(cell.replace(",", "."))
    if cell[-1:].isdigit() and not cell[:1].isalpha():
        return cell
    match = _DEGREES.fullmatch(folded(cell))
    if match is None:
        return cell
    degrees, minutes, seconds = (float((match[at] or "0").replace(",", ".")) for at in (2, 3, 4))
    if minutes >= 60 or seconds >= 60:
        return cell
    sign = -1 if set(match["lead"] + match["trail"]) & set("sw-") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _points(x: Floats, y: Floats) -> Objects:
    points = np.full(len(x), None, dtype=object)
    known = ~np.isnan(x + y)
    points[known] = shapely.points(x[known], y[known])
    return points
