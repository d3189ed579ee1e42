"""Residents' cars, and how a day of them is drawn."""

from typing import Any, NamedTuple

import numpy as np

from cityparking.demand.laws import Bell
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import amount, amounts
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_DRIVERS

RESIDENT = "resident"  # their purpose
_LEAVES = Bell(8.3, 1.9, 5.0, 12.0, logarithmic=False)
_RETURNS = Bell(17.5, 2.6, 12.0, 23.9, logarithmic=False)
_NEXT_MORNING = 30.0  # until when a car that is not used stays


class Residents(NamedTuple):
    """The cars that have no place of their own.

    Attributes:
        cars: Array over goals: how many belong to each, in the mean.
        at_home: The share of them that is not used on a day.
        far_off: The metres of walking that it costs her to find no slot.
        are_counted: Whether `cars` agrees with counts at night.
    """

    cars: Floats
    at_home: float
    far_off: float
    are_counted: bool = False

    def stays(self, rng: np.random.Generator) -> tuple[Ints, Ints, Floats, Floats]:
        """Draw the home of each car, and the car, arrival and length of each stay.

        Every car is there at 0:00. One that is used has a second stay, until the same time of the next morning.
        """
        homes = np.flatnonzero(self.cars)
        home = rng.permutation(np.repeat(homes, np.floor(self.cars[homes] + rng.random(len(homes))).astype(np.int64)))
        is_used = rng.random(len(home)) >= self.at_home
        leaves = np.where(is_used, _LEAVES.at(rng.random(len(home))), _NEXT_MORNING)
        returns = _RETURNS.at(rng.random(is_used.sum()))
        car = np.append(np.arange(len(home)), np.flatnonzero(is_used))
        arrival = np.append(np.zeros(len(home)), returns)
        return home, car, arrival, np.append(leaves, leaves[is_used] + HOURS_A_DAY - returns)


def residents_from(stored: dict[str, Any]) -> Residents:
    """Check and restore what a file keeps."""
    cars, at_home = amounts("residents' cars", stored["cars"]), amount("at_home", stored["at_home"])
    if cars.sum() > MOST_DRIVERS or at_home > 1:
        raise CityParkingError(f"its residents have over {MOST_DRIVERS:,} cars, or a share at_home above 1")
    return Residents(cars, at_home, amount("far_off", stored["far_off"]), bool(stored["are_counted"]))
