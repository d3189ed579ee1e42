"""Several plans side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cityparking.city.city import City
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.year import NET_INCOME
from cityparking.support.text import distinct, html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhatIfs:
    """What each of several plans does, on the same days with the same drivers.

    Attributes:
        results: A `WhatIf` for each plan, by its name.
    """

    results: dict[str, WhatIf]

    @property
    def structure(self) -> City:
        """The city, with any slots that the first plan adds."""
        return next(iter(self.results.values())).structure

    @property
    def cautions(self) -> list[str]:
        """What was assumed that could change the results of any plan by much."""
        return list({caution: None for each in self.results.values() for caution in each.cautions})

    @property
    def table(self) -> pd.DataFrame:
        """A row for each `plan` and `measure`, as in a `WhatIf`. The last measure is the `net_income` of a year."""
        tables = {
            name: pd.concat([each.table, each.year[each.year["item"] == NET_INCOME].drop(columns="item")])
            for name, each in self.results.items()
        }
        table = pd.concat(tables, names=["plan"]).reset_index(0).reset_index(drop=True)
        return table.fillna({"measure": "net_income"})

    def summary(self) -> dict[str, Any]:
        """Give each plan's summary in plain JSON types, as the command's `--json` prints it."""
        plans = [each.summary() | {"name": name} for name, each in self.results.items()]
        return RESULT_VERSIONS | {"plans": plans, "table": plain(self.table)}

    def _differences(self) -> pd.DataFrame:
        return self.table.pivot_table("difference", "measure", "plan", sort=False).reset_index()

    def __repr__(self) -> str:
        return str(self._differences().round(2).to_string(index=False))

    def _repr_html_(self) -> str:
        return html_frame("What each plan changes", self._differences())


def named_apart(results: Sequence[WhatIf]) -> dict[str, WhatIf]:
    """Give results by the names of their plans, numbered where those repeat."""
    return dict(zip(distinct([each.name for each in results], " "), results, strict=True))
