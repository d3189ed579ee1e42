"""What the app is worth: the same day again, with other shares of drivers who have it."""

from collections.abc import Sequence
from itertools import repeat

import pandas as pd

from cityparking.experiments.yardsticks import ratio_of
from cityparking.model.outcome import Outcome
from cityparking.model.population import anyone_cruises, demand_of
from cityparking.model.searches import SEARCH_TOTALS
from cityparking.simulation.orders import arrival_order
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

APP_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
_COLUMNS = ["name", "app_share", "welfare", "ratio", *SEARCH_TOTALS]


def by_app_share(runners: Sequence[Runner], bound: float, workers: int | None) -> pd.DataFrame:
    """Give a row for each mechanism and share. The prices stay those that it posted for the day itself."""
    boards = {each.name: each.posted(0) for each in runners}
    rows = []
    if boards:
        day = runners[0].scenario

        def at(share: float) -> list[Outcome]:
            drivers = day.population.with_app_share(share, seed=day.seed)
            other = Scenario(day.structure, drivers, day.seed, demand=demand_of(drivers))
            outcomes = []
            for name, board in boards.items():
                usual = other.earlier_days.settle(repeat(board)) if anyone_cruises(drivers) else None
                order = arrival_order(drivers, "random", day.seed)
                outcomes.append(other.engine.run(other.engine.adopt(board), order, name=name, usual=usual))
            return outcomes

        with task("Trying other shares of the app", len(APP_SHARES)) as advance:
            for share, outcomes in zip(APP_SHARES, in_threads(at, APP_SHARES, workers), strict=True):
                rows += [
                    each.summary() | {"name": each.name, "app_share": share, "ratio": ratio_of(each.welfare, bound)}
                    for each in outcomes
                ]
                advance(1)
    return pd.DataFrame(rows, columns=_COLUMNS).sort_values(
        "name", key=lambda names: names.map(list(boards).index), kind="stable", ignore_index=True
    )
