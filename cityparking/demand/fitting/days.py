"""Simulated days, counted as a survey would count them."""

from dataclasses import replace
from enum import IntEnum
from itertools import repeat

import numpy as np

from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitted import Fitted
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.outcome import Outcome, times_in_slots
from cityparking.model.own_prices import WHOLE_HOURS, own_forms
from cityparking.model.population import are_residents
from cityparking.model.prices import forms_of, in_bands
from cityparking.model.structure import Structure, places_of
from cityparking.simulation.boards import board_for
from cityparking.simulation.by_app import ByApp
from cityparking.simulation.cruising.usual import Usual
from cityparking.simulation.cruising.way import Cruising, learned_by_the_end
from cityparking.simulation.engine import Engine
from cityparking.simulation.habits import EarlierDays
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.seeds import Stream, generator
from cityparking.support.threads import in_threads

# A small city needs many days to even out their luck. A large one has enough drivers in a few.
_DRIVERS_A_ROUND, _DAYS_A_ROUND = 70_000, (2, 6)


class Stage(IntEnum):
    """What a set of days is for. No two stages share a day."""

    TRIAL_FIT = 0
    RESPONSE = 1
    FIT = 2
    SCORE = 3
    VERSION = 4


class CountedDays:
    """Runs days of a fitted demand at given prices, and counts the cars at each site in each hour."""

    def __init__(self, structure: Structure, sites: Sites, hourly_prices: Floats, *, paying_only: bool = False) -> None:
        self.structure, self.sites, self.paying_only = structure, sites, paying_only
        self._site_of_slot = sites.of_place[places_of(structure).of_slot]
        prices = np.nan_to_num(hourly_prices, posinf=np.inf)
        bands = in_bands(WHOLE_HOURS, prices[:, places_of(structure).of_slot], own_forms(structure))
        self._prices = bands if len(bands.starts) > 1 or forms_of(bands) else bands.prices[0]
        self._usual: Usual | None = None  # drivers without the app go on learning from one round to the next

    def shares(self, model: Fitted, days: int, seed: int, stage: Stage, number: int = 0) -> Floats:
        """Give the mean share taken, with a row an hour and a column a site. `number` counts a stage's rounds."""
        return np.asarray(self.with_the_residents_part(model, days, seed, stage, number)[0])

    def with_the_residents_part(self, model: Fitted, days: int, seed: int, stage: Stage, number: int) -> Floats:
        """Give those shares, and then the part of them that residents take."""
        drivers = drivers_of(model)
        rows = places_of(self.structure).rows.covering(np.where(model.has_drivers, model.behaviour.longest_walk, -1.0))
        board = board_for(self._prices, self.structure, rows)

        way = Cruising if model.app_share < 1 else ByApp
        if way is Cruising and self._usual is None:
            demand = replace(model, drivers=drivers)
            earlier = EarlierDays(self.structure, demand.draw(generator(seed, Stream.FIT)), demand, seed)
            self._usual = earlier.settle(repeat(board))
        usual, cars = self._usual, np.zeros((2, HOURS_A_DAY, len(self.sites)))

        def run(day: int) -> tuple[Outcome, Floats]:
            population = model.day_of(drivers, generator(seed, Stream.FIT, stage, number, day))
            outcome = Engine(self.structure, population, way).run(
                board, np.arange(len(population)), name="counted", usual=usual
            )
            is_counted = _pay(outcome) if self.paying_only else True
            kinds = (is_counted, is_counted & are_residents(population))
            return outcome, np.array(
                [cars_by_hour(outcome, self._site_of_slot, len(self.sites), each) for each in kinds]
            )

        for outcome, its_cars in in_threads(run, range(days)):
            cars += its_cars
            if way is Cruising:
                self._usual = learned_by_the_end(outcome, self._usual)
        return np.asarray(cars / days / self.sites.slots)


def _pay(outcome: Outcome) -> Bools:
    """Tell which drivers a meter knows of."""
    drivers = outcome.population
    return np.asarray(
        (True if drivers.pays is None else drivers.pays) & ~(are_residents(drivers) & (outcome.paid == 0))
    )


def cars_by_hour(outcome: Outcome, site_of_slot: Ints, sites: int, among: Bools | bool = True) -> Floats:
    """Give the mean number of cars at each site in each hour: those who have come, less those who have left."""
    site = np.append(site_of_slot, -1)[outcome.slot]
    times, counted = times_in_slots(outcome), (site >= 0) & among

    def mean_since(moments: Floats) -> Floats:
        hour, part = np.divmod(np.minimum(moments[counted], HOURS_A_DAY), 1)
        at, size = hour.astype(np.int64) * sites + site[counted], (HOURS_A_DAY + 1) * sites
        so_far = np.bincount(at, minlength=size).reshape(-1, sites).cumsum(axis=0)
        return np.asarray(so_far - np.bincount(at, part, size).reshape(-1, sites))[:HOURS_A_DAY]

    return mean_since(times.arrival) - mean_since(times.leaves)


def drivers_of(model: Fitted) -> int:
    """Give the number of drivers in a day at a fit's rates."""
    return max(1, round(model.expected_drivers))


def days_a_round(model: Fitted) -> int:
    """Give how many days to simulate for one step of a fit."""
    return int(np.clip(2 * round(_DRIVERS_A_ROUND / 2 / drivers_of(model)), *_DAYS_A_ROUND))
