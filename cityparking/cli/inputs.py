"""From options to the library's objects."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cityparking as cp
from cityparking.cli.options import ChangeOptions, CityOptions, DriverOptions, RunOptions, TariffOptions
from cityparking.support.errors import CityParkingError, unknown, warn

_OF_MODELLED_DRIVERS = ("cost_per_metre", "max_walk", "value_per_hour")
_APP_SHARE_IN_A_PLAN = 0.2
_RESIDENTS = {"map": True, "none": False}


def city_from(where: CityOptions) -> "cp.City":
    """Load the city."""
    reading = reading_options(where)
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
        capacities=where.capacities,
        **(reading if where.slots or where.add_slots or where.goals or where.capacities else {}),
    )
    return city.between(*where.between) if where.between else city


def demand_from(city: "cp.City", where: CityOptions, who: DriverOptions, *, departures: bool = False) -> "cp.Demand":
    """Open or model the demand. The mechanisms for an interval need MaxDistance, so that is the default there."""
    if who.date is not None:
        raise CityParkingError("--date picks a day of a file of visits: give one with --population, or drop it.")
    if who.demand is not None:
        _refuse_beside("demand", who, "population", "valuation", "goal_value", "residents", *_OF_MODELLED_DRIVERS)
        from cityparking.model.population import checked_app_share

        demand = cp.load_demand(who.demand, city)
        if who.drivers is not None:
            demand.drivers = who.drivers
        if who.app_share is not None:
            demand.app_share = checked_app_share(who.app_share, departures=departures)
        return demand
    valuation: Any = who.valuation or ("max-distance" if where.between else "linear-cost")
    is_a_town = departures and valuation == "linear-cost" and who.drivers is None and who.goal_value is None
    return cp.Demand(
        city,
        valuation,
        who.drivers,
        goal_value=_number_or_text(who.goal_value),
        cost_per_metre=who.cost_per_metre,
        max_walk=who.max_walk,
        departures=departures,
        value_per_hour=who.value_per_hour,
        app_share=1.0 if who.app_share is None else who.app_share,
        residents=residents_from(who.residents or ("map" if is_a_town else "none")),
        columns=reading_options(where)["columns"],
        crs=where.crs,
        encoding=where.encoding,
    )


def residents_from(given: str) -> bool | str:
    """Give the argument `residents`."""
    if given not in _RESIDENTS and not Path(given).suffix:
        raise unknown("--residents", given, [*_RESIDENTS, "a GIS file"])
    return _RESIDENTS.get(given, given)


def population_from(
    city: "cp.City", where: CityOptions, who: DriverOptions, *, departures: bool = False
) -> "cp.Population":
    """Read the user's drivers, or draw them."""
    if who.population is None:
        from cityparking.demand.busiest import at_its_busiest

        demand = demand_from(city, where, who, departures=departures)
        return (at_its_busiest(demand) if who.demand and not departures else demand).sample(who.seed)
    _refuse_beside("population", who, "demand", "drivers", "residents")
    population = _read_population(who.population, city, where, who)
    if who.valuation not in {None, population.valuation}:
        raise CityParkingError(
            f"--valuation is {who.valuation}, but {who.population} is {population.valuation}: drop it."
        )
    if population.has_departures and not departures:
        from cityparking.model.subsets import without_residents

        gone = "" if (others := without_residents(population)) is population else ", and residents are left out"
        warn(f"The times in {who.population} are not used: everyone parks all day{gone}. `cityparking day` uses them.")
        population = others.without_departures()
    return population if who.app_share is None else population.with_app_share(who.app_share, seed=who.seed)


def drivers_for_a_plan(
    city: "cp.City", where: CityOptions, who: DriverOptions, *, departures: bool
) -> "cp.Demand | cp.Population":
    """Give the user's drivers or a demand. On a day most of them cruise, unless the user said otherwise."""
    read = population_from if who.population else demand_from
    drivers = read(city, where, who, departures=departures)
    has_times = drivers.has_departures if isinstance(drivers, cp.Population) else departures
    is_stated = drivers.has_app is not None if isinstance(drivers, cp.Population) else drivers.app_share < 1
    if not has_times or is_stated or who.app_share is not None:
        return drivers
    if not (city.summary()["driving"] or {}).get("network_km"):
        warn("The city has no driving network, so nobody cruises: every driver sees the free slots on an app.")
        return drivers
    if who.demand:
        warn(
            f"The demand was made for drivers who all have the app, and here {1 - _APP_SHARE_IN_A_PLAN:.0%} cruise. "
            f"Fit it with --app-share {_APP_SHARE_IN_A_PLAN:g} too, or give --app-share 1 here."
        )
    if isinstance(drivers, cp.Population):
        return drivers.with_app_share(_APP_SHARE_IN_A_PLAN, seed=who.seed)
    drivers.app_share = _APP_SHARE_IN_A_PLAN
    return drivers


