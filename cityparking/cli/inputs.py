"""From options to the library's objects."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import cityparking as cp
from cityparking.cli.options import CityOptions, DriverOptions, RunOptions
from cityparking.support.errors import CityParkingError, unknown, warn


def city_from(where: CityOptions) -> "cp.City":
    """Load the city."""
    reading = _reading(where)
    city = cp.load_city(
        where.city,
        bbox=where.bbox,
        polygon=where.polygon,
        point=where.point,
        radius=where.radius,
        slots=where.slots,
        add_slots=where.add_slots,
        goals=where.goals,
        settings=where.settings,
        **(reading if where.slots or where.add_slots or where.goals else {}),
    )
    return city.between(*where.between) if where.between else city


def demand_from(city: "cp.City", where: CityOptions, who: DriverOptions, *, departures: bool = False) -> "cp.Demand":
    """Model the demand. The mechanisms for an interval need MaxDistance, so that is the default there."""
    valuation: Any = who.valuation or ("max-distance" if where.between else "linear-cost")
    return cp.Demand(
        city,
        valuation,
        who.drivers,
        goal_value=_goal_value(who),
        cost_per_metre=who.cost_per_metre,
        max_walk=who.max_walk,
        departures=departures,
    )


def population_from(
    city: "cp.City", where: CityOptions, who: DriverOptions, *, departures: bool = False
) -> "cp.Population":
    """Read the user's drivers, or draw them."""
    if who.population is None:
        return demand_from(city, where, who, departures=departures).sample(who.seed)
    for name in ("drivers", "cost_per_metre", "max_walk"):
        if getattr(who, name) is not None:
            raise CityParkingError(
                f"--{name.replace('_', '-')} is for modelled drivers: drop it, or drop --population."
            )
    population = _read_population(who.population, city, where, who)
    if who.valuation not in {None, population.valuation}:
        raise CityParkingError(
            f"--valuation is {who.valuation}, but {who.population} is {population.valuation}: drop it."
        )
    if population.has_departures and not departures:
        warn(f"The times in {who.population} are not used: everyone parks all day. `cityparking day` uses them.")
        return population.without_departures()
    return population


def mechanisms_from(how: RunOptions) -> list[Any]:
    """Check the mechanisms' names, before any long work."""
    from cityparking.mechanisms.catalogue import chosen_mechanisms, split_names

    names = [name for text in how.mechanisms or ["default"] for name in split_names(text)]
    chosen_mechanisms(names)
    return names


def run_options(city: "cp.City", where: CityOptions, who: DriverOptions, how: RunOptions) -> dict[str, Any]:
    """Give the arguments that `compare` and `day` share."""
    from cityparking.experiments.forecasts import MISTAKES
    from cityparking.mechanisms.catalogue import parse_name

    mechanisms, forecast = mechanisms_from(how), how.forecast
    if how.tariff is not None:
        prices = cp.load_tariff(how.tariff, city, columns=_reading(where)["columns"], encoding=where.encoding)
        posted = [name for name in mechanisms if parse_name(name)[0] == "posted"]
        mechanisms = [name for name in mechanisms if name not in posted]
        mechanisms += [cp.mechanism(name, tariff=prices) for name in posted or ["posted"]]
    if forecast is not None and forecast not in MISTAKES and not Path(forecast).suffix:
        raise unknown("--forecast", forecast, [*MISTAKES, "a population file"])
    return {
        "mechanisms": mechanisms,
        "seed": who.seed,
        "order": how.order,
        "forecast": forecast
        if forecast is None or forecast in MISTAKES
        else _read_population(forecast, city, where, who),
        "wrong_forecasts": how.wrong_forecasts,
        "workers": how.workers,
    } | ({} if how.runs is None else {"runs": how.runs})


def _read_population(path: str, city: "cp.City", where: CityOptions, who: DriverOptions) -> "cp.Population":
    value = _goal_value(who)
    goal_value = cp.Demand(city, goal_value=value).goal_value if isinstance(value, str) else value
    return cp.load_population(path, city, goal_value=goal_value, **_reading(where))


def _goal_value(who: DriverOptions) -> float | str | None:
    with suppress(ValueError):
        return None if who.goal_value is None else float(who.goal_value)
    return who.goal_value


def _reading(where: CityOptions) -> dict[str, Any]:
    columns = {}
    for pair in where.column or []:
        name, equals, column = pair.partition("=")
        if not equals:
            raise CityParkingError(f"--column is {pair!r}: write NAME=COLUMN, as in price=Rate.")
        columns[name.strip()] = column
    return {"columns": columns or None, "crs": where.crs, "encoding": where.encoding}
