"""What a comparison gives back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import pandas as pd

from cityparking.city.city import City, currency_in
from cityparking.experiments.evaluation import Evaluation
from cityparking.experiments.forecasts import mistakes_for, scenario_for
from cityparking.experiments.yardsticks import Yardstick, ratio_of
from cityparking.mechanisms.contract import Mechanism
from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Population, app_share_of, origin_of
from cityparking.model.structure import Structure
from cityparking.simulation.orders import Order
from cityparking.simulation.runner import required_runner
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS

_HEADLINE_COLUMNS = [
    "name",
    "needs",
    "ratio",
    "ratio_worst_found",
    "share_parked",
    "mean_walk",
    "mean_price",
    "surplus",
]


class Misleading(NamedTuple):
    """What it takes to run again, with a wrong forecast, the mechanisms that need only a forecast."""

    mechanisms: dict[str, Mechanism]
    order: Order


@dataclass(eq=False, repr=False, kw_only=True)
class Results:
    """What `compare` and `day` have in common.

    Attributes:
        structure: The city or structure. With residents, it has the slots for permit holders after the public ones.
        population: The drivers, the same for every mechanism.
        yardstick: What ratios are measured against: its `name` (`optimum` or `bound`), `welfare` and `best` allocation.
        table: A row a mechanism, grouped by `needs`, with means over the runs.
        runs: A row for each mechanism and run.
        outcomes: Each mechanism's first run, by name.
        wrong_forecasts: A row for each mechanism that is told something and each mistake; empty unless asked for.
        notes: What was left out, and why.
        cautions: What was assumed, of the city or in the runs, that could change the results by much.
        seed: The seed of the orders and of the mechanisms' draws.
        order: The name of the order of arrival, or `given`.
        forecast: How what the mechanisms were told differs from the truth, in words; None if it does not.
    """

    structure: Structure
    population: Population
    yardstick: Yardstick
    table: pd.DataFrame
    runs: pd.DataFrame
    outcomes: dict[str, Outcome]
    wrong_forecasts: pd.DataFrame
    notes: list[str]
    cautions: list[str]
    seed: int
    order: str
    forecast: str | None
    _misleading: Misleading

    def summary(self) -> dict[str, Any]:
        """Give everything but the allocations in plain JSON types, as the command's `--json` prints it."""
        city = self.structure
        summary: dict[str, Any] = plain(
            {
                **RESULT_VERSIONS,
                "city": city.summary() if isinstance(city, City) else {"slots": city.n_slots, "goals": city.n_goals},
                "population": {
                    "drivers": len(self.population),
                    "valuation": self.population.valuation,
                    "app_share": app_share_of(self.population),
                },
                "demand": origin_of(self.population.demand)._asdict(),
                "currency": currency_of_results(self) or None,
                "seed": self.seed,
                "runs": int(self.runs["run"].nunique()),
                "order": self.order,
                "prices_per": self.yardstick.best.per,
                **self.yardstick.summary(),
                "mechanisms": self.table,
                "wrong_forecasts": self.wrong_forecasts,
                "notes": self.notes,
                "cautions": self.cautions,
            }
        )
        return summary

    def _title(self) -> str:
        drivers, yardstick = self.population, self.yardstick
        return f"{len(drivers):,} drivers, {drivers.valuation}; {yardstick.name} {yardstick.welfare:,.1f}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.table[_HEADLINE_COLUMNS].round(3).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(
            self._title(), self.table, [*self.cautions, str(origin_of(self.population.demand)), *self.notes]
        )


@dataclass(eq=False, repr=False, kw_only=True)
class Comparison(Results):
    """Mechanisms against the optimum, on the same drivers in the same orders."""

    @property
    def optimum(self) -> Optimum:
        """The exact offline optimum, whose certificate has been checked."""
        return cast("Optimum", self.yardstick.best)


@dataclass(eq=False, repr=False, kw_only=True)
class Day(Results):
    """Mechanisms on a day with departures. Each `ratio` is welfare over an upper bound, so it errs on the low side.

    Attributes:
        by_hour: A row for each mechanism and hour, from its first run.
        by_block: A row for each mechanism, hour and block, with its `occupancy`, from its first run.
        night: A row for each mechanism and `street`, with its `slots`, and its `cars` and `occupancy` at 3:00.
        by_app_share: Free parking and the best prices, each with a row for several shares of drivers who have the app.
            It is empty if all have it.
    """

    by_hour: pd.DataFrame
    by_block: pd.DataFrame
    by_app_share: pd.DataFrame
    night: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def bound(self) -> float:
        """A certified upper bound on the welfare of any allocation."""
        return self.yardstick.welfare

    @property
    def best_found(self) -> Outcome:
        """The best allocation found; the unknown optimum lies between its welfare and `bound`."""
        return self.yardstick.best

    @property
    def gap(self) -> float:
        """How far the best allocation found is below the bound, as a share of the bound."""
        return self.yardstick.gap

    def summary(self) -> dict[str, Any]:
        """Give what a comparison's summary does, and the results by hour. The optimum is known only as a range."""
        return super().summary() | {"by_hour": plain(self.by_hour), "by_app_share": plain(self.by_app_share)}


def currency_of_results(results: Results | Outcome) -> str:
    """Give the symbol of a day's money. The paper's market has none."""
    return currency_in(results.structure) if results.population.has_departures else ""


def hourly_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Give a day's `by_hour` and `by_block`. A comparison has neither."""
    return {"by_hour": results.by_hour, "by_block": results.by_block} if isinstance(results, Day) else {}


def ratio_when_misled(results: Results, name: str, mistake: str) -> float | None:
    """Give a mechanism's mean ratio under a named mistake, and run it if that was not done. None if it cannot be."""
    wrong = results.wrong_forecasts
    tried = wrong.loc[(wrong["name"] == name) & (wrong["forecast"] == mistake), "ratio"]
    if len(tried):
        return float(tried.iloc[0])
    misleading = results._misleading  # noqa: SLF001 (it is for the package, and no part of the public class)
    if name not in misleading.mechanisms or mistake not in mistakes_for(results.structure):
        return None
    scenario = scenario_for(results.structure, results.population, results.seed, mistake)
    mechanism, count = misleading.mechanisms[name], results.runs["run"].nunique()
    runs = Evaluation(scenario, runs=count, order=misleading.order).run(required_runner(scenario, mechanism, name))
    return ratio_of(runs.means()["welfare"], results.yardstick.welfare)
