"""The whole tariff of each row of an inventory: from its `rates`, or from its price and its other columns of money."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.city.flat_price import Band, FlatPrice, flat_price
from cityparking.city.own.price_columns import EVENING, Heading, read_heading
from cityparking.city.rates import is_rates, rates_from, rates_in_words
from cityparking.city.rule_texts import minutes_of
from cityparking.city.whole_rates import WholeRates, whole_rates
from cityparking.model.forms import Rates
from cityparking.support.arrays import Bools
from cityparking.support.text import first_few, folded, shown
from cityparking.tables.numbers import MISSING, is_amount, read_numbers
from cityparking.tables.table import Column, Table
from cityparking.tables.units import MONEY
from cityparking.texts.clauses import read_clauses
from cityparking.texts.rates import Rate

_MOST_EXAMPLES = 3
_Cell = str | float  # a text of rates, "" for none, or a plain amount


def own_rates_column(table: Table) -> int | None:
    """Find a column of rates in our own text. One that reads as prices on a sign is the price, if no other is."""
    for at in table.positions("rates"):
        texts = set(_filled(table.column(at))) - {""}
        ours = set(filter(is_rates, texts))
        is_surely_ours = "rates" in table.wanted.named or any(read_clauses(text) is None for text in ours)
        if is_surely_ours or (table.positions("price") and 2 * len(ours) >= len(texts)):
            return at
    return None


class RatesReader:
    """Reads a table's rates. `headings` has the columns whose header says when or for what their amounts are due."""

    def __init__(self, table: Table, own: int | None, money: list[int], hour: float, weekday: int) -> None:
        self._table, self._own, self._hour, self._weekday = table, own, hour, weekday
        named = table.wanted.named
        self._is_wanted = bool(named.get("rates", True))
        headings = {at: read_heading(header, weekday) for at, header in enumerate(table.headers)}
        self.headings = {
            at: heading
            for at, heading in headings.items()
            if heading and (at in money or heading.names_money) and self._is_wanted and named.get("price", True)
        }

    def with_rates(self, terms: pd.DataFrame, price: Column | None, stated: NDArray[np.object_]) -> pd.DataFrame:
        """Add `rates` to the terms. `stated` are the paid hours that have a column of their own."""
        terms = terms.assign(rates=self._from_prices(terms, price, stated) if self._is_wanted else "")
        if self._own is None:
            return terms
        column = self._table.column(self._own)
        texts = pd.Series(_filled(column), dtype=object)
        read = {text: rates_from(text) for text in set(texts) if is_rates(text)}
        caution_unread(column, "tariff in rates", ~texts.isin([*read, ""]).to_numpy())
        own = texts.map({text: rates_in_words(rates) for text, rates in read.items()})
        if price is None and "price" not in self._table.wanted.named:
            flat = {text: _one_price(rates, self._hour) for text, rates in read.items()}
            terms[["price", "per"]] = pd.DataFrame([flat.get(text, (np.nan, "")) for text in texts])
        return terms.assign(rates=own.where(own.notna(), terms["rates"]))

    def _from_prices(self, terms: pd.DataFrame, price: Column | None, stated: NDArray[np.object_]) -> list[str]:
        table, headings = self._table, self.headings
        headers = [table.headers[at] for at in headings]
        if price and headers == [price.header]:  # a price by itself holds whenever the slot is paid
            headings, headers = {}, []
        self._say_what_is_used(headings)
        main: list[_Cell] = [""] * len(table)
        if price and price.header not in headers:
            texts = {cell for cell in set(price.cells) if not is_amount(cell, MONEY) and read_clauses(str(cell))}
            amounts = terms["price"].astype(object).where(terms["price"].notna(), "")
            main = [cell if cell in texts else amount for cell, amount in zip(price.cells, amounts, strict=True)]
        others = [_cells(table.column(at)) for at in headings]
        rows = list(zip(main, terms["per"], terms["price"].fillna(-1), stated, *others, strict=True))
        read = {row: self._row(row, headings.values()) for row in set(rows)}
        if (simplified := np.array([read[row].is_simplified for row in rows])).any():
            first = rows[int(simplified.argmax())]
            table.caution(
                f"has prices that were simplified in {table.listed_rows(simplified)}, such as "
                f"{shown('; '.join(str(cell) for cell in (first[0], *first[4:]) if cell != ''))}. A range gives its "
                "middle. The slots' rates, or else their price, show what is charged.",
                simplified,
            )
        return [read[row].text for row in rows]

    def _row(self, row: tuple[Any, ...], headings: Iterable[Heading]) -> WholeRates:
        main, per, price, stated, *cells = row
        others = zip(headings, cells, strict=True)
        more = [heading.band(rates) for heading, cell in others for rates, _ in self._bands(cell)]
        if not more and not isinstance(main, str) and per != "visit":
            return WholeRates()
        bands = self._bands(main)
        paid = flat_price(bands, self._hour).paid
        flat = FlatPrice(price if price >= 0 else np.nan, per, paid)
        return whole_rates(bands + more, flat, per or "hour", minutes_of(stated) if stated else None)

    def _bands(self, cell: _Cell) -> list[Band]:
        if not isinstance(cell, str):
            return [([Rate(cell, cell)], None)]
        return [(clause.rates, clause.minutes_on(self._weekday)) for clause in read_clauses(cell) or ()]

    def _say_what_is_used(self, headings: dict[int, Heading]) -> None:
        table = self._table
        if today := [at for at, heading in headings.items() if heading.when is None or heading.when.any()]:
            table.note(
                f"has rates for the stated day (rules.date) in {table.listed_headers(today)}, which drivers with "
                "times pay. --column rates= uses none."
            )
        if evening := [at for at in today if headings[at].kind == "evening"]:
            table.caution(
                f"has no hours in {table.listed_headers(evening)}, which was taken for a flat fee at {EVENING}. "
                "Give others in the header, as in 'flat fee 19:00-02:00'."
            )


