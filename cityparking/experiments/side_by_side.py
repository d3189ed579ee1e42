"""Several mechanisms on one day, and the tables that compare them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.cautions import cautions_of
from cityparking.city.city import City, data_of
from cityparking.experiments.app_shares import by_app_share
from cityparking.experiments.evaluation import Evaluation, Runs, mean_interval
from cityparking.experiments.forecasts import (
    GivenForecast,
    forecast_in_words,
    mistakes_for,
    scenario_for,
    warn_of_unreachable_slots,
)
from cityparking.experiments.results import Misleading
from cityparking.experiments.yardsticks import ratio_of, with_allocation
from cityparking.mechanisms.baselines import Free
from cityparking.mechanisms.catalogue import ChosenMechanism, MechanismList, chosen_mechanisms
from cityparking.mechanisms.contract import can_be_misled, needs_of
from cityparking.mechanisms.market import NotApplicableError
from cityparking.model.population import Population, anyone_cruises
from cityparking.model.structure import Structure
from cityparking.simulation.orders import HARD_ORDERS, Order, arrival_order
from cityparking.simulation.runner import Runner, required_runner
from cityparking.simulation.search import search_orders
from cityparking.support.errors import recording_warnings
from cityparking.support.progress import task

_WRONG_COLUMNS = ["name", "forecast", "ratio", "ratio_low", "ratio_high", "surplus"]


class SideBySide:
    """Runs the mechanisms that a user asked for. The arguments are those of `compare`."""

    def __init__(
        self,
        structure: Structure,
        population: Population,
        mechanisms: MechanismList,
        *,
        runs: int,
        seed: int,
        order: Order,
        forecast: GivenForecast,
        workers: int | None,
    ) -> None:
        chosen, scenario = chosen_mechanisms(mechanisms), scenario_for(structure, population, seed, forecast)
        self._evaluation = Evaluation(scenario, runs=runs, order=order, workers=workers)
        self._forecast, self._order_name = forecast, order if isinstance(order, str) else "given"
        self._order, self._workers = order, workers
        self._runs: dict[Runner, Runs] = {}
        self._least_welfare: dict[Runner, dict[str, float]] = {}  # by the name of the order
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._cautions = cautions_of(data_of(structure)) if isinstance(structure, City) else []
        with recording_warnings(self._cautions), task("Running mechanisms", len(chosen)) as advance:
            warn_of_unreachable_slots(structure, population)
            for each in chosen:
                self._run(each)
                advance(1)
        self._yardstick = self._evaluation.yardstick
        for done in self._runs.values():
            self._yardstick = with_allocation(self._yardstick, done.best)

    def try_hard_orders(self, search: int) -> None:
        """Look for each mechanism's worst order: the named hard ones, then `search` steps of local search."""
        scenario = self._evaluation.scenario
        hard = [arrival_order(scenario.population, name, scenario.seed) for name in HARD_ORDERS]
        with task("Trying hard orders", len(self._runs)) as advance:
            for runner, least in self._least_welfare.items():
                for name, welfare in zip(HARD_ORDERS, self._evaluation.run(runner, hard).welfare, strict=True):
                    least[name] = min(welfare, least.get(name, np.inf))
                if search:
                    least["search"] = search_orders(runner, steps=search).welfare
                advance(1)

    def results(self, *, wrong_forecasts: bool) -> dict[str, Any]:
        """Give the fields of a `Results`."""
        scenario = self._evaluation.scenario
        postable = {runner.name: runner.mechanism for runner in self._runs if runner.mechanism.needs == ("forecast",)}
        wrong = self._with_each_mistake() if wrong_forecasts else []
        return {
            "structure": scenario.structure,
            "population": scenario.population,
            "yardstick": self._yardstick,
            "table": pd.DataFrame(map(self._row, self._runs)),
            "runs": pd.concat(map(self._rows_by_run, self._runs), ignore_index=True),
            "outcomes": {runner.name: runs.first for runner, runs in self._runs.items()},
            "wrong_forecasts": pd.DataFrame(wrong, columns=_WRONG_COLUMNS),
            "notes": [f"Left out {', '.join(names)}: {reason}." for reason, names in self._left_out.items()],
            "cautions": self._cautions,
            "seed": scenario.seed,
            "order": self._order_name,
            "forecast": forecast_in_words(self._forecast),
            "_misleading": Misleading(postable, self._order),
        }

    def by_app_share(self) -> pd.DataFrame:
        """Run free parking and the best of the prices with other shares of the app, if any driver lacks it."""
        scenario, runners = self._evaluation.scenario, []
        if anyone_cruises(scenario.population):
            priced = [each for each in self._runs if each.compiled and not isinstance(each.mechanism, Free)]
            runners = [Runner(scenario, Free()), *sorted(priced, key=lambda each: self._runs[each].welfare.mean())[-1:]]
        return by_app_share(runners, self._yardstick.welfare, self._workers)

    def _run(self, chosen: ChosenMechanism) -> None:
        start = required_runner if chosen.is_required else Runner
        try:
            runner = start(self._evaluation.scenario, chosen.mechanism, chosen.name)
        except NotApplicableError as reason:
            if chosen.is_required:
                raise
            self._left_out[str(reason)].append(chosen.name)
            return
        self._runs[runner] = runs = self._evaluation.run(runner)
        self._least_welfare[runner] = {self._order_name: runs.welfare.min()}

    def _rows_by_run(self, runner: Runner) -> pd.DataFrame:
        runs = self._runs[runner]
        leading = {"name": runner.name, "run": runs.totals.index, "welfare": runs.welfare}
        table = pd.DataFrame(leading | {"ratio": self._evaluation.ratios(runs)})
        return table.join(runs.totals.drop(columns="welfare"))

    def _row(self, runner: Runner) -> dict[str, Any]:
        runs, least = self._runs[runner], self._least_welfare[runner]
        ratios, means = self._evaluation.ratios(runs), runs.means()
        ratio, low, high = mean_interval(ratios)
        worst_order = min(least, key=lambda order: least[order])
        runner.require_promise_kept(least[worst_order])
        promise = runner.promise
        return {
            "name": runner.name,
            "needs": needs_of(runner.mechanism),
            "welfare": means.pop("welfare"),
            "ratio": ratio,
            "ratio_low": low,
            "ratio_high": high,
            "ratio_worst": ratios.min(),
            "ratio_worst_found": ratio_of(least[worst_order], self._yardstick.welfare),
            "worst_order": worst_order,
            "promise": promise.ratio if promise else np.nan,
            "promise_holds": promise.holds if promise else "",
            **means,
        }

    def _with_each_mistake(self) -> list[tuple[Any, ...]]:
        """Run the mechanisms that are told something with the truth, and with each mistake."""
        day = self._evaluation.scenario
        told = [runner for runner in self._runs if can_be_misled(runner.mechanism)]
        mistakes = [None, *mistakes_for(day.structure)]
        rows = []
        with task("Trying wrong forecasts", len(mistakes) * len(told)) as advance:
            for mistake in mistakes:
                scenario = scenario_for(day.structure, day.population, day.seed, mistake)
                for runner in told:
                    if mistake == self._forecast:
                        runs = self._runs[runner]
                    else:
                        runs = self._evaluation.run(required_runner(scenario, runner.mechanism, runner.name))
                    ratios = mean_interval(self._evaluation.ratios(runs))
                    rows.append((runner.name, mistake or "true", *ratios, runs.means()["surplus"]))
                    advance(1)
        return rows
