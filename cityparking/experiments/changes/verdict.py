"""What a change does, in the sentences that lead every answer."""

from functools import partial

import numpy as np
import pandas as pd

from cityparking.city.city import City, currency_in
from cityparking.experiments.changes.by_the_clock import FINDS_NO_SLOT, MORNING
from cityparking.experiments.changes.versions import (
    APPEAL,
    BUILDING,
    DEMAND,
    RESIDENTS,
    STAYS,
    SUPPLY,
    WALKS,
    verdict_on,
)
from cityparking.experiments.changes.year import NET_INCOME
from cityparking.support.text import first_few, money_text, plural, time_of_day

_STREETS_NAMED = 3


def headline_of(
    city: City, table: pd.DataFrame, streets: pd.DataFrame, year: pd.DataFrame, displaced: float
) -> list[str]:
    """Say what towns ask: the slots, the crowded streets, the drivers who stay away, the money, and any residents."""
    measures, net = table.set_index("measure"), year.set_index("item").loc[NET_INCOME]
    slots = round(measures.loc["slots", "difference"])
    return [
        f"{abs(slots):,} {plural('slot', abs(slots))} {'gained' if slots > 0 else 'lost'}."
        if slots
        else "No slots lost or gained.",
        _on_streets(streets),
        _on_drivers(measures.loc["parked"], displaced),
        _on_income(city, net),
        *([_on_residents(measures)] if "far_off" in measures.index else []),
    ]


def on_the_neighbours(border: pd.DataFrame, new_cars: pd.DataFrame) -> list[str]:
    """Say what a new zone does on both sides of its border, and which streets take a new building's cars."""
    said = [
        f"At {time_of_day(MORNING)} the kerbs {row.where} the zone go from {row.before:.0%} to {row.after:.0%} full "
        f"(range {_span(100 * row.least, 100 * row.most)} points)."
        for row in border[border["hour"] == MORNING].itertuples()
    ]
    for building, cars in new_cars[new_cars["name"] != FINDS_NO_SLOT].groupby("building", sort=False):
        said.append(
            f"{building} parks {cars['by_day'].sum():,.0f} cars outside at noon and {cars['by_night'].sum():,.0f} at "
            f"night, most of them in {'; '.join(cars['name'][:_STREETS_NAMED])}."
        )
    return said


def _on_residents(measures: pd.DataFrame) -> str:
    walk, far_off = measures.loc["residents_walk"], measures.loc["far_off"]
    was = (
        ""
        if np.isnan(walk["before"])
        else f", against {walk['before']:,.0f} m (range {_span(walk['least'], walk['most'])} m)"
    )
    if np.isnan(walk["after"]):
        return f"No resident finds a slot. They must park far off {far_off['after']:,.0f} times a day."
    far = f" They must park far off {far_off['after']:,.0f} times a day (before {far_off['before']:,.0f})."
    any_do = round(far_off["before"]) or round(far_off["after"])
    return f"Residents walk {walk['after']:,.0f} m from their cars{was}.{far if any_do else ''}"


def _span(least: float, most: float) -> str:
    return f"{round(least):+,} to {round(most):+,}".replace("-", "−")


def rounded_money(city: City, amount: float) -> str:
    """Write a change of a large sum with its sign, as a whole number with no more than three digits that count."""
    whole = round(float(f"{amount:.3g}"))
    return ("−" if whole < 0 else "+" if whole else "") + money_text(abs(whole), currency_in(city), 0)


def _on_streets(streets: pd.DataFrame) -> str:
    if streets.empty:
        return "No street passes 85% full that was below it."
    named = first_few([f"{row.name} ({time_of_day(row.hour)})" for row in streets.itertuples()], _STREETS_NAMED)
    count = "1 street or car park passes" if len(streets) == 1 else f"{len(streets):,} streets or car parks pass"
    return f"{count} 85% full: {named}{'' if named.endswith('…') else '.'}"


