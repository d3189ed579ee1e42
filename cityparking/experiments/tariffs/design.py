"""Prices to take away, made simpler step by step, with the welfare that each step costs."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from cityparking.city.city import City, as_known_to
from cityparking.city.selection import Picked, Shaped
from cityparking.experiments.changes.hourly_prices import by_the_hour, reformed
from cityparking.experiments.changes.plan_words import EXEMPT
from cityparking.experiments.changes.running import compared
from cityparking.experiments.forecasts import days_of
from cityparking.experiments.tariffs.aims import Aim, aim_at
from cityparking.experiments.tariffs.areas import areas_of, own_zones
from cityparking.experiments.tariffs.audit import audit
from cityparking.experiments.tariffs.brief import (
    Terms,
    bands_for,
    bands_that_can_follow,
    days_to_price,
    purse_of,
    target_of,
    warn_of_the_day,
)
from cityparking.experiments.tariffs.judging import judged
from cityparking.experiments.tariffs.merging import plainer
from cityparking.experiments.tariffs.result import LEAVE_IT, Grain, Tariff
from cityparking.experiments.tariffs.search import Draft
from cityparking.experiments.tariffs.today import keeps_today, town_today
from cityparking.experiments.tariffs.zones import Cutter
from cityparking.model.forms import PLAIN
from cityparking.model.population import DaySource, Population, are_residents, distribution_of
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.prices import BandPrices, PriceUnit, forms_of, in_bands, market_unit, priced_per
from cityparking.model.structure import places_of
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Bools, Floats, Ints, mean_by
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError, recording_warnings, unknown, warn
from cityparking.support.money import DefaultMoney, in_local_money
from cityparking.support.progress import task

_DAYS_FOR_THE_EFFECTS = 10
_NOTHING_CHANGES = "So nothing changes for drivers, or for the city's purse."
_USUAL_COIN = DefaultMoney(0.5)


def tariff(
    city: City,
    demand: DaySource | Population,
    *,
    by: Grain = "zone",
    zones: int | Shaped = 6,
    coin: float = _USUAL_COIN,
    days: int = 5,
    seed: int = 0,
    per: PriceUnit | None = None,
    bands: Sequence[float] | None = None,
    floor: float = 0.0,
    cap: float | None = None,
    largest_step: float | None = None,
    fixed: Picked | None = None,
    today: Any = None,
    aim: str | float = "welfare",
    least_revenue: float | None = None,
    charge_residents: bool = False,
) -> Tariff:
    """Search for a tariff against simulated days, and measure what each simplification costs.

    Args:
        city: The city.
        demand: A `Demand`, or a `Population` whose drivers are drawn again for each day.
        by: The tariff to give back: a price for each `"slot"`, `"block"` or `"zone"`. The table covers all three.
        zones: The most zones, each compact; or your own, as the areas in a GIS file or a GeoDataFrame.
        coin: Prices are multiples of this; 0 leaves them unrounded. The default follows the setting `money_scale`.
        days: How many days each tariff is judged on. They are not those that it is fitted to.
        seed: Fixes all the days.
        per: `"hour"` or `"visit"`. By default drivers with times get an hourly tariff, and others one per visit.
        bands: The hours at which the time bands of an hourly tariff begin, from 0. By default those of
            0, 9, 12, 16 and 20 that pay for themselves.
        floor: The lowest price.
        cap: The highest.
        largest_step: The most by which any price may differ from today's, at any hour.
        fixed: The slots that are not the city's and keep today's price, as in `what_if`.
        today: Today's prices or a plan that is in force, as in `what_if`.
        aim: `"welfare"`, or the occupancy to aim for, such as 0.85.
        least_revenue: The share of today's revenue that the city's purse must keep, such as 1. By the hour only.
        charge_residents: Whether any residents pay too. By default they get a permit for the kerbs that are free today.
    """
    if by not in get_args(Grain):
        raise unknown("kind of tariff", by, get_args(Grain))
    if not isinstance(city, City) or not isinstance(demand, DaySource | Population):
        raise CityParkingError("A tariff needs a City, and a Demand or Population for it. See load_city and Demand.")
    days, seed, target = whole("days", days, least=1, most=1000), whole("seed", seed), target_of(aim)
    with recording_warnings(city.summary()["cautions"]) as cautions:
        source = days_to_price(demand, per)
        day, is_counted = source.sample(seed), isinstance(zones, numbers.Number)
        city, are_exempt = as_known_to(day, city), bool(are_residents(day).any()) and not charge_residents
        times, is_hourly = bands_for(day, bands), day.has_departures
        needs_prices = is_hourly or fixed is not None or largest_step is not None or not is_counted
        whole_days = distribution_of(source if is_hourly else days_of(demand))
        city, town, others = town_today(
            city, whole_days, day, today, fixed, needs_prices=needs_prices, exempt_residents=are_exempt
        )
        law, before = town.days if is_hourly else distribution_of(source), town.prices
        drawn = [DaySource(law).sample(seed + number) for number in range(days)]
        zone, areas = (whole("zones", zones, least=1), None) if is_counted else own_zones(city, zones)
        is_fixed = np.full(city.n_slots, False if others is None else others) | (np.asarray(zone) < 0)
        if is_fixed.any() and not before.prices[:, is_fixed].any():
            warn(
                "The slots whose price is fixed are free of charge, as far as is known. Give their prices with --today."
            )
        is_fixed |= np.isinf(before.prices).any(axis=0)
        times = bands_that_can_follow(times, drawn[0], before, is_fixed, largest_step)
        times = times._replace(forms=reformed(forms_of(before), places_of(city).first_of(~is_fixed), by_the_hour))
        coin = in_local_money(coin, places_of(city).money_scale)
        limits: dict[str, Any] = {"coin": coin, "floor": floor, "cap": cap, "largest_step": largest_step}
        terms = Terms(times.range_of(before), is_fixed, **limits)
        purse = purse_of(city, others, before, least_revenue, times)
        if is_hourly:
            warn_of_the_day(city, drawn[0], terms.is_fixed)

    rows_for(city, *(preferences(city, day) for day in drawn))
    goal = aim_at(target, Scenario(city, drawn[0], seed, demand=law).market(["forecast"]), times, terms, purse)
    zone, drafts = _simpler_prices(city, goal, zone, by, seed)
    simpler = {name: draft.prices for name, draft in drafts.items()}
    options = {"unrounded": goal.unrounded} | {name: times.posted(prices) for name, prices in simpler.items()}
    stays, effects, unit = False, None, market_unit(departures=is_hourly)
    with recording_warnings(cautions):
        if goal.second is not None:
            stays = keeps_today(goal.second.judge, drafts[by], purse, within_limits=terms.allow_today)
            options |= {"today": before}
        chosen = options[by]
        if stays:
            chosen, zone = before, np.zeros_like(zone) if is_counted else zone
        elif isinstance(chosen, BandPrices):
            chosen = in_bands(chosen.starts, chosen.prices, times.forms) if bands is None else chosen
            audit(chosen, before, is_fixed, **limits)
        else:
            new, old = (BandPrices(starts=[0], prices=each) for each in (simpler[by], times.rows_of(before)))
            audit(new, old, is_fixed, **limits)
    options |= {by: chosen, "free": times.posted(np.zeros_like(simpler[by]))}
    if isinstance(chosen, BandPrices):
        change = "The tariff takes the place of " + ("today's prices." if before.prices.any() else "free parking.")
        if set(forms_of(before)) - {PLAIN}:
            change += " Free periods, steps and caps stay. Fees and rising prices end where the tariff holds."
        towns, length = (town, town._replace(prices=chosen)), max(days, _DAYS_FOR_THE_EFFECTS)
        effects = compared(
            city, towns, [change, *[EXEMPT] * are_exempt], days=length, seed=seed, cautions=cautions, others=others
        )
    if stays and effects is not None:
        effects = replace(effects, changes=["Today's prices stay."], headline=[LEAVE_IT], verdict=_NOTHING_CHANGES)
    return Tariff(
        structure=city,
        by=by,
        prices=priced_per(unit, (before.prices if stays else simpler[by]).max(axis=0)),
        per=unit,
        bands=chosen if isinstance(chosen, BandPrices) else None,
        zone=zone,
        areas=areas_of(city, zone, terms.is_fixed) if areas is None else areas,
        keeps_today=stays,
        is_fixed=terms.is_fixed,
        target=target,
        table=judged(city, law, drawn, options, seed),
        effects=effects,
        demand=None if isinstance(demand, Population) else demand,
        cautions=cautions,
        _others=others,
        _exempts_residents=are_exempt,
    )


def _simpler_prices(city: City, aim: Aim, zones: int | Ints, by: Grain, seed: int) -> tuple[Ints, dict[str, Draft]]:
    """Give the zone of each slot, and ever simpler prices by name."""
    search, terms = aim.search, aim.search.terms
    groups = {"slot": np.arange(city.n_slots), "block": city.block, "flat": np.zeros(city.n_slots, np.int64)}
    drafts = {}
    with task("Simplifying the prices", len(groups)) as advance:
        for name, group in groups.items():
            drafts[name] = search.simplified(group)
            advance(1)
    flat, cutter = drafts.pop("flat"), None
    if isinstance(zones, int):
        capped = np.minimum(search.ideal, terms.allowed(search.ideal) + terms.coin)
        cutter = Cutter(city, capped, np.where(terms.is_fixed, 0.0, 1.0), seed)
        found = search.drawn(cutter, zones)
    else:
        found = search.priced(np.maximum(zones, 0))
    if aim.second is not None:
        drafts["unmerged"], found = found, plainer(aim.second, found, cutter)
        if by != "zone":
            drafts[by] = aim.second.confirmed(drafts[by].zone, drafts[by].price)
    zone = _dearest_first(found.zone, found.prices, terms.is_fixed) if isinstance(zones, int) else zones
    return zone, drafts | {"zone": found, "flat": flat}


def _dearest_first(zone: Ints, prices: Floats, is_fixed: Bools) -> Ints:
    """Number the zones by their highest price, and then by their mean one."""
    highest, mean = (
        np.nan_to_num(mean_by(zone, np.where(is_fixed, np.nan, each), zone.max() + 1), nan=-1).round(9)
        for each in (prices.max(axis=0), prices.mean(axis=0))
    )
    return np.argsort(np.lexsort((-mean, -highest)))[zone]
