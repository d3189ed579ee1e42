"""The tables of a change, as the page and the terminal both show them."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd

from cityparking.city.city import currency_in
from cityparking.experiments.changes.by_the_clock import JUST_OUTSIDE
from cityparking.experiments.changes.effects import CAR_PARKS, PURSE
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.several import WhatIfs
from cityparking.experiments.changes.verdict import rounded_money
from cityparking.experiments.changes.year import GIVEN_COSTS, NO_COSTS
from cityparking.support.text import money_text, time_of_day

# Each measure's name in words, the factor that it is shown with, and its decimals (None for money).
_MEASURES: dict[str, tuple[str, int, int | None]] = {
    "slots": ("Slots", 1, 0),
    "drivers": ("Drivers", 1, 0),
    "parked": ("Drivers who park", 1, 0),
    "priced_out": ("Priced out", 1, 0),
    "gave_up": ("Gave up searching", 1, 0),
    "went_elsewhere": ("Went elsewhere", 1, 0),
    "far_off": ("Residents park far off", 1, 0),
    "occupancy": ("Slots taken, %", 100, 1),
    "mean_walk": ("Mean walk, m", 1, 1),
    "residents_walk": ("Residents' walk, m", 1, 1),
    "mean_search_minutes": ("Mean search, seconds", 60, 1),
    "cruised_km": ("Cruised, km", 1, 1),
    "kerb_revenue": ("Revenue at kerbs", 1, None),
    "car_park_revenue": ("Revenue in car parks", 1, None),
    "revenue": ("Revenue", 1, None),
    "surplus": ("Drivers' surplus", 1, None),
    "welfare": ("Welfare", 1, None),
}
HOW_TO_STATE_OWNERS = (
    "To count the city's own car parks in its purse, name the others with --fixed, or give --fixed none."
)
_NOTICEABLE_CARS = 0.5
FEWEST_SLOTS, MOST_STREETS = 10, 15  # of a street that is listed for the night, and of such streets
_OF_CRUISING = ("mean_search_minutes", "cruised_km", "gave_up")


def measures_in_words(change: WhatIf) -> pd.DataFrame:
    """Give each measure before and after, and its difference with its range, as text."""
    # A total of the two kinds would be taken for the city's.
    has_both_kinds = change.structure.slots["kind"].nunique() > 1
    left_out = {"revenue"} if has_both_kinds else {"kerb_revenue", "car_park_revenue"}
    left_out |= set(_OF_CRUISING if change.app_share == 1 else ())
    rows, by_measure = [], {row.measure: row for row in change.table.itertuples()}
    for measure, (name, factor, decimals) in _MEASURES.items():
        if measure in by_measure.keys() - left_out:
            row = by_measure[measure]
            style = (0, currency_in(change.structure)) if decimals is None else (decimals, "")
            levels = (_written(factor * each, *style).lstrip("+") for each in (row.before, row.after))
            rows.append(
                (name, *levels, *_with_interval(factor * row.difference, factor * row.least, factor * row.most, *style))
            )
    return pd.DataFrame(rows, columns=["A mean day", "Before", "After", "Difference", "Range"])


def groups_in_words(change: WhatIf) -> pd.DataFrame:
    """Give what each group gains or loses, as text."""
    currency = currency_in(change.structure)
    names = {PURSE: "the city's purse, from kerbs alone"} if owners_are_unknown(change) else {}
    rows = [
        (
            _capitalised(names.get(row.group, row.group)),
            _written(row.drivers, 0).lstrip("+"),
            *_with_interval(row.gain, row.least, row.most, 0, currency),
            _written(row.gain_per_driver, 2, currency),
        )
        for row in change.groups.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Who", "Drivers", "Gain a day", "Range", "Gain a driver"])


def owners_are_unknown(change: WhatIf) -> bool:
    """Tell whether the town has car parks, and it was not stated whose they are."""
    return CAR_PARKS in change.groups["group"].tolist()


def versions_in_words(change: WhatIf) -> pd.DataFrame:
    """Give the main changes in each version of the town, as text."""
    currency = currency_in(change.structure)
    rows = [
        (
            _capitalised(row.version),
            f"{row.occupancy_before:.0%}",
            _written(row.parked, 0),
            _written(row.purse, 0, currency),
            *_with_interval(row.welfare, row.low, row.high, 0, currency),
        )
        for row in change.versions.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Version of the town", "Full before", "Parked", "Purse", "Welfare", "Its luck"])


def streets_in_words(change: WhatIf) -> pd.DataFrame:
    """Give the streets and car parks that pass 85%, as text."""
    rows = [
        (row.name, f"{row.slots:,}", f"{row.peak_before:.0%}", f"{row.peak_after:.0%}", time_of_day(row.hour))
        for row in change.streets.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Passes 85% full", "Slots", "Fullest hour before", "After", "At"])


def homes_in_words(change: WhatIf) -> dict[str, pd.DataFrame]:
    """Give those of the tables on a new zone, on new buildings and on the night that have rows, by their titles."""
    border = [
        (_capitalised(row.where), time_of_day(row.hour), f"{row.slots:,}", f"{row.before:.0%}", f"{row.after:.0%}")
        for row in change.border.itertuples()
    ]
    cars = change.new_cars[change.new_cars[["by_day", "by_night"]].max(axis=1) >= _NOTICEABLE_CARS]
    new_cars = [(row.name, row.building, f"{row.by_day:,.1f}", f"{row.by_night:,.1f}") for row in cars.itertuples()]
    streets = change.night[(change.night["slots_after"] >= FEWEST_SLOTS) & (change.night["occupancy_after"] > 0)]
    rise = (streets["occupancy_after"] - streets["occupancy_before"]).abs() * streets["slots_after"]
    night = [
        (row.name, f"{row.slots_after:,}", _share(row.occupancy_before), f"{row.occupancy_after:.0%}")
        for row in streets.loc[rise.sort_values(ascending=False, kind="stable").index[:MOST_STREETS]].itertuples()
    ]
    tables = {
        f"The zone's kerbs, and those up to {JUST_OUTSIDE:.0f} m outside": (
            border,
            ["Kerbs", "At", "Slots", "Full before", "After"],
        ),
        "The streets that take a new building's cars": (new_cars, ["Street", "Building", "Cars at noon", "At night"]),
        "The streets that change most at night": (night, ["Street", "Slots", "Full at 3:00 before", "After"]),
    }
    return {title: pd.DataFrame(rows, columns=heads) for title, (rows, heads) in tables.items() if rows}


def _share(share: float) -> str:
    return "" if math.isnan(share) else f"{share:.0%}"


def year_in_words(change: WhatIf) -> pd.DataFrame:
    """Give the city's money in a year, as text."""
    money = partial(rounded_money, change.structure)
    rows = [
        (
            _capitalised(row.item),
            *(money(level).lstrip("+") for level in (row.before, row.after)),
            money(row.difference),
            f"{money(row.least)} to {money(row.most)}" if row.least < row.most else "",
        )
        for row in change.year.itertuples()
    ]
    return pd.DataFrame(rows, columns=["The city's money a year", "Before", "After", "Difference", "Range"])


