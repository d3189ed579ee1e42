"""A user's inventory of slots: points, kerb lines and the outlines of car parks."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from cityparking.city.findings import UserRows
from cityparking.settings.city import UserFileSettings
from cityparking.support.arrays import Bools, Floats, Ints, first_true, rank_within
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_SLOTS, require_memory
from cityparking.support.text import folded
from cityparking.tables.headers import PLACE, Wanted, keyword, words
from cityparking.tables.numbers import MISSING, is_money, is_number, read_numbers
from cityparking.tables.price_units import read_price_units
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Column, Objects, Table
from cityparking.tables.units import MONEY, whole_numbers
from cityparking.tables.vicinity import Vicinity, placed

MOST_SLOTS_A_ROW = 50_000

_POINT, _LINE, _OUTLINE = 0, 1, 2
_KINDS = {
    **dict.fromkeys(("kerb", "curb", "street", "on street", "meter"), "kerb"),
    **dict.fromkeys(("lot", "car park", "parking lot", "garage", "off street"), "lot"),
}
_PRICE_WORDS = {"price", "rate", "fee", "tariff", "cost", "charge"}
_NOT_HOURLY_WORDS = {"day", "daily", "week", "month", "monthly", "year", "annual", "max", "fine", "id", "code", "zone"}
_BYTES_A_SLOT = 600


def read_slots(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    near: gpd.GeoSeries,
    settings: UserFileSettings,
) -> UserRows:
    """Read points with `kind`, `capacity`, `price`, `per`, `name` and `row`, in the CRS of the streets `near`.

    A kerb line gives a point for each slot; a car park gives one point with its capacity.
    """
    wanted = Wanted("slots", (*PLACE, "capacity", "price", "per", "kind", "name"), columns or {})
    vicinity = Vicinity(near, settings.farthest_from_street, "street")
    table, shapes = placed(open_table(source, wanted, encoding), crs, vicinity)
    capacity = _capacities(table, shapes, settings)
    empty = capacity == 0
    table = table.without(empty, "a capacity of 0, or a kerb too short for a slot")
    shapes, capacity = shapes[~empty], capacity[~empty]
    _refuse_too_many(table, capacity)
    lot = _is_lot(table, shapes, capacity)
    row, points, share = _spread(shapes, capacity, lot)
    outside = ~lot[row] & (shapely.get_dimensions(shapes)[row] != _OUTLINE) & ~vicinity.holds(points)
    table.count_left_out(np.repeat(row[outside], share[outside]), vicinity.beyond, what="slots")
    if outside.all():
        raise CityParkingError(f"Every slot of {table.label} is {vicinity.beyond}. Check that it is for this city.")
    kept = ~outside & (share > 0)
    row = row[kept]
    price, per = _prices(table)
    fields = {
        "kind": np.where(lot, "lot", "kerb")[row],
        "capacity": share[kept],
        "price": price[row],
        "per": np.where(np.isnan(price), "", per)[row],
        "name": np.array(table.text("name"), dtype=object)[row],
        "row": table.rows[row],
    }
    frame = gpd.GeoDataFrame(fields, geometry=points[kept], crs=near.crs)
    return UserRows(_with_whole_car_parks(frame), table.left_out, table.notes, table.cautions)


def _with_whole_car_parks(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join a run of like rows at one point into one car park, as `city.slots` has a row for each of its slots."""
    identity = frame[["kind", "name", "per"]].assign(
        price=frame["price"].fillna(-1), x=frame.geometry.x, y=frame.geometry.y
    )
    first = ((identity != identity.shift()).any(axis=1) | (frame["kind"] != "lot")).to_numpy()
    capacity = np.add.reduceat(frame["capacity"].to_numpy(), np.flatnonzero(first))
    return frame[first].assign(capacity=capacity).reset_index(drop=True)


