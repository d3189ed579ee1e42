"""How well prices do on real cities, each judged on days that no mechanism has seen.

Usage: python -m benchmarks.prices [PART ...]
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks.measure import print_table, run_parts
from benchmarks.workloads import city
from cityparking.experiments.evaluation import mean_interval
from cityparking.model.valuations import ValuationName

CITIES = ("helsinki", "berlin", "munich")
DAYS = 5
_HEADING = " | ".join(name.title() for name in CITIES)
_city = cache(city)


def one_shot(valuation: ValuationName, informed: str) -> None:
    """Print each mechanism's ratio, and the share of free parking's gap to the optimum that `forecast` closes."""
    names = ["free", "flat", "balance", "layers", "sfpark", "half-share", "forecast", "clearing", informed]

    def ratios(name: str) -> pd.DataFrame:
        demand = cp.Demand(_city(name), valuation)
        days = (cp.compare(_city(name), demand.sample(day), names, runs=4, seed=day) for day in range(DAYS))
        return pd.DataFrame([day.table.set_index("name")["ratio"] for day in days])

    def rows() -> Iterator[Sequence[str]]:
        tables = list(map(ratios, CITIES))
        for name in names:
            yield f"`{name}`", *(f"{table[name].mean():.3f}" for table in tables)
        closed = [mean_interval(100 * (each["forecast"] - each["free"]) / (1 - each["free"])) for each in tables]
        label = f"Gap closed by `forecast`: {np.mean([mean for mean, _, _ in closed]):.1f}% in the mean"
        yield label, *(f"{mean:.1f}% ± {high - mean:.1f}" for mean, _, high in closed)

    print_table(valuation, f"Ratio | {_HEADING}", rows())


def wrong_forecasts() -> None:
    """Print how the mechanisms that are told something fare on Helsinki when it is wrong."""
    helsinki = _city("helsinki")
    names = "sfpark,forecast,clearing,dynamic-dual,gsp-park"
    wrong = cp.compare(helsinki, cp.Demand(helsinki).sample(0), names, runs=4, wrong_forecasts=True).wrong_forecasts
    wide = wrong.pivot_table("ratio", "name", "forecast", sort=False)
    rows = ((f"`{name}`", *(f"{ratio:.3f}" for ratio in row)) for name, row in wide.iterrows())
    print_table("Wrong forecasts", " | ".join(["Ratio", *wide.columns]), rows)


def patchy() -> None:
    """Print the share of the gap that `forecast` closes with a patchy forecast, over draws of day and errors."""

    def closed(name: str, seed: int) -> float:
        day = cp.Demand(_city(name)).sample(seed)
        free, priced = cp.compare(_city(name), day, "free,forecast", runs=4, seed=seed, forecast="patchy").table[
            "ratio"
        ]
        return 100 * (priced - free) / (1 - free)

    shares = np.array([[closed(name, seed) for seed in range(DAYS)] for name in CITIES])
    cells = (f"{each.mean():.0f}% ({each.min():.0f}% to {each.max():.0f}%)" for each in shares)
    print_table("A patchy forecast", f"Gap closed | {_HEADING}", [(f"{shares.mean():.0f}% in the mean", *cells)])


def tariffs() -> None:
    """Print the share of `forecast`'s gain over free parking that each simpler tariff keeps."""
    made = [cp.tariff(_city(name), cp.Demand(_city(name), departures=True, app_share=1)) for name in CITIES]
    kept = pd.concat([each.table.set_index("name")["gain_kept"] for each in made], axis=1)
    simpler = kept.loc[["slot", "block", "unmerged", "zone", "flat"]].iterrows()
    rows = ((name, *(f"{share:.0%}" for share in (*row, row.mean()))) for name, row in simpler)
    print_table("By the hour", f"Gain kept | {_HEADING} | Mean", rows)


def live() -> None:
    """Print the share of the gap that `live` closes, and its gain over free parking on a day, beside `forecast`'s."""

    def gains(name: str, seed: int, *, departures: bool) -> pd.Series:
        drivers = cp.Demand(_city(name), departures=departures).sample(seed)
        result = (cp.day if departures else cp.compare)(_city(name), drivers, "free,forecast,live", runs=1, seed=seed)
        ratio = result.table.set_index("name")["ratio"]
        return (ratio.drop("free") - ratio["free"]) / (1 - ratio["free"])

    for title, departures, count in (("One-shot", False, DAYS), ("Days", True, 1)):
        means = [sum(gains(name, seed, departures=departures) for seed in range(count)) / count for name in CITIES]
        closed = pd.concat(means, axis=1)
        rows = ((f"`{name}`", *(f"{share:.1%}" for share in (*row, row.mean()))) for name, row in closed.iterrows())
        print_table(title, f"Gap closed | {_HEADING} | Mean", rows)


def days() -> None:
    """Print each mechanism's welfare over the bound on a day with departures."""
    results = [cp.day(_city(name), cp.Demand(_city(name), departures=True).sample(0)) for name in CITIES]
    tables = [each.table.set_index("name")["ratio"] for each in results]
    rows = [(f"`{name}`", *(f"{table[name]:.3f}" for table in tables)) for name in tables[0].index]
    best = "Best allocation found", *(f"{1 - each.gap:.3f}" for each in results)
    print_table("Days", f"Welfare over the bound | {_HEADING}", [*rows, best])


if __name__ == "__main__":
    run_parts(
        {
            "linear_cost": partial(one_shot, "linear-cost", "gsp-park"),
            "max_distance": partial(one_shot, "max-distance", "optimal-partition"),
            **{part.__name__: part for part in (wrong_forecasts, patchy, tariffs, live, days)},
        }
    )
