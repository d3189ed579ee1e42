"""Bringing a table's shapes into the city's CRS, and catching those that are not in the city."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from cityparking.geo.geometry import transformed
from cityparking.support.arrays import Bools, Ints, first_true
from cityparking.support.errors import CityParkingError
from cityparking.support.text import shown
from cityparking.tables.coordinates import HOW_TO_NAME, Drawn, find_shapes
from cityparking.tables.table import Objects, Table

_DEGREES = pyproj.CRS(4326)
# No kerb, car park or building is this long, and a row this far off is more than just outside the district.
_ABSURD_METRES = 10_000.0
_CRS_EXAMPLE = "such as --crs EPSG:3067"


@dataclass(frozen=True)
class Vicinity:
    """Everywhere within `metres` of some streets or doors, which messages call `what`."""

    shapes: gpd.GeoSeries
    metres: float
    what: str

    @cached_property
    def tree(self) -> shapely.STRtree:
        """An index of the shapes."""
        return shapely.STRtree(self.shapes.to_numpy())

    @property
    def beyond(self) -> str:
        """The reason for leaving a row out."""
        return f"more than {self.metres:g} m from any {self.what}"

    def holds(self, shapes: Objects) -> Bools:
        """Say which of these shapes reach into the vicinity."""
        inside = np.zeros(len(shapes), dtype=np.bool_)
        inside[self.tree.query_nearest(shapes, max_distance=self.metres, all_matches=False)[0]] = True
        return inside

    def nearest(self, shapes: Objects) -> Ints:
        """Give the position of the street or door nearest to each shape; of several as near, the first."""
        shape, found = self.tree.query_nearest(shapes)
        first = np.full(len(shapes), len(self.shapes), dtype=np.int64)
        np.minimum.at(first, shape, found)
        return first


def placed(table: Table, crs: Any, vicinity: Vicinity, widest: float = _ABSURD_METRES) -> tuple[Table, Objects]:
    """Give the rows that lie in the vicinity, and their shapes in its CRS. The other rows are counted."""
    drawn = find_shapes(table)
    if drawn is None:
        raise table.lacks("coordinates", HOW_TO_NAME)
    nowhere = shapely.is_missing(drawn.shapes) | shapely.is_empty(drawn.shapes)
    table = replace(table, shapes=None).without(nowhere, "no coordinates")
    drawn = replace(drawn, shapes=shapely.force_2d(drawn.shapes[~nowhere]))
    source = _source_crs(table, drawn, crs, vicinity)
    to_city = pyproj.Transformer.from_crs(source, vicinity.shapes.crs, always_xy=True)
    shapes = _projected(drawn.shapes, to_city)
    far = ~vicinity.holds(shapes)
    if far.any():
        _refuse_mistakes(table, drawn, shapes, far, to_city, vicinity)
    table, shapes = table.without(far, vicinity.beyond), shapes[~far]
    west, south, east, north = shapely.bounds(shapes).T
    across = np.hypot(east - west, north - south)
    if (at := first_true(across > widest)) is not None:
        raise table.error(
            at, f"the shape is {across[at] / 1000:,.0f} km across. Look for a stray point in it, or split it."
        )
    return table, _repaired(table, shapes)


def _source_crs(table: Table, drawn: Drawn, option: Any, vicinity: Vicinity) -> pyproj.CRS:
    """Choose the CRS: the file's own, else the option's, else degrees; each only if the numbers could be in it."""
    x, y = np.median(np.abs(shapely.get_coordinates(drawn.shapes)), axis=0)
    could_be_degrees = not max(x, y) > 360
    # Small numbers may be metres too, in a CRS that is centred on the city, as ours is.
    here = pyproj.Transformer.from_crs(vicinity.shapes.crs, _DEGREES, always_xy=True).transform(
        *vicinity.shapes.total_bounds[:2]
    )
    are_degrees = np.allclose(sorted((x, y)), sorted(np.abs(here)), atol=1)
    given = None if option is None else _parse_crs(option, "--crs")
    declared = None if drawn.crs is None else _parse_crs(drawn.crs, f"The CRS of {table.label}", usable_only=False)
    for system in (declared, given, _DEGREES):
        if system is not None and (
            could_be_degrees if system.is_geographic else system.is_projected and not are_degrees
        ):
            for ignored, whose in ((declared, "its own CRS"), (given, "--crs")):
                if ignored is not None and not ignored.equals(system, ignore_axis_order=True):
                    table.note(f"was read in {shown(system.name)}, not in {whose}, {shown(ignored.name)}.")
            return system
    raise table.error(
        0,
        f"the coordinates {_first_point(drawn.shapes[0])} are not degrees, and the file names no projected CRS. "
        f"Give it, {_CRS_EXAMPLE}.",
    )


def _parse_crs(value: Any, whose: str, *, usable_only: bool = True) -> pyproj.CRS:
    try:
        system = pyproj.CRS.from_user_input(value)
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or (usable_only and not (system.is_geographic or system.is_projected)):
        raise CityParkingError(f"{whose} is {shown(value)}, which is no known CRS of maps. Give one {_CRS_EXAMPLE}.")
    return system


def _projected(shapes: Objects, to_city: pyproj.Transformer, change: Any = lambda x, y: (x, y)) -> Objects:
    """Project shapes, after a change to their coordinates. Those that fall off the Earth become None."""
    return transformed(shapes, lambda points: np.column_stack(to_city.transform(*change(*points.T))))


def _refuse_mistakes(
    table: Table, drawn: Drawn, shapes: Objects, far: Bools, to_city: pyproj.Transformer, vicinity: Vicinity
) -> None:
    """Refuse far rows that a swap or a sign would bring home, and a file with no row in the city."""
    extent = shapely.box(*vicinity.shapes.total_bounds)
    away = np.nan_to_num(shapely.distance(shapes, extent), nan=np.inf)
    suspects = np.flatnonzero(far & ((away > _ABSURD_METRES) | far.all()))
    mistakes = (
        (lambda x, y: (y, x), f"are the wrong way round. {drawn.how_to_swap}"),
        (lambda x, y: (-x, y), "have a longitude of the wrong sign. West is negative."),
        (lambda x, y: (x, -y), "have a latitude of the wrong sign. South is negative."),
        (lambda x, y: (-x, -y), "have the wrong signs. West and south are negative."),
    )
    for change, problem in mistakes:
        mended = suspects[vicinity.holds(_projected(drawn.shapes[suspects], to_city, change))]
        if len(mended):
            point = _first_point(drawn.shapes[mended[0]])
            raise CityParkingError(f"{table.label}, {table.listed_rows(mended)}: the coordinates {point} {problem}")
    if far.all():
        nearest = int(np.argmin(away))
        off = f", {away[nearest] / 1000:,.1f} km outside the city" if 0 < away[nearest] < np.inf else ""
        raise CityParkingError(
            f"Every {table.row_word} of {table.label} is {vicinity.beyond}: {table.listed_rows(np.array([nearest]))} "
            f"is at {_first_point(drawn.shapes[nearest])}{off}. Check that the file is for this city, and its CRS "
            "(--crs)."
        )


def _first_point(shape: shapely.Geometry) -> str:
    x, y = shapely.get_coordinates(shape)[0]
    return f"(lat {y:.10g}, lon {x:.10g})" if max(abs(x), abs(y)) <= 360 else f"(x {x:.10g}, y {y:.10g})"


def _repaired(table: Table, shapes: Objects) -> Objects:
    """Mend outlines that cross themselves, and unwrap collections that hold one kind of shape."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    for at in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        shapes[at] = shapely.union_all(shapely.get_parts(shapes[at]))
        if shapes[at].geom_type == "GeometryCollection":
            raise table.error(int(at), "the shape mixes points, lines or outlines. Give each a row of its own.")
    return shapes
