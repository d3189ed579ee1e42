"""What a change does, how sure that is, and the sentences that say so."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.city import City, currency_in
from cityparking.city.matching import car_parks_in
from cityparking.experiments.changes import effects
from cityparking.experiments.changes.towns import Record, Town, outcomes_in, record_of
from cityparking.experiments.changes.versions import (
    APPEAL,
    DEMAND,
    OUR_VERSION,
    STAYS,
    SUPPLY,
    WALKS,
    Version,
    Versions,
    verdict_on,
)
from cityparking.model.population import Origin, app_share_of, times_of
from cityparking.simulation.cruising.usual import Usual
from cityparking.support.arrays import Bools
from cityparking.support.progress import task
from cityparking.support.text import html_frame, money_text
from cityparking.support.text_files import plain
from cityparking.support.threads import in_threads
from cityparking.support.version import RESULT_VERSIONS

_DAYS_FOR_A_VERSION = 4
_BUSY_HOURS = (0.02, 0.98)  # of the arrivals
_STREETS_NAMED = 3
_IN_SUMMARY = (
    *("changes", "groups", "streets", "versions", "holds_up", "verdict", "displaced", "displaced_turned_away"),
    *("hours", "days", "seed", "app_share", "cautions"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhatIf:
    """What a change does to a town. Figures are means of a day, and `low` and `high` end a 95% interval over the days.

    That covers only their luck. `least` and `most` end the range across the versions of the town: go by that.

    Attributes:
        structure: The city, with any slots that were added after its own.
        changes: What was changed, in sentences.
        table: A row a `measure`, with its means `before` and `after`, and their `difference`.
        groups: A row for each group of drivers and for each owner of slots, with its `gain`. Unless `fixed` said which
            slots are not the city's, its purse is that of the kerbs, and the car parks have a row of their own.
        slots: A row a slot: whether it is `open_before` and `open_after`.
        blocks: A row a block, with its slots, its mean cars and its fullest hour, before and after.
        streets: A row for each street or car park that passes 85% occupancy.
        versions: A row for each plausible version of the town, ours first, with the change there of each
            measure, such as `welfare` and `revenue`, and of the city's `purse`; and its `occupancy_before`.
        holds_up: Whether the change of welfare is clear in our version, and goes the same way in all.
        verdict: That, in words, with the counts that would help most.
        displaced: Drivers whose slot is closed, and `displaced_turned_away` those of them who then find none.
        displaced_turned_away: See `displaced`.
        hours: The first and the last hour over which occupancy is measured.
        days: How many days were simulated.
        seed: The seed of the first.
        app_share: The share of drivers who had the app.
        origin: Whether demand is modelled or fitted, and with what error.
        cautions: What was assumed that could change the results by much.
    """

    structure: City
    changes: list[str]
    table: pd.DataFrame
    groups: pd.DataFrame
    slots: pd.DataFrame
    blocks: pd.DataFrame
    streets: pd.DataFrame
    versions: pd.DataFrame
    holds_up: bool
    verdict: str
    displaced: float
    displaced_turned_away: float
    hours: tuple[int, int]
    days: int
    seed: int
    app_share: float
    origin: Origin
    cautions: list[str]

    def summary(self) -> dict[str, Any]:
        """Give everything but the slots and blocks in plain JSON types, as the command's `--json` prints it."""
        table = self.table.set_index("measure")
        facts = {name: table[name].to_dict() for name in ("before", "after", "difference")}
        for side in facts.values():
            side["slots"] = round(side["slots"])
        facts["interval"] = {name: [row["low"], row["high"]] for name, row in table.iterrows()}
        facts["range"] = {name: [row["least"], row["most"]] for name, row in table.iterrows()}
        facts |= {"demand": self.origin._asdict(), "currency": currency_in(self.structure) or None}
        facts |= {name: getattr(self, name) for name in _IN_SUMMARY}
        return RESULT_VERSIONS | {"city": self.structure.summary()} | dict(plain(facts))

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.table.round(2).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(self.verdict, self.table, [*self.changes, *self.cautions, str(self.origin)])


