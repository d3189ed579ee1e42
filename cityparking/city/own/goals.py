"""A user's destinations."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.data import USES
from cityparking.city.findings import UserRows
from cityparking.settings.settings import Settings
from cityparking.support.errors import CityParkingError
from cityparking.support.text import folded, shown
from cityparking.tables.headers import PLACE, Wanted, keyword
from cityparking.tables.numbers import MISSING, read_numbers
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Objects, Table
from cityparking.tables.units import MONEY, NUMBER, SQUARE_METRES
from cityparking.tables.vicinity import Vicinity, placed

_OTHER_WORDS = {
    "office": "offices work commercial",
    "shop": "shops shopping retail store supermarket mall",
    "leisure": "restaurant cafe bar cinema theatre museum sport sports",
    "education": "school university college kindergarten",
    "health": "hospital clinic medical",
    "civic": "government public library church",
    "hotel": "hotels hostel",
    "industry": "industrial factory",
    "warehouse": "storage",
    "home": "homes house housing residential apartments",
}
_USE_OF = {word: use for use in USES for word in (use, *_OTHER_WORDS.get(use, "").split())}


def read_goals(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    near: gpd.GeoSeries,
    settings: Settings,
    where: Sequence[str] = (),
    fill: Mapping[str, object] | None = None,
) -> UserRows:
    """Read doors with `name`, `use`, `floor_area`, `weight`, `value` and `row`, in the CRS of the streets `near`."""
    wanted = Wanted(
        "goals", (*PLACE, "name", "use", "floor_area", "weight", "value"), columns or {}, where=where, fill=fill or {}
    )
    vicinity = Vicinity(near, settings.user_files.farthest_from_street, "street")
    table, shapes = placed(open_table(source, wanted, encoding), crs, vicinity)
    fields: dict[str, Any] = {"name": table.text("name"), "use": _uses(table)}
    for name, quantity in (("floor_area", SQUARE_METRES), ("weight", NUMBER), ("value", MONEY)):
        column = table.find(name)
        fields[name] = read_numbers(column, quantity) if column else np.full(len(table), np.nan)
        unknown = np.isnan(fields[name])
        if column and unknown.any() and not (name == "floor_area" and table.positions("weight")):
            table.caution(f"has no {name} in {table.listed_rows(unknown)}; the default applies there.", unknown)
    if (fields["weight"] == 0).all():
        raise CityParkingError(f"Every weight in {table.label} is 0, so no driver would come. Give some above 0.")
    frame = gpd.GeoDataFrame(fields | {"row": table.rows}, geometry=_doors(shapes, vicinity), crs=near.crs)
    return UserRows(frame, table.left_out, table.notes, table.cautions)


def _uses(table: Table) -> list[str]:
    written = ["" if folded(text) in MISSING else keyword(text) for text in table.text("use")]
    unknown = np.array([text not in _USE_OF and text != "" for text in written])
    if unknown.any():
        table.caution(
            f"has uses that count as 'other', such as {shown(written[int(unknown.argmax())])} "
            f"({table.listed_rows(unknown)}). The known ones are {', '.join(USES)}.",
            unknown,
        )
    return [_USE_OF.get(text, "other") for text in written]


def _doors(shapes: Objects, streets: Vicinity) -> Objects:
    """A point is its own door. Any other shape has its door where its edge comes nearest to a street."""
    doors = shapes.copy()
    wide = np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POINT)
    edges = np.where(shapely.get_dimensions(shapes[wide]) == 2, shapely.boundary(shapes[wide]), shapes[wide])
    doors[wide] = shapely.get_point(shapely.shortest_line(edges, streets.tree.geometries[streets.nearest(edges)]), 0)
    return doors