def _one_price(rates: Rates, hour: float) -> tuple[float, str]:
    """Give the hourly price at an hour, or else the highest, or else the highest fee."""
    price = rates.price_at(hour) or max(price for _, price in rates.hourly)
    return (price, "hour") if price or not rates.form.fees else (max(fee for *_, fee in rates.form.fees), "visit")


def _filled(column: Column) -> list[str]:
    texts = column.text()
    missing = {text for text in set(texts) if folded(text) in MISSING}
    return ["" if text in missing else text for text in texts]


def _cells(column: Column) -> list[_Cell]:
    """Give each cell as an amount or as a text of rates. One that is neither, or has hours of its own, is counted."""
    texts = {str(cell) for cell in set(column.cells) if not is_amount(cell, MONEY)}
    texts = {text for text in texts if folded(text) not in {*MISSING, *MONEY.words}}
    clauses = {text: read_clauses(text) for text in texts}
    unread = {text for text, read in clauses.items() if not read or any(c.periods or not c.rates for c in read)}
    caution_unread(column, "price", np.array([cell in unread for cell in column.cells]))
    amounts = read_numbers(replace(column, cells=["" if cell in texts else cell for cell in column.cells]), MONEY)
    return [
        cell if cell in texts and cell not in unread else "" if np.isnan(amount) else amount
        for cell, amount in zip(column.cells, amounts.tolist(), strict=True)
    ]


def caution_unread(column: Column, name: str, is_unread: Bools) -> None:
    """Count and show the cells that were not understood."""
    if is_unread.any():
        texts = dict.fromkeys(np.array(column.text())[is_unread].tolist())
        column.table.caution(
            f"has a {name} that could not be read in {column.table.listed_rows(is_unread)}, such as "
            f"{first_few([shown(text) for text in texts], _MOST_EXAMPLES)}. What is not understood whole is not used.",
            is_unread,
        )
