"""Running several mechanisms on the same drivers in the same orders, and tabulating them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cityparking.experiments.intervals import mean_interval, ratio_of
from cityparking.experiments.mistakes import MISTAKES, Told, forecast_for
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.contract import Mechanism, knowledge_of, label_of, labelled, needs_of
from cityparking.mechanisms.market import NotApplicableError
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.simulation.orders import HARD_ORDERS, Order, arrival_order
from cityparking.simulation.search import search_orders
from cityparking.simulation.trial import Entrant, Trial, enter
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_RUNS
from cityparking.support.progress import task

Lineup: TypeAlias = catalogue.Named | Iterable[catalogue.Named] | Mapping[str, catalogue.Named] | None
_MEANS = ["parked", "share_parked", "mean_walk", "p95_walk", "mean_price", "revenue"]
_WRONG_COLUMNS = ["name", "forecast", "ratio", "ratio_low", "ratio_high"]


class Contest:
    """The runs of one comparison. Welfare is recorded first, so that the yardstick may depend on the runs."""

    def __init__(
        self,
        structure: Structure,
        population: Population,
        mechanisms: Lineup,
        *,
        runs: int,
        seed: int,
        order: Order,
        forecast: Told,
        workers: int | None,
    ) -> None:
        self._lineup, self._named = lineup(mechanisms)
        self._runs, self._workers = whole("runs", runs, least=1, most=MOST_RUNS), workers
        self._order, self._forecast = order, forecast
        self.trial = Trial(structure, population, seed, forecast_for(structure, population, forecast, seed))
        arrival_order(population, order, seed)  # a bad order is refused before any long work
        self.entrants: list[Entrant] = []
        self.outcomes: dict[str, Outcome] = {}
        self.best: Outcome | None = None
        self._rows: list[dict[str, Any]] = []
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._worst: dict[str, tuple[float, str]] = {}

    def run(self) -> None:
        """Run every mechanism that applies."""
        with task("Running mechanisms", len(self._lineup)) as advance:
            for mechanism in self._lineup:
                try:
                    entrant = (enter if mechanism in self._named else Entrant)(self.trial, mechanism)
                except NotApplicableError as reason:
                    if mechanism in self._named:
                        raise
                    self._left_out[str(reason)].append(label_of(mechanism))
                else:
                    self._record(entrant)
                advance(1)

    def try_hard_orders(self, search: int) -> None:
        """Look for each mechanism's worst order: the named hard ones, then `search` steps of local search."""
        population, seed = self.trial.population, self.trial.seed
        hard = [arrival_order(population, name, seed) for name in HARD_ORDERS]
        with task("Trying hard orders", len(self.entrants)) as advance:
            for entrant in self.entrants:
                for name, outcome in zip(HARD_ORDERS, entrant.runs(hard, self._workers), strict=True):
                    self._note_worst(outcome, name)
                if search:
                    self._note_worst(search_orders(entrant, steps=search), "search")
                advance(1)

    def results(self, yardstick: float, *, wrong_forecasts: bool) -> dict[str, Any]:
        """Give the fields of a `Results`, with ratios to the welfare `yardstick`."""
        runs = pd.DataFrame(self._rows)
        runs.insert(3, "ratio", [ratio_of(welfare, yardstick) for welfare in runs["welfare"]])
        table = pd.DataFrame(self._row(each, runs[runs["name"] == each.name], yardstick) for each in self.entrants)
        wrong = self._mislead(yardstick) if wrong_forecasts else []
        told = self._forecast
        return {
            "structure": self.trial.structure,
            "population": self.trial.population,
            "table": table,
            "runs": runs,
            "outcomes": self.outcomes,
            "wrong_forecasts": pd.DataFrame(wrong, columns=_WRONG_COLUMNS),
            "notes": [f"Left out {', '.join(names)}: {reason}." for reason, names in self._left_out.items()],
            "seed": self.trial.seed,
            "_order": self._order_name(),
            "_told": MISTAKES[told] if isinstance(told, str) else None if told is None else "a given forecast is used",
        }

    def _order_name(self) -> str:
        return self._order if isinstance(self._order, str) else "given"

    def _outcomes(self, entrant: Entrant) -> Iterable[Outcome]:
        orders = (arrival_order(self.trial.population, self._order, self.trial.seed, run) for run in range(self._runs))
        return entrant.runs(orders, self._workers)

    def _record(self, entrant: Entrant) -> None:
        self.entrants.append(entrant)
        for run, outcome in enumerate(self._outcomes(entrant)):
            self.outcomes.setdefault(entrant.name, outcome)
            self._rows.append({"name": entrant.name, "run": run} | outcome.summary())
            self._note_worst(outcome, self._order_name())
            if self.best is None or outcome.welfare > self.best.welfare:
                self.best = outcome

    def _note_worst(self, outcome: Outcome, order: str) -> None:
        if outcome.name not in self._worst or outcome.welfare < self._worst[outcome.name][0]:
            self._worst[outcome.name] = (outcome.welfare, order)

    def _row(self, entrant: Entrant, runs: pd.DataFrame, yardstick: float) -> dict[str, Any]:
        ratio, low, high = mean_interval(runs["ratio"])
        worst, worst_order = self._worst[entrant.name]
        promise = self.trial.promise(entrant.mechanism)
        return {
            "name": entrant.name,
            "needs": needs_of(entrant.mechanism),
            "welfare": mean_interval(runs["welfare"])[0],
            "ratio": ratio,
            "ratio_low": low,
            "ratio_high": high,
            "ratio_worst": runs["ratio"].min(),
            "ratio_worst_found": ratio_of(worst, yardstick),
            "worst_order": worst_order,
            "promise": promise.ratio if promise else np.nan,
            "promise_holds": promise.holds if promise else "",
            **runs[_MEANS].mean(),
        }

    def _mislead(self, yardstick: float) -> list[tuple[str, str, float, float, float]]:
        """Run the mechanisms that are told something with the truth, and with each mistake."""
        structure, population, seed = self.trial.structure, self.trial.population, self.trial.seed
        told = [each for each in self.entrants if {"population", "forecast"} & set(each.mechanism.needs)]
        # Shifting demand takes coordinates.
        mistakes = ["true", *(name for name in MISTAKES if name != "shifted" or hasattr(structure, "goals"))]
        rows = []
        with task("Trying wrong forecasts", len(mistakes) * len(told)) as advance:
            for mistake in mistakes:
                forecast = None if mistake == "true" else forecast_for(structure, population, mistake, seed)
                trial = Trial(structure, population, seed, forecast)
                for entrant in told:
                    same = forecast is None and self._forecast is None
                    outcomes = self._outcomes(entrant if same else enter(trial, entrant.mechanism))
                    ratios = [ratio_of(outcome.welfare, yardstick) for outcome in outcomes]
                    rows.append((entrant.name, mistake, *mean_interval(ratios)))
                    advance(1)
        return rows


def lineup(mechanisms: Lineup) -> tuple[list[Mechanism], list[Mechanism]]:
    """Give the mechanisms to run, grouped by what they need to know, and those of them that were asked for by name."""
    if isinstance(mechanisms, Mapping):
        mechanisms = [labelled(catalogue.mechanism(each), str(name)) for name, each in mechanisms.items()]
    given = ["default"] if mechanisms is None else mechanisms if isinstance(mechanisms, Iterable) else [mechanisms]
    given = catalogue.split_names(given) if isinstance(given, str) else list(given)
    named = [catalogue.mechanism(each) for each in given if not (isinstance(each, str) and each in catalogue.GROUPS)]
    labels = [label_of(each) for each in named]
    for label in labels:
        if labels.count(label) > 1:
            raise CityParkingError(
                f"{label} is named twice: name it once or, in Python, give a dict by names of your own."
            )
    grouped = dict.fromkeys(name for each in given if isinstance(each, str) for name in catalogue.GROUPS.get(each, ()))
    everyone = [catalogue.mechanism(name) for name in grouped if name not in labels] + named
    if not everyone:
        raise CityParkingError("No mechanism is named: give at least one, or none at all for the default set.")
    return sorted(everyone, key=knowledge_of), named
