"""Tables of what differs between the same days before and after a change."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.experiments.changes.towns import MEASURES, OF_RESIDENTS, Days, Record, Town, has_residents, totals_of
from cityparking.experiments.evaluation import mean_interval
from cityparking.experiments.hours import CROWDED, NIGHT, street_names
from cityparking.model.population import are_home_at_the_start, are_residents, times_of
from cityparking.model.structure import places_of
from cityparking.model.subsets import in_both
from cityparking.support.arrays import Bools, Floats

LONG_STAY = 3.0  # hours
ALL_DRIVERS, PURSE, PERMITS = "all drivers", "the city's purse", "the city's permit fees"
OTHER_OWNERS, CAR_PARKS = "other owners of slots", "car parks, whoever owns them"
_BY_PURPOSE = {
    "resident": "residents",
    "work": "commuters",
    "shopping": "shoppers",
    "leisure": "leisure visitors",
    "visiting": "other visitors",
}
_BY_PURPOSE |= {"errand": "people on short errands", "overnight": "overnight parkers", "other": "other trips"}


def differences(days: Days) -> pd.DataFrame:
    """Give a row a measure, with its means and the 95% interval of its difference, day by day."""
    before, after = (totals_of(list(records)) for records in zip(*days, strict=True))
    rows = [
        (name, before[name].mean(), after[name].mean(), *mean_interval((after[name] - before[name]).dropna()))
        for name in (*MEASURES, *(OF_RESIDENTS if has_residents(days) else ()))
    ]
    return pd.DataFrame(rows, columns=["measure", "before", "after", "difference", "low", "high"])


def with_ranges(tables: Sequence[pd.DataFrame], key: str | list[str], figure: str) -> pd.DataFrame:
    """Give our version's table, which is the first, with the `least` and the `most` of a figure in any version."""
    return tables[0].join(pd.concat(tables).groupby(key)[figure].agg(least="min", most="max"), on=key)


def owners_in(city: City, others: Bools | None) -> dict[str, Bools]:
    """Give the places of each owner. Without a word on those of `others`, only the kerbs are surely the city's."""
    name = CAR_PARKS if others is None else OTHER_OWNERS
    others = places_of(city).first_of((city.slots["kind"] == "lot").to_numpy() if others is None else others)
    return {PURSE: ~others} | ({name: others} if others.any() else {})


def winners_and_losers(days: Days, owners: dict[str, Bools]) -> pd.DataFrame:
    """Give a row a group, with what it gains in a day. Those of all drivers and the owners add up to welfare's."""
    rows = [(number, *row) for number, day in enumerate(days) for row in _gains(*day, owners)]
    table = pd.DataFrame(rows, columns=["day", "kind", "group", "drivers", "gain"])
    groups = []
    for (kind, group), by_day in table.groupby(["kind", "group"], sort=False):
        count = by_day["drivers"].sum(min_count=1) / len(days)
        gain = by_day.set_index("day")["gain"].reindex(range(len(days)), fill_value=0.0)
        groups.append((kind, group, count, *mean_interval(gain), gain.mean() / count if count else np.nan))
    columns = ["kind", "group", "drivers", "gain", "low", "high", "gain_per_driver"]
    order = {kind: at for at, kind in enumerate(("purpose", "stay", "growth", "total"))}
    return pd.DataFrame(groups, columns=columns).sort_values(
        "kind", key=lambda kinds: kinds.map(order), kind="stable", ignore_index=True
    )


def _gains(before: Record, after: Record, owners: dict[str, Bools]) -> Iterator[tuple[str, str, float, float]]:
    day, (earlier, later) = before.drivers, in_both(before.drivers, after.drivers)
    gain, is_long = after.surplus[later] - before.surplus[earlier], times_of(day).stay[earlier] >= LONG_STAY
    if day.purpose is not None:
        # A resident's car has up to two stays, and counts once.
        counts = (~are_residents(day) | are_home_at_the_start(day))[earlier]
        for purpose in [*_BY_PURPOSE, *sorted(set(day.purpose.tolist()) - _BY_PURPOSE.keys())]:
            if (are := day.purpose[earlier] == purpose).any():
                name = _BY_PURPOSE.get(purpose, f"trips of the kind {purpose!r}")
                yield "purpose", name, (are & counts).sum(), gain[are].sum()
    yield "stay", f"stays under {LONG_STAY:g} hours", (~is_long).sum(), gain[~is_long].sum()
    yield "stay", f"stays of {LONG_STAY:g} hours or more", is_long.sum(), gain[is_long].sum()
    new, gone = np.delete(after.surplus, later), -np.delete(before.surplus, earlier)
    for name, theirs in (("new drivers", new), ("drivers who no longer come", gone)):
        if len(theirs):
            yield "growth", name, len(theirs), theirs.sum()
    yield "total", ALL_DRIVERS, len(gain) + len(new) + len(gone), gain.sum() + new.sum() + gone.sum()
    if before.totals["permit_fees"] or after.totals["permit_fees"]:
        yield "total", PERMITS, np.nan, after.totals["permit_fees"] - before.totals["permit_fees"]
    for owner, places in owners.items():
        yield "total", owner, np.nan, after.paid[places[after.place]].sum() - before.paid[places[before.place]].sum()