def tariff_options(wanted: TariffOptions, who: DriverOptions) -> dict[str, Any]:
    """Give the arguments of `tariff`. It is per visit, as in release 1.0.0, unless something speaks of a real day."""
    is_a_day = (
        who.demand
        or wanted.bands
        or who.residents not in (None, "none")
        or who.app_share is not None
        or wanted.least_revenue is not None
    )
    per = wanted.per or ("hour" if is_a_day else "visit")
    if per not in ("hour", "visit"):
        raise unknown("--per", per, ["hour", "visit"])
    try:
        bands = None if wanted.bands is None else [float(hour) for hour in wanted.bands.split(",")]
    except ValueError:
        raise CityParkingError(f"--bands is {wanted.bands!r}: give hours with commas, as in 0,9,12.5,18.") from None
    zones, aim = _number_or_text(wanted.zones), _number_or_text(wanted.aim)
    zones = int(zones) if isinstance(zones, float) and zones.is_integer() else zones
    given = {name: value for name, value in asdict(wanted).items() if value is not None}
    return given | {"per": per, "bands": bands, "zones": zones, "aim": aim}


def change_options(city: "cp.City", change: ChangeOptions, where: CityOptions, who: DriverOptions) -> dict[str, Any]:
    """Give the arguments of `what_if`."""
    options, reading = asdict(change), reading_options(where)
    options["add_slots"] = options.pop("new_slots")
    if change.plan and len(change.plan) == 1:
        options["plan"] = change.plan[0]
    if change.saturday is not None:
        its_own = DriverOptions(demand=change.saturday, app_share=who.app_share, seed=who.seed)
        options["saturday"] = drivers_for_a_plan(city, where, its_own, departures=True)
    return options | {name: reading[name] for name in ("columns", "crs", "encoding")}


def mechanisms_from(how: RunOptions) -> list[Any]:
    """Check the mechanisms' names, before any long work."""
    from cityparking.mechanisms.catalogue import chosen_mechanisms, split_names

    names = [name for text in how.mechanisms or ["default"] for name in split_names(text)]
    chosen_mechanisms(names)
    return names


def run_options(city: "cp.City", where: CityOptions, who: DriverOptions, how: RunOptions) -> dict[str, Any]:
    """Give the arguments that `compare` and `day` share."""
    from cityparking.mechanisms.catalogue import parse_name

    mechanisms = mechanisms_from(how)
    if how.tariff is not None:
        prices = cp.load_tariff(how.tariff, city, columns=reading_options(where)["columns"], encoding=where.encoding)
        posted = [name for name in mechanisms if parse_name(name)[0] == "posted"]
        mechanisms = [name for name in mechanisms if name not in posted]
        mechanisms += [cp.mechanism(name, tariff=prices) for name in posted or ["posted"]]
    return {
        "mechanisms": mechanisms,
        "seed": who.seed,
        "order": how.order,
        "forecast": _forecast(how.forecast, city, where, who),
        "wrong_forecasts": how.wrong_forecasts,
        "workers": how.workers,
    } | ({} if how.runs is None else {"runs": how.runs})


def _forecast(
    given: str | None, city: "cp.City", where: CityOptions, who: DriverOptions
) -> "cp.Demand | cp.Population | str | None":
    from cityparking.demand.demand import DEMAND_FILE
    from cityparking.experiments.forecasts import MISTAKES

    if given is None or given in MISTAKES:
        return given
    if not Path(given).suffix:
        raise unknown("--forecast", given, [*MISTAKES, "a population file", "a demand file"])
    return cp.load_demand(given, city) if DEMAND_FILE.is_format_of(given) else _read_population(given, city, where, who)


def _refuse_beside(file_option: str, who: DriverOptions, *names: str) -> None:
    for name in names:
        if getattr(who, name) is not None:
            kind = "gives the drivers too" if name in ("demand", "population") else "is for modelled drivers"
            raise CityParkingError(f"--{name.replace('_', '-')} {kind}: drop it, or drop --{file_option}.")


def _read_population(path: str, city: "cp.City", where: CityOptions, who: DriverOptions) -> "cp.Population":
    value = _number_or_text(who.goal_value)
    goal_value = cp.Demand(city, goal_value=value).goal_value if isinstance(value, str) else value
    # These options describe the day's own drivers, not those of a forecast.
    is_own = path == who.population
    laws = {name: getattr(who, name) for name in (*_OF_MODELLED_DRIVERS, "valuation", "date") if is_own}
    return cp.load_population(path, city, goal_value=goal_value, seed=who.seed, **laws, **reading_options(where))


def _number_or_text(given: str | None) -> float | str | None:
    with suppress(ValueError):
        return None if given is None else float(given)
    return given


def reading_options(where: CityOptions) -> dict[str, Any]:
    """Give the arguments that say how to read the user's files."""
    return {
        "columns": _pairs("--column", where.column, "NAME=COLUMN, as in price=Rate"),
        "crs": where.crs,
        "encoding": where.encoding,
        "where": where.where,
        "fill": _pairs("--fill", where.fill, "NAME=VALUE, as in kind=kerb"),
    }


def _pairs(option: str, given: list[str] | None, form: str) -> dict[str, str] | None:
    pairs = {}
    for pair in given or []:
        name, equals, value = pair.partition("=")
        if not equals:
            raise CityParkingError(f"{option} is {pair!r}: write {form}.")
        pairs[name.strip()] = value
    return pairs or None
