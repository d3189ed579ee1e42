"""Numbers as people write them: `$ .50`, `1 234,5`, `2.5 km`."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError
from cityparking.support.text import folded, shown
from cityparking.tables.headers import split_unit
from cityparking.tables.table import Cell, Column
from cityparking.tables.units import Quantity, currency_of, is_unit_word
from cityparking.texts.amounts import EITHER_WAY, bare_digits, evident_mark

MISSING = frozenset(("", "-", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "<null>", "unknown"))

_INFINITE = {"inf": math.inf, "infinity": math.inf, "∞": math.inf}
# Most cells: bare numbers that can be read in one way only.
PLAIN = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")
_WRITTEN = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^0-9.,+-]*)(?P<late_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?)(?:[.,]-?)?(?P<exponent>e[-+]?[0-9]+)?(?P<after>[^0-9]*)"
)
_NEARLY_WHOLE = 1e-3


class _Written(NamedTuple):
    negative: bool
    digits: str
    exponent: str
    unit: str


def read_numbers(column: Column, quantity: Quantity, *, required: bool = False) -> Floats:
    """Read a column in the quantity's own unit, with NaN for a missing cell. Anything else unusable is an error."""
    advice = f": give {quantity.advice}."
    header_size = _header_size(column, quantity)
    values = np.full(len(column.cells), np.nan)
    words = _INFINITE | dict(quantity.words)
    written: dict[int, _Written] = {}
    for at, cell in enumerate(column.cells):
        if isinstance(cell, float) or PLAIN.fullmatch(cell):
            values[at] = float(cell) * header_size
        elif (text := folded(cell)) in words:
            values[at] = words[text]
        elif parts := _split(text):
            written[at] = parts
        elif text not in MISSING:
            raise column.error(at, f", which is not a number{advice}")
    mark = _column_mark(column, quantity) if written else None
    for at, parts in written.items():
        size = quantity.size_of(parts.unit) if parts.unit else header_size
        if size is None:
            raise column.error(at, f", which is not a number in a known unit{advice}")
        values[at] = _value(column, at, parts, mark, advice) * size
    _refuse_mixed_currencies(column, written)
    if quantity.rounds_down and (has_fraction := values > np.floor(values)).any():
        column.table.note(
            f"has fractions in {shown(column.header)}, in {column.table.listed_rows(has_fraction)}. They were "
            "rounded down."
        )
        values = np.floor(values + _NEARLY_WHOLE)
    valid = (values >= quantity.least) & (values <= quantity.most) | (values == math.inf) & quantity.allow_inf
    if quantity.whole:
        valid &= values == np.floor(values)
    column.refuse(~valid & (required | ~np.isnan(values)), advice)
    values[values == 0] = 0.0  # not -0.0
    return values


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number, bare or with a currency."""
    if isinstance(cell, float):
        return True
    parts = _split(folded(cell))
    return parts is not None and bool(not parts.unit or currency_of(parts.unit))


def is_amount(cell: Cell, quantity: Quantity) -> bool:
    """Say whether a cell is a number, bare or in a unit of the quantity."""
    parts = _split(folded(cell)) if isinstance(cell, str) else None
    return isinstance(cell, float) or (parts is not None and (not parts.unit or bool(quantity.size_of(parts.unit))))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Give the decimal mark that these cells use, if some of them show it and none shows the other."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if PLAIN.fullmatch(text):
            if "." in text:
                marks.add(".")
            continue
        parts = _split(folded(text))
        has_known_unit = parts and (not parts.unit or currency_of(parts.unit) or is_unit_word(parts.unit))
        if parts and has_known_unit and (mark := evident_mark(parts.digits)):
            marks.add(mark)
    return marks.pop() if len(marks) == 1 else None


def _split(text: str) -> _Written | None:
    match = _WRITTEN.fullmatch(text.replace("−", "-"))
    if match is None:
        return None
    unit = (match["before"] + match["after"]).replace(" ", "").rstrip(".")
    return _Written("-" in match["sign"] + match["late_sign"], match["digits"], match["exponent"] or "", unit)


def _column_mark(column: Column, quantity: Quantity) -> str | None:
    """Settle what `1,234` or `1.234` means here: by the column's other numbers, else by the table's."""
    table, texts = column.table, [cell for cell in column.cells if isinstance(cell, str) and cell]
    mark = decimal_mark(texts) or table.decimal_mark
    if mark is None and table.separator == "," and not any("," in text for text in texts):
        mark = "."
    # Among plain counts, a lone 1.000 may well be a thousand, even in a file whose coordinates have decimal points.
    if quantity.whole and mark and any(text.isdigit() for text in texts) and any(mark in text for text in texts):
        return None
    return mark


def _value(column: Column, at: int, parts: _Written, mark: str | None, advice: str) -> float:
    if not EITHER_WAY.fullmatch(parts.digits):
        mark = evident_mark(parts.digits) or "."
    elif parts.exponent:
        mark = parts.digits[-4]
    elif mark is None:
        thousands, decimal = re.sub("[.,]", "", parts.digits), f"{float(parts.digits.replace(',', '.')):g}"
        if EITHER_WAY.fullmatch(decimal):
            decimal += "0"
        raise column.error(at, f", which could be {thousands} or {decimal}. Write it in one of these two ways.")
    bare = bare_digits(parts.digits, mark)
    if bare is None:
        raise column.error(at, f", which is not a number{advice}")
    size = float(bare + parts.exponent)
    return -size if parts.negative else size


def _header_size(column: Column, quantity: Quantity) -> float:
    unit = folded(split_unit(column.header)[1]).replace(" ", "")
    size = quantity.size_of(unit) if unit else 1.0
    if size is None and quantity.converts:
        raise CityParkingError(
            f"{column.table.label}: the unit in the header {shown(column.header)} is unknown. Give {quantity.advice}."
        )
    if size is None and re.search("cent|pence|¢|day|month|year|min|km", unit):
        column.table.caution(f"has a unit in the header {shown(column.header)}; its numbers were not converted.")
    return size or 1.0


def _refuse_mixed_currencies(column: Column, written: dict[int, _Written]) -> None:
    first_with: dict[str, int] = {}
    for at, parts in written.items():
        if currency := currency_of(parts.unit):
            first_with.setdefault(currency, at)
    if len(first_with) > 1:
        first, second, *_ = first_with.values()
        other = f"{column.table.row_word} {column.table.rows[first]} has {shown(column.cells[first])}"
        raise column.error(second, f", but {other}: write every amount in one currency, in one way.")
