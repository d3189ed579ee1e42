"""The price and the rules of each row of an inventory."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.flat_price import flat_price
from cityparking.city.own.row_rates import RatesReader, caution_unread, own_rates_column
from cityparking.city.rule_texts import ALL_HOURS, NEVER, RULE_COLUMNS, hours_in_words, limit_in_words
from cityparking.osm.conditions import minutes_when
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools, Floats
from cityparking.support.text import folded, shown
from cityparking.tables.headers import words
from cityparking.tables.numbers import MISSING, is_amount, is_number, read_numbers
from cityparking.tables.price_units import read_price_units
from cityparking.tables.table import Column, Table
from cityparking.tables.units import MONEY
from cityparking.tables.vocabulary import BANNED, HINTS, NO, OF_A_BAN, RESERVED, YES, bare
from cityparking.texts.clauses import has_only_rates, limits_on, mentions_money, read_clauses, read_hours, read_limits

_NOT_HOURLY = re.compile(r"\b(?:day|daily|week(?:ly)?|month(?:ly)?|year|annual|max|tag|jour|monat|mois)(?:rate|fee)?\b")
_MOST_BARE_HOURS = 12
_CELLS_SAMPLED = 500


def terms_of(table: Table, settings: RuleSettings) -> pd.DataFrame:
    """Give each row its `price`, `per`, `rates` and rules. A column beats the price's text."""
    terms = pd.DataFrame({"price": np.nan, "per": "", **dict.fromkeys(RULE_COLUMNS, "")}, range(len(table)))
    own_rates = own_rates_column(table)
    could_be = [at for at in range(len(table.headers)) if at != own_rates and _could_be_price(table.column(at))]
    reader = RatesReader(table, own_rates, could_be, settings.hour, _weekday(settings))
    if column := _price_column(table, could_be, reader):
        terms.update(_from_prices(column, settings))
    stated = np.full(len(table), "", dtype=object)
    for name in ("closed", "paid_hours", "time_limit", "permit_only"):
        found = table.positions(name)
        if len(found) == 1:
            own = _rule_column(table.column(found[0]), name, settings)
            terms[name] = np.where(own != "", own, terms[name])
            stated = own if name == "paid_hours" else stated
        elif found:
            table.caution(
                f"was read without a {name}, as several columns could hold it. {table.candidates(name, found)}"
            )
    terms = reader.with_rates(terms, column, stated)
    return terms.assign(per=terms["per"].where(terms["price"].notna(), ""))


def _price_column(table: Table, could_be: list[int], reader: RatesReader) -> Column | None:
    named, usual = "price" in table.wanted.named, table.positions("price")
    others = [at for at in could_be if at not in usual]
    unused = [at for at in others if at not in reader.headings]
    found = usual if usual or named else others
    if len(found) != 1 or (not named and _NOT_HOURLY.search(bare(table.headers[found[0]]))):
        if found:
            lacking = "one price a slot, for drivers without times" if reader.headings else "prices"
            table.note(
                f"was read without {lacking}, as it is unclear which column to use. {table.candidates('price', found)}"
            )
        return None
    if not usual:
        table.caution(f"has no price column, so {table.listed_headers(found)} was used. --column price= uses none.")
    elif unused and (reader.headings or not named):
        table.note(
            f"has other prices than {table.listed_headers(found)}, which were passed over. "
            f"{table.candidates('price', unused)}"
        )
    return table.column(found[0])


def _could_be_price(column: Column) -> bool:
    filled = list({cell: None for cell in column.cells if cell != ""})[:_CELLS_SAMPLED]
    is_hinted, is_ruled_out = (bool(pattern.search(bare(column.header))) for pattern in HINTS["price"])
    fits = [
        mentions_money(str(cell)) or (is_hinted and not is_ruled_out and (is_number(cell) or has_only_rates(str(cell))))
        for cell in filled
    ]
    return 2 * sum(fits) >= max(len(filled), 1)


