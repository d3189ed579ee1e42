"""What a plan changes, in sentences."""

from functools import partial

import numpy as np

from cityparking.city.city import City, currency_in
from cityparking.city.rule_texts import hours_in_words
from cityparking.experiments.changes.new_buildings import Built
from cityparking.experiments.changes.plan import Change
from cityparking.support.arrays import Bools
from cityparking.support.text import first_few, money_text, time_of_day

_NAMES_LISTED = 4
EXEMPT = "Residents get a permit for the kerbs that are free of charge today and have no time limit."


def slots_in_words(city: City, slots: Bools) -> str:
    """Count some slots, and name the streets that most of them are on."""
    names = [name for name in city.slots["name"][slots].value_counts().index if name]
    return f"{slots.sum():,} slots" + (f" ({first_few(names, _NAMES_LISTED)})" if names else "")


def growth_in_words(share: float) -> list[str]:
    """Say how demand grows, if it does."""
    return [f"{abs(share):.0%} {'more' if share > 0 else 'fewer'} drivers come."] if share else []


def building_in_words(built: Built) -> str:
    """Say what a new building brings."""
    building = built.building
    residents = f"{built.residents:,.0f} residents' cars and " if building.use == "home" else ""
    return (
        f"{building.name} has {building.floor_area:,.0f} m² of use {building.use!r}, {building.own_slots:,} slots of "
        f"its own, and {residents}{built.visits:,.0f} cars that come in a day."
    )


def change_in_words(city: City, change: Change, slots: Bools) -> str:
    """Say what one change does to these slots."""
    money = partial(money_text, currency=currency_in(city), decimals=2)
    when, parts = "" if change.hours is None else f" at {hours_in_words(change.hours)}", []
    if change.close is not None:
        parts.append(f"are {'closed' if change.close else 'open'}{when}")
    if change.price is not None:
        rising = ", then ".join(map(money, change.price))
        parts.append(f"cost {rising} an hour{when or ', in any paid hours that their signs have'}")
    if change.bands is not None:
        bands = ", ".join(f"{money(price)} from {time_of_day(hour)}" for hour, price in change.bands)
        parts.append(f"cost {bands} an hour, in their paid hours")
    if change.fee is not None:
        parts.append(f"cost {money(change.fee)} a visit{when}")
    if change.free_minutes is not None:
        parts.append(f"are free for the first {change.free_minutes:g} minutes")
    if change.step_minutes is not None:
        parts.append(
            "are paid "
            + (f"for each started {change.step_minutes:g} minutes" if change.step_minutes else "by the minute")
        )
    if change.day_cap is not None:
        parts.append(f"cost at most {money(change.day_cap)} a day" if change.day_cap < np.inf else "have no cap")
    if change.paid_hours is not None:
        parts.append(f"are paid for at {hours_in_words(change.paid_hours) or 'no hour'}")
    if change.time_limit is not None:
        limit = "no time limit" if change.time_limit == np.inf else f"a limit of {change.time_limit:.0f} minutes"
        parts.append(f"have {limit}{when}")
    if change.permit is not None:
        parts.append(
            f"are in permit zone {change.permit}, whose residents are exempt" if change.permit else "need no permit"
        )
    if change.permit_only is not None:
        parts.append(f"are {'for permit holders only' if change.permit_only else 'open to all'}{when}")
    if change.permit_fee is not None:
        parts.append(f"have permits that cost {money(change.permit_fee)} a year")
    drive = " Cars may still drive there." if change.close else ""
    said = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"{slots_in_words(city, slots)} {said}.{drive}"
