"""The drivers of one day."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cityparking.support.arrays import Floats, Ints, frozen
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amounts, indices, one_each
from cityparking.support.errors import CityParkingError

if TYPE_CHECKING:
    import pandas as pd

    from cityparking.model.distribution import Distribution

Valuation = Literal["linear-cost", "max-distance"]
VALUATIONS: tuple[Valuation, ...] = get_args(Valuation)
PRIVATE_NUMBER: dict[Valuation, str] = {"linear-cost": "cost_per_metre", "max-distance": "max_walk"}
LAST_HOUR = 24.0 * 7


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """The drivers of one day. Build one with `max_distance`, `linear_cost` or `Demand.sample`.

    Attributes:
        goal: Array over drivers: where each is going.
        goal_value: What a driver saves by not using the fallback garage: an array over goals, or one number for all.
        max_walk: Array over drivers: the longest walk each accepts, in metres. None under LinearCost.
        cost_per_metre: Array over drivers: what a metre's walk costs each. None under MaxDistance.
        arrival: Array over drivers: hours after midnight. None if everyone parks for the whole day.
        stay: Array over drivers: hours parked. None if everyone parks for the whole day.
        purpose: Array over drivers: why each came, if known.
    """

    goal: Ints
    goal_value: Floats | float
    max_walk: Floats | None = None
    cost_per_metre: Floats | None = None
    arrival: Floats | None = None
    stay: Floats | None = None
    purpose: NDArray[np.str_] | None = None
    _demand: "Distribution | None" = field(default=None, kw_only=True)
    _goals_id: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.max_walk is None) == (self.cost_per_metre is None):
            raise CityParkingError("A population needs either max_walk or cost_per_metre, and not both.")
        if (self.arrival is None) != (self.stay is None):
            raise CityParkingError("A population with departures needs both arrival and stay.")
        value = amounts("goal_value", self.goal_value, ndim=0 if np.isscalar(self.goal_value) else None)
        if value.ndim > 1:
            raise CityParkingError("goal_value must be one number, or a list with one for each goal.")
        checked: dict[str, Any] = {"goal": indices("goal", self.goal)}
        for name in ("max_walk", "cost_per_metre", "arrival", "stay"):
            if (given := getattr(self, name)) is not None:
                checked[name] = amounts(name, given, ndim=0 if np.isscalar(given) else 1, allow_inf=name == "max_walk")
        if self.purpose is not None:
            checked["purpose"] = np.array(self.purpose, dtype=np.str_)
        for name, array in checked.items():
            whole_array = np.full(len(checked["goal"]), array) if array.ndim == 0 else array
            one_each(name, whole_array, len(checked["goal"]), "drivers")
            object.__setattr__(self, name, frozen(whole_array))
        object.__setattr__(self, "goal_value", frozen(value) if value.ndim else float(value))
        if value.ndim and len(self) and self.goal.max() >= len(value):
            raise CityParkingError(
                f"A driver goes to goal {self.goal.max()}, but goal_value has only {len(value)} entries. "
                "Give one for each goal, or one number for all."
            )
        self._check_times()

    @staticmethod
    def max_distance(
        goal: ArrayLike,
        max_walk: ArrayLike,
        goal_value: ArrayLike = 1.0,
        *,
        arrival: ArrayLike | None = None,
        stay: ArrayLike | None = None,
    ) -> "Population":
        """Build drivers who gain their goal's value from any slot within `max_walk` metres, and nothing beyond.

        `arrival` (hours after midnight) and `stay` (hours) make it a day with departures.
        """
        return _from_arrays(goal, goal_value, max_walk=max_walk, arrival=arrival, stay=stay)

    @staticmethod
    def linear_cost(
        goal: ArrayLike,
        cost_per_metre: ArrayLike,
        goal_value: ArrayLike,
        *,
        arrival: ArrayLike | None = None,
        stay: ArrayLike | None = None,
    ) -> "Population":
        """Build drivers who gain their goal's value less `cost_per_metre` for each metre from slot to goal.

        `arrival` (hours after midnight) and `stay` (hours) make it a day with departures.
        """
        return _from_arrays(goal, goal_value, cost_per_metre=cost_per_metre, arrival=arrival, stay=stay)

    @property
    def valuation(self) -> Valuation:
        """`"max-distance"` or `"linear-cost"`."""
        return "linear-cost" if self.max_walk is None else "max-distance"

    @property
    def has_departures(self) -> bool:
        """Whether the drivers have arrival times and stays."""
        return self.stay is not None

    def without_departures(self) -> "Population":
        """Give the same drivers, each parked for the whole day."""
        return replace(self, arrival=None, stay=None)

    def to_frame(self) -> "pd.DataFrame":
        """Give one row a driver, with a column for each array that this population has."""
        import pandas as pd

        value = np.asarray(self.goal_value)
        columns = {"goal": self.goal, "goal_value": value[self.goal] if value.ndim else np.full(len(self), value)}
        return pd.DataFrame(columns | self._columns()).rename_axis("driver")

    def save(self, path: PathLike) -> None:
        """Write a versioned JSON file that `load_population` opens with identical results."""
        from cityparking.model.population_file import write_population

        write_population(self, path)

    def _columns(self) -> dict[str, NDArray[Any]]:
        names = ("goal", "max_walk", "cost_per_metre", "arrival", "stay", "purpose")
        return {name: array for name in names if (array := getattr(self, name)) is not None}

    def _take(self, drivers: Ints) -> "Population":
        """Give these drivers, in this order, with no trace of the others or of their demand."""
        columns: dict[str, Any] = {name: array[drivers] for name, array in self._columns().items()}
        return Population(goal_value=self.goal_value, **columns)

    def _canonical_order(self) -> Ints:
        """Sort by goal, then private number: an order that says nothing of the order given."""
        return np.lexsort(list(self._columns().values())[::-1]).astype(np.int64)

    def _by_type(self) -> dict[tuple[int, float], list[int]]:
        """Group the drivers whom no mechanism can tell apart, by their goal and private number."""
        private = getattr(self, PRIVATE_NUMBER[self.valuation])
        groups: dict[tuple[int, float], list[int]] = {}
        for driver, her_type in enumerate(zip(self.goal.tolist(), private.tolist(), strict=True)):
            groups.setdefault(her_type, []).append(driver)
        return groups

    def _times(self) -> tuple[Floats, Floats]:
        """Give the hours at which each driver takes a slot, and from which it is free again."""
        if self.arrival is None or self.stay is None:
            raise CityParkingError(
                "These drivers have no times. Use Demand(city, departures=True), or a population with an arrival and "
                "a stay for each driver."
            )
        # 8:10 plus 20 minutes must not end a hair after 8:30, so a slot is free some microseconds early.
        return self.arrival, np.maximum(self.arrival + self.stay - 1e-9, np.nextafter(self.arrival, np.inf))

    def _check_times(self) -> None:
        if self.arrival is None or self.stay is None:
            return
        leaves = self.arrival + self.stay
        for driver in np.flatnonzero((leaves <= self.arrival) | (leaves > LAST_HOUR))[:1]:
            raise CityParkingError(
                f"Driver {driver} arrives at hour {self.arrival[driver]:g} and stays {self.stay[driver]:g} hours. "
                f"Give times in hours, with a stay above 0 that ends by hour {LAST_HOUR:g}."
            )

    def __len__(self) -> int:
        return len(self.goal)

    def __repr__(self) -> str:
        return f"<Population: {len(self):,} drivers, {self.valuation}{', with departures' * self.has_departures}>"


# The constructor takes anything that NumPy does, though its fields are typed as what they become.
_from_arrays: Callable[..., Population] = Population
