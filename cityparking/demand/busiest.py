"""A day's demand as a one-shot market: the drivers who want a slot at its busiest time."""

from functools import partial

import numpy as np

from cityparking.model.population import Altered, DaySource, Population, distribution_of, times_of
from cityparking.model.subsets import subset, without_residents
from cityparking.support.errors import warn
from cityparking.support.text import time_of_day


def _there_at(hour: float, day: Population, _: np.random.Generator) -> Population:
    day = without_residents(day)
    return subset(day, np.flatnonzero(times_of(day).are_there(hour))).without_departures()


def at_its_busiest(demand: DaySource) -> DaySource:
    """Give the drivers of a day's busiest time, and say so. All of the day's would never meet in a real street."""
    day = without_residents(demand.sample())
    if not (day.has_departures and len(day)):
        return demand
    hour = times_of(day).busiest_hour()
    warn(
        f"The demand is for a day on which drivers come and go. Only those who want a slot at {time_of_day(hour)}, its "
        "busiest time, are used, and they behave as the paper's drivers. `cityparking day` uses the whole day, and any "
        "residents."
    )
    return DaySource(Altered(distribution_of(demand), partial(_there_at, hour)))
