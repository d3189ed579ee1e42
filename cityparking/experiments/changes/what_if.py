"""A planner's changes to the street, made into a town before and a town after."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, overload

from cityparking.city.city import City, as_known_to
from cityparking.city.selection import Picked
from cityparking.experiments.changes.applying import Street
from cityparking.experiments.changes.hourly_prices import todays_prices
from cityparking.experiments.changes.plan import Plan, with_options
from cityparking.experiments.changes.plan_files import is_a_plan, read_plan
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.running import compared
from cityparking.experiments.changes.several import WhatIfs, named_apart
from cityparking.experiments.changes.year import USUAL_DAYS, USUAL_SATURDAYS, Year, checked_year
from cityparking.experiments.forecasts import days_of, warn_of_unreachable_slots
from cityparking.model.population import DaySource, Population, are_residents, distribution_of, times_of
from cityparking.support.atomic import PathLike
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError, recording_warnings, warn
from cityparking.support.limits import MOST_DRIVERS
from cityparking.tables.sources import Source

Drivers = DaySource | Population


@overload
def what_if(city: City, demand: Drivers, *, plan: PathLike | None = None, **options: Any) -> WhatIf: ...
@overload
def what_if(city: City, demand: Drivers, *, plan: list[Any] | tuple[Any, ...], **options: Any) -> WhatIfs: ...
def what_if(  # type: ignore[misc]
    city: City,
    demand: Drivers,
    *,
    plan: PathLike | Sequence[PathLike] | None = None,
    close: Picked | None = None,
    add_slots: Source | None = None,
    tariff: Any = None,
    price: float | None = None,
    time_limit: float | None = None,
    area: Picked | None = None,
    growth: float = 0.0,
    today: Any = None,
    fixed: Picked | None = None,
    charging_days: float = USUAL_DAYS,
    saturday: Drivers | None = None,
    saturdays: float = USUAL_SATURDAYS,
    paying_share: float | None = None,
    cost_per_year: float = 0.0,
    days: int = 20,
    seed: int = 0,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> WhatIf | WhatIfs:
    """Simulate the same days before and after some changes, and again in other plausible versions of the town.

    Args:
        city: The city as it is today.
        demand: A `Demand` with departures, or a `Population` with times, whose drivers are drawn again for each day.
        plan: A TOML file of changes. A list of them gives `WhatIfs`, which shows them side by side. The next seven
            arguments are short for further changes.
        close: The slots to remove. Give an area, or a line along a street, as a GIS file, a GeoDataFrame or a shapely
            shape in degrees; the name of a street or car park; a list of these; or an array of True and False.
        add_slots: A file or frame of new slots, such as a garage.
        tariff: New prices: a `Tariff`, a tariff file, or an hourly price for each slot.
        price: A new hourly price in the `area`.
        time_limit: A new longest stay in the `area`, in minutes; `inf` lifts any.
        area: Where those two hold, given like `close`. By default, at every kerb.
        growth: How many more drivers come: 0.1 is 10% more, and -0.1 is 10% fewer.
        today: The prices before, given like `tariff`; or a plan that has been carried out already. By default, the
            prices that came with the counts or the slots.
        fixed: The slots that are not the city's, such as private garages, given like `close`; or `"none"`. They keep
            their prices and signs, and what they take is not in the city's purse.
        charging_days: How many days of a year are like the simulated one.
        saturday: The demand of a Saturday, for the year's money.
        saturdays: How many days of a year are like that.
        paying_share: The share of drivers who pay, for the year's money. By default, that of the demand.
        cost_per_year: What the changes cost the city in a year, beside any cost in the plan.
        days: How many days to simulate.
        seed: Fixes the days.
        columns: As in `load_city`, for files of new slots.
        crs: Likewise.
        encoding: Likewise.
    """
    if not (isinstance(city, City) and isinstance(demand, Drivers) and isinstance(saturday, Drivers | None)):
        raise CityParkingError("what_if needs a City, and a Demand or Population for it. See load_city and Demand.")
    days, seed = whole("days", days, least=1, most=1000), whole("seed", seed)
    year, reading = (
        checked_year(charging_days, saturdays, paying_share),
        {"columns": columns, "crs": crs, "encoding": encoding},
    )
    are_several = isinstance(plan, list | tuple)
    files: Any = plan if are_several else [plan]
    if not files:
        raise CityParkingError("The list of plans is empty: give at least one file.")
    more = partial(with_options, close=close, add_slots=add_slots, tariff=tariff, price=price, time_limit=time_limit)
    plans = [Plan() if file is None else read_plan(file) for file in files]
    plans = [more(each, area=area, growth=growth, cost_per_year=cost_per_year) for each in plans]
    # Every plan is carried out before any is run, so that a fault in the last is heard of at once.
    demands = [demand] if saturday is None else [saturday, demand]
    trials = [[_prepared(city, each, today, one, fixed, year, reading, seed) for each in demands] for one in plans]
    results = []
    for *on_saturday, on_a_weekday in trials:
        results.append(on_a_weekday(days=days, saturday=on_saturday[0](days=days) if on_saturday else None))
    return WhatIfs(results=named_apart(results)) if are_several else results[0]


def _prepared(
    city: City,
    demand: Drivers,
    today: Any,
    plan: Plan,
    fixed: Picked | None,
    year: Year,
    reading: Mapping[str, Any],
    seed: int,
) -> "partial[WhatIf]":
    with recording_warnings(city.summary()["cautions"]) as cautions:
        source, done = distribution_of(days_of(demand)), read_plan(today) if is_a_plan(today) else Plan()
        drivers = _checked_day(city, DaySource(source).sample(seed))
        city = as_known_to(drivers, city)
        if not are_residents(drivers).any() and any(each.permit or each.permit_only for each in plan.changes):
            warn("The plan has permits, but the demand has no residents to hold them. Give it some (residents=True).")
        before = Street(city, todays_prices(city, source, None if is_a_plan(today) else today)).after(
            done, None, reading
        )
        fixed = next((each for each in (fixed, plan.fixed, done.fixed) if each is not None), None)
        after = before.after(plan, fixed, reading)
    if len(drivers) * (1 + done.growth) * (1 + plan.growth) > MOST_DRIVERS:
        raise CityParkingError(f"growth is {plan.growth:g}, which brings over {MOST_DRIVERS:,} drivers: give less.")
    source, versions = after.drivers_on_it(source, drivers)
    return partial(
        compared,
        after.city,
        (before.town(source, drivers, within=after), after.town(source, drivers)),
        after.said or ["Nothing changes."],
        seed=seed,
        cautions=cautions,
        others=after.others(fixed),
        more_versions=versions,
        name=plan.name,
        year=year._replace(cost_before=done.cost_per_year, cost_after=done.cost_per_year + plan.cost_per_year),
    )


def _checked_day(city: City, drivers: Population) -> Population:
    if not len(times_of(drivers).arrival):
        raise CityParkingError("The demand has no drivers: ask for some with --drivers.")
    warn_of_unreachable_slots(city, drivers)
    return drivers
