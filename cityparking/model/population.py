"""The drivers of one day."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cityparking.model.behaviour import PAPERS_BEHAVIOUR, Behaviour, HourlyTable
from cityparking.model.doors import Doors, stored_doors
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import Bools, Floats, Ints, first_true, frozen
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amount, amounts, indices, one_each
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import LAST_HOUR
from cityparking.support.seeds import Stream, generator
from cityparking.support.text_files import JsonFormat

if TYPE_CHECKING:
    import pandas as pd


POPULATION_FILE = JsonFormat("cityparking-population", 3, "a saved population", "Population.save")
# 8:10 plus 20 minutes must not end just after 8:30, so a slot is free this many hours early.
HAIR = 1e-9
YES_OR_NO_COLUMNS = ("regular", "overstays", "pays", "resident", "has_app")
_COLUMNS_OF_A_DAY = ("own_value", "taste", *YES_OR_NO_COLUMNS)
_COLUMNS = ("goal", "max_walk", "cost_per_metre", "arrival", "stay", "purpose", *_COLUMNS_OF_A_DAY)


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """The drivers of one day. Build one with `max_distance`, `linear_cost` or `Demand.sample`.

    Attributes:
        goal: Array over drivers: where each is going.
        goal_value: What a driver saves by not using the fallback garage: an array over goals, or one number for all.
        max_walk: Array over drivers: the longest walk each accepts, in metres. None under LinearCost.
        cost_per_metre: Array over drivers: what a metre's walk costs each. None under MaxDistance.
        arrival: Array over drivers: hours after midnight. None if everyone parks for the whole day.
        stay: Array over drivers: the hours that each wants to park. None if everyone parks for the whole day.
        purpose: Array over drivers: why each came, if known.
        own_value: Array over drivers: what her visit is worth to each, in place of her goal's value; or None.
        taste: Array over drivers: a whole number that fixes her tastes for blocks; or None.
        regular: Array over drivers: whether she knows the prices and needs her whole stay. The others are visitors, who
            may cut theirs short. If None, nobody cuts a stay.
        overstays: Array over drivers: whether she ignores time limits. None if nobody does.
        pays: Array over drivers: whether she pays what is due. None if all do.
        resident: Array over drivers: whether her goal is her home. She then holds the permit of its zone, pays only
            until midnight, and is parked already if she comes at 0:00. None if nobody is.
        has_app: Array over drivers: whether she sees every free slot, or must look for one. None if all see them.
        valuation: `"max-distance"` or `"linear-cost"`.
        demand: The `Demand` that the drivers were drawn from, or None. It is the forecast that mechanisms are given,
            unless you give another.
    """

    goal: Ints
    goal_value: Floats | float
    max_walk: Floats | None = None
    cost_per_metre: Floats | None = None
    arrival: Floats | None = None
    stay: Floats | None = None
    purpose: NDArray[np.str_] | None = None
    own_value: Floats | None = field(default=None, kw_only=True)
    taste: Ints | None = field(default=None, kw_only=True)
    regular: Bools | None = field(default=None, kw_only=True)
    overstays: Bools | None = field(default=None, kw_only=True)
    pays: Bools | None = field(default=None, kw_only=True)
    resident: Bools | None = field(default=None, kw_only=True)
    has_app: Bools | None = field(default=None, kw_only=True)
    valuation: ValuationName = field(init=False)
    demand: "DaySource | None" = field(default=None, kw_only=True)
    _doors: Doors | None = field(default=None, kw_only=True)
    _behaviour: Behaviour = field(default=PAPERS_BEHAVIOUR, kw_only=True)

    def __post_init__(self) -> None:
        valuations = [name for name, each in VALUATIONS.items() if getattr(self, each.private_number) is not None]
        if len(valuations) != 1:
            raise CityParkingError("A population needs either max_walk or cost_per_metre, and not both.")
        object.__setattr__(self, "valuation", valuations[0])
        if (self.arrival is None) != (self.stay is None):
            raise CityParkingError("A population with departures needs both arrival and stay.")
        for name in _COLUMNS_OF_A_DAY:
            if not self.has_departures and getattr(self, name) is not None:
                raise CityParkingError(f"{name} is for a day with departures: give arrival and stay too.")
        value = amounts("goal_value", self.goal_value, ndim=0 if np.isscalar(self.goal_value) else None)
        if value.ndim > 1:
            raise CityParkingError("goal_value must be one number, or a list with one for each goal.")
        checked: dict[str, Any] = {"goal": indices("goal", self.goal)}
        for name in ("max_walk", "cost_per_metre", "arrival", "stay", "own_value"):
            if (given := getattr(self, name)) is not None:
                checked[name] = amounts(name, given, ndim=0 if np.isscalar(given) else 1, allow_inf=name == "max_walk")
        if self.taste is not None:
            checked["taste"] = indices("taste", self.taste)
        for name in YES_OR_NO_COLUMNS:
            if (given := getattr(self, name)) is not None:
                checked[name] = indices(name, given) > 0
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
    def has_departures(self) -> bool:
        """Whether the drivers have arrival times and stays."""
        return self.stay is not None

    def without_departures(self) -> "Population":
        """Give the same drivers, each parked for the whole day. They are the paper's, with no own values or tastes."""
        of_a_day: dict[str, Any] = dict.fromkeys(("arrival", "stay", *_COLUMNS_OF_A_DAY))
        return replace(self, **of_a_day, _behaviour=PAPERS_BEHAVIOUR)

    def with_app_share(self, app_share: float, *, seed: int = 0) -> "Population":
        """Give the same drivers, each of whom has the app with this chance. A larger share only adds to those."""
        app_share = checked_app_share(app_share, departures=self.has_departures)
        demand = None if self.demand is None else self.demand._with_app_share(app_share)  # noqa: SLF001 (it is for the package)
        return replace(self, has_app=who_has_the_app(len(self), app_share, generator(seed, Stream.APP)), demand=demand)

    def to_frame(self) -> "pd.DataFrame":
        """Give one row a driver, with a column for each array that this population has."""
        import pandas as pd

        value = np.asarray(self.goal_value)
        columns = {"goal": self.goal, "goal_value": value[self.goal] if value.ndim else np.full(len(self), value)}
        return pd.DataFrame(columns | columns_of(self)).rename_axis("driver")

    def save(self, path: PathLike) -> None:
        """Write a versioned JSON file that `load_population` opens with identical results."""
        demand = demand_of(self)
        content = stored_doors(self._doors) | {"goal_value": self.goal_value, "drivers": columns_of(self)}
        POPULATION_FILE.write(
            path,
            content | {"behaviour": self._behaviour.stored(), "demand": None if demand is None else demand.stored()},
        )

    def _check_times(self) -> None:
        if self.arrival is None or self.stay is None:
            return
        leaves = self.arrival + self.stay
        if (driver := first_true((leaves <= self.arrival) | (leaves > LAST_HOUR))) is not None:
            raise CityParkingError(
                f"Driver {driver} arrives at hour {self.arrival[driver]:g} and stays {self.stay[driver]:g} hours. "
                f"Give times in hours, with a stay above 0 that ends by hour {LAST_HOUR:g}."
            )

    def __len__(self) -> int:
        return len(self.goal)

    def __repr__(self) -> str:
        return f"<Population: {in_words(len(self), self.valuation, departures=self.has_departures)}>"


