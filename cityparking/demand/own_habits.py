"""The yes-or-no columns of a user's drivers. Their headers are common words, which may well mean something else."""

import re
from dataclasses import replace

from cityparking.model.population import YES_OR_NO_COLUMNS
from cityparking.support.arrays import Bools
from cityparking.support.errors import CityParkingError
from cityparking.support.text import shown
from cityparking.tables.numbers import read_numbers
from cityparking.tables.table import Column, Table
from cityparking.tables.units import Quantity

_WORDS = {"yes": 1, "true": 1, "no": 0, "false": 0}
_YES_OR_NO = re.compile(rf"^(?:{'|'.join(_WORDS)}|[01](?:\.0*)?)$", re.IGNORECASE)
_MEANINGS = {
    "regular": "whether each driver knows the prices and needs her whole stay",
    "overstays": "whether each driver ignores time limits",
    "pays": "whether each driver pays what is due",
    "resident": "whether each driver's goal is her home",
}


def read_habits(table: Table) -> dict[str, Bools]:
    """Give those of the `YES_OR_NO_COLUMNS` that a table has."""
    columns = {name: _column_for(table, name) for name in YES_OR_NO_COLUMNS}
    return {name: _read(column, name) for name, column in columns.items() if column}


def _column_for(table: Table, name: str) -> Column | None:
    column = table.find(name)
    if column is None or name not in _MEANINGS or name in table.wanted.named or name in table.wanted.fill:
        return column
    header = shown(column.header)
    if not table.mostly(table.positions(name)[0], _YES_OR_NO):
        table.note(f"has a column {header}, which was not used: it would say {_MEANINGS[name]}, as yes or no.")
        return None
    is_ours = table.positions("own_value") and all(map(table.positions, ("regular", "overstays", "pays")))
    if not is_ours:
        table.note(f"has a column {header}, which was read as {_MEANINGS[name]}. --column {name}= uses none.")
    return column


def _read(column: Column, name: str) -> Bools:
    quantity = Quantity("yes or no", words=_WORDS, most=1, whole=True)
    try:
        return read_numbers(replace(column, cells=[*column.text()]), quantity, required=True) > 0
    except CityParkingError as error:
        raise CityParkingError(f"{error} To leave the column unused, give --column {name}=.") from None
