"""The town as it is today, and a tariff that was found, held against today's."""

from typing import Any

import numpy as np

from cityparking.city.city import City
from cityparking.city.selection import Picked, slots_of_others
from cityparking.experiments.changes.applying import Street
from cityparking.experiments.changes.hourly_prices import todays_prices
from cityparking.experiments.changes.plan import Plan
from cityparking.experiments.changes.plan_files import is_a_plan, read_plan
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.tariffs.brief import Purse
from cityparking.experiments.tariffs.search import Draft, Judge, is_clear
from cityparking.model.population import Distribution, Population
from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Bools
from cityparking.support.errors import CityParkingError, warn

_STANDARD_ERRORS = 2.0
_MUCH_LESS = 0.8  # of today's revenue


def town_today(
    city: City,
    demand: Distribution,
    day: Population,
    today: Any,
    fixed: Picked | None,
    *,
    needs_prices: bool,
    exempt_residents: bool,
) -> tuple[City, Town, Bools | None]:
    """Give the city and its town once any plan that is in force is carried out, and the slots of other owners.

    Residents are exempt only where they pay nothing anyway, so that changes nothing until a tariff does.
    """
    if not (is_a_plan(today) or exempt_residents):
        free = BandPrices(starts=[0], prices=np.zeros((1, city.n_slots)))
        prices = todays_prices(city, demand, today) if needs_prices else free
        return city, Town(city, prices, demand), slots_of_others(city, fixed)
    if not day.has_departures:
        raise CityParkingError("today is a plan, which is for a day with times: ask for a tariff with --per hour.")
    plan, tariff = (read_plan(today), None) if is_a_plan(today) else (Plan(), today)
    fixed = plan.fixed if fixed is None else fixed
    street = Street(city, todays_prices(city, demand, tariff)).after(plan, None, {})
    street = street.after(Plan(exempt_residents=exempt_residents), fixed, {})
    demand, _ = street.drivers_on_it(demand, day)
    town, city = street.town(demand, day), street.city_with_its_signs()
    return city, town._replace(structure=city), street.others(fixed)


def keeps_today(judge: Judge, draft: Draft, purse: Purse, *, within_limits: bool) -> bool:
    """Tell whether today's prices are the answer, and say what the purse has to fear if they are not."""
    today, found = judge.settled(purse.today), judge.settled(draft.prices)
    before, after = today.purse.mean(), found.purse.mean()
    if purse.least_share and not before:
        warn("least_revenue had no effect: as far as is known, the city earns nothing today. Give --today its prices.")
    may_stay = within_limits and (purse.least_share or 0) * before <= before
    if may_stay and (draft.trial.short or not is_clear(found.scores - today.scores, _STANDARD_ERRORS)):
        return True
    if draft.trial.short:
        raise CityParkingError(
            f"No tariff was found within your limits that safely keeps {purse.least_share:.0%} of today's revenue. "
            f"The best brings {after / before:.0%}, and some must be spare for other days. Lower least_revenue "
            "(--least-revenue), or allow higher prices."
        )
    if purse.least_share is None and after < _MUCH_LESS * before:
        warn(
            f"The city's purse keeps only about {after / before:.0%} of today's revenue. "
            "To keep all of it, give --least-revenue 1 (in Python, least_revenue=1)."
        )
    return False
