"""A tariff, as `tariff` gives it back."""

from dataclasses import dataclass
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.experiments.changes.plan_writing import tariff_as_a_plan
from cityparking.experiments.changes.result import WhatIf
from cityparking.model.population import DaySource, origin_of
from cityparking.model.prices import BandPrices, PriceUnit
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS

Grain = Literal["slot", "block", "zone"]
LEAVE_IT = "No tariff that was found clearly beats today's, so leave it as it is."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tariff:
    """Fixed prices for a city. Run it with `mechanism("posted", tariff=tariff)`, or write it with `export_map`.

    Attributes:
        structure: The city, with the signs and new slots of any plan that was given as `today`. With residents, it has
            the slots for permit holders after the public ones, and the permits that the tariff gives.
        by: Whether there is a price for each `"slot"`, `"block"` or `"zone"`.
        prices: Array over slots. Of an hourly tariff, the highest price of the day.
        per: Their unit, `"visit"` or `"hour"`.
        bands: Of an hourly tariff: the `starts` of its time bands, and `prices` with a row for each. Else None.
        zone: Array over slots: the zone of each, from 0 for the dearest. Zones of your own keep their order, and a slot
            in none of them has -1.
        areas: A row for each `zone`, with its `name` and its area. Names count from 1, as in "Zone 1: High Street".
        keeps_today: True if nothing clearly beat today's prices. They are then the tariff, in one zone or in your own.
        is_fixed: Array over slots: True where today's price was kept.
        target: The occupancy that was aimed for, or None if the aim was welfare.
        table: A row for each way to simplify, on other days than it was fitted to: its number of distinct `prices`,
            mean `welfare`, `ratio` to the optimum or the bound with its 95% interval, `welfare_lost` against the
            unrounded prices, the share of their `gain_kept` over free parking, `revenue` and the drivers' `surplus`.
            An hourly tariff also has the rows `today`, and `unmerged`: the zones before they were made plain.
        effects: Of an hourly tariff: what it changes from today's prices, for whom, and how sure that is. Else None.
        demand: The `Demand` that the days were drawn from; None if they were resampled from a population.
        cautions: What was assumed that could change the results by much.
    """

    structure: City
    by: Grain
    prices: Floats
    per: PriceUnit
    bands: BandPrices | None
    zone: Ints
    areas: gpd.GeoDataFrame
    keeps_today: bool = False
    is_fixed: Bools
    target: float | None
    table: pd.DataFrame
    effects: WhatIf | None
    demand: DaySource | None
    cautions: list[str]
    _others: Bools | None = None
    _exempts_residents: bool = False

    def to_frame(self) -> pd.DataFrame:
        """Give one row a slot: its `zone`, `block`, `price` and the price's unit, `per`.

        An hourly tariff has a row for each slot and time band, with the hour at which that has its `start`.
        """
        slots = pd.DataFrame({"zone": self.zone, "block": self.structure.block}).rename_axis("slot")
        if self.bands is None:
            return slots.assign(price=np.asarray(self.prices), per=self.per)
        rows = slots.iloc[np.repeat(np.arange(len(slots)), len(self.bands.starts))]
        return rows.assign(
            start=np.tile(self.bands.starts, len(slots)), price=self.bands.prices.T.ravel(), per=self.per
        )

    def summary(self) -> dict[str, Any]:
        """Give the city and the tables in plain JSON types, as the command's `--json` prints them."""
        facts = {"by": self.by, "prices_per": self.per, "tariffs": plain(self.table), "zones": plain(signs_of(self))}
        facts |= {
            "demand": origin_of(self.demand)._asdict(),
            "keeps_today": self.keeps_today,
            "cautions": self.cautions,
        }
        if self.effects is not None:
            facts["effects"] = {name: each for name, each in self.effects.summary().items() if name != "city"}
        return RESULT_VERSIONS | {"city": self.structure.summary()} | facts

    def __repr__(self) -> str:
        advice = f"{LEAVE_IT}\n" if self.keeps_today else ""
        return f"{advice}Tariff by {self.by}, per {self.per}\n{self.table.round(3).to_string(index=False)}"

    def _repr_html_(self) -> str:
        verdict = [] if self.effects is None else [self.effects.verdict]
        return html_frame(f"Tariff by {self.by}, per {self.per}", self.table, [*verdict, *self.cautions])


def plan_of(tariff: Tariff, tariff_file: str) -> str | None:
    """Give an hourly tariff as the text of a plan, which may name the file of its prices."""
    if tariff.bands is None:
        return None
    prices, others = None if tariff.keeps_today else tariff.bands, tariff._others  # noqa: SLF001 (it is for this file)
    are_exempt = tariff._exempts_residents  # noqa: SLF001 (likewise)
    return tariff_as_a_plan(
        tariff.structure, prices, tariff.zone, tariff.areas, others, tariff_file, exempt_residents=are_exempt
    )


def signs_of(tariff: Tariff) -> pd.DataFrame:
    """Give a row for each zone and time band: its `slots` whose price was set, and the lowest and highest of those."""
    rows = tariff.to_frame()
    rows = rows[~tariff.is_fixed[rows.index]].assign(start=lambda table: table.get("start", 0.0))
    signs = rows.groupby(["zone", "start"])["price"].agg(slots="size", price="min", highest_price="max").reset_index()
    return signs.assign(name=signs["zone"].map(tariff.areas.set_index("zone")["name"]))
