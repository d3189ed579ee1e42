"""What a comparison gives back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.support.notebook import html_frame
from cityparking.support.plain import plain
from cityparking.support.version import VERSION

FORMAT_VERSION = 1
VERSIONS: dict[str, Any] = {"format_version": FORMAT_VERSION, "version": VERSION}
_HEADLINE_COLUMNS = ["name", "needs", "ratio", "ratio_worst_found", "share_parked", "mean_walk", "mean_price"]


@dataclass(eq=False, repr=False, kw_only=True)
class Results:
    """What `compare` and `day` have in common.

    Attributes:
        structure: The city or structure.
        population: The drivers, the same for every mechanism.
        table: A row a mechanism, grouped by `needs`, with means over the runs.
        runs: A row for each mechanism and run.
        outcomes: Each mechanism's first run, by name.
        wrong_forecasts: A row for each mechanism that is told something and each mistake; empty unless asked for.
        notes: What was left out, and why.
        seed: The seed of the orders and of the mechanisms' draws.
    """

    structure: Structure
    population: Population
    table: pd.DataFrame
    runs: pd.DataFrame
    outcomes: dict[str, Outcome]
    wrong_forecasts: pd.DataFrame
    notes: list[str]
    seed: int
    _order: str  # its name, or "given"
    _told: str | None  # how the forecast differs from the truth, in words
    _command: str | None = field(default=None, init=False)  # set by the command line

    def _best(self) -> Outcome:
        """Give the best allocation known, which maps show beside the mechanisms'."""
        raise NotImplementedError

    def _yardstick(self) -> tuple[str, dict[str, float]]:
        """Give the name of what ratios are measured against, `optimum` or `bound`, and its figures."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """Give everything but the allocations in plain JSON types, as the command's `--json` prints it."""
        describe = getattr(self.structure, "summary", None)
        yardstick, figures = self._yardstick()
        summary: dict[str, Any] = plain(
            {
                **VERSIONS,
                "city": describe() if describe else {"slots": self.structure.n_slots, "goals": self.structure.n_goals},
                "population": {"drivers": len(self.population), "valuation": self.population.valuation},
                "seed": self.seed,
                "runs": int(self.runs["run"].nunique()),
                "order": self._order,
                yardstick: figures,
                "mechanisms": self.table,
                "wrong_forecasts": self.wrong_forecasts,
                "notes": self.notes,
            }
        )
        return summary

    def _title(self) -> str:
        yardstick, figures = self._yardstick()
        return f"{len(self.population):,} drivers, {self.population.valuation}; {yardstick} {figures['welfare']:,.1f}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.table[_HEADLINE_COLUMNS].round(3).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(self._title(), self.table, self.notes)


@dataclass(eq=False, repr=False, kw_only=True)
class Comparison(Results):
    """Mechanisms against the optimum, on the same drivers in the same orders.

    Attributes:
        optimum: The exact offline optimum, whose certificate has been checked.
    """

    optimum: Optimum

    def _best(self) -> Outcome:
        return self.optimum

    def _yardstick(self) -> tuple[str, dict[str, float]]:
        return "optimum", self.optimum.summary()


@dataclass(eq=False, repr=False, kw_only=True)
class Day(Results):
    """Mechanisms on a day with departures. Each `ratio` is welfare over an upper bound, so it errs on the low side.

    Attributes:
        bound: A certified upper bound on the welfare of any allocation.
        best_found: The best allocation found; the unknown optimum lies between its welfare and `bound`.
        by_hour: A row for each mechanism and hour, from its first run.
        by_block: A row for each mechanism, hour and block, with its `occupancy`, from its first run.
    """

    bound: float
    best_found: Outcome
    by_hour: pd.DataFrame
    by_block: pd.DataFrame

    @property
    def gap(self) -> float:
        """How far the best allocation found is below the bound, as a share of the bound."""
        return max(0.0, 1 - self.best_found.welfare / self.bound) if self.bound else 0.0

    def summary(self) -> dict[str, Any]:
        """Give what a comparison's summary does, and the results by hour. The optimum is known only as a range."""
        optimum = {
            "welfare": None if self.gap else self.bound,
            "at_least": self.best_found.welfare,
            "at_most": self.bound,
        }
        return super().summary() | {"optimum": optimum, "by_hour": plain(self.by_hour)}

    def _best(self) -> Outcome:
        return self.best_found

    def _yardstick(self) -> tuple[str, dict[str, float]]:
        return "bound", {"welfare": self.bound, "best_found": self.best_found.welfare, "gap": self.gap}
