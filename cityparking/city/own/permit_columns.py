"""What an inventory says of permits."""

import numpy as np

from cityparking.city.permits import ANY_RESIDENT, permit_in_words
from cityparking.city.rule_texts import hours_in_words, minutes_of
from cityparking.support.arrays import Bools
from cityparking.support.text import folded
from cityparking.tables import vocabulary as say
from cityparking.tables.numbers import MISSING
from cityparking.tables.table import Column, Objects, Table
from cityparking.tables.vocabulary import bare


def speaks_of_holders(text: str) -> bool:
    """Tell a residents' permit from one for the disabled or for staff, and from a slot that is out of use."""
    said = bare(text)
    is_for_others = say.RESERVED.search(say.HOLDERS.sub("", said).replace("reserv", ""))
    return bool(say.HOLDERS.search(said)) and not (is_for_others or say.OUT_OF_USE.search(said))


def zone_column(table: Table) -> Column | None:
    """Give the column that names permit zones. One that says only yes and no is a flag instead."""
    column = table.find("permit")
    if column is None:
        return None
    is_plain = column.holds(say.YES) | column.holds(say.NO) | np.isin(column.text(), [""])
    return None if is_plain.all() and bare(column.header) == "permit" else column


def zones_of(table: Table, are_for_holders: Bools) -> Objects:
    """Give each row its `permit`. Rows that are for holders, and name no zone, are for any resident."""
    column = zone_column(table)
    texts = column.text() if column else [""] * len(table)
    zones = {text: "" if folded(text) in MISSING else permit_in_words(text) for text in set(texts)}
    permit = np.array([zones[text] for text in texts], object)
    return np.where((permit == "") & are_for_holders, ANY_RESIDENT, permit)


def joined_hours(*hours: Objects, but: Objects | None = None) -> Objects:
    """Give each row the clock times that are in any of some texts, `but` not in another."""
    rows = list(zip(*hours, [""] * len(hours[0]) if but is None else but, strict=True))
    joined = {
        row: hours_in_words(np.any([minutes_of(text) for text in row[:-1]], axis=0) & ~minutes_of(row[-1]))
        for row in set(rows)
    }
    return np.array([joined[row] for row in rows], object)