def compared(
    city: City,
    towns: tuple[Town, Town],
    changes: list[str],
    *,
    days: int,
    seed: int,
    cautions: list[str],
    others: Bools | None,
    more_versions: Sequence[Version] = (),
) -> WhatIf:
    """Run the same days before and after, in each version of the town. `others` are not the city's slots."""
    drivers = towns[0].drivers_of(seed, 0)
    first, last = np.quantile(times_of(drivers).arrival, _BUSY_HOURS).astype(int) + np.array([0, 1])
    maker, is_kerb, owners = Versions(city, towns, seed), ~car_parks_in(city), effects.owners_in(city, others)
    versions = [*maker.listed(), *more_versions]

    def run(town: Town, count: int, like: Usual | None = None) -> tuple[list[Record], Usual | None]:
        records, usual = [], None
        for day, usual in outcomes_in(town, count, seed, like):  # noqa: B007 (it is the same on each day)
            records.append(record_of(day, town, np.arange(first, last + 1.0), is_kerb))
        return records, usual

    def tables_of(pairs: effects.Days) -> tuple[pd.DataFrame, pd.DataFrame]:
        return effects.differences(pairs), effects.winners_and_losers(pairs, owners)

    def in_version(version: Version) -> tuple[pd.DataFrame, pd.DataFrame]:
        before, after = (
            run(town, min(days, _DAYS_FOR_A_VERSION), usual if version.guessed_slots == 1 else None)[0]
            for town, usual in zip(maker.towns_of(version), learned, strict=True)
        )
        return tables_of(list(zip(before, after, strict=True)))

    with task("Running the town before and after, in each of its versions", 1 + len(versions)) as advance:
        records, learned = zip(*in_threads(partial(run, count=days), towns), strict=True)
        ours = list(zip(*records, strict=True))
        tables = [tables_of(ours)]
        advance(1)
        for each in in_threads(in_version, versions):
            tables.append(each)
            advance(1)
    differences, gains = zip(*tables, strict=True)
    table = pd.DataFrame(map(_row_of, [Version(OUR_VERSION, ""), *versions], differences, gains))
    blocks, displaced = effects.by_block(city, towns, ours), effects.displaced(city, towns, ours)
    groups = effects.with_ranges(gains, "group", "gain")
    return WhatIf(
        structure=city,
        changes=changes,
        table=effects.with_ranges(differences, "measure", "difference"),
        groups=groups,
        slots=pd.DataFrame({"open_before": towns[0].is_open, "open_after": towns[1].is_open}).rename_axis("slot"),
        blocks=blocks,
        streets=effects.crowded_streets(city, blocks),
        versions=table,
        holds_up=verdict_on(table).holds_up,
        verdict=_in_words(city, table, blocks) + _on_growth(city, groups),
        displaced=float(displaced.sum()),
        displaced_turned_away=float(displaced[0]),
        hours=(int(first), int(last)),
        days=days,
        seed=seed,
        app_share=app_share_of(drivers),
        origin=towns[0].demand.origin,
        cautions=cautions,
    )


def _row_of(version: Version, differences: pd.DataFrame, gains: pd.DataFrame) -> dict[str, Any]:
    measures = differences.set_index("measure")
    row = {"version": version.name, "doubt": version.doubt, "welfare": measures.loc["welfare", "difference"]}
    row |= measures.loc["welfare", ["low", "high"]].to_dict() | measures["difference"].to_dict()
    purse = gains.loc[gains["group"] == effects.PURSE, "gain"].item()
    return row | {"purse": purse, "occupancy_before": measures.loc["occupancy", "before"]}


def _on_growth(city: City, groups: pd.DataFrame) -> str:
    """More drivers add to welfare even where they make everyone else worse off."""
    if not (groups["kind"] == "growth").any():
        return ""
    others = _signed(city, groups.loc[groups["kind"] == "stay", "gain"].sum())
    return f" Welfare also follows the number of drivers. For those who come both before and after, it is {others}."


def _signed(city: City, amount: float) -> str:
    return ("−" if amount < 0 else "+") + money_text(abs(amount), currency_in(city), 0 if abs(amount) >= 10 else 2)


def _in_words(city: City, versions: pd.DataFrame, blocks: pd.DataFrame) -> str:
    signed = partial(_signed, city)
    change, (holds_up, doubt) = versions["welfare"], verdict_on(versions)
    if not change.any():
        return "Welfare does not change, in our model of the town or in any other version of it."
    found = (
        f"Welfare changes by {signed(change[0])} a day in our model of the town, and by {signed(change.min())} to "
        f"{signed(change.max())} across {len(change)} plausible versions of it"
    )
    if holds_up:
        judged = f", so the {'gain' if change[0] > 0 else 'loss'} holds up. To be surer of its size,"
    elif (contrary := versions[change * change[0] < 0]).empty:
        judged = ", so this does not hold up: it cannot be told from the luck of the days. Before you act on it,"
    else:
        worst = contrary.loc[contrary["welfare"].abs().idxmax(), "version"]
        judged = f", so this does not hold up. It goes the other way if {worst}. Before you act on it,"
    purse = versions["purse"]
    money = f" The city's purse changes by {signed(purse[0])} a day ({signed(purse.min())} to {signed(purse.max())})."
    return f"{found}{judged} {_what_to_count(city, blocks, doubt)}.{money if purse.any() else ''}"


def _what_to_count(city: City, blocks: pd.DataFrame, doubt: str) -> str:
    """Name the count that would settle a doubt, on the streets that the change moves most."""
    moved = (blocks["cars_after"] - blocks["cars_before"]).abs()
    if doubt == SUPPLY:
        moved = moved * np.bincount(city.block, city.slots["source"] == "guessed") / np.bincount(city.block)
    streets = moved[(blocks["name"] != "") & (moved > 0)].groupby(blocks["name"]).sum().nlargest(_STREETS_NAMED)
    where = f", starting with {', '.join(streets.index)}" if len(streets) else ""
    counts = {DEMAND: "count parked cars hour by hour", SUPPLY: "count the slots where they are guessed"}
    counts |= {STAYS: "record how long cars stay", WALKS: "count parked cars before and during a trial closure"}
    counts[APPEAL] = "count the cars in places that are like the new slots"
    return counts.get(doubt, "count parked cars before and after a trial change of price") + where
