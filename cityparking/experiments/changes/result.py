"""What a change does, as `what_if` gives it back."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cityparking.city.city import City, currency_in
from cityparking.model.outcome import Outcome
from cityparking.model.population import Origin
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS

_IN_SUMMARY = (
    *("changes", "groups", "streets", "versions", "holds_up", "verdict", "displaced", "displaced_turned_away"),
    *("hours", "days", "seed", "app_share", "cautions", "name", "headline", "year", "assumptions"),
    *("holders", "border", "new_cars"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhatIf:
    """What a change does to a town. Figures are means of a day, and `low` and `high` end a 95% interval over the days.

    That covers only their luck. `least` and `most` end the range across the versions of the town: go by that.

    Attributes:
        structure: The city, with any slots for permit holders and any new slots and goals after its own.
        name: That of the plan, or "".
        changes: What was changed, in sentences.
        headline: The slots, the streets that pass 85%, the drivers who park and the money a year, in sentences.
        year: A row for each `item` of the city's money in a year, the last of which is its net income.
        assumptions: What that rests on.
        saturday: The same change on a Saturday, if its demand was given; else None.
        outcomes: The first day `"before"` and `"after"`.
        table: A row a `measure`, with its means `before` and `after`, and their `difference`.
        groups: A row for each group of drivers and for each owner of slots, with its `gain`. Unless `fixed` said which
            slots are not the city's, its purse is that of the kerbs, and the car parks have a row of their own.
        slots: A row a slot: whether it is `open_before` and `open_after`.
        blocks: A row a block, with its slots, its mean cars and its fullest hour, before and after.
        streets: A row for each street or car park that passes 85% occupancy.
        holders: A row for each side and `hour`, with the shares of the slots that `residents`, `commuters` and
            `visitors` hold.
        night: A row for each street or car park, with its slots and their occupancy at 3:00, before and after.
        border: For a new permit zone, the occupancy of its kerbs and of those up to 300 m outside, at three hours.
        new_cars: A row for each new `building` and each street that takes its cars, with those `by_day` (at noon) and
            `by_night` (at 3:00).
        versions: A row for each plausible version of the town, ours first, with the change there of each
            measure, such as `welfare`, `revenue` and the city's `purse`; and its `occupancy_before`.
        holds_up: Whether the change of welfare is clear in our version, and goes the same way in all.
        verdict: That, in words, with the counts that would help most.
        displaced: Drivers whose slot is closed, and `displaced_turned_away` those of them who then find none.
        displaced_turned_away: See `displaced`.
        hours: The first and the last hour over which occupancy is measured.
        days: How many days were simulated.
        seed: The seed of the first.
        app_share: The share of drivers who had the app.
        origin: Whether demand is modelled or fitted, and with what error.
        cautions: What was assumed that could change the results by much.
    """

    structure: City
    name: str
    changes: list[str]
    headline: list[str]
    year: pd.DataFrame
    assumptions: list[str]
    saturday: "WhatIf | None"
    outcomes: dict[str, Outcome]
    table: pd.DataFrame
    groups: pd.DataFrame
    slots: pd.DataFrame
    blocks: pd.DataFrame
    streets: pd.DataFrame
    holders: pd.DataFrame
    night: pd.DataFrame
    border: pd.DataFrame
    new_cars: pd.DataFrame
    versions: pd.DataFrame
    holds_up: bool
    verdict: str
    displaced: float
    displaced_turned_away: float
    hours: tuple[int, int]
    days: int
    seed: int
    app_share: float
    origin: Origin
    cautions: list[str]

    def summary(self) -> dict[str, Any]:
        """Give all but the slots, blocks and `night` in plain JSON types, as the command's `--json` prints it."""
        table = self.table.set_index("measure")
        facts = {name: table[name].to_dict() for name in ("before", "after", "difference")}
        for side in facts.values():
            side["slots"] = round(side["slots"])
        facts["interval"] = {name: [row["low"], row["high"]] for name, row in table.iterrows()}
        facts["range"] = {name: [row["least"], row["most"]] for name, row in table.iterrows()}
        facts |= {"demand": self.origin._asdict(), "currency": currency_in(self.structure) or None}
        facts |= {name: getattr(self, name) for name in _IN_SUMMARY}
        if self.saturday is not None:
            facts["saturday"] = self.saturday.table
        return RESULT_VERSIONS | {"city": self.structure.summary()} | dict(plain(facts))

    def __repr__(self) -> str:
        return f"{' '.join(self.headline)}\n{self.verdict}\n{self.table.round(2).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(
            " ".join(self.headline),
            self.table,
            [self.verdict, *self.changes, *self.assumptions, *self.cautions, str(self.origin)],
        )
