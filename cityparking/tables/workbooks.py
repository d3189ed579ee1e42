"""Workbooks of Excel and of OpenDocument."""

import datetime as dt
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from cityparking.support.errors import CityParkingError
from cityparking.tables.grids import Grid, header_of, table_from_grid
from cityparking.tables.headers import Wanted, choose_part
from cityparking.tables.table import Table

# Excel stores a time past 24:00 as a date in January 1900.
_EXCEL_DAY_ZERO = dt.datetime(1899, 12, 31)  # noqa: DTZ001
_ODS_ERROR = re.compile(rb'<table:table-cell\b[^>]*:value-type="error"[^>]*>')
_ODS_VALUE = re.compile(rb'\s(?:office|calcext):[\w-]*value[\w-]*="[^"]*"')


def table_from_workbook(path: Path, sheet: str | None, wanted: Wanted, file_format: str) -> Table:
    """Read the named sheet, else the one that holds the wanted columns."""
    raw = path.read_bytes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = {"xls": _xls_sheets, "xlsx": _xlsx_sheets, "ods": _ods_sheets}[file_format](raw)
    except Exception as error:  # the Excel libraries raise whatever their zip and XML parsers do
        raise CityParkingError(
            f"{path.name} cannot be read as a workbook ({error}). If it has a password or is damaged, "
            "save it again as .xlsx or .csv."
        ) from error
    scores = {name: header_of(grid, wanted)[1][0] for name, grid in sheets.items()}
    chosen = choose_part(path, "sheet", scores, sheet, wanted)
    return table_from_grid(sheets[chosen], f"{path.name}::{chosen}" if len(sheets) > 1 else path.name, wanted)


def _xlsx_sheets(raw: bytes) -> dict[str, Grid]:
    values = _xlsx_cells(raw, data_only=True)
    if any(None in row for grid in values.values() for row in grid):
        # A formula that no spreadsheet has worked out has no value. Its text makes an error, where a gap would not.
        for name, formulas in _xlsx_cells(raw, data_only=False).items():
            for row, written in zip(values[name], formulas, strict=True):
                row[:] = [formula if cell is None else cell for cell, formula in zip(row, written, strict=True)]
    return {name: _rectangle(grid) for name, grid in values.items()}


def _xlsx_cells(raw: bytes, *, data_only: bool) -> dict[str, list[list[Any]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)
    sheets = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare the wrong size
        sheets[sheet.title] = [[_xlsx_value(cell) for cell in row] for row in sheet.iter_rows()]
    return sheets


def _xlsx_value(cell: Any) -> Any:
    if cell.value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    return _time_or(cell.value)


def _xls_sheets(raw: bytes) -> dict[str, Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _time_or(xlrd.xldate_as_datetime(cell.value, book.datemode if cell.value >= 1 else 0))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {sheet.name: [[value(cell) for cell in row] for row in sheet.get_rows()] for sheet in book.sheets()}


def _ods_sheets(raw: bytes) -> dict[str, Grid]:
    # calamine cannot serve for Excel too: it gives a formula that has no value as an empty cell.
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(_with_errors_as_text(raw))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def _with_errors_as_text(raw: bytes) -> io.BytesIO:
    """Make a cell such as #DIV/0! hold the text that it shows, since calamine would give it as empty."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", cell[0]).replace(b"table-cell", b'table-cell office:value-type="string"', 1)

    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as book, zipfile.ZipFile(copy, "w") as changed:
        for name in book.namelist():
            content = book.read(name)
            changed.writestr(name, _ODS_ERROR.sub(as_text, content) if name == "content.xml" else content)
    copy.seek(0)
    return copy


def _time_or(value: Any) -> Any:
    return value - _EXCEL_DAY_ZERO if isinstance(value, dt.datetime) and value.year <= 1900 else value


def _rectangle(grid: list[list[Any]]) -> Grid:
    width = max(map(len, grid), default=0)
    return [row + [None] * (width - len(row)) if row else [] for row in grid]