# The constructor takes anything that NumPy does, though its fields are typed as what they become.
_from_arrays: Callable[..., Population] = Population


class Times(NamedTuple):
    """Arrays over drivers, in hours: when each takes a slot, for how long she pays, and from when it is free again."""

    arrival: Floats
    stay: Floats
    leaves: Floats

    def are_there(self, hour: float) -> Bools:
        """Tell which drivers want a slot at this moment."""
        return (self.arrival <= hour) & (hour < self.leaves)

    def busiest_hour(self) -> float:
        """Give the quarter of an hour at which the most drivers want a slot."""
        comes, leaves = np.sort(self.arrival), np.sort(self.leaves)
        hours = np.arange(np.ceil(comes[0] * 4), np.ceil(comes[-1] * 4) + 1) / 4
        return float(hours[np.argmax(np.searchsorted(comes, hours, "right") - np.searchsorted(leaves, hours, "right"))])


class Origin(NamedTuple):
    """Where drivers come from, for every result to say.

    Attributes:
        source: `"modelled"`, `"fitted"` to counts, or `"given"` by the user.
        error: Of a fit: its mean absolute error of occupancy, in percentage points.
        error_on: The counts on which that was measured, in words.
        share_counted: The share of the slots that were counted, which are all that `error` speaks for.
        error_elsewhere: The error at places whose counts were held out, which speaks for the other slots; or None.
    """

    source: str
    error: float | None = None
    error_on: str | None = None
    share_counted: float | None = None
    error_elsewhere: float | None = None

    def __str__(self) -> str:
        if self.source != "fitted":
            return "Demand is modelled, not observed." if self.source == "modelled" else "The drivers were supplied."
        said = f"Demand is fitted to counts. Its occupancy is off by {self.error:.1f} points on {self.error_on}."
        if self.share_counted in (None, 1):
            return said
        rest = "is not known" if self.error_elsewhere is None else f"is about {self.error_elsewhere:.1f} points"
        return f"{said} For the {1 - self.share_counted:.0%} of the slots that were not counted, the error {rest}."


