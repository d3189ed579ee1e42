"""A user's table, whatever it was stored in, and the errors that point into it."""

import datetime as dt
import math
import numbers
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from cityparking.support.arrays import Bools, Ints
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.text import clean, first_few, plural, shown
from cityparking.support.text_files import json_text
from cityparking.tables.headers import Wanted, hinted, usual
from cityparking.tables.vocabulary import ANY_TOTAL, bare

Cell = str | float
Objects = NDArray[np.object_]

_SPARE_SPACE = re.compile(r"  | \||\| |^ | $")
# The names that are also found by a hint in the header, each with what most of its cells must then look like.
_CELLS_OF = {
    "capacity": re.compile(r"^\d{1,5}(?:[.,]\d+)?$"),
    **dict.fromkeys(("arrival", "departure"), re.compile(r"\d[:.]\d\d[:.]\d\d|\d:\d\d|\d{10}")),
    **dict.fromkeys(("time_limit", "paid_hours"), re.compile(r"\d")),
    **dict.fromkeys(("orientation", "present"), re.compile(r"\w")),
}
_CELLS_SAMPLED = 200
_SHARE_THAT_MATTERS = 0.05
_MOST_LISTED = 12
_MOST_HEADERS_LISTED = 40


@dataclass(frozen=True)
class Table:
    """Rows of cells under headers.

    Attributes:
        label: The file's name, for messages.
        cells: A row for each row of data, and a column for each header.
        rows: The number by which the user knows each row.
        shapes: The geometry of each row, if the format has its own.
        crs: The CRS that the file declares, if any.
        decimal_mark: `.` or `,` if the table's numbers show which they use.
        document: The whole content of a JSON file, and `path` where it lies.
        notes: What was assumed so far. Shared with the tables taken from this one, as is `left_out`.
        cautions: What of these two could change a result by much.
    """

    label: str
    wanted: Wanted
    headers: list[str]
    cells: Objects
    rows: Ints
    row_word: str = "row"
    shapes: Objects | None = None
    crs: Any = None
    decimal_mark: str | None = None
    separator: str | None = None
    document: Any = None
    path: Path | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, at: int) -> "Column":
        """Give the column at a position."""
        cells = self.cells[:, at].tolist()
        if set(map(type, cells)) != {str}:
            return Column(self, self.headers[at], [plain(cell) for cell in cells])
        is_clean = (joined := "|".join(cells)).isascii() and joined.isprintable() and not _SPARE_SPACE.search(joined)
        return Column(self, self.headers[at], cells if is_clean else list(map(clean, cells)))

    def find(self, name: str) -> "Column | None":
        """Give the column for one of our names: the one that the user named, else the one with a usual header."""
        found = self.positions(name)
        if len(found) > 1:
            raise CityParkingError(
                f"{self.label}: {self.listed_headers(found)} could each be the {name}. {self.candidates(name, found)}"
            )
        return self.column(found[0]) if found else None

    def require(self, name: str) -> "Column":
        """Give a column that the file must have."""
        column = self.find(name)
        if column is None:
            raise self.lacks(f"{name} column", f"name it with --column {name}=COLUMN")
        return column

    def positions(self, name: str) -> list[int]:
        """Give the positions of all the columns that could be the one for this name."""
        named = self.wanted.named
        if name in named and not named[name]:
            return []
        if found := self.wanted.as_named(name, self.headers):
            return found
        taken = {at for other in self.wanted.names for at in self.wanted.as_named(other, self.headers)}
        free = ["" if at in taken else header for at, header in enumerate(self.headers)]
        found = usual(name, free) or self._by_hint(name, free)
        if name in named:
            option = f"column {shown(named[name])} (--column {name})"
            is_shared = name in self.wanted.shared
            if not (found or is_shared):
                raise self.lacks(option, "check the spelling")
            say = self.note if is_shared else self.caution
            say(f"has no {option}" + (f", so {self.listed_headers(found)} was used." if found else "."))
        return found

    def _by_hint(self, name: str, headers: list[str]) -> list[int]:
        """Find a column by a word in its header, if no other name has a better claim and its cells are of the kind."""
        if name not in _CELLS_OF or name in self.wanted.named:
            return []
        claimed = {at for other in self.wanted.names for at in usual(other, headers)}
        found = [at for at in hinted(name, headers) if at not in claimed and self.mostly(at, _CELLS_OF[name])]
        if len(found) == 1:
            say = self.caution if ANY_TOTAL.fullmatch(bare(headers[found[0]])) else self.note
            say(f"has no {name} column, so {self.listed_headers(found)} was used. --column {name}= uses none.")
        return found

    def sample(self, at: int) -> list[str]:
        """Give some of the distinct values in a column."""
        spread = self.cells[:: max(1, len(self) // _CELLS_SAMPLED), at]
        return [text for text in dict.fromkeys(Column(self, "", list(map(plain, spread))).text()) if text]

    def mostly(self, at: int, pattern: re.Pattern[str]) -> bool:
        """Tell whether half of a column's values or more fit a pattern."""
        texts = self.sample(at)
        return 2 * sum(bool(pattern.search(text)) for text in texts) >= max(len(texts), 1)

    def candidates(self, name: str, positions: Sequence[int]) -> str:
        """List the columns that may be the one for a name, with some of their values, and give an option to paste."""
        listed = [
            f"{shown(self.headers[at])} ({', '.join(each[:20] for each in self.sample(at)[:3])})" for at in positions
        ]
        option = shlex.quote(f"{name}={self.headers[positions[0]]}")
        return f"It may be {first_few(listed, _MOST_LISTED)}. Name one as in --column {option}"

    def text(self, name: str) -> list[str]:
        """Give an optional column as text, empty where there is none."""
        found = self.positions(name)
        return self.column(found[0]).text() if found else [""] * len(self)

    def lacks(self, what: str, remedy: str) -> CityParkingError:
        """Build the error for a missing column."""
        present = self.listed_headers(range(len(self.headers))) or "none"
        return CityParkingError(f"{self.label} has no {what}: {remedy}. Its columns are {present}.")

    def listed_headers(self, positions: Sequence[int]) -> str:
        """Quote some headers."""
        names = [shown(self.headers[at]) for at in positions if self.headers[at]]
        return first_few(names, _MOST_HEADERS_LISTED)

    def listed_rows(self, which: Bools | Ints) -> str:
        """Name some rows, as in `rows 3, 7–9 and 12 more`."""
        rows = np.unique(self.rows[which])
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1)[:_MOST_LISTED] + 1)
        listed = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_LISTED])
        more = f" and {len(runs[-1]):,} more" if len(runs) > _MOST_LISTED else ""
        return f"{plural(self.row_word, len(rows))} {listed}{more}"

    def error(self, at: int, problem: str) -> CityParkingError:
        """Build the error for the row at a position."""
        return CityParkingError(f"{self.label}, {self.row_word} {self.rows[at]}: {problem}")

    def note(self, sentence: str) -> None:
        """Record an assumption, once; the sentence follows the file's name."""
        if (note := f"{self.label} {sentence}") not in self.notes:
            self.notes.append(note)

    def caution(self, sentence: str, rows: Bools | None = None) -> None:
        """Record an assumption that could change a result by much, unless it concerns only a few `rows`."""
        self.note(sentence)
        caution = f"{self.label} {sentence}"
        if (rows is None or rows.mean() >= _SHARE_THAT_MATTERS) and caution not in self.cautions:
            self.cautions.append(caution)

    def count_left_out(
        self, which: Bools | Ints, reason: str, what: str | None = None, *, is_asked_for: bool = False
    ) -> None:
        """Record rows, or things that came from them, as unused."""
        if count := len(self.rows[which]):
            what = f"{what or self.row_word + 's'} of {self.label}"
            self.left_out.append({"what": what, "count": count, "reason": f"{reason} ({self.listed_rows(which)})"})
            if not is_asked_for and len(np.unique(self.rows[which])) >= _SHARE_THAT_MATTERS * len(self):
                self.cautions.append(f"Left out {count:,} {what}, which holds the {self.wanted.what}: {reason}.")

    def warn(self) -> None:
        """Issue the notes and the counts of unused rows as warnings, for a result that has no room for them."""
        for note in self.notes:
            warn(note)
        for row in self.left_out:
            warn(f"Left out {row['count']:,} of the {row['what']}: {row['reason']}.")

    def without(self, unusable: Bools, reason: str, *, is_asked_for: bool = False) -> "Table":
        """Leave rows out and count them, unless that leaves none."""
        if unusable.all():
            raise CityParkingError(f"{self.label} has no usable row: {reason} ({self.listed_rows(unusable)}).")
        self.count_left_out(unusable, reason, is_asked_for=is_asked_for)
        return self.take(~unusable) if unusable.any() else self

    def take(self, kept: Bools) -> "Table":
        """Give some of the rows. The caller must account for the others."""
        shapes = None if self.shapes is None else self.shapes[kept]
        return replace(self, cells=self.cells[kept], rows=self.rows[kept], shapes=shapes)


