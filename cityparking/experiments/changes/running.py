"""The same days before and after a change, in each version of the town."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.city.matching import car_parks_in
from cityparking.experiments.changes import by_the_clock, effects
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.towns import Days, Record, Town, outcomes_in, record_of
from cityparking.experiments.changes.verdict import headline_of, on_the_neighbours, verdict_in_words
from cityparking.experiments.changes.versions import (
    OUR_VERSION,
    Version,
    Versions,
    verdict_on,
)
from cityparking.experiments.changes.year import Takings, Year, assumptions_of, money_a_year
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, app_share_of, are_home_at_the_start, are_residents, times_of
from cityparking.simulation.cruising.usual import Usual
from cityparking.support.arrays import Bools
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

_DAYS_FOR_A_VERSION = 4
_BUSY_HOURS = (0.02, 0.98)  # of the arrivals
_USUAL_YEAR = Year()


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
    name: str = "",
    year: Year = _USUAL_YEAR,
    saturday: WhatIf | None = None,
) -> WhatIf:
    """Run the same days before and after, in each version of the town. `others` are not the city's slots."""
    drivers = towns[0].drivers_of(seed, 0)
    arrivals = times_of(drivers).arrival[~are_home_at_the_start(drivers)]
    first, last = np.quantile(arrivals if len(arrivals) else [0], _BUSY_HOURS).astype(int) + np.array([0, 1])
    maker, is_kerb, owners = Versions(city, towns, seed), ~car_parks_in(city), effects.owners_in(city, others)
    versions, sides = [*maker.listed(), *more_versions], by_the_clock.sides_of_the_border(city, towns)

    def run(town: Town, count: int, like: Usual | None = None) -> tuple[list[Record], Outcome, Usual | None]:
        outcomes, hours = outcomes_in(town, count, seed, like), np.arange(first, last + 1.0)
        first_day, usual = next(outcomes)
        days = chain([first_day], (day for day, _ in outcomes))
        return [record_of(day, town, hours, is_kerb, owners[effects.PURSE]) for day in days], first_day, usual

    def tables_of(town: Town, pairs: Days) -> tuple[pd.DataFrame, ...]:
        border = by_the_clock.border(city, sides, town, pairs)
        return effects.differences(pairs), effects.winners_and_losers(pairs, owners), border

    def in_version(version: Version) -> tuple[pd.DataFrame, ...]:
        its_towns = maker.towns_of(version)
        before, after = (
            run(town, min(days, _DAYS_FOR_A_VERSION), usual if version.guessed_slots == 1 else None)[0]
            for town, usual in zip(its_towns, learned, strict=True)
        )
        return tables_of(its_towns[1], list(zip(before, after, strict=True)))

    with task("Running the town before and after, in each of its versions", 1 + len(versions)) as advance:
        records, first_days, learned = zip(*in_threads(partial(run, count=days), towns), strict=True)
        ours = list(zip(*records, strict=True))
        tables = [tables_of(towns[1], ours)]
        advance(1)
        for each in in_threads(in_version, versions):
            tables.append(each)
            advance(1)
    differences, gains, borders = zip(*tables, strict=True)
    table = pd.DataFrame(map(_row_of, [Version(OUR_VERSION, ""), *versions], differences))
    blocks, displaced = effects.by_block(city, towns, ours, first), effects.displaced(city, towns, ours)
    groups = effects.with_ranges(gains, "group", "gain")
    measures, streets = effects.with_ranges(differences, "measure", "difference"), effects.crowded_streets(city, blocks)
    takings = _takings(measures, table, drivers)
    on_saturday = (
        None
        if saturday is None
        else _takings(saturday.table, saturday.versions, saturday.outcomes["before"].population)
    )
    has_fees = any(side.totals["permit_fees"] for day in ours for side in day)
    permits = _takings(measures, table, drivers, "permit_fees") if has_fees else None
    border = effects.with_ranges(borders, ["where", "hour"], "difference")
    new_cars = by_the_clock.new_cars(city, towns, ours)
    money = money_a_year(year, takings, on_saturday, permits)
    return WhatIf(
        structure=city,
        name=name,
        changes=changes,
        headline=headline_of(city, measures, streets, money, displaced.sum()) + on_the_neighbours(border, new_cars),
        year=money,
        assumptions=assumptions_of(
            year,
            takings,
            has_saturday=saturday is not None,
            owners_are_known=others is not None,
            has_permit_fees=has_fees,
        ),
        saturday=saturday,
        outcomes=dict(zip(("before", "after"), first_days, strict=True)),
        table=measures,
        groups=groups,
        slots=pd.DataFrame({"open_before": towns[0].is_open, "open_after": towns[1].is_open}).rename_axis("slot"),
        blocks=blocks,
        streets=streets,
        holders=by_the_clock.holders(towns, ours),
        night=by_the_clock.night(city, towns, ours),
        border=border,
        new_cars=new_cars,
        versions=table,
        holds_up=verdict_on(table).holds_up,
        verdict=verdict_in_words(city, table, blocks, groups),
        displaced=float(displaced.sum()),
        displaced_turned_away=float(displaced[0]),
        hours=(int(first), int(last)),
        days=days,
        seed=seed,
        app_share=app_share_of(drivers),
        origin=towns[0].demand.origin,
        cautions=list(dict.fromkeys([*cautions, *(saturday.cautions if saturday else ())])),
    )


def _row_of(version: Version, differences: pd.DataFrame) -> dict[str, Any]:
    measures = differences.set_index("measure")
    row = {"version": version.name, "doubt": version.doubt, "welfare": measures.loc["welfare", "difference"]}
    row |= measures.loc["welfare", ["low", "high"]].to_dict() | measures["difference"].to_dict()
    return row | {"occupancy_before": measures.loc["occupancy", "before"]}


def _takings(measures: pd.DataFrame, versions: pd.DataFrame, drivers: Population, measure: str = "purse") -> Takings:
    before = measures.loc[measures["measure"] == measure, "before"].item()
    share = 1.0 if drivers.pays is None else round(float(drivers.pays[~are_residents(drivers)].mean()), 2)
    return Takings(before, versions.set_index("version")[measure], share)