class Distribution(ABC):
    """What days are drawn from.

    Attributes:
        prices: The hourly prices at which its drivers were counted, with -1 where none was known; or None.
    """

    prices: HourlyTable | None = None

    @property
    def origin(self) -> Origin:
        """Where its drivers come from."""
        return Origin("given")

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day that keeps no link to its source."""

    def with_app_share(self, app_share: float) -> "Distribution":
        """Give the same days, with this share of drivers who have the app."""
        return Altered(self, partial(_with_the_app, app_share))

    def stored(self) -> dict[str, Any] | None:
        """Give what a file needs to draw the same days, or None if this cannot be saved."""
        return None


@dataclass(frozen=True, eq=False)
class Altered(Distribution):
    """Days that are changed once they are drawn."""

    source: Distribution
    alter: Callable[[Population, np.random.Generator], Population]

    @property
    def origin(self) -> Origin:
        """Where its drivers come from."""
        return self.source.origin

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day."""
        return self.alter(self.source.draw(rng), rng)


def _with_the_app(app_share: float, day: Population, rng: np.random.Generator) -> Population:
    return replace(day, has_app=who_has_the_app(len(day), app_share, rng))


class DaySource:
    """A distribution as users hold it."""

    def __init__(self, distribution: Distribution) -> None:
        self._distribution = distribution

    def sample(self, seed: int = 0) -> Population:
        """Draw one day's drivers. The same seed gives the same drivers."""
        return replace(self._distribution.draw(generator(seed, Stream.POPULATION)), demand=self)

    def _with_app_share(self, app_share: float) -> Self:
        changed = copy(self)
        DaySource.__init__(changed, self._distribution.with_app_share(app_share))
        return changed


def checked_app_share(given: float, *, departures: bool) -> float:
    """Check the share of drivers who have the app."""
    if (share := amount("app_share", given)) > 1:
        raise CityParkingError(f"app_share is {share:g}: give a share from 0 to 1, such as 0.2 for 20%.")
    if share < 1 and not departures:
        raise CityParkingError(
            f"app_share is {share:g}, but only drivers with times can look for a slot. Run a day with departures "
            "(`cityparking day`, or departures=True), or leave it out."
        )
    return share


