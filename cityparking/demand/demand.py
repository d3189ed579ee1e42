"""A city's demand, modelled from the floor area and use of its buildings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from cityparking.city.city import City, data_of, public_part_of, slots_in_use, with_permit_slots
from cityparking.demand.distributions import Habits, Modelled
from cityparking.demand.elsewhere import VisitValue, usual_walks, visit_value_with
from cityparking.demand.homes_cars import residents_of
from cityparking.demand.laws import Bell, bell_from_settings
from cityparking.demand.own_areas import Areas
from cityparking.demand.purposes import PURPOSES, shares_by_use, weights_and_purposes
from cityparking.demand.residents import Residents
from cityparking.model.behaviour import Behaviour
from cityparking.model.doors import stored_doors
from cityparking.model.own_prices import own_hourly_prices
from cityparking.model.population import DaySource, checked_app_share, distribution_of, in_words
from cityparking.model.preferences import checked_goal_value
from cityparking.model.structure import places_of
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.settings.demand import DemandSettings, demand_defaults
from cityparking.support.arrays import Floats, frozen
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amount, amounts, whole
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.limits import MOST_DRIVERS, require_memory
from cityparking.support.text_files import JsonFormat
from cityparking.tables.sources import Source

DEMAND_FILE = JsonFormat("cityparking-demand", 2, "a saved demand", "`cityparking fit` or Demand.save")
_LEAST_HEED = 0.01
_LEAST_LEFT = 0.25
_PRICE_THAT_HALVES_PARKING = 6.0  # an hour
_BYTES_PER_DRIVER = 1500  # through a whole comparison, of which the solver's shortlists are the most


class Demand(DaySource):
    """The distribution that a city's drivers are drawn from. It is modelled, not observed, unless `fit` made it.

    Each driver's goal is drawn by `city.goals["weight"]`. On a day with departures, the weights that come from floor
    area lean towards where the slots are. Defaults come from the city's `[demand]` settings.

    Args:
        city: The city.
        valuation: `"linear-cost"` or `"max-distance"`.
        drivers: How many might come in a day. By default one for each slot near a goal; with departures 3.5, and more
            where the slots have prices. Residents are beside these, and the slots that they hold all day add none.
        goal_value: One number, an array over goals, `"equal"` or `"by-use"`. By default equal, except for goals that
            came with a value of their own.
        cost_per_metre: The median cost of a metre's walk, under LinearCost. The whole spread scales with it.
        max_walk: The median longest walk in metres, under MaxDistance. The whole spread scales with it.
        departures: Whether drivers have a purpose, an arrival time and a stay, and values and tastes of their own.
        value_per_hour: With departures, what going elsewhere costs the median driver for each hour, beside a walk. If
            you give a goal value and not this, every visit is worth just that goal value.
        app_share: With departures, the share of drivers who see every free slot on an app. The others must cruise.
        residents: With departures, whether residents' cars are there too. `True` takes their number from the floor area
            of homes. A GIS file or GeoDataFrame gives it as areas with their cars or people.
        columns: That file's header for `cars` or `people`, if it cannot be guessed.
        crs: For that file, as in `load_city`.
        encoding: Likewise.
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
        value_per_hour: float | None = None,
        app_share: float = 1.0,
        residents: bool | Source = False,
        columns: Mapping[str, str] | None = None,
        crs: Any = None,
        encoding: str | None = None,
    ) -> None:
        if not isinstance(city, City):
            raise CityParkingError(
                f"Demand needs a City, not {type(city).__name__}. For a structure, build a Population directly."
            )
        if valuation not in VALUATIONS:
            raise unknown("valuation", valuation, VALUATIONS)
        city, settings = public_part_of(city), demand_settings(city)
        areas = (
            None
            if residents is None or isinstance(residents, bool | np.bool_)
            else Areas(residents, columns, crs, encoding)
        )
        at_home = _residents(city, areas, departures=departures, valuation=valuation) if areas or residents else None
        has_goal_values = goal_value is not None or city.goals["value"].notna().any()
        visit_value = _visit_value(value_per_hour, settings, has_goal_values=has_goal_values)
        if drivers is None:
            per_slot = settings.day_drivers_per_slot if departures else settings.drivers_per_slot
            per_slot *= _draw_of_prices(city) if departures and visit_value else 1
            drivers = round(slots_in_use(city) * per_slot * _share_left_by(at_home, city))
        drivers = whole("drivers", drivers, most=MOST_DRIVERS)
        require_memory(drivers * _BYTES_PER_DRIVER, f"{drivers:,} drivers", "Ask for fewer with --drivers.")
        weight = amounts("goal weight", city.goals["weight"])
        if not weight.any():
            raise CityParkingError("No goal draws any driver: give at least one a weight above 0, with --goals.")
        model = Modelled(
            valuation,
            drivers,
            _goal_value(city, goal_value, settings),
            weight,
            _private_number(valuation, {"cost_per_metre": cost_per_metre, "max_walk": max_walk}, settings),
            doors=places_of(city).doors,
            app_share=checked_app_share(app_share, departures=departures),
            residents=at_home,
        )
        if departures:
            weight, purposes = weights_and_purposes(city, settings)
            model = replace(
                model,
                weight=weight,
                purposes=purposes,
                visit_value=visit_value,
                habits=visit_value and Habits(settings.overstay_share, settings.paying_share),
                behaviour=days_behaviour(valuation, settings, has_visitors=visit_value is not None),
            )
            if visit_value is not None and valuation == "linear-cost":
                model = replace(model, usual_walk=usual_walks(city, model.behaviour, weight))
        elif value_per_hour is not None:
            raise CityParkingError(
                "value_per_hour is for a day with departures. For the paper's market, give goal_value."
            )
        super().__init__(model)

    @property
    def valuation(self) -> ValuationName:
        """`"linear-cost"` or `"max-distance"`."""
        return self._distribution.valuation

    @property
    def drivers(self) -> int:
        """How many come in a day, beside the residents."""
        return self._distribution.drivers

    @drivers.setter
    def drivers(self, count: int) -> None:
        self._distribution = replace(self._distribution, drivers=whole("drivers", count, most=MOST_DRIVERS))

    @property
    def residents(self) -> Floats | None:
        """Array over goals: the mean number of residents' cars that need a slot. None if the day has no residents."""
        residents = self._distribution.residents
        return None if residents is None else frozen(residents.cars.copy())

    @property
    def app_share(self) -> float:
        """The share of drivers who see every free slot on an app. The others must cruise."""
        return self._distribution.app_share

    @app_share.setter
    def app_share(self, share: float) -> None:
        model = self._distribution
        self._distribution = model.with_app_share(checked_app_share(share, departures=bool(model.purposes)))

    @property
    def goal_value(self) -> Floats | float:
        """One number, or an array over goals."""
        return self._distribution.goal_value

    @goal_value.setter
    def goal_value(self, value: Floats | float) -> None:
        self._distribution = replace(self._distribution, goal_value=value)

    def save(self, path: PathLike) -> None:
        """Write a versioned JSON file that `load_demand` opens. It then draws the same drivers from the same seed."""
        model = self._distribution
        shared = {"valuation": model.valuation, **stored_doors(model.doors), "goal_value": model.goal_value}
        DEMAND_FILE.write(path, shared | {"behaviour": model.behaviour.stored(), "demand": model.stored()})

    def __repr__(self) -> str:
        day = in_words(self.drivers, self.valuation, departures=bool(self._distribution.purposes))
        day += "" if self.residents is None else f", and {self.residents.sum():,.0f} residents' cars"
        return f"<Demand: {day}{', fitted' if self._distribution.origin.source == 'fitted' else ''}>"