def _on_drivers(parked: pd.Series, displaced: float) -> str:
    change, least, most = (round(parked[name]) for name in ("difference", "least", "most"))
    moved = f"{displaced:,.0f} drivers a day used the closed slots. " if round(displaced) else ""
    if not least and not most:
        return f"{moved}As many drivers park in town as before."
    drivers = f"{abs(change):,} {'more' if change > 0 else 'fewer'} {plural('driver', abs(change))}"
    return f"{moved}{drivers} a day park in town (range {_span(least, most)})."


def _on_income(city: City, net: pd.Series) -> str:
    change, least, most = (rounded_money(city, net[name]) for name in ("difference", "least", "most"))
    if not net["least"] and not net["most"]:
        return "The city's net income a year does not change."
    return f"The city's net income changes by {change} a year" + (
        f" (range {least} to {most})." if least != most else "."
    )


def verdict_in_words(city: City, versions: pd.DataFrame, blocks: pd.DataFrame, groups: pd.DataFrame) -> str:
    """Say how welfare changes, whether that holds up, and what to count to be surer."""
    return _in_words(city, versions, blocks) + _on_growth(city, groups)


def _on_growth(city: City, groups: pd.DataFrame) -> str:
    """More drivers add to welfare even where they make everyone else worse off."""
    if not (groups["kind"] == "growth").any():
        return ""
    others = _signed(city, groups.loc[groups["kind"] == "stay", "gain"].sum())
    return f" Welfare also follows the number of drivers. For those who come both before and after, it is {others}."


def _signed(city: City, amount: float) -> str:
    return ("−" if amount < 0 else "+") + money_text(abs(amount), currency_in(city), 0 if abs(amount) >= 10 else 2)


def _in_words(city: City, versions: pd.DataFrame, blocks: pd.DataFrame) -> str:
    signed = partial(_signed, city)
    change, (holds_up, doubt) = versions["welfare"], verdict_on(versions)
    if not change.any():
        return "Welfare does not change, in our model of the town or in any other version of it."
    found = (
        f"Welfare changes by {signed(change[0])} a day in our model of the town, and by {signed(change.min())} to "
        f"{signed(change.max())} across {len(change)} plausible versions of it"
    )
    if holds_up:
        judged = f", so the {'gain' if change[0] > 0 else 'loss'} holds up. To be surer of its size,"
    elif (contrary := versions[change * change[0] < 0]).empty:
        judged = ", so this does not hold up: it cannot be told from the luck of the days. Before you act on it,"
    else:
        worst = contrary.loc[contrary["welfare"].abs().idxmax(), "version"]
        judged = f", so this does not hold up. It goes the other way if {worst}. Before you act on it,"
    return f"{found}{judged} {_what_to_count(city, blocks, doubt)}."


def _what_to_count(city: City, blocks: pd.DataFrame, doubt: str) -> str:
    """Name the count that would settle a doubt, on the streets that the change moves most."""
    moved = (blocks["cars_after"] - blocks["cars_before"]).abs()
    if doubt == SUPPLY:
        moved = moved * np.bincount(city.block, city.slots["source"] == "guessed") / np.bincount(city.block)
    streets = moved[(blocks["name"] != "") & (moved > 0)].groupby(blocks["name"]).sum().nlargest(_STREETS_NAMED)
    where = f", starting with {', '.join(streets.index)}" if len(streets) else ""
    counts = {DEMAND: "count parked cars hour by hour", SUPPLY: "count the slots where they are guessed"}
    counts |= {STAYS: "record how long cars stay", WALKS: "count parked cars before and during a trial closure"}
    counts |= {RESIDENTS: "count parked cars at night", BUILDING: "count the cars of a building like the new one"}
    counts[APPEAL] = "count the cars in places that are like the new slots"
    return counts.get(doubt, "count parked cars before and after a trial change of price") + where
