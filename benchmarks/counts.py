"""How close simulated days come to counts from real streets. Each fit sees one year and is scored on the next.

Usage: python -m benchmarks.counts [PART ...]
"""

import time
import warnings
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks.made_up_counts import patchy_truth, survey
from benchmarks.measure import print_table, run_parts, timed
from benchmarks.towns import Street, points_off, table, town
from benchmarks.workloads import observed
from cityparking.demand.fitting.scoring import OTHER_COUNTS

YEARS = {"seattle": (2016, 2017), "aachen": (2020, 2021)}
SEEDS = range(3)
_CELL = ["name", "hour"]
_ERRORS = "Counts | Simulated | Hour's mean | Last count"


_city = cache(town)


def _counts(name: str) -> list[pd.DataFrame]:
    return [table(f"{name}/counts_{year}") for year in YEARS[name]]


def _errors(cells: pd.DataFrame) -> list[str]:
    errors = 100 * cells[["simulated", "hour_mean", "last_count"]].sub(cells["counted"], axis=0).abs().mean()
    return [f"{len(cells):,}", *("" if np.isnan(error) else f"{error:.1f}" for error in errors)]


def _checked(fit: cp.Fit) -> pd.DataFrame:
    return fit.table[fit.table["counts"] == OTHER_COUNTS]


def without_counts() -> None:
    """Print the error of the modelled day at the real prices."""

    def row(name: str) -> list[str]:
        street = Street(_city(name), cp.Demand(_city(name), departures=True), _counts(name)[1])
        cells = street.cells(street.prices)
        return [
            name.title(),
            f"{points_off(cells):.1f}",
            *(f"{cells[each].mean():.0%}" for each in ("simulated", "counted")),
        ]

    print_table("Without counts", "City | Error | Taken, simulated | Taken, counted", map(row, YEARS))


def fitted() -> None:
    """Print the errors of fits on the next year's counts, over a few seeds together."""

    def checked(name: str, *, half: bool = False) -> pd.DataFrame:
        first, later = _counts(name)
        tables = []
        for seed in SEEDS:
            hidden = np.random.default_rng(seed).permutation(first["name"].unique())[::2] if half else []
            cells = _checked(cp.fit(_city(name), first[~first["name"].isin(hidden)], later, seed))
            tables.append(cells[cells["name"].isin(hidden)] if half else cells)
        return pd.concat(tables).merge(first[[*_CELL, *first.filter(["price"])]], on=_CELL, suffixes=("", "_before"))

    def rows() -> Iterator[Sequence[str]]:
        seattle = checked("seattle")
        yield "Seattle", *_errors(seattle)
        yield "Seattle, where the price changed", *_errors(seattle[seattle["price"] != seattle["price_before"]])
        yield "Seattle, on the half that was hidden", *_errors(checked("seattle", half=True))
        yield "Aachen", *_errors(checked("aachen"))

    print_table(f"Fitted, on cells counted in both years, {len(SEEDS)} seeds", f"Error in points | {_ERRORS}", rows())


def cruising() -> None:
    """Print the error of Seattle's fit on the next year's counts, with and without the app."""

    def row(share: float) -> list[str]:
        fits = [
            timed(partial(cp.fit, _city("seattle"), *_counts("seattle"), seed, app_share=share)) for seed in SEEDS[:2]
        ]
        errors = _errors(pd.concat(_checked(each.answer) for each in fits).dropna(subset="last_count"))
        return [f"{share:.0%}", *errors, f"{fits[-1].seconds:.0f} s"]

    print_table("Seattle, fitted, 2 seeds", f"Drivers with the app | {_ERRORS} | Time", map(row, (1.0, 0.0)))


def patchy() -> None:
    """Print how much of the gain over free parking `forecast` keeps, if it is not told a made-up truth."""
    city = cp.load_city("helsinki")

    def kept(seed: int, drivers_per_slot: int) -> list[str]:
        truth = patchy_truth(city, seed, drivers_per_slot)
        told = (truth, cp.fit(city, survey(city, truth, days=10), seed=seed).demand, cp.Demand(city, departures=True))

        def welfare(name: str, forecast: cp.Demand | None = None) -> float:
            days = (cp.simulate(city, truth.sample(day), name, seed=day, forecast=forecast) for day in range(2))
            return sum(day.welfare for day in days)

        free = welfare("free")
        known, *others = (welfare("forecast", each) - free for each in told)
        return [str(seed), str(drivers_per_slot), f"{known / free:.1%}", *(f"{gain / known:.0%}" for gain in others)]

    heading = "Truth | Drivers a slot | Gain if known | Kept, told the fit | Kept, told the map's demand"
    print_table("A patchy truth in Helsinki, ten days of its counts", heading, map(kept, range(6), [3, 4] * 3))


def times() -> None:
    """Print how long a fit takes, beside one default day of free parking on the same city."""
    whole_aachen = cp.load_city(observed("aachen/centre.osm.pbf"), add_slots=observed("aachen/slots.csv"))

    def row(label: str, city: cp.City, name: str) -> list[str]:
        day = cp.Demand(city, departures=True).sample(0)
        cp.simulate(city, day, "free")
        began = time.perf_counter()
        cp.simulate(city, day, "free")
        one_day = time.perf_counter() - began
        fit = cp.fit(city, *_counts(name))
        seconds = time.perf_counter() - began - one_day
        return [label, f"{city.n_slots:,}", f"{seconds:.0f} s", f"{seconds / one_day:,.0f}", _errors(_checked(fit))[1]]

    cases = (("Seattle", _city("seattle"), "seattle"), ("Aachen, with the map's supply", whole_aachen, "aachen"))
    print_table("Time to fit and check", "City | Slots | Time | In days | Error", (row(*each) for each in cases))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cp.CityParkingWarning)
    run_parts({part.__name__: part for part in (without_counts, fitted, cruising, patchy, times)})