class ReadyDemand(Demand):
    """A demand whose laws are at hand, as when it is read from a file."""

    def __init__(self, model: Modelled) -> None:
        DaySource.__init__(self, model)


def model_of(demand: DaySource) -> Modelled:
    """Give the laws that a `Demand` draws from."""
    return cast("Modelled", distribution_of(demand))


def _residents(city: City, areas: Areas | None, *, departures: bool, valuation: ValuationName) -> Residents | None:
    if not departures or valuation != "linear-cost":
        raise CityParkingError(
            "Residents are for a day with departures, under linear-cost. Run `cityparking day` (departures=True) "
            "with that valuation, or leave them out."
        )
    return residents_of(city, demand_settings(city), areas)


def _share_left_by(residents: Residents | None, city: City) -> float:
    """Give the share of the slots that no resident holds all day."""
    if residents is None:
        return 1.0
    return max(1 - residents.at_home * float(residents.cars.sum()) / with_permit_slots(city).n_slots, _LEAST_LEFT)


def _draw_of_prices(city: City) -> float:
    """A town charges where many want to park. So its streets are taken to be about as full as a free town's."""
    doubling = _PRICE_THAT_HALVES_PARKING * places_of(city).money_scale
    price = np.nan_to_num(own_hourly_prices(city).max(axis=0), posinf=0.0).clip(0, doubling)
    return 1 + float(np.average(price, weights=places_of(city).capacity)) / doubling


