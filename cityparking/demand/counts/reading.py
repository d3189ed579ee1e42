"""From a table of counts to the share of each site that was taken at each hour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.city.city import City
from cityparking.demand.counts.faults import believable
from cityparking.demand.counts.from_visits import counts_from
from cityparking.demand.counts.sites import Sites, find_sites
from cityparking.demand.visits import read_visits, without_vacancies
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.prices import TYPICAL_STAY
from cityparking.support.arrays import Floats
from cityparking.support.limits import MOST_SLOTS
from cityparking.support.text import folded, shown
from cityparking.tables.headers import PLACE, Wanted
from cityparking.tables.numbers import MISSING, read_numbers
from cityparking.tables.price_units import read_price_units
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Table
from cityparking.tables.times import read_moments
from cityparking.tables.units import HOURS, MONEY, NUMBER, Quantity, whole_numbers

SIMULATED_COUNTS = Path(__file__).parents[2] / "data" / "helsinki-simulated-counts.csv"
_HOW_MANY = ("occupied", "free", "occupancy")
_NAMES = (
    *PLACE,
    "name",
    "hour",
    "hours",
    "time",
    "date",
    *_HOW_MANY,
    "capacity",
    "price",
    "per",
    "days",
    "arrival",
    "departure",
    "stay",
    "present",
)
_SHARED = (*PLACE, "name", "capacity", "price", "per")  # with a file of slots
_CARS = replace(whole_numbers(MOST_SLOTS), advice="a number of cars or places, from 0 up", whole=False)
_PERCENT = Quantity("a share from 0 to 1, or a percentage", {"%": 1.0, "percent": 1.0}.get)
_SPAN = replace(HOURS, advice="a number of hours, up to 24", most=HOURS_A_DAY)
_LARGEST_SHARE, _LARGEST_PERCENTAGE = 1.5, 150.0


@dataclass(frozen=True, eq=False)
class Counts:
    """Usable counts.

    Attributes:
        rows: `site`, `hour` (whole), `hours` (how many it covers), `date` (NaT if none), `share` (of the site that was
            taken), `price` (per hour, or NaN) and `weight` (the days that it stands for), in the file's order.
    """

    label: str
    sites: Sites
    rows: pd.DataFrame
    notes: list[str]
    cautions: list[str]


def read_counts(
    source: Source,
    city: City,
    *,
    columns: Mapping[str, str] | None,
    crs: Any,
    encoding: str | None,
    where: Sequence[str] = (),
    fill: Mapping[str, object] | None = None,
) -> Counts:
    """Read a survey or a feed. Rows that cannot be used are left out, and named in the cautions."""
    is_sample = isinstance(source, str) and source == "simulated" and not Path(source).exists()
    table = open_table(
        SIMULATED_COUNTS if is_sample else source,
        Wanted("counts", _NAMES, columns or {}, _SHARED, where, fill or {}),
        encoding,
    )
    if table.label == SIMULATED_COUNTS.name:
        table.caution("holds simulated counts, for trying the command out. They say nothing of the real city.")
    measure = next((name for name in (*table.wanted.named, *_HOW_MANY) if name in _HOW_MANY and table.find(name)), None)
    has_visits = table.positions("arrival") and (table.positions("departure") or table.positions("stay"))
    is_log = has_visits and (measure is None or table.positions(measure) == table.positions("present"))
    if is_log and (visits := read_visits(without_vacancies(table))) is not None:
        return _finished(table, *counts_from(visits, city, crs))
    if measure is None:
        raise table.lacks("occupied, free or occupancy", "name the column with --column occupied=COLUMN")
    blank = np.array([folded(text) in MISSING for text in table.require(measure).text()])
    table, site, sites = find_sites(table.without(blank, "no count"), city, crs)
    capacity = _numbers(table, "capacity", _CARS, sites.slots[site].astype(np.float64))
    if (closed := capacity == 0).any():
        table, site, capacity = table.without(closed, "a capacity of 0"), site[~closed], capacity[~closed]
    hour, date = _when(table)
    rows = pd.DataFrame({"site": site, "hour": hour, "date": date.astype("datetime64[s]"), "capacity": capacity})
    rows["cars"], rows["price"] = _cars(table, measure, capacity), _hourly_prices(table)
    rows["hours"] = np.maximum(np.rint(_numbers(table, "hours", _SPAN, 1.0)), 1).astype(np.int64)
    rows["weight"] = np.maximum(_numbers(table, "days", NUMBER, 1.0), 1e-9)
    rows = believable(table, rows, sites.name)
    rows = rows.assign(share=(rows["cars"] / rows["capacity"]).clip(0, 1), hour=rows["hour"].astype(np.int64))
    rows["hours"] = np.minimum(rows["hours"], HOURS_A_DAY - rows["hour"])
    return _finished(table, rows, sites)


def _finished(table: Table, rows: pd.DataFrame, sites: Sites) -> Counts:
    left_out = [f"Left out {row['count']:,} {row['what']}: {row['reason']}." for row in table.left_out]
    kept = rows[["site", "hour", "hours", "date", "share", "price", "weight"]].reset_index(drop=True)
    return Counts(table.label, sites, kept, [*table.notes, *left_out], table.cautions)


def _numbers(table: Table, name: str, quantity: Quantity, default: Floats | float) -> Floats:
    column = table.find(name)
    given = read_numbers(column, quantity) if column else np.full(len(table), np.nan)
    return np.where(np.isnan(given), default, given)


def _when(table: Table) -> tuple[Floats, NDArray[np.datetime64]]:
    hour, time, date = (table.find(name) for name in ("hour", "time", "date"))
    clock = hour or time or date
    if clock is None:
        raise table.lacks("hour or timestamp", "name the column with --column hour=COLUMN or --column time=COLUMN")
    return read_moments(clock, date or (time if hour else None))


def _cars(table: Table, measure: str, capacity: Floats) -> Floats:
    column = table.require(measure)
    if measure != "occupancy":
        count = read_numbers(column, _CARS, required=True)
        return count if measure == "occupied" else capacity - count
    number = read_numbers(column, _PERCENT, required=True)
    is_marked = "%" in column.header or any("%" in text for text in set(column.text()))
    if not is_marked and np.quantile(number, 0.9) > _LARGEST_PERCENTAGE:
        table.caution(
            f"has numbers in {shown(column.header)} that are too large for percentages. They were read as cars."
        )
        return number
    if is_marked or np.quantile(number, 0.9) > _LARGEST_SHARE:
        if not is_marked:
            table.note(f"has {shown(column.header)}, read as percentages. For cars, give --column occupied=COLUMN.")
        return capacity * number / 100
    return capacity * number


def _hourly_prices(table: Table) -> Floats:
    column = table.find("price")
    if column is None:
        return np.full(len(table), np.nan)
    price, per_visit = read_numbers(column, MONEY), read_price_units(table, column) == "visit"
    if per_visit.any():
        table.caution(
            f"has prices per visit, which were spread over {TYPICAL_STAY:g} hours. Give hourly ones if you can."
        )
    return np.where(per_visit, price / TYPICAL_STAY, price)