def _capacities(table: Table, shapes: Objects, settings: UserFileSettings) -> Ints:
    column = table.find("capacity")
    given = read_numbers(column, whole_numbers(MOST_SLOTS_A_ROW)) if column else np.full(len(table), np.nan)
    kerb, lot = settings.kerb_metres_per_slot, settings.lot_square_metres_per_slot
    # The slack keeps a kerb drawn to hold a whole number of slots from losing one to the projection's scale.
    estimates = {
        _POINT: (shapely.get_num_geometries(shapes), "a point is one slot"),
        _LINE: (np.floor(shapely.length(shapes) * 1.005 / kerb), f"a kerb line has a slot every {kerb:g} m"),
        _OUTLINE: (np.maximum(np.rint(shapely.area(shapes) / lot), 1), f"an outline has a slot every {lot:g} m²"),
    }
    capacity = given.copy()
    for dimension, (estimate, rule) in estimates.items():
        unknown = np.isnan(given) & (shapely.get_dimensions(shapes) == dimension)
        capacity[unknown] = estimate[unknown]
        if unknown.any() and column:
            table.caution(f"has no capacity in {table.listed_rows(unknown)}, so there {rule}.", unknown)
        elif unknown.any():
            table.caution(f"has no capacity column, so {rule}. Name one with --column capacity=COLUMN.")
    if (at := first_true(capacity > MOST_SLOTS_A_ROW)) is not None:
        raise table.error(
            at, f"the shape would hold {capacity[at]:,.0f} slots, more than any car park. Give its capacity."
        )
    return capacity.astype(np.int64)


def _refuse_too_many(table: Table, capacity: Ints) -> None:
    total, remedy = int(capacity.sum()), "Check the capacities, or take a district with --bbox."
    if total > MOST_SLOTS:
        raise CityParkingError(f"{table.label} holds {total:,} slots, and the limit is {MOST_SLOTS:,}. {remedy}")
    require_memory(total * _BYTES_A_SLOT, f"The {total:,} slots of {table.label}", remedy)


def _is_lot(table: Table, shapes: Objects, capacity: Ints) -> Bools:
    """Without a word on it, an outline is a car park, and so is a point with more slots than a twin meter."""
    dimension = shapely.get_dimensions(shapes)
    crowded = capacity > 2 * shapely.get_num_geometries(shapes)
    lot: Bools = (dimension == _OUTLINE) | ((dimension == _POINT) & crowded)
    if column := table.find("kind"):
        kinds = np.array([_KINDS.get(keyword(text), folded(text)) for text in column.text()])
        column.refuse(
            ~np.isin(kinds, ["kerb", "lot", *MISSING]), ": give kerb or lot, or ignore the column with --column kind=."
        )
        lot = (lot | (kinds == "lot")) & (kinds != "kerb")
    return lot


def _spread(shapes: Objects, capacity: Ints, lot: Bools) -> tuple[Ints, Objects, Ints]:
    """Give the row, the place and the number of slots of each point."""
    dimension = shapely.get_dimensions(shapes)
    count = np.select(
        [lot | (dimension == _OUTLINE), dimension == _LINE], [1, capacity], shapely.get_num_geometries(shapes)
    )
    row = np.repeat(np.arange(len(shapes)), count)
    rank, points = rank_within(row), shapely.point_on_surface(shapes)[row]
    on_line, listed = dimension[row] == _LINE, (dimension[row] == _POINT) & ~lot[row]
    along = (rank + 0.5) / count[row]
    points[on_line] = shapely.line_interpolate_point(shapes[row][on_line], along[on_line], normalized=True)
    points[listed] = shapely.get_geometry(shapes[row][listed], rank[listed])
    share = capacity[row] // count[row] + (rank < capacity[row] % count[row])
    return row, points, share


def _prices(table: Table) -> tuple[Floats, NDArray[np.str_]]:
    named = "price" in table.wanted.named
    usual = table.positions("price")
    found = usual if usual or named else [at for at in range(len(table.headers)) if _could_be_price(table.column(at))]
    if len(found) != 1 or (not named and _NOT_HOURLY_WORDS.intersection(words(table.headers[found[0]]))):
        return _no_prices(table, found), np.full(len(table), "")
    if not usual:
        table.caution(f"has no price column, so {table.listed_headers(found)} was used. --column price= uses none.")
    prices = read_numbers(table.column(found[0]), MONEY)
    if np.isnan(prices).any():
        table.note(f"has no price in {table.listed_rows(np.isnan(prices))}.")
    return prices, read_price_units(table, table.column(found[0]))


def _no_prices(table: Table, candidates: list[int]) -> Floats:
    if candidates:
        table.note(
            f"was read without prices, as it is unclear which column holds them: {table.listed_headers(candidates)}"
            ". Name one with --column price=COLUMN."
        )
    return np.full(len(table), np.nan)


def _could_be_price(column: Column) -> bool:
    filled = {cell for cell in column.cells if cell != ""}
    test = is_number if _PRICE_WORDS.intersection(words(column.header)) else is_money
    return 2 * sum(map(test, filled)) > len(filled)
