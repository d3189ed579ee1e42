"""Telling residents from visitors: what counts say of the number of residents' cars, and which cars were counted."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cityparking.city.city import City
from cityparking.city.matching import car_parks_in
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import counted_hours
from cityparking.demand.residents import Residents
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.errors import warn

_FIRST_DAY_HOUR, _FIRST_NIGHT_HOUR = 7, 22
_LEAST_GROWTH, _MOST_GROWTH = np.log(0.01), np.log(3.0)
_MOST_OF_A_DAYS_COUNT = 0.9
_NEARLY_EMPTY = 0.05
_WEIGHT_OF_THE_TOWN = 0.05  # beside that of a neighbourhood whose slots were all counted
_FEWEST_PAID_HOURS = 6


def is_night(hours: Ints) -> Bools:
    """Tell at which hours nearly all cars at a kerb are residents'."""
    return (hours < _FIRST_DAY_HOUR) | (hours >= _FIRST_NIGHT_HOUR)


def kerb_sites(city: City, sites: Sites) -> Bools:
    """Tell which sites are mostly kerbs. A garage's counts say little of the homes around it."""
    return np.bincount(sites.of_place + 1, np.where(car_parks_in(city), -1, 1), len(sites) + 1)[1:] > 0


def are_of_paying_cars(city: City, sites: Sites, cells: pd.DataFrame) -> bool:
    """Guess whether counts come from payments, and say so. Those cover every paid hour of kerbs, and no other."""
    hours = counted_hours(cells)
    is_each_hour = len(hours) >= _FEWEST_PAID_HOURS and (np.diff(hours) == 1).all() and not is_night(hours).any()
    if not (is_each_hour and (cells["price"] > 0).all() and kerb_sites(city, sites)[cells["site"]].all()):
        return False
    warn(
        "The counts are of priced kerbs, hour after hour and by day only. So they were taken to come from payments, "
        "and to lack the cars that do not pay. If all cars were counted, give --all-cars (paying_only=False)."
    )
    return True


class CarsOfHomes:
    """The residents, whose cars each round of a fit adjusts, starting from `first`.

    `near` has a row a goal and a column a site. The other arrays have a row a site and a column for each of `hours`.
    """

    def __init__(self, first: Residents, near: csr_array, hours: Ints, aim: Floats, is_telling: Bools) -> None:
        self._near, self._is_telling = near, is_telling.astype(np.float64)
        self._is_night, self._is_day = (is_telling.any(axis=0) & (is_night(hours) == each) for each in (True, False))
        self.residents = self._first = first._replace(are_counted=bool(self._is_night.any()))
        self._aim, self._growth = self._around_homes(aim), np.zeros(near.shape[0])

    def adjust(self, all_cars: Floats, residents: Floats, pace: float) -> None:
        """Follow the night's counts. By day visitors come too, so a count is only a ceiling."""
        wanted = np.log((self._aim + _NEARLY_EMPTY) / (self._around_homes(all_cars) + _NEARLY_EMPTY))
        room = (_MOST_OF_A_DAYS_COUNT * self._aim + _NEARLY_EMPTY) / (self._around_homes(residents) + _NEARLY_EMPTY)
        step = wanted[:, self._is_night].mean(axis=1) if self._first.are_counted else -self._growth
        step = np.minimum(step, np.log(room[:, self._is_day].min(axis=1, initial=np.inf)))
        self._growth = (self._growth + pace * step).clip(_LEAST_GROWTH, _MOST_GROWTH)
        self.residents = self._first._replace(cars=(self._first.cars * np.exp(self._growth)).round(3))

    def _around_homes(self, shares: Floats) -> Floats:
        """Give each goal the mean of the counted kerbs near it or, where few are, that of all in the town."""
        known, weight = shares * self._is_telling, self._is_telling
        in_town = known.sum(axis=0) / np.maximum(weight.sum(axis=0), 1)
        return np.asarray(
            (self._near @ known + _WEIGHT_OF_THE_TOWN * in_town) / (self._near @ weight + _WEIGHT_OF_THE_TOWN)
        )


def on_residents(first: Residents, fitted: Residents, *, paying_only: bool) -> str:
    """Say what the counts tell of residents."""
    before, after = first.cars.sum(), fitted.cars.sum()
    if fitted.are_counted:
        return f"The counts at night show {after:,.0f} residents' cars that need a slot. {before:,.0f} were expected."
    why = "The counts are of paying cars only" if paying_only else "No kerb was counted between 22:00 and 7:00"
    fewer = f" The counts leave room for {after:,.0f} of them." if after < 0.95 * before else ""
    return (
        f"{why}, so they cannot tell residents from visitors. The {before:,.0f} residents' cars that need a slot are "
        f"assumed.{fewer} To fit them, count all cars at night too."
    )
