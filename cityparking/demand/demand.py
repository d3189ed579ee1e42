"""A city's demand, modelled from the floor area and use of its buildings."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from cityparking.city.city import City, data_of
from cityparking.demand.distributions import Bell, Modelled, Purpose
from cityparking.model.population import DaySource, distribution_of, in_words
from cityparking.model.preferences import checked_goal_value
from cityparking.model.structure import places_of
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.settings.demand import DemandSettings
from cityparking.support.arrays import Floats, frozen
from cityparking.support.checks import amount, amounts, whole
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.limits import MOST_DRIVERS, require_memory

PURPOSES = ("work", "shopping", "leisure", "visiting")
# The shares of a building's drivers by purpose. They are the model's assumption, not a survey's result.
PURPOSES_BY_USE = {
    "office": (0.75, 0.0, 0.0, 0.25),
    "shop": (0.1, 0.9, 0.0, 0.0),
    "leisure": (0.1, 0.0, 0.9, 0.0),
    "education": (0.6, 0.0, 0.1, 0.3),
    "health": (0.3, 0.0, 0.0, 0.7),
    "civic": (0.4, 0.0, 0.1, 0.5),
    "hotel": (0.2, 0.0, 0.5, 0.3),
    "industry": (0.9, 0.0, 0.0, 0.1),
    "warehouse": (0.9, 0.0, 0.0, 0.1),
    "home": (0.0, 0.0, 0.0, 1.0),
    "other": (0.3, 0.35, 0.15, 0.2),
}
_BYTES_PER_DRIVER = 1500  # through a whole comparison, of which the solver's shortlists are the most


class Demand(DaySource):
    """The distribution that a city's drivers are drawn from. It is modelled, not observed.

    Each driver's goal is drawn by `city.goals["weight"]`. Defaults come from the city's `[demand]` settings.

    Args:
        city: The city.
        valuation: `"linear-cost"` or `"max-distance"`.
        drivers: How many come in a day; by default one for each slot, or two with departures.
        goal_value: One number, an array over goals, `"equal"` or `"by-use"`. By default equal, except for goals that
            came with a value of their own.
        cost_per_metre: The median cost of a metre's walk, under LinearCost. The whole spread scales with it.
        max_walk: The median longest walk in metres, under MaxDistance. The whole spread scales with it.
        departures: Whether drivers have a purpose, an arrival time and a stay.
    """

    _distribution: Modelled

    def __init__(
        self,
        city: City,
        valuation: ValuationName = "linear-cost",
        drivers: int | None = None,
        *,
        goal_value: ArrayLike | str | None = None,
        cost_per_metre: float | None = None,
        max_walk: float | None = None,
        departures: bool = False,
    ) -> None:
        if not isinstance(city, City):
            raise CityParkingError(
                f"Demand needs a City, not {type(city).__name__}. For a structure, build a Population directly."
            )
        if valuation not in VALUATIONS:
            raise unknown("valuation", valuation, VALUATIONS)
        settings = DemandSettings(**data_of(city).settings.get("demand", {}))
        if drivers is None:
            drivers = round(city.n_slots * (settings.day_drivers_per_slot if departures else settings.drivers_per_slot))
        drivers = whole("drivers", drivers, most=MOST_DRIVERS)
        require_memory(drivers * _BYTES_PER_DRIVER, f"{drivers:,} drivers", "Ask for fewer with --drivers.")
        weight = amounts("goal weight", city.goals["weight"])
        if not weight.any():
            raise CityParkingError("No goal draws any driver: give at least one a weight above 0, with --goals.")
        shares = np.array([PURPOSES_BY_USE.get(use, PURPOSES_BY_USE["other"]) for use in city.goals["use"]])
        model = Modelled(
            valuation,
            drivers,
            _goal_value(city, goal_value, shares, settings),
            weight,
            _private_number(valuation, {"cost_per_metre": cost_per_metre, "max_walk": max_walk}, settings),
            _purposes(shares, settings) if departures else (),
            places_of(city).goals_id,
        )
        super().__init__(model)

    @property
    def valuation(self) -> ValuationName:
        """`"linear-cost"` or `"max-distance"`."""
        return self._distribution.valuation

    @property
    def drivers(self) -> int:
        """How many come in a day."""
        return self._distribution.drivers

    @drivers.setter
    def drivers(self, count: int) -> None:
        self._distribution = replace(self._distribution, drivers=whole("drivers", count, most=MOST_DRIVERS))

    @property
    def goal_value(self) -> Floats | float:
        """One number, or an array over goals."""
        return self._distribution.goal_value

    @goal_value.setter
    def goal_value(self, value: Floats | float) -> None:
        self._distribution = replace(self._distribution, goal_value=value)

    def __repr__(self) -> str:
        return f"<Demand: {in_words(self.drivers, self.valuation, departures=bool(self._distribution.purposes))}>"


class ReadyDemand(Demand):
    """A demand whose laws are at hand, as when it is read from a file."""

    def __init__(self, model: Modelled) -> None:
        DaySource.__init__(self, model)


def model_of(demand: DaySource) -> Modelled:
    """Give the laws that a `Demand` draws from."""
    return cast("Modelled", distribution_of(demand))


def _goal_value(city: City, given: ArrayLike | str | None, shares: Floats, settings: DemandSettings) -> Floats | float:
    if given is None:
        own = city.goals["value"].to_numpy(np.float64)
        return settings.goal_value if np.isnan(own).all() else frozen(np.where(np.isnan(own), settings.goal_value, own))
    if isinstance(given, str):
        if given not in {"equal", "by-use"}:
            raise unknown("goal_value", given, ("equal", "by-use", "a number"))
        factors = np.array([getattr(settings, f"{purpose}_value_factor") for purpose in PURPOSES])
        return settings.goal_value if given == "equal" else frozen(settings.goal_value * factors[shares.argmax(axis=1)])
    return checked_goal_value(given, city)


def _private_number(valuation: ValuationName, medians: dict[str, float | None], settings: DemandSettings) -> Bell:
    name = VALUATIONS[valuation].private_number
    for other, median in medians.items():
        if other != name and median is not None:
            raise CityParkingError(f"{other} has no meaning under {valuation}: give {name}, or change the valuation.")
    bell = _bell(name, *(getattr(settings, name + part) for part in ("", "_sigma", "_low", "_high")))
    if (median := medians[name]) is None:
        return bell
    scale = amount(name, median, positive=True) / bell.median
    return Bell(float(median), bell.sigma, bell.low * scale, bell.high * scale)


def _purposes(shares: Floats, settings: DemandSettings) -> tuple[Purpose, ...]:
    def purpose(name: str, share: Floats) -> Purpose:
        hour, spread, stay, sigma = (
            getattr(settings, f"{name}_{part}") for part in ("arrival", "arrival_spread", "stay", "stay_sigma")
        )
        arrival = _bell(f"{name}_arrival", hour, spread, settings.first_arrival, settings.last_arrival)
        stays = _bell(f"{name}_stay", stay, sigma, settings.shortest_stay, settings.longest_stay)
        return Purpose(name, share, arrival._replace(logarithmic=False), stays)

    return tuple(purpose(name, share) for name, share in zip(PURPOSES, shares.T, strict=True))


def _bell(name: str, median: float, sigma: float, low: float, high: float) -> Bell:
    if not (low <= median <= high and median > 0):
        raise CityParkingError(
            f"The setting demand.{name} is {median:g}: give a number above 0 within its limits, {low:g} to {high:g}, "
            "or widen them."
        )
    return Bell(float(median), float(sigma), float(low), float(high))