def by_block(city: City, towns: tuple[Town, Town], days: Days, first_hour: int) -> pd.DataFrame:
    """Give a row a block: its slots, its cars and its fullest hour before and after, and its displaced cars.

    A block that is full of residents every night may still pass 85% by day, so the night is judged apart.
    """
    table = pd.DataFrame(
        {"block": city.block, "name": city.slots["name"].to_numpy(), "kind": city.slots["kind"].to_numpy()}
    )
    table, peaks, nights = table.groupby("block").first().reset_index(), [], []
    for side, (when, town) in enumerate(zip(("before", "after"), towns, strict=True)):
        slots, cars = np.bincount(city.block, town.is_open).astype(np.int64), np.array([day[side].cars for day in days])
        at_the_peak = cars[:, cars.mean(axis=0).argmax(axis=0), np.arange(len(slots))]
        peaks.append(at_the_peak / np.where(slots > 0, slots, np.nan))
        nights.append(np.array([day[side].at_night for day in days]) / np.where(slots > 0, slots, np.nan))
        table[f"slots_{when}"], table[f"cars_{when}"] = slots, cars.mean(axis=(0, 1))
        table[f"peak_{when}"] = peaks[-1].mean(axis=0)
    table["hour"], table["passes_85"] = first_hour + cars.mean(axis=0).argmax(axis=0), _passes_85(*peaks)
    if has_residents(days):
        at_night = _passes_85(*nights) & ~table["passes_85"]
        for when, night in zip(("before", "after"), nights, strict=True):
            table[f"night_{when}"] = night.mean(axis=0)
            table.loc[at_night, f"peak_{when}"] = table[f"night_{when}"]
        table.loc[at_night, "hour"], table["passes_85"] = NIGHT, table["passes_85"] | at_night
    return table.assign(displaced=displaced(city, towns, days)[1:])


def _passes_85(before: Floats, after: Floats) -> Bools:
    """Rows are days, and columns blocks. A small block passes by luck too, so its rise must be clear."""
    passes = (before.mean(axis=0) <= CROWDED) & (after.mean(axis=0) > CROWDED)
    return np.array(
        [flag and not mean_interval(after[:, at] - before[:, at])[1] <= 0 for at, flag in enumerate(passes)]
    )


def displaced(city: City, towns: tuple[Town, Town], days: Days) -> Floats:
    """Count where a mean day's drivers go whose slot was closed: first those who find none, then block by block."""
    places = places_of(city)
    was_closed, block = np.append(~places.first_of(towns[1].is_open), False), np.append(places.first_of(city.block), -1)
    total = np.zeros(city.block.max() + 2)
    for before, after in days:
        earlier, later = in_both(before.drivers, after.drivers)
        total += np.bincount(block[after.place[later][was_closed[before.place[earlier]]]] + 1, minlength=len(total))
    return total / len(days)


def crowded_streets(city: City, blocks: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each street or car park with blocks that pass 85%, and those blocks' slots and fullest hours."""
    passing = blocks[blocks["passes_85"]]
    name = pd.Series(street_names(city)[passing["block"]], passing.index, str, "name")
    cars = (
        passing[["peak_before", "peak_after"]].mul(passing["slots_after"], axis=0).assign(slots=passing["slots_after"])
    )
    streets = cars.groupby(name).sum()
    streets[["peak_before", "peak_after"]] = streets[["peak_before", "peak_after"]].div(streets["slots"], axis=0)
    streets["hour"] = passing["hour"][passing["slots_after"].groupby(name).idxmax()].to_numpy()
    return streets.reset_index()[["name", "slots", "peak_before", "peak_after", "hour"]].sort_values(
        "slots", ascending=False, kind="stable", ignore_index=True
    )