def plans_in_words(plans: WhatIfs) -> pd.DataFrame:
    """Give a column for each plan, with its main changes and their ranges, as text."""
    columns = {name: _main_changes(change) for name, change in plans.results.items()}
    return pd.DataFrame(columns).fillna("").reset_index(names="Change", allow_duplicates=True)


def _main_changes(change: WhatIf) -> dict[str, str]:
    def with_range(row: pd.Series, write: Callable[[float], str]) -> str:
        figure, least, most = (write(row[name]) for name in ("difference", "least", "most"))
        return figure if least == most else f"{figure} ({least} to {most})"

    table, money, whole = (
        change.table.set_index("measure"),
        partial(rounded_money, change.structure),
        partial(_written, decimals=0),
    )
    return {
        "Slots": whole(table.loc["slots", "difference"]),
        "Streets that pass 85% full": f"{len(change.streets):,}",
        "Drivers who park, a day": with_range(table.loc["parked"], whole),
        "The city's net income, a year": with_range(change.year.iloc[-1], money),
        "Mean walk, m": with_range(table.loc["mean_walk"], whole),
        **{
            words: with_range(table.loc[name], whole)
            for name, words in (("residents_walk", "Residents' walk, m"), ("far_off", "Residents park far off, a day"))
            if name in table.index
        },
        "Drivers' surplus, a day": with_range(table.loc["surplus"], money),
        "Welfare, a day": with_range(table.loc["welfare"], money),
        "Its sign holds up": "yes" if change.holds_up else "no",
    }


def assumptions_of_all(plans: WhatIfs) -> list[str]:
    """Give what the money of all the plans rests on."""
    said = {sentence: None for change in plans.results.values() for sentence in change.assumptions}
    return [sentence for sentence in said if sentence != NO_COSTS or GIVEN_COSTS not in said]


def displaced_in_words(change: WhatIf) -> str:
    """Say what becomes of the drivers whose slots are closed; nothing if there are none."""
    if not change.displaced:
        return ""
    displaced, lost = round(change.displaced), round(change.displaced_turned_away)
    return (
        f"On a mean day, {displaced:,} drivers used to park in the closed slots. Now "
        f"{displaced - lost:,} of them take another slot, and {lost:,} do not park here."
    )


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _with_interval(mean: float, low: float, high: float, decimals: int, currency: str) -> tuple[str, str]:
    interval = f"{_written(low, decimals, currency)} to {_written(high, decimals, currency)}" if low < high else ""
    return _written(mean, decimals, currency), interval


def _written(amount: float, decimals: int, currency: str = "") -> str:
    if math.isnan(amount):
        return ""
    rounded = round(amount, decimals)
    return ("+" if rounded > 0 else "−" if rounded < 0 else "") + money_text(abs(rounded), currency, decimals)