def _from_prices(column: Column, settings: RuleSettings) -> pd.DataFrame:
    """Read plain amounts strictly. In a column that holds sentences too, one that is not understood has no price."""
    table = column.table
    texts = {str(cell) for cell in set(column.cells) if not is_amount(cell, MONEY)}
    read = {text: read_terms(text, settings) for text in texts if folded(text) not in {*MISSING, *MONEY.words}}
    if not any(mentions_money(text) or (terms and terms["price"] >= 0) for text, terms in read.items()):
        read = {}
    plain = replace(column, cells=["" if cell in read else cell for cell in column.cells])
    rows = pd.DataFrame(
        {"price": read_numbers(plain, MONEY), "per": read_price_units(table, plain), "paid_hours": "", "time_limit": ""}
    )
    cells = pd.Series(column.cells, dtype=object)
    understood = {text: terms for text, terms in read.items() if terms}
    if (is_text := cells.isin(list(understood))).any():
        told = pd.DataFrame.from_dict(understood, orient="index").loc[cells[is_text]].set_axis(cells.index[is_text])
        rows.update(told.assign(per=told["per"].where(told["per"] != "", rows["per"])))
    caution_unread(column, "price", cells.isin(list(read.keys() - understood.keys())).to_numpy())
    if rows["price"].isna().any():
        table.note(f"has no price in {table.listed_rows(rows['price'].isna().to_numpy())}.")
    return rows


def read_terms(text: str, settings: RuleSettings) -> dict[str, Any] | None:
    """Give the columns that a price's text fills; None unless it is understood."""
    if (clauses := read_clauses(text)) is None:
        return None
    weekday = _weekday(settings)
    price = flat_price([(clause.rates, clause.minutes_on(weekday)) for clause in clauses], settings.hour)
    return {
        "price": price.amount,
        "per": price.per,
        "paid_hours": "" if price.paid is None else _paid_in_words(price.paid),
        "time_limit": _limit_in_words(limits_on(weekday, clauses)),
    }


def hours_of_ban(text: str, settings: RuleSettings) -> Bools | None:
    """Read the days and hours beside the name of a ban, as in `No stopping 7-9am`."""

    def unless_of_a_ban(word: re.Match[str]) -> str:
        return "" if any(words.match(bare(word[0])) for words in (BANNED, RESERVED, OF_A_BAN)) else word[0]

    return _hours(re.sub(r"[^\W\d]+", unless_of_a_ban, text).strip(" -:,"), settings)


def _rule_column(column: Column, name: str, settings: RuleSettings) -> np.ndarray:
    texts = column.text()
    unit = _unit_of_bare_limits(column) if name == "time_limit" else ""
    read = {text: _rule(text + unit * is_number(text), name, settings) for text in set(texts)}
    caution_unread(column, name, np.array([read[text] is None for text in texts]))
    return np.array([read[text] or "" for text in texts], dtype=object)


def _unit_of_bare_limits(column: Column) -> str:
    header = set(words(column.header))
    numbers = pd.to_numeric(pd.Series(column.text()), errors="coerce")
    if not header.isdisjoint(("min", "mins", "minutes", "minuten")):
        return " min"
    if not header.isdisjoint(("h", "hr", "hrs", "hour", "hours", "std")) or numbers.isna().all():
        return " h"
    unit = "h" if numbers.median() <= _MOST_BARE_HOURS else "min"
    column.table.note(f"has no unit in {shown(column.header)}, so its numbers were read as {unit}.")
    return f" {unit}"


def _rule(text: str, name: str, settings: RuleSettings) -> str | None:
    """Give a cell as a slot's column holds it; None if it cannot be read."""
    if name == "paid_hours" and text == NEVER:
        return NEVER
    if folded(text) in {*MISSING, "no", "no limit", "no time limit", "unlimited"}:
        return ""
    if name == "permit_only" and (YES.fullmatch(bare(text)) or NO.fullmatch(bare(text))):
        return ALL_HOURS if YES.fullmatch(bare(text)) else ""
    if name == "time_limit":
        longest = read_limits(text, _weekday(settings))
        return None if longest is None else _limit_in_words(longest)
    if (hours := hours_of_ban(text, settings) if name != "paid_hours" else _hours(text, settings)) is None:
        return None
    return hours_in_words(hours) if name != "paid_hours" else _paid_in_words(hours)


def _hours(text: str, settings: RuleSettings) -> Bools | None:
    """OpenStreetMap's syntax comes second, since there a later rule replaces an earlier one, and here it adds to it."""
    hours = read_hours(text, _weekday(settings))
    return minutes_when(text, settings.date) if hours is None else hours


def _limit_in_words(longest: Floats) -> str:
    return limit_in_words(np.where(longest > 0, longest, np.inf))  # inventories write 0 for none


def _paid_in_words(paid: Bools) -> str:
    return "" if paid.all() else hours_in_words(paid) or NEVER


def _weekday(settings: RuleSettings) -> int:
    return date.fromisoformat(settings.date).weekday()
