"""From a grid of cells, as in a CSV file or a sheet, to a table: finding the header, and what is not data."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from cityparking.support.errors import CityParkingError
from cityparking.support.text import folded, shown
from cityparking.tables.headers import Wanted, split_unit
from cityparking.tables.table import Table, plain
from cityparking.tables.units import is_unit_word

Grid = Sequence[Sequence[Any]]

_SEPARATORS = ",;\t|"
_ROWS_SEARCHED = 50
_LONGEST_CELL = 2**31 - 1
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|totale|totaal|yhteensä|итого|合計|合计):?")
_UNIT = re.compile(r"[(\[](.*)[)\]]|(°|deg|degrees?|hh?:mm(?::ss)?|spaces|\S{1,3}/(?:h|m))")


def table_from_text(text: str, label: str, wanted: Wanted) -> Table:
    """Read delimited text, with the separator under which the most wanted columns appear."""

    def fit(separator: str) -> tuple[int, int]:
        try:
            start = list(islice(_reader(text[:1_000_000], separator, strict=False), _ROWS_SEARCHED))
        except csv.Error:
            return -1, 0
        return header_of(start, wanted)[1]

    with _long_cells():
        separator = max(_SEPARATORS, key=fit)
        grid: list[list[str]] = []
        try:
            grid.extend(_reader(text, separator, strict=True))
        except csv.Error:
            raise CityParkingError(
                f"{label}, row {len(grid) + 1}: a quotation mark opens a cell and does not close it. "
                'Close it, and write a quotation mark inside a quoted cell twice ("").'
            ) from None
    return table_from_grid(grid, label, wanted, separator=separator)


def header_of(grid: Grid, wanted: Wanted) -> tuple[int, tuple[int, int]]:
    """Give the position of the header, and its merit: the wanted columns in it, then its number of names."""
    rows = [[cell for cell in map(plain, row) if cell != ""] for row in grid[:_ROWS_SEARCHED]]
    scores = [wanted.score(row) for row in rows]
    if not any(scores):
        at = next((at for at, row in enumerate(rows) if len(row) > 1), 0)
        return at, (0, len(rows[at]) if rows else 0)
    merits = [(score, len(row)) for score, row in zip(scores, rows, strict=True)]
    return merits.index(max(merits)), max(merits)


def table_from_grid(grid: Grid, label: str, wanted: Wanted, *, separator: str | None = None) -> Table:
    """Take the rows below the header, without empty ones, a row of units, repeats of the header or a row of totals."""
    top = header_of(grid, wanted)[0]
    headers = [str(plain(cell)) for cell in grid[top]] if grid else []
    body = [at for at in range(top + 1, len(grid)) if _holds_data(grid[at]) and grid[at] != grid[top]]
    if body and (units := _units_in(grid[body[0]])):
        body.pop(0)
        for at, unit in units.items():
            if at < len(headers) and not split_unit(headers[at])[1]:
                headers[at] += f" ({unit})"
    width = max((at + 1 for at, header in enumerate(headers) if header), default=0) if separator else len(headers)
    is_regular = bool(separator and body) and all(len(grid[at]) == width for at in body)
    cells = (
        np.array([grid[at] for at in body], dtype=object)
        if is_regular
        else np.full((len(body), width), "", dtype=object)
    )
    for position, at in enumerate(() if is_regular else body):
        row = grid[at]
        if separator and len(row) > len(headers) and _holds_data(row[len(headers) :]):
            raise CityParkingError(
                f"{label}, row {at + 1} has {len(row)} cells under {len(headers)} headers. Put quotation marks round a "
                f"cell that holds {shown(separator)}, such as a number with a decimal comma."
            )
        cells[position, : len(row)] = row[:width]
    table = Table(label, wanted, headers[:width], cells, np.array(body, dtype=np.int64) + 1, separator=separator)
    if separator and (short := np.array([len(grid[at]) < width for at in body])).any():
        table.note(f"has fewer cells than headers in {table.listed_rows(short)}; the last ones were taken as empty.")
    if _ends_in_totals(table):
        return table.without(np.arange(len(table)) == len(table) - 1, "totals")
    return table


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


@contextmanager
def _long_cells() -> Iterator[None]:
    """Lift the csv module's limit, which an outline written as text can pass."""
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _holds_data(row: Sequence[Any]) -> bool:
    starts_plainly = bool(row) and isinstance(row[0], str) and row[0].isalnum()
    return starts_plainly or any(plain(cell) not in ("", "```") for cell in row)


def _units_in(row: Sequence[Any]) -> dict[int, str]:
    """Give the unit at each position, if the row holds nothing but units."""
    units = {}
    for at, cell in enumerate(row):
        text = folded(str(plain(cell)))
        if is_unit_word(text):
            units[at] = text
        elif (match := _UNIT.fullmatch(text)) and not re.search(r"[0-9]{2}", text):
            units[at] = match[1] or match[2] or ""
        elif text not in ("", "-"):
            return {}
    return {at: unit for at, unit in units.items() if unit.strip("-")}


def _ends_in_totals(table: Table) -> bool:
    """Tell a row of totals from a petrol station called Total: one of its numbers is the sum of those above."""
    if len(table) < 2 or not any(_TOTAL.fullmatch(folded(str(plain(cell)))) for cell in table.cells[-1]):
        return False
    for at in range(len(table.headers)):
        try:
            *above, last = (float(text.replace(",", ".") or 0) for text in table.column(at).text())
        except ValueError:
            continue
        if last and np.count_nonzero(above) > 1 and math.isclose(sum(above), last, rel_tol=1e-4):
            return True
    return False
