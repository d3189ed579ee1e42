"""The towns that were counted, and simulated days in them, counted likewise."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks.workloads import observed
from cityparking.demand.counts.reading import read_counts
from cityparking.demand.fitting.cells import by_cell, cells_of
from cityparking.demand.fitting.days import cars_by_hour
from cityparking.demand.fitting.targets import prices_when_counted, with_the_uncounted
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats
from cityparking.support.threads import in_threads

DAYS = 40
_MAPS = {"seattle": "streets.osm.pbf", "muenster": "grid.osm.pbf", "aachen": "centre.osm.pbf"}


def table(name: str) -> pd.DataFrame:
    """Read an observed file, such as `seattle/limits`."""
    return pd.read_csv(observed(f"{name}.csv"), dtype={"name": str, "closed": str})


def town(name: str, *, limits: bool = False, settings: Mapping[str, Any] | None = None) -> cp.City:
    """Load a town with the slots that were counted, and no others."""
    slots = table(f"{name}/slots")
    if limits:
        slots = slots.merge(table(f"{name}/limits"), how="left")
    goals = None if name == "aachen" else observed(f"{name}/goals.csv")
    return cp.load_city(observed(f"{name}/{_MAPS[name]}"), slots=slots, goals=goals, settings=settings)


class Street:
    """A town at the prices of some counts, with the same days' drivers for every change.

    Attributes:
        prices: A row an hour and a column a slot.
    """

    def __init__(self, city: cp.City, demand: cp.Demand, counts: pd.DataFrame, days: int = DAYS) -> None:
        read, of_slot = read_counts(counts, city, columns=None, crs=None, encoding=None), places_of(city).of_slot
        self.city, self._cells, self._sites = city, cells_of(read.rows), with_the_uncounted(read.sites, city)
        self.prices = np.nan_to_num(prices_when_counted(self._cells, self._sites, city))[:, of_slot]
        self._site_of_slot, self._days = self._sites.of_place[of_slot], [demand.sample(day) for day in range(days)]

    def outcomes(self, prices: Floats) -> list[cp.Outcome]:
        """Run the days at these prices."""
        posted = cp.mechanism("posted", tariff=cp.BandPrices(starts=np.arange(len(prices)), prices=prices))
        return list(in_threads(lambda day: cp.simulate(self.city, day, posted), self._days))

    def cells(self, prices: Floats) -> pd.DataFrame:
        """Give each counted place and hour its `slots`, and the shares `counted` and `simulated` at these prices."""
        cells, sites = self._cells, self._sites
        cars = np.mean([cars_by_hour(day, self._site_of_slot, len(sites)) for day in self.outcomes(prices)], axis=0)
        simulated, site = by_cell(cells, cars / sites.slots), cells["site"]
        return cells.assign(name=sites.name[site], slots=sites.slots[site], counted=cells["share"], simulated=simulated)


def points_off(cells: pd.DataFrame) -> float:
    """Give the mean absolute error of occupancy, in percentage points."""
    return float(100 * (cells["simulated"] - cells["counted"]).abs().mean())
