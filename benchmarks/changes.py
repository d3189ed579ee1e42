"""How well simulated drivers answer a change, beside what was seen on real streets. All use the default settings.

Usage: python -m benchmarks.changes [PART ...]
"""

import warnings
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks.made_up_counts import survey
from benchmarks.measure import print_table, run_parts
from benchmarks.price_rule import estimates
from benchmarks.ranges import calibration
from benchmarks.towns import Street, points_off, table, town
from cityparking.demand.fitting.scoring import OTHER_COUNTS
from cityparking.support.arrays import Bools

MIDDAY, RISE, TRUTHS = (11, 13), 1.2, range(100, 120)
_COUNTS = {"seattle": "seattle/counts_2016", "muenster": "muenster/counts"}
_HEADING = "Test | Simulated | Seen, or a naive guess"


@cache
def _fitted(name: str, *, limits: bool = False, app_share: float = 1.0) -> Street:
    city, counts = town(name, limits=limits), table(_COUNTS[name])
    return Street(city, cp.fit(city, counts, app_share=app_share).demand, counts, days=20)


@cache
def _modelled_seattle() -> Street:
    city = town("seattle", limits=True)
    return Street(city, cp.Demand(city, departures=True), table("seattle/counts_2017"))


def _predicted(street: Street, seen: pd.DataFrame) -> pd.DataFrame:
    """Give each neighbour of a closure its `predicted` change, scaled to the cars that the closed places had held."""

    def cars(closed: Sequence[str]) -> pd.Series:
        cells = street.cells(np.where(street.city.slots["name"].isin(closed), np.inf, street.prices))
        cells = cells[cells["hour"].between(*MIDDAY)]
        return (cells["simulated"] * cells["slots"]).groupby(cells["name"]).mean()

    before, parts = cars([]), []
    for closed, rows in seen.groupby("closed"):
        change = cars(names := closed.split(";")) - before
        if (lost := -change.reindex(names).sum()) > 0:
            parts.append(rows.assign(predicted=rows["name"].map(change).fillna(0) * rows["lost"] / lost))
    return pd.concat(parts)


def _closure_rows(label: str, rows: pd.DataFrame, reaches: Sequence[int]) -> Iterator[Sequence[str]]:
    lost = rows.drop_duplicates(["start", "closed"])["lost"]
    for metres in reaches:
        near, where = rows[rows["metres"] <= metres], f"{label}, {len(lost)} closures, within {metres} m"
        shares = (f"{near[each].sum() / lost.sum():.2f}" for each in ("predicted", "observed"))
        yield f"{where}: share of the cars that reappears", *shares
        errors = (np.sqrt(((guess - near["observed"]) ** 2).mean()) for guess in (near["predicted"], 0))
        yield f"{where}: root mean square error in cars, and that of no change", *(f"{each:.4g}" for each in errors)


def closures() -> None:
    """Print where the cars of closed places go. No fit sees a closure."""

    def rows() -> Iterator[Sequence[str]]:
        muenster, seattle = table("muenster/closures"), table("seattle/closures")
        yield from _closure_rows("Münster", _predicted(_fitted("muenster"), muenster), (400, 800))
        yield from _closure_rows("Münster, cruising", _predicted(_fitted("muenster", app_share=0.2), muenster), (800,))
        yield from _closure_rows("Seattle", _predicted(_fitted("seattle"), seattle), (100, 200, 300))
        yield from _closure_rows("Seattle, limits", _predicted(_fitted("seattle", limits=True), seattle), (200, 300))

    print_table("Closures", _HEADING, rows())


def _checked(city: cp.City, counts: pd.DataFrame, check: pd.DataFrame) -> pd.DataFrame:
    cells = cp.fit(city, counts, check).table
    return cells[cells["counts"] == OTHER_COUNTS]


def _beside(cells: pd.DataFrame, guess: str) -> list[str]:
    cells = cells.dropna(subset=guess)
    return [f"{points_off(cells):.1f}", f"{points_off(cells.assign(simulated=cells[guess])):.1f}"]


def limits() -> None:
    """Print how Seattle fills with its real time limits, and how long its cars stay."""
    street, minutes = _modelled_seattle(), table("seattle/limits").set_index("name")["time_limit"]

    def rows() -> Iterator[Sequence[str]]:
        cells = street.cells(street.prices)
        cells["hour_mean"] = cells.groupby("hour")["counted"].transform("mean")
        yield "No counts: error in points, and that of knowing each hour's mean", *_beside(cells, "hour_mean")
        for kerbs, each in cells.groupby(np.where(cells["name"].map(minutes) == 120, "two-hour", "other")):
            yield f"No counts: {kerbs} kerbs", f"{each['simulated'].mean():.0%}", f"{each['counted'].mean():.0%}"
        years = _checked(street.city, table("seattle/counts_2016"), table("seattle/counts_2017"))
        yield "Fitted to 2016: error on 2017, and that of the last count", *_beside(years, "last_count")
        fitted = _fitted("seattle", limits=True)
        parked = pd.concat(day.to_frame() for day in fitted.outcomes(fitted.prices)).query("slot >= 0")
        stays = 60 * parked["stay"], table("seattle/paid_stays_2022")["stay_minutes"]
        yield "Quartiles of stays, minutes", *(each.quantile([0.25, 0.5, 0.75]).round().tolist() for each in stays)
        yield "Stays of 30 minutes or less", *(f"{(each <= 30).mean():.0%}" for each in stays)
        hours = parked.loc[street.city.slots["name"].map(minutes).to_numpy()[parked["slot"]] == 120, "stay"]
        yield "Stays that pass a two-hour limit", f"{(hours > 2.001).mean():.0%}", "about 20% in Charlottesville"
        yield "Parked cars that are over it", f"{(hours - 2).clip(0).sum() / hours.sum():.0%}", "18% in Melbourne"

    print_table("Seattle with its time limits", _HEADING, rows())