def who_has_the_app(drivers: int, app_share: float, rng: np.random.Generator) -> Bools | None:
    """Draw who has the app. Nothing is drawn if all do."""
    return None if app_share == 1 else rng.random(drivers) < app_share


def app_share_of(population: Population) -> float:
    """Give the share of these drivers who have the app."""
    return 1.0 if population.has_app is None or not len(population) else float(population.has_app.mean())


def anyone_cruises(population: Population) -> bool:
    """Say whether some driver lacks the app."""
    return population.has_app is not None and not population.has_app.all()


def are_residents(population: Population) -> Bools:
    """Tell which drivers are residents."""
    return np.zeros(len(population), np.bool_) if population.resident is None else np.array(population.resident)


def are_home_at_the_start(population: Population) -> Bools:
    """Tell which drivers stand for the residents' cars of the night before, one for each."""
    return are_residents(population) & (population.arrival == 0)


def must_search(population: Population) -> Bools:
    """Tell which drivers must look for a slot."""
    lacks_the_app = np.zeros(len(population), np.bool_) if population.has_app is None else ~population.has_app
    return lacks_the_app & ~are_home_at_the_start(population)


def checked_population(given: object) -> Population:
    """Refuse anything but a population."""
    if not isinstance(given, Population):
        raise CityParkingError(f"Expected a Population, not {type(given).__name__}. See Demand.sample.")
    return given


def distribution_of(source: DaySource) -> Distribution:
    """Give what a `Demand` draws from."""
    return source._distribution  # noqa: SLF001 (it is for the package, and no part of the public class)


def demand_of(population: Population) -> Distribution | None:
    """Give what a population was drawn from, if that is known."""
    return None if population.demand is None else distribution_of(population.demand)


def origin_of(source: DaySource | None) -> Origin:
    """Say where the drivers of a demand come from, or those of a population that has none."""
    return Origin("given") if source is None else distribution_of(source).origin


def doors_of(population: Population) -> Doors | None:
    """Give the doors of the city that drivers were drawn for, if that is known."""
    return population._doors  # noqa: SLF001 (it is for the package, and no part of the public class)


def is_for_other_goals(population: Population, doors: Doors | None) -> bool:
    """Say whether drivers were drawn for a city with other doors."""
    return doors is not None and doors_of(population) not in (None, doors)


def behaviour_of(population: Population) -> Behaviour:
    """Give what a day's drivers share in how they choose."""
    return population._behaviour  # noqa: SLF001 (likewise)


def follows_the_paper(population: Population) -> bool:
    """Say whether a slot is worth to each driver just what her goal's value and her private number make it."""
    is_plain = population.own_value is None and population.taste is None and population.regular is None
    return is_plain and behaviour_of(population).longest_walk == np.inf


def columns_of(population: Population) -> dict[str, NDArray[Any]]:
    """Give the arrays over drivers that a population has, by name."""
    return {name: array for name in _COLUMNS if (array := getattr(population, name)) is not None}


def private_numbers(population: Population) -> Floats:
    """Give each driver's longest walk, or her cost of a metre."""
    return columns_of(population)[VALUATIONS[population.valuation].private_number]


def times_of(population: Population) -> Times:
    """Give the times of drivers who come and go."""
    arrival, stay = population.arrival, population.stay
    if arrival is None or stay is None:
        raise CityParkingError(
            "These drivers have no times. Use Demand(city, departures=True), or a population with an arrival and "
            "a stay for each driver."
        )
    return times_from(arrival, stay)


def times_from(arrival: Floats, stay: Floats) -> Times:
    """Add the time from which each slot is free again."""
    return Times(arrival, stay, np.maximum(arrival + stay - HAIR, np.nextafter(arrival, np.inf)))


def in_words(drivers: int, valuation: ValuationName, *, departures: bool) -> str:
    """Describe a day in a few words."""
    return f"{drivers:,} drivers, {valuation}" + (", with departures" if departures else "")
