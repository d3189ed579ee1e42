"""How well drivers without the app search, how long it takes them, and how fast we simulate it.

Usage: python -m benchmarks.cruising [PART ...]
"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks import sumo_day
from benchmarks.best_search import COST_PER_HOUR, best_value, our_value, random_tiny
from benchmarks.measure import in_new_process, print_table, run_parts, timed
from benchmarks.workloads import city
from cityparking.experiments.forecasts import scenario_for
from cityparking.mechanisms.baselines import Free
from cityparking.model.outcome import times_in_slots
from cityparking.model.structure import places_of
from cityparking.simulation.runner import Runner

CITIES = ("helsinki", "berlin", "munich")
NETWORKS = 1200
BANDS = (0, 0.5, 0.7, 0.85, 0.92, 0.97, 1.001)
NEARBY = 300.0  # metres from her goal
_city = cache(city)


def tiny() -> None:
    """Print how far our driver falls short of the best policy."""
    ours, best = np.array([(our_value(each), best_value(each)) for each in map(random_tiny, range(NETWORKS))]).T
    shares, seconds = ours / best, 3600 * (best - ours) / COST_PER_HOUR
    row = (*(f"{share:.1%}" for share in (shares.mean(), *np.quantile(shares, (0.05, 0)))), f"{seconds.mean():.1f} s")
    print_table(
        f"{NETWORKS:,} tiny networks", "Share of the best value | 5th percentile | Least | Loss, as search", [row]
    )


def _searches(name: str, drivers_per_slot: float) -> pd.DataFrame:
    """Give each driver's search, and the share of the slots near her goal that were taken as she came."""
    town = _city(name)
    drivers = cp.Demand(town, drivers=round(drivers_per_slot * town.n_slots), departures=True, app_share=0).sample(0)
    day = cp.simulate(town, drivers, "free")
    comes, _, leaves = times_in_slots(day)
    taken, reachable = np.full(len(drivers), np.nan), np.isin(places_of(town).of_slot, places_of(town).roads.pass_place)
    for goal in np.unique(drivers.goal):
        is_near = np.isfinite(town.distances_from(goal, NEARBY)) & reachable
        there, hers = np.append(is_near, False)[day.slot], drivers.goal == goal
        came, left = (np.searchsorted(np.sort(times[there]), drivers.arrival[hers]) for times in (comes, leaves))
        taken[hers] = (came - left) / is_near.sum() if is_near.any() else np.nan
    return pd.DataFrame({"taken": taken, "seconds": 3600 * day.search})


def occupancy() -> None:
    """Print the mean search by how full the streets near the goal are, over days with 2, 3 and 4 drivers a slot."""
    days = {name: pd.concat(_searches(name, level) for level in (2, 3, 4)) for name in CITIES}
    means = pd.DataFrame(
        {
            name: day.groupby(pd.cut(day["taken"], BANDS, right=False), observed=False)["seconds"].mean()
            for name, day in days.items()
        }
    )
    rows = [
        (f"{band.left:.0%} to {min(band.right, 1):.0%}", *(f"{each:.0f} s" for each in row))
        for band, row in means.iterrows()
    ]
    print_table("Mean search with free parking", " | ".join(["Slots taken", *map(str.title, CITIES)]), rows)


def _settled(town: cp.City, drivers: cp.Population) -> tuple[float, int, float, cp.Outcome]:
    """Give the seconds and the days to settle, and the seconds and the outcome of one day after that."""
    runner = Runner(scenario_for(town, drivers, 0), Free())
    settling = timed(lambda: runner.usual)
    day = timed(lambda: runner.run(np.arange(len(drivers))), repeats=5)
    return settling.seconds, settling.answer.days, day.seconds, day.answer


def speed() -> None:
    """Print the time of a Helsinki day beside SUMO's, of an Aachen day, and of the whole command."""
    helsinki, aachen = _city("helsinki"), _city("aachen")
    drivers = cp.Demand(helsinki, drivers=6240, departures=True, app_share=0).sample(0)
    cp.simulate(helsinki, drivers, "free")

    def rows() -> Iterator[Sequence[str]]:
        settling, days, ours, day = _settled(helsinki, drivers)
        with tempfile.TemporaryDirectory() as folder:
            theirs, parked = timed(sumo_day.prepare(helsinki, drivers, Path(folder)))
        peer = f"{theirs:.0f} s, {parked:,} parked", f"{theirs / ours:.0f}", f"{theirs / (ours + settling):.0f}"
        yield (
            "Helsinki, 6,240",
            f"{ours:.3f} s, {(day.slot >= 0).sum():,} parked",
            f"{settling:.2f} s, {days} days",
            *peer,
        )
        many = cp.Demand(aachen, departures=True, app_share=0).sample(0)
        settling, days, ours, _ = _settled(aachen, many)
        yield f"Aachen, {len(many):,}", f"{ours:.1f} s", f"{settling:.0f} s, {days} days", "", "", ""

    print_table(
        "A day of cruising drivers", "Drivers | Once settled | To settle | SUMO | Times faster | With settling", rows()
    )
    command = ("-m", "cityparking", "day", "helsinki", "--app-share", "0")
    in_new_process(*command)
    print(f"\ncityparking day helsinki --app-share 0: {in_new_process(*command)[0]:.0f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cp.CityParkingWarning)
    run_parts({part.__name__: part for part in (tiny, occupancy, speed)})
