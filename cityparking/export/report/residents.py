"""What `residents.html` shows: who holds the slots, and tables about the night."""

from typing import Any

import pandas as pd

from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.wording import FEWEST_SLOTS, MOST_STREETS, homes_in_words
from cityparking.experiments.hours import HOLDERS, by_hour, night_by_street
from cityparking.export.report.charts import hourly_lines
from cityparking.export.report.wording import figure
from cityparking.model.outcome import Outcome
from cityparking.model.population import are_residents

_MOST_CHARTS = 2


def homes_of_a_day(outcomes: dict[str, Outcome]) -> dict[str, Any] | None:
    """Give the section for some outcomes of one day; None if it has no residents."""
    first = next(iter(outcomes.values()))
    if not are_residents(first.population).any():
        return None
    totals = {name: each.summary() for name, each in outcomes.items()}
    walks = [(name, figure(each["residents_walk"]), figure(each["far_off"])) for name, each in totals.items()]
    streets = night_by_street(first).query(f"slots >= {FEWEST_SLOTS}").head(MOST_STREETS)
    night = [(row.street, figure(row.slots), f"{row.occupancy:.0%}") for row in streets.itertuples()]
    return {
        "holders": {name: _chart(by_hour(outcomes[name])) for name in list(outcomes)[:_MOST_CHARTS]},
        "tables": {
            "How far residents park from home": pd.DataFrame(walks, columns=["Rule", "Mean walk, m", "Park far off"]),
            f"The fullest streets at night, under {first.name}": pd.DataFrame(
                night, columns=["Street", "Slots", "Full at 3:00"]
            ),
        },
    }


def homes_of_a_change(change: WhatIf) -> dict[str, Any] | None:
    """Give the section for a change; None if it has no residents, no new zone and no new building."""
    if not (change.holders["residents"].any() or len(change.border) or len(change.new_cars)):
        return None
    charts = {str(when): _chart(rows) for when, rows in change.holders.groupby("when", sort=False)}
    return {"holders": charts, "tables": homes_in_words(change)}


def _chart(hours: pd.DataFrame) -> dict[str, Any]:
    return hourly_lines(hours.melt("hour", list(HOLDERS), "name", "share"), "share", 1)
