"""A user's inventory of slots: points, kerb lines and the outlines of car parks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import KINDS
from cityparking.city.findings import UserRows
from cityparking.city.own.curb_files import with_regulations_read
from cityparking.city.own.permit_columns import joined_hours, zones_of
from cityparking.city.own.public_rows import public_rows, status_columns, unrepeated_rows
from cityparking.city.own.terms import terms_of
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.city.supply.bays import long_axes
from cityparking.geo.geometry import straight_lines
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Ints, first_true, rank_within
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_SLOTS, require_memory
from cityparking.support.text import folded
from cityparking.tables import vocabulary as say
from cityparking.tables.headers import PLACE, Wanted, keyword, usual
from cityparking.tables.numbers import MISSING, read_numbers
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Objects, Table
from cityparking.tables.units import whole_numbers
from cityparking.tables.vicinity import Vicinity, placed
from cityparking.tables.vocabulary import bare

MOST_SLOTS_A_ROW = 50_000

_POINT, _LINE, _OUTLINE = 0, 1, 2
_KINDS = {
    **dict.fromkeys(("kerb", "curb", "street", "on street", "meter"), "kerb"),
    **dict.fromkeys(("lot", "car park", "parking lot", "garage", "off street"), "lot"),
}
_NAMES = (*PLACE, "capacity", "price", "per", "rates", "kind", "name", "status", "orientation", *RULE_COLUMNS)
_CAPACITY = replace(whole_numbers(MOST_SLOTS_A_ROW), rounds_down=True)
_COUNT = re.compile(r"^\d{1,4}$")
_SHORTEST_BAY = 2.2  # metres: a line this long was drawn for one car
_MOST_AT_A_PAY_STATION, _FEWEST_PAY_STATIONS = 30, 3
_BYTES_A_SLOT = 600


def read_slots(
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
    """Read points with `kind`, `capacity`, `price`, `per`, `rates`, rules, `name` and `row`, in the CRS of `near`.

    A kerb line gives a point for each slot; a car park gives one point with its capacity.
    """
    wanted = Wanted("slots", _NAMES, columns or {}, where=where, fill=fill or {})
    if wanted.named.get("kind") in KINDS:  # a value for the whole file, where a header was expected
        named = {name: header for name, header in wanted.named.items() if name != "kind"}
        wanted = replace(wanted, named=named, fill={**wanted.fill, "kind": wanted.named["kind"]})
    vicinity = Vicinity(near, settings.user_files.farthest_from_street, "street")
    table, shapes = placed(with_regulations_read(open_table(source, wanted, encoding), settings.rules), crs, vicinity)
    table, shapes, status = _public_parking(table, shapes, settings)
    is_strip = _is_strip(shapes, vicinity, settings)
    capacity = _capacities(table, shapes, is_strip, settings)
    empty = capacity == 0
    table = table.without(empty, "a capacity of 0, or a kerb too short for a slot")
    shapes, capacity, status, is_strip = (each[~empty] for each in (shapes, capacity, status, is_strip))
    _refuse_too_many(table, capacity)
    lot = _is_lot(table, shapes, capacity, is_strip | _is_pay_station(table, shapes, capacity, vicinity, settings))
    shapes[is_strip & ~lot] = _axes(shapes[is_strip & ~lot])
    row, points, share = _spread(shapes, capacity, lot)
    outside = ~lot[row] & (shapely.get_dimensions(shapes)[row] != _OUTLINE) & ~vicinity.holds(points)
    table.count_left_out(np.repeat(row[outside], share[outside]), vicinity.beyond, what="slots")
    if outside.all():
        raise CityParkingError(f"Every slot of {table.label} is {vicinity.beyond}. Check that it is for this city.")
    kept = ~outside & (share > 0)
    row = row[kept]
    terms = _under_their_status(table, terms_of(table, settings.rules), status)
    fields = {
        "kind": np.where(lot, "lot", "kerb")[row],
        "capacity": share[kept],
        **{name: values.to_numpy()[row] for name, values in terms.items()},
        "name": np.array(table.text("name"), dtype=object)[row],
        "row": table.rows[row],
    }
    frame = gpd.GeoDataFrame(fields, geometry=points[kept], crs=near.crs)
    return UserRows(_with_whole_car_parks(frame), table.left_out, table.notes, table.cautions)


def _under_their_status(table: Table, terms: pd.DataFrame, status: pd.DataFrame) -> pd.DataFrame:
    """Close the rows at the hours of their status, and open those of a residents' status to holders."""
    banned = joined_hours(terms["closed"].to_numpy(), status["banned"].to_numpy())
    permit_only = joined_hours(
        terms["permit_only"].to_numpy(), joined_hours(status["for_holders"].to_numpy(), but=banned)
    )
    permit = zones_of(table, status["names_holders"].to_numpy() | (permit_only != ""))
    return terms.assign(closed=joined_hours(banned, permit_only), permit=permit, permit_only=permit_only)


