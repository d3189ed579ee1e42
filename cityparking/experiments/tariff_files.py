"""A user's tariff: a price for each slot."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cityparking.city.city import City, seen_with
from cityparking.experiments.tariff_places import matched_by_place
from cityparking.model.prices import BandPrices, PriceArray, PriceUnit, bands_on, priced_per
from cityparking.model.structure import Structure, checked_structure, places_of
from cityparking.support.arrays import Floats, Ints, first_true
from cityparking.support.errors import CityParkingError, refuse_newer
from cityparking.support.version import RESULT_FORMAT_VERSION
from cityparking.tables.headers import PLACE, Wanted
from cityparking.tables.numbers import read_numbers
from cityparking.tables.price_units import read_price_units
from cityparking.tables.sources import Source, open_table
from cityparking.tables.table import Column, Table
from cityparking.tables.times import read_stays
from cityparking.tables.units import HOURS, MONEY, whole_numbers

_PRICE = replace(MONEY, advice=f"{MONEY.advice}, or closed", words={**MONEY.words, "closed": math.inf}, allow_inf=True)
_WHERE = ("kind", *PLACE)
_PRICE_FROM = re.compile(r"price_([01]\d|2[0-3])([0-5]\d)", re.IGNORECASE)
_START = replace(HOURS, advice="the hour at which the price begins, such as 9 or 9:30", most=24)


def load_tariff(
    source: Source, structure: Structure, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> Floats | BandPrices:
    """Read a tariff into an array over slots, to run with `mechanism("posted", tariff=...)`.

    The array's `per` is the unit: `"hour"` if the file says so, and else `"visit"`. A file with a column `start` has
    time bands, and gives `BandPrices`. If the file says where its slots are, and the city has others there or numbers
    them otherwise, they are matched by place, and a warning says how many.

    Args:
        source: A file or frame with a row a slot: its number, `slot`, and its `price` (`closed` becomes `inf`).
        structure: The city.
        columns: The file's headers for `slot` and `price`, where they cannot be guessed.
        encoding: The text encoding, if it cannot be guessed.
    """
    wanted = Wanted("tariff", ("slot", "price", "per", "band_start", "format_version"), columns or {}, _WHERE)
    table, places = open_table(source, wanted, encoding), places_of(checked_structure(structure))
    # Asked for only now: every layer of a map says where its rows are, so that must not choose the layer.
    table = replace(table, wanted=replace(wanted, names=(*wanted.names, *_WHERE)))
    if (version := table.text("format_version")[0]).isdecimal():
        refuse_newer(table.label, int(version), RESULT_FORMAT_VERSION)
    if isinstance(structure, City):
        structure = seen_with(structure, len(set(table.text("slot"))))
    prices = _prices_for(table, structure)
    return bands_on(places, prices) if isinstance(prices, BandPrices) else places.from_its_twin(prices)


def _prices_for(table: Table, structure: Structure) -> Floats | BandPrices:
    n_slots, by_place = structure.n_slots, matched_by_place(table, structure) if isinstance(structure, City) else None
    if by_place is None:
        last = n_slots - 1
        slot = read_numbers(
            table.require("slot"),
            whole_numbers(last, f"the number of a slot of this city, from 0 to {last}"),
            required=True,
        )
        return _prices_in(table, slot.astype(np.int64), n_slots)
    prices = _prices_in(table, by_place.slot_of_row, by_place.slot_of_row.max() + 1)
    if isinstance(prices, BandPrices):
        return BandPrices(starts=prices.starts, prices=by_place.on_the_city(prices.prices))
    return priced_per(prices.per, by_place.on_the_city(np.array([prices]))[0])


def _prices_in(table: Table, slot: Ints, n_slots: int) -> PriceArray | BandPrices:
    """Read the price of each slot, with `inf` for a closed one. `slot` is over the rows."""
    slot_column = table.require("slot")
    start_column, by_start = table.find("band_start"), _columns_by_start(table)
    price_columns = list(by_start.values()) or [table.require("price")]
    price, *later = (read_numbers(each, _PRICE, required=True) for each in price_columns)
    start = np.zeros(len(slot)) if start_column is None else read_stays(start_column, _START)
    if start_column is not None:
        start_column.refuse(np.isnan(start), f": give {_START.advice}.")
    starts, band = np.unique(np.append(start, 0.0), return_inverse=True)
    cell = band[:-1] * n_slots + slot
    listed, first = np.unique(cell, return_index=True)
    if (at := first_true(~np.isin(np.arange(len(slot)), first))) is not None:
        earlier, once = table.listed_rows(first[listed == cell[at]]), " for each start" if start_column else ""
        raise slot_column.error(at, f", as in {earlier}: give each slot once{once}.")
    if len(missing := np.setdiff1d(np.arange(n_slots), listed)):
        what = "price from hour 0" if start_column else "price"
        raise CityParkingError(
            f"{table.label} has no {what} for {len(missing):,} of the city's {n_slots:,} slots, the first being slot "
            f"{missing[0]}. Give each a price, or closed; and check that the tariff was made for this city."
        )
    table.warn()
    if by_start:
        return BandPrices(starts=list(by_start), prices=np.array([price, *later])[:, first])
    if start_column is None:
        return priced_per(_unit_of(table), price[first])
    if (at := first_true(read_price_units(table, table.require("price")) == "visit")) is not None:
        raise table.error(at, "its price is per visit, but prices by time band are per hour. Remove the column start.")
    by_band = np.full((len(starts), n_slots), np.nan)
    by_band.flat[cell] = price
    # A slot keeps its price until its own next start.
    return BandPrices(starts=starts, prices=pd.DataFrame(by_band).ffill().to_numpy())


def _columns_by_start(table: Table) -> dict[float, Column]:
    """Give the columns of a table that has one for each time band, as a GIS layer does, by their starts."""
    found = {at: match for at, header in enumerate(table.headers) if (match := _PRICE_FROM.fullmatch(header))}
    by_start = {int(match[1]) + int(match[2]) / 60: table.column(at) for at, match in found.items()}
    is_by_band = 0 in by_start and "price" not in (*table.wanted.named, *map(str.lower, table.headers))
    return dict(sorted(by_start.items())) if is_by_band and not table.positions("band_start") else {}


def _unit_of(table: Table) -> PriceUnit:
    """Give the one unit of a tariff. One that states none, as all those of format version 1, is per visit."""
    units = read_price_units(table, table.require("price"))
    hourly = units == "hour"
    if (at := first_true(hourly != hourly[0])) is not None:
        raise table.error(at, "its price has another unit than the first row's. Give all per hour, or all per visit.")
    return "hour" if hourly[0] else "visit"
