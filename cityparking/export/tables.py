"""Results as tables, and CSV files that open safely in a spreadsheet."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.results import Day, Results, hourly_tables
from cityparking.experiments.tariffs.result import Tariff
from cityparking.model.outcome import Outcome
from cityparking.model.population import are_residents
from cityparking.support.arrays import mean_by

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"\A([\t\r]|\s*[=+\-@＝＋－＠])")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_DECIMALS_OF_A_DEGREE = 7
CHANGE_TABLES = (
    "differences.csv",
    "who_gains.csv",
    "versions.csv",
    "blocks.csv",
    "streets_over_85.csv",
    "money_a_year.csv",
    "holders.csv",
    "night.csv",
    "zone_border.csv",
    "new_cars.csv",
)


def write_csv(table: pd.DataFrame, path: Path, facts: Mapping[str, Any]) -> None:
    """Write a table, followed by a column for each of the `facts` that it does not hold already."""
    extra = {name: value for name, value in facts.items() if name not in table}
    if "credit" in extra:
        extra["credit"] = extra["credit"].replace("©", "(c)")
    header = ",".join(_cells(pd.Series([*table.columns, *extra], dtype=object)))
    ending = "".join(f",{_cells(pd.Series([value]))[0]}" for value in extra.values()) + "\r\n"
    rows = zip(*(_cells(column) for _, column in table.items()), strict=True)
    content = header + "\r\n" + ending.join([*map(",".join, rows), ""])
    # Excel reads UTF-8 only after a byte order mark, which some other readers take for part of the first name.
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace"))


def _cells(column: pd.Series) -> list[str]:
    """Write a column's cells. Tables repeat most of their values, so each is written once."""
    index, values = pd.factorize(column)
    if pd.api.types.is_numeric_dtype(column):
        texts = list(map(repr, values.tolist()))
    else:
        safe = (_FORMULA.sub(r"'\1", str(value)) for value in values)
        texts = ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in safe]
    return list(np.array([*texts, ""], dtype=object)[index])


def by_slot(outcome: Outcome) -> pd.DataFrame:
    """Give a row a slot: how many `parked` there, its `price`, their mean `walk`, and on a day the `hours` taken."""
    parked, slots = outcome.slot >= 0, outcome.structure.n_slots
    slot = outcome.slot[parked]
    table = pd.DataFrame(
        {
            "parked": np.bincount(slot, minlength=slots),
            "price": outcome.prices,
            "walk": mean_by(slot, outcome.walk[parked], slots),
        }
    )
    if outcome.population.has_departures:
        table["hours"] = np.bincount(slot, outcome.stay[parked], minlength=slots)
    return table


def by_goal(outcome: Outcome) -> pd.DataFrame:
    """Give a row a goal: how many of its drivers `parked` or were `turned_away`, and their mean `walk`."""
    parked, goals, goal = outcome.slot >= 0, outcome.structure.n_goals, outcome.population.goal
    return pd.DataFrame(
        {
            "parked": np.bincount(goal[parked], minlength=goals),
            "turned_away": np.bincount(goal[~parked], minlength=goals),
            "walk": mean_by(goal, outcome.walk, goals),
        }
    )


def result_tables(result: Results | Outcome) -> dict[str, pd.DataFrame]:
    """Give the tables of a comparison, a day or one outcome, by the names of their files."""
    if isinstance(result, Outcome):
        return {"results.csv": pd.DataFrame([{"name": result.name, **result.summary()}])}
    tables = {"results.csv": result.table.assign(**{result.yardstick.name: result.yardstick.welfare})}
    if len(result.wrong_forecasts):
        tables["wrong_forecasts.csv"] = result.wrong_forecasts
    tables |= {f"{name}.csv": table for name, table in hourly_tables(result).items()}
    if isinstance(result, Day) and len(result.by_app_share):
        tables["by_app_share.csv"] = result.by_app_share
    if isinstance(result, Day) and are_residents(result.population).any():
        tables["night.csv"] = result.night
    if banded := [_band_prices(each) for each in result.outcomes.values() if each.band_prices is not None]:
        tables["band_prices.csv"] = pd.concat(banded)
    return tables


def _band_prices(outcome: Outcome) -> pd.DataFrame:
    prices = pd.DataFrame(outcome.band_prices, index=outcome.band_starts).rename_axis(index="start", columns="slot")
    return prices.stack().rename("price").reset_index().assign(name=outcome.name)[["name", "start", "slot", "price"]]


def tariff_tables(city: City, tariff: Tariff) -> dict[str, pd.DataFrame]:
    """Give a tariff's tables, by the names of their files."""
    degrees = city.slots.geometry.to_crs(4326)
    where = city.slots[["kind", "name"]].assign(latitude=degrees.y, longitude=degrees.x).reset_index(drop=True)
    slots = tariff.to_frame().reset_index().join(where, on="slot")
    tables = {"results.csv": tariff.table, "tariff.csv": slots}
    are_set = slots[~tariff.is_fixed[slots["slot"]]]
    tables["tariff_summary.csv"] = _summed_up(are_set, "zone" if tariff.by == "zone" else "block")
    if tariff.by == "zone":
        names = tariff.areas.set_index("zone")["name"].rename("zone_name")
        tables["tariff_summary.csv"] = tables["tariff_summary.csv"].join(names, on="zone")
    if tariff.effects is not None:
        tables |= change_tables(tariff.effects)
    places = dict.fromkeys(("latitude", "longitude"), _DECIMALS_OF_A_DEGREE)
    return {name: table.round(places) for name, table in tables.items()}


def change_tables(change: WhatIf) -> dict[str, pd.DataFrame]:
    """Give the tables of what a change does, by the names of their files."""
    always = (change.table, change.groups, change.versions, change.blocks, change.streets, change.year)
    of_residents = (each if change.holders["residents"].any() else None for each in (change.holders, change.night))
    of_some_plans = (each if len(each) else None for each in (change.border, change.new_cars))
    tables = zip(CHANGE_TABLES, (*always, *of_residents, *of_some_plans), strict=True)
    return {name: table for name, table in tables if table is not None}


def _summed_up(slots: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Give a row for each zone or block, and each time band, with the names that most of its slots bear."""
    groups = slots.groupby([unit, "start"] if "start" in slots else unit)
    table = groups.agg(slots=("slot", "size"), latitude=("latitude", "mean"), longitude=("longitude", "mean"))
    low, high = groups["price"].min(), groups["price"].max()
    # The mean of equal prices may be off in its last digit.
    table.insert(0, "price", low.where(low == high, groups["price"].mean()))
    table.insert(1, "per", groups["per"].first())
    commonest = slots[slots["name"] != ""].value_counts([unit, "name"]).reset_index().groupby(unit).head(5)
    return table.reset_index().join(commonest.groupby(unit)["name"].agg("; ".join).rename("names"), on=unit)
