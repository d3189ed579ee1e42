"""Whether the prices in a table are per hour or per visit."""

import re

import numpy as np
from numpy.typing import NDArray

from cityparking.support.text import folded
from cityparking.tables.headers import keyword, words
from cityparking.tables.numbers import MISSING
from cityparking.tables.table import Column, Table

_WORDS = {
    "hour": "h hr hour hourly perhour stunde std heure hora ora uur timme tunti",
    "visit": "visit pervisit entry daily",
}
_UNIT_OF = {word: unit for unit, listed in _WORDS.items() for word in listed.split()}
_PER_HOUR_IN_A_CELL = re.compile(r"(?:/|per|an?)\s*(?:h|hr|hour)\b")


def read_price_units(table: Table, prices: Column) -> NDArray[np.str_]:
    """Give each row `hour`, `visit`, or "" if the table does not say.

    A column `per` comes first, then a cell such as `2 €/h`, then a header such as `hourly rate`.
    """
    named = {_UNIT_OF[word] for word in words(prices.header) if word in _UNIT_OF}
    by_the_hour = any(_PER_HOUR_IN_A_CELL.search(folded(cell)) for cell in set(prices.text()))
    usual = "hour" if by_the_hour else named.pop() if len(named) == 1 else ""
    column = table.find("per")
    if column is None:
        return np.full(len(table), usual)
    written = [keyword(text).removeprefix("per ") if folded(text) not in MISSING else "" for text in column.text()]
    column.refuse(np.array([text not in {"", *_UNIT_OF} for text in written]), ": give hour or visit.")
    return np.array([_UNIT_OF.get(text, usual) for text in written])
