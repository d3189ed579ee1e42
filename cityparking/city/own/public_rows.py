"""Rows of an inventory that are no public parking, or that repeat another."""

import re

import numpy as np
import pandas as pd
import shapely

from cityparking.city.own.permit_columns import joined_hours, speaks_of_holders, zone_column
from cityparking.city.own.row_rates import caution_unread
from cityparking.city.own.terms import hours_of_ban
from cityparking.city.rule_texts import ALL_HOURS, hours_in_words
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools, Floats
from cityparking.support.text import first_few, folded, shown
from cityparking.tables import vocabulary as say
from cityparking.tables.choosing import row_filters
from cityparking.tables.table import Column, Objects, Table
from cityparking.tables.times import dates_of
from cityparking.tables.vocabulary import bare
from cityparking.texts.clauses import without_times

_MOST_IN_A_BAY = 2  # a larger place with a flag for the disabled merely has such a bay
_LONGEST_CODE = 2  # the M of Permit zone M is no Monday


def status_columns(table: Table) -> list[Column]:
    """Give the column that the user named as the status, or else all that look like one and have no filter."""
    if "status" in table.wanted.named:
        return [table.column(at) for at in table.positions("status")]
    return [table.column(at) for at in _unfiltered(table) if say.STATUS.search(bare(table.headers[at]))]


def public_rows(table: Table, capacity: Floats, settings: RuleSettings) -> tuple[Bools, pd.DataFrame]:
    """Tell which rows are parking for the public or for permit holders, and count the others.

    Each row also gets the hours at which it is `banned` and `for_holders`, and whether it `names_holders` at all.
    """
    is_public, (banned, for_holders) = np.ones(len(table), np.bool_), np.full((2, len(table)), "", dtype=object)
    names_holders, zones = ~is_public, zone_column(table)
    verdicts = [(column, _hours_barred(column, settings), column.text()) for column in status_columns(table)]
    verdicts += [
        (column, np.where(flags, ALL_HOURS, ""), np.where(flags, column.header, "").tolist())
        for column in map(table.column, () if "status" in table.wanted.named else _unfiltered(table))
        if (zones is None or column.header != zones.header) and (flags := _is_flagged(column, capacity)).any()
    ]
    for column, hours, texts in verdicts:
        is_theirs = np.isin(texts, list(filter(speaks_of_holders, set(texts))))
        is_barred = (hours == ALL_HOURS) & is_public & ~is_theirs
        banned = joined_hours(banned, np.where(is_theirs, "", hours))
        for_holders = joined_hours(for_holders, np.where(is_theirs, hours, ""))
        names_holders |= is_theirs
        if is_barred.any():
            values = first_few([shown(each) for each in dict.fromkeys(np.array(column.text())[is_barred].tolist())], 6)
            table.count_left_out(
                is_barred, f"not public parking, as {shown(column.header)} is {values}; --column status= keeps them"
            )
            is_public &= ~is_barred
    return is_public, pd.DataFrame({"banned": banned, "for_holders": for_holders, "names_holders": names_holders})


def _is_flagged(column: Column, capacity: Floats) -> Bools:
    """Read a column of yes and no whose header is one word, such as `HANDICAP` or `is_active`."""
    header = bare(column.header).removeprefix("is ").removesuffix(" flag")
    if say.IN_USE.fullmatch(header):
        return column.holds(say.NO)
    if " " not in header and say.RESERVED.match(header):
        return column.holds(say.YES) & ~(capacity > _MOST_IN_A_BAY)
    is_out_of_use = " " not in header and say.OUT_OF_USE.match(header)
    return column.holds(say.YES) if is_out_of_use else np.zeros(len(capacity), np.bool_)


def _unfiltered(table: Table) -> list[int]:
    filtered = {each.header for each in row_filters(table.wanted.where)}
    return [at for at, header in enumerate(table.headers) if folded(header) not in filtered]


def _hours_barred(column: Column, settings: RuleSettings) -> np.ndarray:
    def hours(text: str) -> str | None:
        said = bare(text)
        if say.OUT_OF_USE.search(said):
            return ALL_HOURS
        if not (say.BANNED.search(said) or say.RESERVED.search(said)):
            return ""
        name = without_times(text)
        if len(folded(text)) - len(name) <= _LONGEST_CODE:
            return "" if say.SHARED.search(said) else ALL_HOURS
        if say.SHARED.search(bare(name)):
            return ""
        minutes = hours_of_ban(text, settings)
        return None if minutes is None else hours_in_words(minutes)

    texts = column.text()
    read = {text: hours(text) for text in set(texts)}
    caution_unread(column, "ban", np.array([read[text] is None for text in texts]))
    return np.array([read[text] or "" for text in texts], dtype=object)


def unrepeated_rows(table: Table, shapes: Objects, is_counted: Bools) -> Bools:
    """Tell which rows to keep: of those with one place and one id, the latest. Others at one place only get a note."""
    place = pd.factorize(shapely.to_wkb(shapes))[0]
    rows = pd.DataFrame({"place": place})[is_counted]
    if not rows["place"].duplicated().any():
        return is_counted
    cells = pd.DataFrame({at: table.column(at).text() for at in range(len(table.headers))}, range(len(table)))[
        is_counted
    ]
    headers = {at: bare(table.headers[at]) for at in cells if not say.ROW_NUMBER.search(bare(table.headers[at]))}
    dates = [at for at, header in headers.items() if say.DATE.search(header)]
    ids = [
        at
        for at, header in headers.items()
        if say.IDENTIFIER.search(header) and at not in dates and "osm" not in header
    ]
    # An id that several places share names a zone or a rate. One that differs from row to row tells twin meters apart.
    ids = [at for at in ids if rows.groupby(cells[at])["place"].nunique().max() == 1 and (cells[at] != "").all()]
    kept = is_counted.copy()
    if ids:
        when = _in_order_of_time(cells[dates[0]]) if dates else rows["place"]
        same = (
            cells[ids if dates else list(headers)]
            .assign(place=rows["place"])
            .loc[when.sort_values(kind="stable", na_position="first").index]
        )
        kept[same.index[same.duplicated(keep="last")]] = False
        table.count_left_out(is_counted & ~kept, f"a later row has the same place and {table.listed_headers(ids)}")
    again = (
        kept & pd.Series(np.where(kept, place, -1)).duplicated().to_numpy() & (np.array(table.text("kind")) != "lot")
    )
    if again.any():
        table.caution(
            f"has {table.listed_rows(again)} at the same place as an earlier row. All were counted; if they are "
            "repeats, keep one with --where.",
            again,
        )
    return kept


def _in_order_of_time(dates: pd.Series) -> pd.Series:
    """Give something that sorts as the dates do. Years, Excel's serial dates and seconds since 1970 are numbers."""
    numbers = pd.to_numeric(dates, errors="coerce")
    if numbers.notna().any():
        return numbers
    days = {text: re.sub(r"[T ]\d+:.*", "", text) for text in set(dates)}
    return pd.to_datetime(dates.map(days).map(dates_of(set(days.values()))))
