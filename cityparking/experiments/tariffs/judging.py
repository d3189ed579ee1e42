"""Judging tariffs on days that they were not made for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cityparking.experiments.evaluation import Evaluation, mean_interval
from cityparking.mechanisms.baselines import Posted
from cityparking.model.population import Distribution, Population
from cityparking.model.prices import BandPrices
from cityparking.model.structure import Structure
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats
from cityparking.support.progress import task
from cityparking.support.threads import in_threads


def judged(
    structure: Structure, demand: Distribution, days: list[Population], options: Mapping[str, Any], seed: int
) -> pd.DataFrame:
    """Give a row for each option, the first of which is the unrounded prices, and the last free parking."""
    mechanisms = {name: Posted(tariff=prices) for name, prices in options.items()}
    first = Scenario(structure, days[0], seed, demand=demand)
    usual = list(in_threads(lambda mechanism: Runner(first, mechanism).usual, mechanisms.values()))

    def judge(number: int) -> pd.DataFrame:
        evaluation, tables = Evaluation(Scenario(structure, days[number], number), workers=1), []
        for (name, mechanism), learned in zip(mechanisms.items(), usual, strict=True):
            runner = Runner(evaluation.scenario, mechanism)
            runner.usual = learned  # drivers get used to each tariff once, for all the days
            runs = evaluation.run(runner)
            tables.append(runs.totals.assign(name=name, ratio=evaluation.ratios(runs)))
        return pd.concat(tables)

    tables, rows = [], []
    with task("Judging the tariffs on other days", len(days)) as advance:
        for table in in_threads(judge, range(len(days))):
            tables.append(table)
            advance(1)
    for name, runs in pd.concat(tables).groupby("name", sort=False):
        welfare, revenue, surplus = (runs[total].to_numpy().mean() for total in ("welfare", "revenue", "surplus"))
        prices = options[name].prices if isinstance(options[name], BandPrices) else options[name]
        rows.append((name, _count_distinct(prices), welfare, *mean_interval(runs["ratio"]), revenue, surplus))
    columns = ["name", "prices", "welfare", "ratio", "ratio_low", "ratio_high", "revenue", "surplus"]
    table = pd.DataFrame(rows, columns=columns)
    lost = table["welfare"].iloc[0] - table["welfare"]
    table.insert(columns.index("revenue"), "welfare_lost", lost)
    table.insert(columns.index("revenue") + 1, "gain_kept", 1 - lost / lost.iloc[-1] if lost.iloc[-1] > 0 else np.nan)
    return table


def _count_distinct(prices: Floats) -> int:
    """Count prices that differ by more than rounding."""
    levels = np.unique(prices)
    return 1 + int((levels[1:] > levels[:-1] * (1 + 1e-9)).sum())
