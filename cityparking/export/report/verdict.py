"""Which mechanism did best among those that need the same knowledge, and by how much."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cityparking.experiments.evaluation import mean_interval
from cityparking.experiments.results import Results
from cityparking.mechanisms.contract import POSTABLE

BASELINE = "free"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Lead:
    """One mechanism's means less those of `other`, a row of the table.

    The interval of the ratio is paired by run. Drivers and metres are whole.
    """

    other: Any
    ratio: float
    low: float
    high: float
    parked: float
    mean_walk: float

    @property
    def is_level(self) -> bool:
        """Whether the two reached the same welfare."""
        return abs(self.ratio) < _ROUNDING

    @property
    def is_too_close(self) -> bool:
        """Whether the interval leaves open which of the two is better."""
        return self.low <= 0 <= self.high


@dataclass(frozen=True)
class Standing:
    """Rows of the table, the best first, with its leads over the next best and over free parking, if they ran."""

    rows: list[Any]
    over_next: Lead | None
    over_baseline: Lead | None

    @property
    def best(self) -> Any:
        """The first row."""
        return self.rows[0]

    @property
    def effect(self) -> Lead | None:
        """The lead by which to tell what the mechanism means for drivers."""
        return self.over_baseline or self.over_next


def standings(results: Results) -> list[Standing]:
    """Give a standing for each kind of knowledge, from the least to the most."""
    return [_standing(results, rows) for _, rows in results.table.groupby("needs", sort=False)]


def postable_standing(results: Results) -> Standing | None:
    """Give the standing among the mechanisms that a city could post, if any ran."""
    rows = results.table[results.table["needs"].isin(POSTABLE)]
    return _standing(results, rows) if len(rows) else None


def _standing(results: Results, rows: pd.DataFrame) -> Standing:
    # Among equals the baseline wins: prices that gain nothing are not the better choice.
    best, *others = sorted(rows.itertuples(), key=lambda row: (-round(row.ratio / _ROUNDING), row.name != BASELINE))
    baseline = [row for row in results.table.itertuples() if row.name == BASELINE != best.name]
    over_next, over_baseline = (_lead(results, best, rivals[0]) if rivals else None for rivals in (others, baseline))
    return Standing([best, *others], over_next, over_baseline)


def _lead(results: Results, row: Any, other: Any) -> Lead:
    ratios = results.runs.pivot(index="run", columns="name", values="ratio")
    interval = mean_interval(ratios[row.name] - ratios[other.name])
    parked, walk = round(row.parked - other.parked, 0), round(row.mean_walk - other.mean_walk, 0)
    return Lead(other, *interval, parked=parked, mean_walk=walk)