@dataclass(frozen=True)
class Column:
    """One column. A cell is clean text, empty if missing, or a number that the format stored as one."""

    table: Table
    header: str
    cells: list[Cell]

    def text(self) -> list[str]:
        """Give every cell as text."""
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self.cells]

    def holds(self, words: re.Pattern[str]) -> Bools:
        """Tell which cells are one of some words of the vocabulary."""
        codes, texts = pd.factorize(np.array(self.text(), dtype=object))
        return np.isin(codes, [code for code, text in enumerate(texts) if words.fullmatch(bare(text))])

    def error(self, at: int, problem: str) -> CityParkingError:
        """Build the error for one cell; `problem` follows its value."""
        value = "is empty" if self.cells[at] == "" else f"is {shown(self.cells[at])}"
        return self.table.error(at, f"{shown(self.header)} {value}{problem}")

    def refuse(self, broken: Bools, problem: str) -> None:
        """Raise the error for the first broken cell, if there is one, and name the other broken rows."""
        if len(at := np.flatnonzero(broken)):
            others = f" See also {self.table.listed_rows(at[1:])}." if len(at) > 1 else ""
            raise self.error(int(at[0]), problem + others)


def plain(cell: Any) -> Cell:
    """Reduce whatever a format holds in a cell to text or a number."""
    if isinstance(cell, str):
        return clean(cell)
    if isinstance(cell, dt.timedelta | np.timedelta64) and not pd.isna(cell):
        return f"{pd.Timedelta(cell).total_seconds():f} s"
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
        # By way of text, so that a 32-bit 0.1 is 0.1, and an integer too large for a float is infinite.
        number = cell if isinstance(cell, float) else float(str(cell))
        return "" if math.isnan(number) else float(number)
    if isinstance(cell, dict | list | tuple | np.ndarray):
        return json_text(cell)
    if isinstance(cell, bytes):
        return cell.hex()
    if isinstance(cell, shapely.Geometry):
        return str(cell.wkb_hex)
    return "" if pd.isna(cell) else clean(str(cell))