def _goal_value(city: City, given: ArrayLike | str | None, settings: DemandSettings) -> Floats | float:
    if given is None:
        own = city.goals["value"].to_numpy(np.float64)
        return settings.goal_value if np.isnan(own).all() else frozen(np.where(np.isnan(own), settings.goal_value, own))
    if isinstance(given, str):
        if given not in {"equal", "by-use"}:
            raise unknown("goal_value", given, ("equal", "by-use", "a number"))
        factors = np.array([getattr(settings, f"{purpose}_value_factor") for purpose in PURPOSES])
        return (
            settings.goal_value
            if given == "equal"
            else frozen(settings.goal_value * factors[shares_by_use(city).argmax(axis=1)])
        )
    return checked_goal_value(given, city)


def _visit_value(given: float | None, settings: DemandSettings, *, has_goal_values: bool) -> VisitValue | None:
    """A goal value that the user set stays the value of a visit, unless she set a value for each hour too."""
    defaults = demand_defaults(settings.money_scale)
    per_hour = settings.value_per_hour if given is None else amount("value_per_hour", given)
    was_set = given is not None or per_hour != defaults.value_per_hour
    if per_hour == 0 or (not was_set and (has_goal_values or settings.goal_value != defaults.goal_value)):
        return None
    return visit_value_with(per_hour, settings.value_sigma, settings.fallback_walk)


def demand_settings(city: City) -> DemandSettings:
    """Give a city's `[demand]` settings."""
    return DemandSettings(**data_of(city).settings.get("demand", {}))


def days_behaviour(valuation: ValuationName, settings: DemandSettings, *, has_visitors: bool) -> Behaviour:
    """Give how the drivers of a day with departures choose."""
    if valuation == "max-distance":  # her own longest walk is all that she minds
        return Behaviour(price_attention=settings.price_attention)
    if not has_visitors:
        return Behaviour(settings.taste, settings.price_attention, settings.longest_walk)
    return Behaviour(
        settings.taste,
        1.0,
        settings.longest_walk,
        visitors_heed=max(settings.price_attention, _LEAST_HEED),
        by_side=True,
    )


def _private_number(valuation: ValuationName, medians: dict[str, float | None], settings: DemandSettings) -> Bell:
    name = VALUATIONS[valuation].private_number
    for other, median in medians.items():
        if other != name and median is not None:
            raise CityParkingError(f"{other} has no meaning under {valuation}: give {name}, or change the valuation.")
    bell = bell_from_settings(name, *(getattr(settings, name + part) for part in ("", "_sigma", "_low", "_high")))
    if (median := medians[name]) is None:
        return bell
    return bell.scaled(amount(name, median, positive=True) / bell.median)._replace(median=float(median))
