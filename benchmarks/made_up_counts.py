"""A made-up truth that the map does not show, and the counts that a survey of it would give.

Usage: python -m benchmarks.made_up_counts    (rewrites the sample city's simulated counts)
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

import cityparking as cp
from cityparking.demand.counts.reading import SIMULATED_COUNTS
from cityparking.demand.demand import ReadyDemand, model_of
from cityparking.experiments.forecasts import patchy_factors

SURVEY_HOURS = range(8, 20)
_FIRST_SURVEYED_DAY = 1000  # far from the seeds of the days that are judged
_SAMPLE_DAYS, _ONE_BLOCK_IN = 5, 2


def patchy_truth(city: cp.City, seed: int, drivers_per_slot: float = 3.5) -> cp.Demand:
    """Give a day's demand in which each neighbourhood and each goal is busier or quieter than the map says."""
    model = model_of(cp.Demand(city, drivers=round(drivers_per_slot * city.n_slots), departures=True))
    factors = patchy_factors(city.goals.get_coordinates().to_numpy(), np.random.default_rng(seed))
    return ReadyDemand(replace(model, weight=model.weight * factors))


def survey(
    city: cp.City, truth: cp.Demand, days: int, hours: Iterable[int] = SURVEY_HOURS, price: float = 0.0
) -> pd.DataFrame:
    """Count the cars in each block at half past each hour, on weekdays with one hourly price everywhere."""
    middle_slots = [slots[len(slots) // 2] for slots in pd.Series(city.block).groupby(city.block).indices.values()]
    points = city.slots.geometry.iloc[middle_slots].to_crs(4326)
    blocks = pd.DataFrame({"lat": points.y.round(6), "lon": points.x.round(6)}).set_index(city.block[middle_slots])
    rounds, posted = [], cp.mechanism("posted", tariff=np.full(city.n_slots, price))
    for day, date in enumerate(pd.bdate_range("2026-03-02", periods=days)):
        drivers = cp.simulate(city, truth.sample(_FIRST_SURVEYED_DAY + day), posted).to_frame().query("slot >= 0")
        for hour in hours:
            there = drivers[(drivers["arrival"] <= hour + 0.5) & (hour + 0.5 < drivers["arrival"] + drivers["stay"])]
            cars = np.bincount(city.block[there["slot"]], minlength=city.block.max() + 1)[blocks.index]
            rounds.append(blocks.assign(date=date.date(), hour=hour, occupied=cars))
    return pd.concat(rounds).assign(price=price) if price else pd.concat(rounds)


def main() -> None:
    """Write a week's counts of every other block, at every other hour."""
    city = cp.load_city("helsinki")
    counts = survey(city, patchy_truth(city, seed=0), _SAMPLE_DAYS, SURVEY_HOURS[1::2])
    counts[counts.index % _ONE_BLOCK_IN == 0].to_csv(SIMULATED_COUNTS, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