def _with_whole_car_parks(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join a run of like rows at one point into one car park, as `city.slots` has a row for each of its slots."""
    identity = frame[["kind", "name", "per", "rates", *RULE_COLUMNS]].assign(
        price=frame["price"].fillna(-1), x=frame.geometry.x, y=frame.geometry.y
    )
    first = ((identity != identity.shift()).any(axis=1) | (frame["kind"] != "lot")).to_numpy()
    capacity = np.add.reduceat(frame["capacity"].to_numpy(), np.flatnonzero(first))
    return frame[first].assign(capacity=capacity).reset_index(drop=True)


def _public_parking(table: Table, shapes: Objects, settings: Settings) -> tuple[Table, Objects, pd.DataFrame]:
    """Give the rows that are parking, their shapes, and what their status says."""
    found = table.positions("capacity")
    rough = pd.to_numeric(pd.Series(table.column(found[0]).text() if found else [""] * len(table)), errors="coerce")
    is_public, status = public_rows(table, rough.to_numpy(np.float64), settings.rules)
    if not is_public.any():
        raise CityParkingError(f"{table.label} has no usable row: {table.left_out[-1]['reason']}.")
    kept = unrepeated_rows(table, shapes, is_public)
    return table.take(kept), shapes[kept], status[kept]


def _is_strip(shapes: Objects, streets: Vicinity, settings: Settings) -> Bools:
    """Tell the narrow outlines that lie beside a street."""
    is_strip: Bools = shapely.area(shapes) > 0
    is_strip[is_strip] = long_axes(shapes[is_strip])[2] <= settings.car_parks.widest_bay
    return is_strip & Vicinity(streets.shapes, settings.kerbs.roadside, streets.what).holds(shapes)


def _axes(strips: Objects) -> Objects:
    start, along, _ = long_axes(strips)
    return straight_lines(start, start + along)


def _is_pay_station(table: Table, shapes: Objects, capacity: Ints, streets: Vicinity, settings: Settings) -> Bools:
    """Tell the points beside a street that stand for a kerb: if the file speaks of meters, or holds nothing else."""
    is_like_one = (shapely.get_dimensions(shapes) == _POINT) & (capacity <= _MOST_AT_A_PAY_STATION)
    is_like_one &= Vicinity(streets.shapes, settings.kerbs.roadside, streets.what).holds(shapes)
    said = [
        bare(" ".join(cells))
        for cells in zip(table.text("name"), *(each.text() for each in status_columns(table)), strict=True)
    ]
    speaks_of = {words: np.array([bool(words.search(text)) for text in said]) for words in (say.METER, say.GARAGE)}
    about = bare(" ".join((table.label, *table.headers)))
    has_only_such = is_like_one.all() and len(table) >= _FEWEST_PAY_STATIONS and not say.GARAGE.search(about)
    is_station = (
        is_like_one & ~speaks_of[say.GARAGE] & (speaks_of[say.METER] | bool(say.METER.search(about) or has_only_such))
    )
    return np.asarray(is_station & (not table.positions("kind")))


def _capacities(table: Table, shapes: Objects, is_strip: Bools, settings: Settings) -> Ints:
    found = table.positions("capacity")
    column = table.find("capacity") if len(found) == 1 or usual("capacity", table.headers) else None
    given = read_numbers(column, _CAPACITY) if column else np.full(len(table), np.nan)
    kerb, lot = settings.user_files.kerb_metres_per_slot, settings.user_files.lot_square_metres_per_slot
    pitch, angles = np.full(len(table), kerb), [bare(text) for text in table.text("orientation")]
    for words, orientation in say.METRES_A_CAR.items():
        pitch[[bool(words.search(angle)) for angle in angles]] = getattr(settings.kerbs, orientation)
    length = shapely.length(shapes)
    length[is_strip] = shapely.length(_axes(shapes[is_strip]))
    # The slack keeps a kerb drawn to hold a whole number of slots from losing one to the projection's scale.
    by_length = np.maximum(np.floor(length * 1.005 / pitch), length >= _SHORTEST_BAY)
    estimates = {
        _POINT: (shapely.get_num_geometries(shapes), "a point is one slot"),
        _LINE: (by_length, f"a kerb has a slot every {kerb:g} m"),
        _OUTLINE: (np.maximum(np.rint(shapely.area(shapes) / lot), 1), f"an outline has a slot every {lot:g} m²"),
    }
    capacity = given.copy()
    for dimension, (estimate, rule) in estimates.items():
        unknown = np.isnan(given) & (np.where(is_strip, _LINE, shapely.get_dimensions(shapes)) == dimension)
        capacity[unknown] = estimate[unknown]
        if unknown.any() and column:
            remedy = "If an empty cell means no parking, give --fill capacity=0"
            table.caution(f"has no capacity in {table.listed_rows(unknown)}, so there {rule}. {remedy}", unknown)
        elif unknown.any():
            table.caution(f"has no capacity column, so {rule}. {_how_to_name_capacity(table, found)}")
    if (at := first_true(capacity > MOST_SLOTS_A_ROW)) is not None:
        raise table.error(
            at, f"the shape would hold {capacity[at]:,.0f} slots, more than any car park. Give its capacity."
        )
    return capacity.astype(np.int64)


def _how_to_name_capacity(table: Table, hinted: list[int]) -> str:
    def could_count_slots(at: int) -> bool:
        is_other = any(
            words.search(bare(table.headers[at])) for words in (say.IDENTIFIER, say.NO_CAPACITY, say.RESERVED)
        )
        return not is_other and table.mostly(at, _COUNT) and not {*table.sample(at)} <= {"0", "1"}

    likely = hinted or list(filter(could_count_slots, range(len(table.headers))))
    return table.candidates("capacity", likely) if likely else "Name one with --column capacity=COLUMN."


def _refuse_too_many(table: Table, capacity: Ints) -> None:
    total, remedy = int(capacity.sum()), "Check the capacities, or take a district with --bbox."
    if total > MOST_SLOTS:
        raise CityParkingError(f"{table.label} holds {total:,} slots, and the limit is {MOST_SLOTS:,}. {remedy}")
    require_memory(total * _BYTES_A_SLOT, f"The {total:,} slots of {table.label}", remedy)


def _is_lot(table: Table, shapes: Objects, capacity: Ints, is_kerb: Bools) -> Bools:
    """Without a word on it, an outline is a car park, and so is a point with more slots than a twin meter."""
    dimension = shapely.get_dimensions(shapes)
    crowded = capacity > 2 * shapely.get_num_geometries(shapes)
    lot: Bools = (dimension == _OUTLINE) | ((dimension == _POINT) & crowded)
    if (lot & is_kerb).any() and not table.positions("kind"):
        table.note(
            f"has pay stations or narrow outlines in {table.listed_rows(lot & is_kerb)}, which were taken as kerb. "
            "For car parks, give --fill kind=lot"
        )
    lot &= ~is_kerb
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
