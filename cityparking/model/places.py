"""Places: the form in which the engine and the solvers see the slots."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from cityparking.model.doors import Doors
from cityparking.model.forms import Rates
from cityparking.model.roads import Roads
from cityparking.model.rows import Distances, RowCache, SomePlaces, one_row
from cityparking.model.signs import Signs, no_signs
from cityparking.support.arrays import Floats, Ints, mean_by, starts_of
from cityparking.support.errors import CityParkingError


def _lack_of_roads() -> NoReturn:
    raise CityParkingError("Drivers without the app need roads to drive on: use a City, or give all of them the app.")


class Places:
    """Runs of consecutive slots that share a block and are equally far from every goal, such as a car park's.

    Attributes:
        distances: Measures from goals to places.
        capacity: Array over places: the number of its slots.
        first_slot: Array over places, with the number of slots last.
        of_slot: Array over slots: the place of each.
        position: Array over slots: metres along its block.
        rows: The distances that have been measured so far.
        doors: Where the goals are, if they lie in a city.
        key: Array over places: a number that a place keeps when other slots are added or removed.
        signs: The signs that bind drivers who come and go.
        lay_out_roads: Gives the roads that cars pass the places on, or says why there are none.
        is_for_days_only: Whether some places are closed at the moment that the one-shot market stands for.
        is_added: Array over places: whether it is only planned. That leaves the tastes for its block as they are.
        is_on_the_left: Array over places: on which side of its block each lies.
        rates: The whole tariff of each place that has more to it than one price, by the place's number.
        twin: If the city is also seen without its slots for permit holders, or with them: how many slots it has then,
            and which of those stands for each of ours. Else None.
        money_scale: What the defaults that are money are multiplied by.
    """

    def __init__(
        self,
        distances: Distances,
        capacity: Ints,
        position: Floats,
        doors: Doors | None = None,
        key: Ints | None = None,
    ) -> None:
        self.distances = distances
        self.capacity: Ints = np.array(capacity, dtype=np.int64)
        self.first_slot = starts_of(capacity)
        self.of_slot: Ints = np.repeat(np.arange(len(capacity)), capacity)
        self.position: Floats = np.array(position, dtype=np.float64)
        self.rows = RowCache(distances)
        self.doors = doors
        self.key: Ints = np.arange(len(capacity)) if key is None else key
        self.signs = no_signs(len(capacity))
        self.is_for_days_only = False
        self.is_added = np.zeros(len(capacity), np.bool_)
        self.is_on_the_left = np.zeros(len(capacity), np.bool_)
        self.rates: dict[int, Rates] = {}
        self.twin: tuple[int, Ints] | None = None
        self.money_scale = 1.0
        self.lay_out_roads: Callable[[], Roads] = _lack_of_roads

    def __len__(self) -> int:
        return len(self.capacity)

    @cached_property
    def roads(self) -> Roads:
        """The roads that cars pass the places on."""
        return self.lay_out_roads()

    def changed(self, *, capacity: Ints | None = None, signs: Signs | None = None) -> "Places":
        """Give the same places with other capacities or other signs. They share the distances that were measured."""
        capacity = self.capacity if capacity is None else capacity
        other = Places(
            self.distances, capacity, np.repeat(self.first_of(self.position), capacity), self.doors, self.key
        )
        other.rates = self.rates
        other.rows, other.signs, other.lay_out_roads = self.rows, signs or self.signs, self.lay_out_roads
        other.is_added, other.is_on_the_left, other.money_scale = self.is_added, self.is_on_the_left, self.money_scale
        return other

    def part(self, capacity: Ints) -> "Places":
        """Give the places that have a capacity above 0 here, for a one-shot market. Their rows are cut from ours."""
        kept = capacity > 0
        return Places(SomePlaces(self.distances, self.rows, kept), capacity[kept], np.zeros(capacity.sum()), self.doors)

    def distances_from(self, goal: int, within: float) -> Floats:
        """Give the metres from a goal to every place: `inf` beyond `within` metres, or where there is no path."""
        place, distance = one_row(self.distances, goal, within)
        to_place = np.full(len(self), np.inf)
        to_place[place] = distance
        return to_place

    def from_its_twin(self, by_slot: Any) -> Any:
        """Give values for our slots, if they were made for the twin's. Anything else stays as it is."""
        is_the_twins = self.twin and isinstance(by_slot, np.ndarray | list) and np.shape(by_slot)[-1:] == self.twin[:1]
        return np.asanyarray(by_slot)[..., self.twin[1]] if self.twin and is_the_twins else by_slot

    def first_of(self, by_slot: NDArray[Any]) -> NDArray[Any]:
        """Give each place the value of its first slot."""
        return by_slot[self.first_slot[:-1]]

    def mean_of(self, by_slot: Floats) -> Floats:
        """Give each place the mean of its slots' values, leaving out NaN."""
        return mean_by(self.of_slot, by_slot, len(self))
