"""What the user says of a file's rows: which to keep, and what an empty cell stands for."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cityparking.support.errors import CityParkingError
from cityparking.support.text import first_few, folded, shown
from cityparking.tables.numbers import MISSING
from cityparking.tables.table import Table

_FILTER = re.compile(r"(.+?)(!?=)(.*)", re.DOTALL)
_MOST_VALUES_SHOWN = 12


class RowFilter(NamedTuple):
    """`Status=Active,New` keeps the rows with one of those values, and `Status!=Removed` the rest. It is only text."""

    text: str
    header: str
    keeps: bool
    values: set[str]


def row_filters(where: Sequence[str] | str) -> list[RowFilter]:
    """Read each filter. A value that holds a comma is found if it stands alone."""
    filters = []
    for text in where if isinstance(where, list | tuple) else [where]:
        if not (found := isinstance(text, str) and _FILTER.fullmatch(text)):
            raise CityParkingError(f"--where is {shown(text)}: write COLUMN=VALUE,VALUE or COLUMN!=VALUE,VALUE.")
        values = {folded(value) for value in (found[3], *found[3].split(","))}
        filters.append(RowFilter(found[0], folded(found[1]), found[2] == "=", values))
    return filters


def as_chosen(table: Table) -> Table:
    """Apply the user's filters, and fill in her values."""
    headers = [folded(header) for header in table.headers]
    for text, header, keeps, values in row_filters(table.wanted.where):
        if header not in headers:
            close = "".join(f" Did you mean {shown(each)}?" for each in difflib.get_close_matches(header, headers, 1))
            table.caution(f"has no column {shown(header)}, so --where {shown(text)} was not applied to it.{close}")
            continue
        cells = table.column(headers.index(header)).text()
        is_listed = {cell: folded(cell) in values for cell in dict.fromkeys(cells)}
        unwanted = np.array([is_listed[cell] != keeps for cell in cells])
        present = first_few(list(map(shown, is_listed)), _MOST_VALUES_SHOWN)
        if not any(is_listed.values()):
            if keeps:
                raise CityParkingError(f"No row of {table.label} passes --where {shown(text)}. Choose from {present}.")
            table.caution(f"has no row that --where {shown(text)} leaves out. That column holds {present}.")
        table = table.without(unwanted, f"--where {shown(text)}", is_asked_for=True)
    for name, value in table.wanted.fill.items():
        table = _filled(table, name, str(value)) if name in table.wanted.names else table
    return table


def _filled(table: Table, name: str, value: str) -> Table:
    if not (found := table.positions(name)):
        cells = np.column_stack((table.cells, np.full(len(table), value, dtype=object)))
        named = {key: header for key, header in table.wanted.named.items() if key != name}
        return replace(table, headers=[*table.headers, name], cells=cells, wanted=replace(table.wanted, named=named))
    cells = table.cells.copy()
    cells[[folded(text) in MISSING for text in table.column(found[0]).text()], found[0]] = value
    return replace(table, cells=cells)