def few_counts() -> None:
    """Print the error of fits to one day, and at places that were not counted."""

    def rows() -> Iterator[Sequence[str]]:
        spring, days = table("seattle/counts_2016"), table("seattle/week_2016").groupby("date")
        fits = {date: _checked(town("seattle"), day, spring) for date, day in days}
        for label, cells in (*fits.items(), ("any of those days", pd.concat(fits))):
            yield f"Seattle's spring from {label}, and that day's count", *_beside(cells, "last_count")
        counts = {name: table(file) for name, file in (_COUNTS | {"aachen": "aachen/counts_2020"}).items()}
        for name, each in counts.items():
            half = each["name"].isin(np.random.default_rng(0).permutation(each["name"].unique())[::2])
            cells = pd.concat(_checked(town(name), each[~hidden], each[hidden]) for hidden in (half, ~half))
            yield f"{name.title()}: each half from the other, and the hour's mean", *_beside(cells, "hour_mean")
        city = cp.load_city("helsinki")
        blocks = survey(city, cp.Demand(city, departures=True), days=5)
        half = blocks.index % 2 == 0
        cells = pd.concat(_checked(city, blocks[~hidden], blocks[hidden]) for hidden in (half, ~half))
        yield "Helsinki, made-up counts: likewise", *_beside(cells, "hour_mean")

    print_table("Few counts: errors in points", _HEADING, rows())


def _elasticity(street: Street, dearer: Bools) -> float:
    before, after = (street.cells(street.prices * np.where(dearer, rise, 1)) for rise in (1, RISE))
    there = before["name"].isin(street.city.slots.loc[dearer, "name"])
    return float(np.log(after.loc[there, "simulated"].sum() / before.loc[there, "simulated"].sum()) / np.log(RISE))


def _one_block(street: Street) -> float:
    """Give the points that kerbs about 80% full lose when their price rises by 0.25, a few far apart at a time."""
    before = street.cells(street.prices)
    full = before.groupby("name")["simulated"].mean().nlargest(40).index
    lost = []
    for names in (full[first::8] for first in range(8)):
        after = street.cells(street.prices + 0.25 * street.city.slots["name"].isin(names).to_numpy())
        lost.append((after["simulated"] - before["simulated"])[before["name"].isin(names)].mean())
    return float(100 * np.mean(lost))


def _commuters_who_pay() -> float:
    """Charge 2 an hour on every other block of a quiet town without signs. Give the share of commuters who pay."""
    city = cp.load_city("helsinki", settings={"rules": {"enabled": False}})
    demand, posted = (
        cp.Demand(city, drivers=2000, departures=True),
        cp.mechanism("posted", tariff=2.0 * (city.block % 2)),
    )
    days = pd.concat(cp.simulate(city, demand.sample(day), posted).to_frame() for day in range(20))
    return float((days.query("purpose == 'work' and slot >= 0")["paid"] > 0).mean())


def prices() -> None:
    """Print how occupancy falls with prices, and whether the fit is fooled by a town that prices by its counts."""

    def rows() -> Iterator[Sequence[str]]:
        district = table("seattle/slots").set_index("name")["district"]
        streets = {"no counts, limits": _modelled_seattle(), "fitted, limits": _fitted("seattle", limits=True)}
        for label, street in (streets | {"fitted, no limits": _fitted("seattle")}).items():
            of_slot, seen = street.city.slots["name"].map(district), "−0.12 to −0.35"
            each = [_elasticity(street, (of_slot == name).to_numpy()) for name in of_slot.value_counts().index[:5]]
            yield f"Seattle, {label}: elasticity, a district at a time", f"{np.mean(each):.2f}", seen
            yield f"Seattle, {label}: all at once", f"{_elasticity(street, of_slot.notna().to_numpy()):.2f}", seen
        points = _one_block(_fitted("seattle", limits=True))
        yield "Points lost when one full kerb costs 0.25 more", f"{points:.1f}", "−1.1 in San Francisco"
        yield "Commuters who pay 2 an hour beside free blocks", f"{_commuters_who_pay():.1%}", ""

    print_table(f"Prices {RISE - 1:.0%} higher", _HEADING, rows())
    means = (np.mean([estimates(true, seed=seed) for seed in range(10)], axis=0) for true in (0, -0.1, -0.3))
    heading = "True elasticity | Plain before and after | The fit's | Its standard error"
    print_table("Made-up counts, with prices raised where it was full", heading, (each.round(2) for each in means))


def ranges() -> None:
    """Print how often a what-if's range holds a made-up truth, and how often its verdict calls a clear effect."""
    trials = calibration(TRUTHS)
    groups = [("all", trials), *trials.groupby("change", sort=False), *trials.groupby("figure", sort=False)]
    rows = ((name, len(each), *each[["in_range", "in_luck"]].mean().map("{:.0%}".format)) for name, each in groups)
    print_table(f"{len(TRUTHS)} truths", "Figures | Number | In the range | In the interval for luck", rows)
    welfare = trials[trials["figure"] == "welfare"]
    clear, wrong = welfare[welfare["is_clear"]], welfare["is_clear"] & welfare["holds_up"] & ~welfare["is_called"]
    print(
        f"\nOf {len(clear)} clear changes of welfare, {clear['is_called'].sum()} are called, and {wrong.sum()} wrongly."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", cp.CityParkingWarning)
    run_parts({part.__name__: part for part in (closures, limits, few_counts, prices, ranges)})
