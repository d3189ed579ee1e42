"""A town in one state, and what happens on its simulated days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cityparking.experiments.changes.new_buildings import Newcomers, WithNewcomers
from cityparking.experiments.hours import cars_at_night
from cityparking.model.outcome import Outcome, occupancy, times_in_slots
from cityparking.model.population import (
    Distribution,
    Population,
    Times,
    anyone_cruises,
    are_home_at_the_start,
    are_residents,
    columns_of,
)
from cityparking.model.prices import BandPrices
from cityparking.model.structure import Structure, places_of
from cityparking.model.subsets import joined, without_residents
from cityparking.simulation.cruising.usual import Usual
from cityparking.simulation.engine import Engine
from cityparking.simulation.habits import EarlierDays
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.seeds import Stream, generator

MEASURES = (
    *("slots", "drivers", "parked", "turned_away", "occupancy", "mean_walk"),
    *("mean_search_minutes", "cruised_km", "gave_up", "revenue", "surplus", "welfare"),
    *("kerb_revenue", "car_park_revenue", "priced_out", "went_elsewhere", "purse"),
)
OF_RESIDENTS = ("far_off", "residents_walk", "permit_fees")  # only a town with residents has these measures
DAYS_A_YEAR = 365


@dataclass(frozen=True, eq=False)
class _Grown(Distribution):
    days: Distribution
    factor: float

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw the same day with more drivers after the last, or without some of the last. Residents stay as many."""
        day = self.days.draw(rng)
        more = [without_residents(self.days.draw(rng)) for _ in range(1, int(np.ceil(self.factor)))]
        day, count = joined([day, *more]), max(1, round(self.factor * (~are_residents(day)).sum()))
        is_kept = are_residents(day) | (np.cumsum(~are_residents(day)) <= count)
        kept: dict[str, Any] = {name: column[is_kept] for name, column in columns_of(day).items()}
        return replace(day, **kept)


class Town(NamedTuple):
    """Slots with their signs, what they cost, and who comes. A slot that is not there has an infinite price."""

    structure: Structure
    prices: BandPrices
    demand: Distribution
    growth: float = 1.0  # so many times as many drivers come as `demand` draws
    newcomers: Newcomers | None = None
    permit_fee: Floats | None = None  # over goals: what each of its residents' cars pays in a year
    is_newly_zoned: Bools | bool = False  # over slots: whether the last plan changed its permits

    @property
    def is_open(self) -> np.ndarray:
        """Array over slots."""
        return np.asarray(self.prices.prices.min(axis=0) < np.inf)

    @property
    def days(self) -> Distribution:
        """The demand, with its growth and its new buildings."""
        days = self.demand if self.growth == 1 else _Grown(self.demand, self.growth)
        return days if self.newcomers is None else WithNewcomers(days, self.newcomers)

    def drivers_of(self, seed: int, day: int) -> Population:
        """Draw a day. Its first drivers are those that `Demand.sample(seed + day)` draws."""
        return self.days.draw(generator(seed + day, Stream.POPULATION))


class Record(NamedTuple):
    """One day: its `MEASURES`, the cars in each block at each hour and at night, and arrays over its drivers."""

    totals: dict[str, float]
    cars: Floats
    at_night: Floats
    drivers: Population
    place: Ints  # or -1
    times: Times
    paid: Floats
    surplus: Floats


Days = Sequence[tuple[Record, Record]]  # each before and after


def outcomes_in(town: Town, days: int, seed: int, like: Usual | None = None) -> Iterator[tuple[Outcome, Usual | None]]:
    """Run days, once drivers without the app have learned what is usual. They may start from a town `like` this."""
    usual = None
    for day in range(days):
        engine = Engine(town.structure, drivers := town.drivers_of(seed, day))
        posted = engine.prepare(town.prices, ())
        if usual is None and anyone_cruises(drivers):
            earlier = EarlierDays(town.structure, drivers, town.days, seed)
            usual = earlier.settle(repeat(posted)) if like is None else earlier.adapt(posted, like)
        yield engine.run(posted, np.arange(len(drivers)), name="", usual=usual), usual


def record_of(outcome: Outcome, town: Town, hours: Floats, is_kerb: Bools, is_the_citys: Bools) -> Record:
    """Sum a day up. Its occupancy is the mean between the first and the last of `hours`. The flags are over places."""
    cars, slots = occupancy(outcome, hours) * np.bincount(town.structure.block), int(town.is_open.sum())
    totals = (
        {"far_off": 0, "residents_walk": np.nan} | outcome.summary() | {"slots": slots, "drivers": len(outcome.slot)}
    )
    totals |= {"turned_away": len(outcome.slot) - totals["parked"], "occupancy": cars.sum() / len(cars) / max(slots, 1)}
    place = np.append(places_of(town.structure).of_slot, -1)[outcome.slot]
    at_a_kerb = np.append(is_kerb, False)[place]
    totals |= {"kerb_revenue": outcome.paid[at_a_kerb].sum(), "car_park_revenue": outcome.paid[~at_a_kerb].sum()}
    totals["purse"] = outcome.paid[is_the_citys[place]].sum()
    drivers = outcome.population
    fee = np.zeros(len(drivers)) if town.permit_fee is None else town.permit_fee[drivers.goal] / DAYS_A_YEAR
    fee = fee * are_home_at_the_start(drivers)
    totals |= {
        "permit_fees": fee.sum(),
        "revenue": totals["revenue"] + fee.sum(),
        "surplus": totals["surplus"] - fee.sum(),
    }
    return Record(
        {name: totals[name] for name in (*MEASURES, *OF_RESIDENTS)},
        cars,
        cars_at_night(outcome),
        drivers,
        place,
        times_in_slots(outcome),
        outcome.paid,
        outcome.value - outcome.paid - fee,
    )


def has_residents(days: Days) -> bool:
    """Tell whether any resident comes, before or after."""
    return any(are_residents(side.drivers).any() for day in days for side in day)


def totals_of(records: list[Record]) -> pd.DataFrame:
    """Give a row a day."""
    return pd.DataFrame([each.totals for each in records], dtype=np.float64)
