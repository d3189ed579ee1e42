"""The one evaluation: run a mechanism on a day, and divide its welfare by that day's certified yardstick."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from cityparking.experiments.yardsticks import Yardstick, ratio_of, yardstick_of
from cityparking.model.outcome import Outcome
from cityparking.simulation.orders import Order, arrival_order
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.limits import MOST_RUNS


class Runs(NamedTuple):
    """One mechanism's runs: a row of totals for each, and the outcomes of the first and the best."""

    totals: pd.DataFrame
    first: Outcome
    best: Outcome

    @property
    def welfare(self) -> Floats:
        """Array over the runs."""
        return np.asarray(self.totals["welfare"], dtype=np.float64)

    def means(self) -> dict[str, float]:
        """Give the mean of each total."""
        return {**self.totals.mean(), "welfare": mean_interval(self.welfare)[0]}


class Evaluation:
    """One day, on which every mechanism meets the same drivers in the same orders."""

    def __init__(
        self, scenario: Scenario, *, runs: int = 1, order: Order = "random", workers: int | None = None
    ) -> None:
        self.scenario = scenario
        self._runs, self._order, self._workers = whole("runs", runs, least=1, most=MOST_RUNS), order, workers
        arrival_order(scenario.population, order, scenario.seed)  # a bad order is refused before any long work

    @cached_property
    def yardstick(self) -> Yardstick:
        """The optimum or the bound. It is found on first use."""
        return yardstick_of(self.scenario, self._workers)

    def run(self, runner: Runner, orders: Iterable[Ints] | None = None, *, first_run: int = 0) -> Runs:
        """Run a mechanism in this evaluation's orders, or in those given. `first_run` numbers its first draw."""
        if orders is None:
            population, seed = self.scenario.population, self.scenario.seed
            orders = (arrival_order(population, self._order, seed, run) for run in range(self._runs))
        outcomes = runner.runs(orders, self._workers, first_run)
        first = best = next(outcomes)
        totals = [first.summary()]
        most = totals[0]["welfare"]
        for outcome in outcomes:
            totals.append(outcome.summary())
            if totals[-1]["welfare"] > most:
                best, most = outcome, totals[-1]["welfare"]
        return Runs(pd.DataFrame(totals), first, best)

    def ratios(self, runs: Runs) -> Floats:
        """Give each run's welfare over the yardstick's."""
        return np.array([ratio_of(welfare, self.yardstick.welfare) for welfare in runs.welfare])


def mean_interval(samples: ArrayLike) -> tuple[float, float, float]:
    """Give the mean and its 95% Student interval. The ends are NaN for a single sample."""
    values = np.asarray(samples, dtype=np.float64)
    if len(values) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan, np.nan
    # Averaging the differences from one sample keeps equal samples exactly equal to their mean.
    mean = float(values[0] + (values - values[0]).mean())
    half = float(stdtrit(len(values) - 1, 0.975) * (values - values[0]).std(ddof=1) / np.sqrt(len(values)))
    return mean, mean - half, mean + half
