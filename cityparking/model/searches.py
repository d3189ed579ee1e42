"""What the drivers without the app spent on looking for a slot."""

from typing import Any, NamedTuple

import numpy as np

from cityparking.model.population import Population, must_search, private_numbers
from cityparking.model.preferences import preferences
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats, Ints

SEARCH_TOTALS = ("mean_search_minutes", "p95_search_minutes", "cruised_km", "gave_up")
_USUAL_LONGEST_WALKS = (50.0, 800.0)


class Legs(NamedTuple):
    """The pieces of road that were driven in search, in order of time. Each runs between two shares of its `road`."""

    driver: Ints
    road: Ints
    start: Floats
    end: Floats
    metres: Floats
    clock: Floats  # the hour at which it ends

    def take(self, rows: Ints) -> "Legs":
        """Give these legs, in this order."""
        return Legs(
            self.driver[rows], self.road[rows], self.start[rows], self.end[rows], self.metres[rows], self.clock[rows]
        )


class Searches(NamedTuple):
    """Arrays over drivers, which are 0 or False for those with the app; and what the drivers expected to find."""

    hours: Floats
    cost: Floats
    gave_up: Bools
    legs: Legs
    expected: Any


def hourly_search_costs(structure: Structure, population: Population) -> Floats:
    """Give what an hour's search costs each driver: as much as so many metres of walking.

    Under MaxDistance a walk costs nothing, so her value is spread over her longest walk instead.
    """
    drivers = preferences(structure, population)
    per_metre = drivers.cost
    if population.valuation == "max-distance":
        per_metre = drivers.value / np.clip(private_numbers(population), *_USUAL_LONGEST_WALKS)
    return 60 * places_of(structure).roads.search_minute * per_metre


def search_totals(population: Population, searches: Searches | None, among: Bools | bool = True) -> dict[str, float]:
    """Sum up the searches of some drivers. Times are over those without the app, and 0 if there are none."""
    if searches is None or not (cruises := must_search(population) & among).any():
        return dict.fromkeys(SEARCH_TOTALS, 0)
    minutes, metres = 60 * searches.hours[cruises], searches.legs.metres[cruises[searches.legs.driver]]
    totals = minutes.mean(), np.percentile(minutes, 95), metres.sum() / 1000
    return dict(zip(SEARCH_TOTALS, (*map(float, totals), int(searches.gave_up[cruises].sum())), strict=True))
