"""The price and the rules of each row of an inventory."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cityparking.city.own.sign_texts import Terms, read_terms
from cityparking.city.rule_texts import NEVER, hours_in_words, limit_in_words, limits_of
from cityparking.settings.city import RuleSettings
from cityparking.support.text import folded, shown
from cityparking.tables.headers import words
from cityparking.tables.numbers import MISSING, is_money, is_number, read_numbers
from cityparking.tables.price_units import read_price_units
from cityparking.tables.table import Column, Table
from cityparking.tables.units import MONEY
from cityparking.tables.vocabulary import HINTS, bare

_NOT_HOURLY_WORDS = {
    "day",
    "daily",
    "week",
    "month",
    "monthly",
    "year",
    "annual",
    "max",
    "tag",
    "jour",
    "monat",
    "mois",
}
_MOST_BARE_HOURS = 12
_CELLS_SAMPLED = 500


def terms_of(table: Table, settings: RuleSettings) -> pd.DataFrame:
    """Give each row its `price`, `per`, `closed`, `paid_hours` and `time_limit`. A column beats the price's text."""
    terms = pd.DataFrame(
        {"price": np.nan, "per": "", "closed": "", "paid_hours": "", "time_limit": ""}, range(len(table))
    )
    if column := _price_column(table, settings):
        terms.update(_from_prices(column, settings))
    for name in ("closed", "paid_hours", "time_limit"):
        found = table.positions(name)
        if len(found) == 1:
            own = _rule_column(table.column(found[0]), name, settings)
            terms[name] = np.where(own != "", own, terms[name])
        elif found:
            table.caution(
                f"was read without a {name}, as several columns could hold it. {table.candidates(name, found)}"
            )
    return terms.assign(per=terms["per"].where(terms["price"].notna(), ""))


def _price_column(table: Table, settings: RuleSettings) -> Column | None:
    named, usual = "price" in table.wanted.named, table.positions("price")
    others = [at for at in range(len(table.headers)) if at not in usual and _could_be_price(table.column(at), settings)]
    found = usual if usual or named else others
    if len(found) != 1 or (not named and _NOT_HOURLY_WORDS.intersection(words(table.headers[found[0]]))):
        if found:
            table.note(
                f"was read without prices, as it is unclear which column holds them. {table.candidates('price', found)}"
            )
        return None
    if not usual:
        table.caution(f"has no price column, so {table.listed_headers(found)} was used. --column price= uses none.")
    elif others and not named:
        table.note(
            f"has other prices than {table.listed_headers(found)}, which were passed over. "
            f"{table.candidates('price', others)}"
        )
    return table.column(found[0])


def _could_be_price(column: Column, settings: RuleSettings) -> bool:
    filled = list({cell: None for cell in column.cells if cell != ""})[:_CELLS_SAMPLED]
    is_hinted, is_ruled_out = (bool(pattern.search(bare(column.header))) for pattern in HINTS["price"])
    test = is_number if is_hinted and not is_ruled_out else is_money
    return 2 * sum(test(cell) or not np.isnan(read_terms(str(cell), settings).price) for cell in filled) >= max(
        len(filled), 1
    )


def _from_prices(column: Column, settings: RuleSettings) -> pd.DataFrame:
    """Read plain amounts strictly. In a column that holds sentences too, a cell with no amount has no price."""
    table = column.table
    read = {
        cell: read_terms(cell, settings) for cell in set(column.cells) if isinstance(cell, str) and not is_number(cell)
    }
    read = {cell: terms for cell, terms in read.items() if folded(cell) not in {*MISSING, *MONEY.words}}
    if all(np.isnan(terms.price) for terms in read.values()):
        read = {}
    plain = replace(column, cells=["" if cell in read else cell for cell in column.cells])
    rows = pd.DataFrame(
        {"price": read_numbers(plain, MONEY), "per": read_price_units(table, plain), "paid_hours": "", "time_limit": ""}
    )
    cells = pd.Series(column.cells, dtype=object)
    if (is_text := cells.isin(list(read))).any():
        told = (
            pd.DataFrame([_as_columns(terms) for terms in read.values()], list(read))
            .loc[cells[is_text]]
            .set_axis(cells.index[is_text])
        )
        rows.update(told.assign(per=told["per"].where(told["per"] != "", rows["per"])))
    if (simplified := cells.isin([cell for cell, terms in read.items() if terms.is_simplified]).to_numpy()).any():
        table.caution(
            f"has a range or several prices in {table.listed_rows(simplified)}, such as "
            f"{shown(cells[simplified].iloc[0])}. "
            "The middle of a range was used, and of several the one at rules.hour.",
            simplified,
        )
    if rows["price"].isna().any():
        table.note(f"has no price in {table.listed_rows(rows['price'].isna().to_numpy())}.")
    return rows


def _as_columns(terms: Terms) -> dict[str, object]:
    paid = (
        ""
        if terms.hours is None or terms.hours.all() or np.isnan(terms.price)
        else hours_in_words(terms.hours) or NEVER
    )
    return {"price": terms.price, "per": terms.per, "paid_hours": paid, "time_limit": limit_in_words(terms.longest)}


def _rule_column(column: Column, name: str, settings: RuleSettings) -> np.ndarray:
    texts = column.text()
    unit = _unit_of_bare_limits(column) if name == "time_limit" else ""
    read = {text: _rule(text + unit * is_number(text), name, settings) for text in set(texts)}
    if (unread := np.array([read[text] is None for text in texts])).any():
        example = shown(texts[int(unread.argmax())])
        column.table.caution(
            f"has a {name} that could not be read in {column.table.listed_rows(unread)}, such as {example}.", unread
        )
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
    if folded(text) in {*MISSING, "no", "no limit", "no time limit", "unlimited", "0 min", "0 h"}:
        return ""
    terms = read_terms(text, settings)
    if name == "time_limit":
        try:
            return limit_in_words(limits_of(text))
        except ValueError:
            return limit_in_words(terms.longest) or (None if terms.hours is None else "")
    if terms.hours is None:
        return "" if text == "24/7" and name == "paid_hours" else None
    return (
        hours_in_words(terms.hours)
        if name == "closed"
        else ""
        if terms.hours.all()
        else hours_in_words(terms.hours) or NEVER
    )
