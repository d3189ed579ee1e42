"""From what the city takes on a day to its net income in a year."""

from typing import NamedTuple

import pandas as pd

from cityparking.experiments.changes.towns import DAYS_A_YEAR
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError

NET_INCOME = "net income"
GIVEN_COSTS, NO_COSTS = "Only the costs that you gave are counted.", "No costs are counted (--cost-per-year)."
USUAL_DAYS, USUAL_SATURDAYS = 250, 52


class Year(NamedTuple):
    """How many `days` like the simulated one and `saturdays` are charged, the share who pay, and the yearly costs.

    Without a `paying_share`, that of the simulated drivers holds.
    """

    days: float = USUAL_DAYS
    saturdays: float = USUAL_SATURDAYS
    paying_share: float | None = None
    cost_before: float = 0.0
    cost_after: float = 0.0


class Takings(NamedTuple):
    """The city's purse on one kind of day: before a change, its change in each version by name, and who paid."""

    before: float
    change: pd.Series
    paying_share: float


def checked_year(days: float, saturdays: float, paying_share: float | None) -> Year:
    """Check what the user says of the year."""
    year = Year(amount("charging_days", days), amount("saturdays", saturdays))
    if year.days > 366 or year.saturdays > 366:
        raise CityParkingError(f"charging_days is {year.days:g} and saturdays {year.saturdays:g}: give days in a year.")
    if paying_share is not None and amount("paying_share", paying_share) > 1:
        raise CityParkingError(f"paying_share is {paying_share:g}: give a share from 0 to 1, such as 0.8 for 80%.")
    return year._replace(paying_share=paying_share)


def money_a_year(
    year: Year, weekday: Takings, saturday: Takings | None, permits: Takings | None = None
) -> pd.DataFrame:
    """Give a row for the income of each kind of day and from permits, for the costs, and for the net income."""
    kinds = {"weekdays": (year.days, weekday)} | ({"Saturdays": (year.saturdays, saturday)} if saturday else {})
    before, change = {}, {}
    for item, (days, takings) in kinds.items():
        times = days * (1 if year.paying_share is None else year.paying_share / max(takings.paying_share, 1e-9))
        before[item], change[item] = times * takings.before, times * takings.change
    if permits is not None:
        before["permits"], change["permits"] = DAYS_A_YEAR * permits.before, DAYS_A_YEAR * permits.change
    by_version = pd.DataFrame(change, index=weekday.change.index)
    # A version that Saturday lacks could not matter then, so ours stands for it.
    by_version = by_version.fillna(by_version.iloc[0]).assign(costs=year.cost_before - year.cost_after)
    before["costs"] = 0.0 - year.cost_before
    by_version[NET_INCOME], before[NET_INCOME] = by_version.sum(axis=1), sum(before.values())
    table = pd.DataFrame({"before": before, "difference": by_version.iloc[0]})
    table.insert(1, "after", table["before"] + table["difference"])
    return table.assign(least=by_version.min(), most=by_version.max()).rename_axis("item").reset_index()


def assumptions_of(
    year: Year, weekday: Takings, *, has_saturday: bool, owners_are_known: bool, has_permit_fees: bool
) -> list[str]:
    """State what the year's money rests on."""
    share = weekday.paying_share if year.paying_share is None else year.paying_share
    saturdays = f"So are {year.saturdays:g} Saturdays, with their own demand and a weekday's signs."
    costs = year.cost_before or year.cost_after
    return [
        f"A year has {year.days:g} charged days like the simulated one (--charging-days). "
        + (saturdays if has_saturday else "No other day is counted (--saturday)."),
        f"{share:.0%} of the drivers pay what is due (--paying-share). Fines and taxes are not counted.",
        *(["Every car of a zone that has no place of its own buys a permit."] if has_permit_fees else []),
        GIVEN_COSTS if costs else NO_COSTS,
        "The city owns all the slots that are not fixed."
        if owners_are_known
        else "The city owns the kerbs, and no car park (--fixed).",
    ]
