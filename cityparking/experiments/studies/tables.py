"""A study's findings as tables."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cityparking.experiments.evaluation import mean_interval
from cityparking.experiments.studies.cells import Cell, Finding
from cityparking.experiments.studies.grid import Row
from cityparking.experiments.yardsticks import ratio_of
from cityparking.model.population import Origin
from cityparking.model.searches import SEARCH_TOTALS
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS

MARKET = ["city", "departures", "valuation", "drivers_per_slot", "app_share"]
_LABELS = [*MARKET, "drivers", "name", "needs"]
_MEANS = [
    "welfare",
    "parked",
    "share_parked",
    "mean_walk",
    "p95_walk",
    "mean_price",
    "revenue",
    "surplus",
    *SEARCH_TOTALS,
]
_INTERVALS = ["ratio", "ratio_low", "ratio_high", "difference", "difference_low", "difference_high"]


@dataclass(eq=False, repr=False, kw_only=True)
class Study:
    """What `study` gives back. docs/studies.md lists the columns.

    Attributes:
        cells: A row for each city, model, valuation, demand level, seed and mechanism.
        table: A row for each of those but the seed: means over the seeds, with 95% intervals for the `ratio` and for
            its `difference` from the baseline's on the same drivers.
        failures: A row for each cell that failed, with its `error`.
        baseline: The mechanism that differences are taken from.
        demand: For each city, the `source` of its demand (`modelled` or `fitted`), and a fit's `error`.
        notes: What was left out, and why.
        cautions: What was assumed, of a city or in the runs, that could change the results by much.
        folder: Where the finished cells are kept.
        computed: How many cells this call computed, the optima and bounds among them.
        reused: How many it found finished.
    """

    cells: pd.DataFrame
    table: pd.DataFrame
    failures: pd.DataFrame
    baseline: str
    demand: dict[str, Origin]
    notes: list[str]
    cautions: list[str]
    folder: Path
    computed: int
    reused: int

    def summary(self) -> dict[str, Any]:
        """Give everything but the single cells in plain JSON types, as the command's `--json` prints it."""
        shown = ("baseline", "computed", "reused", "table", "failures", "notes", "cautions")
        demand = {city: origin._asdict() for city, origin in self.demand.items()}
        return RESULT_VERSIONS | {key: plain(getattr(self, key)) for key in shown} | {"demand": demand}

    def _title(self) -> str:
        return f"{len(self.cells):,} cells, {len(self.failures):,} failed; differences are from {self.baseline}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.table[[*MARKET, 'name', *_INTERVALS]].round(3).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(self._title(), self.table, [*self.cautions, *self.notes])


def tabulate(rows: Sequence[Row], finding_of: Callable[[Cell], Finding], baseline: str) -> dict[str, Any]:
    """Give a `Study`'s tables and notes. A cell whose yardstick failed keeps its figures, and has no ratio."""
    finished, failed = [], []
    left_out: dict[str, dict[str, None]] = defaultdict(dict)
    for labels, cell, yardstick in rows:
        finding, best = finding_of(cell), finding_of(yardstick)
        if finding.left_out is not None:
            left_out[finding.left_out][labels["name"]] = None
        elif finding.figures is None:
            failed.append(labels | {"error": finding.error})
        else:
            finished.append(labels | finding.figures | {"yardstick": best.figures["welfare"] if best.figures else None})
        if best.error is not None:
            failed.append(labels | {"name": "bound" if labels["departures"] else "optimum", "error": best.error})
    cells = _with_ratios(pd.DataFrame(finished, columns=[*_LABELS, "seed", "yardstick", *_MEANS]), baseline)
    failures = pd.DataFrame(failed, columns=[*MARKET, "name", "seed", "error"]).drop_duplicates(ignore_index=True)
    notes = [f"Left out {', '.join(names)} in some markets: {reason}." for reason, names in left_out.items()]
    return {"cells": cells, "table": _over_seeds(cells), "failures": failures, "baseline": baseline, "notes": notes}


def _with_ratios(cells: pd.DataFrame, baseline: str) -> pd.DataFrame:
    cells = cells.astype(dict.fromkeys(["yardstick", *_MEANS], np.float64))
    ratios = [
        np.nan if np.isnan(best) else ratio_of(own, best) for own, best in cells[["welfare", "yardstick"]].to_numpy()
    ]
    cells = cells.assign(ratio=np.array(ratios, dtype=np.float64))
    pair = [*MARKET, "seed"]
    of_baseline = cells[pair].merge(cells.loc[cells["name"] == baseline, [*pair, "ratio"]], how="left")["ratio"]
    cells = cells.assign(difference=cells["ratio"] - of_baseline)
    return cells[[*_LABELS, "seed", "ratio", "difference", "yardstick", *_MEANS]]


def _over_seeds(cells: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            *labels,
            group["ratio"].count(),
            *mean_interval(group["ratio"].dropna()),
            *mean_interval(group["difference"].dropna()),
            *group[_MEANS].mean(),
        )
        for labels, group in cells.groupby(_LABELS, sort=False)
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, "seeds", *_INTERVALS, *_MEANS])
