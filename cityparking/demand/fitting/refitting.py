"""Making another version of a fitted town agree with the counts again.

The counts are not kept, but the fitted demand reproduces them. So its own days stand in for them.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitted import Fitted
from cityparking.demand.fitting.adjusting import Effort, adjusted
from cityparking.demand.fitting.cells import FULL
from cityparking.demand.fitting.days import CountedDays, Stage, days_a_round, drivers_of
from cityparking.model.behaviour import HourlyTable
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats, mean_by

_ROUNDS, _COARSE_ROUNDS = 10, 2
_DAYS_TO_AIM_BY = 3  # times those of a fit's round
_USUAL_ERROR_ELSEWHERE = 15.0  # points
_SHARE_OF_ERROR_THAT_LASTS = 0.5  # the rest is the luck of the days that were counted


class Refitter:
    """Holds how full a fitted town is at the prices of its counts, which have a row an hour and a column a place.

    Attributes:
        is_counted: Array over places.
    """

    def __init__(self, model: Fitted, appeal: HourlyTable, structure: Structure, prices: Floats, seed: int) -> None:
        self._model, self._prices, self._seed = model, prices, seed
        group, sites = appeal.group_of(places_of(structure).key), appeal.by_hour.shape[1] + 1
        self._site = np.where(group >= 0, group, sites - 1)
        self._appeal = replace(appeal, by_hour=np.pad(appeal.by_hour, ((0, 0), (0, 1))))
        self._was_counted = np.arange(sites) < (sites if model.counted_sites is None else model.counted_sites)
        self.is_counted: Bools = self._was_counted[self._site]
        days = self._days(structure, np.zeros(len(group), np.bool_))
        self._shares = days.shares(model.with_app_share(1), _DAYS_TO_AIM_BY * days_a_round(model), seed, Stage.VERSION)

    def refitted(self, version: Fitted, structure: Structure, is_gone: Bools, mistake: Floats | None = None) -> Fitted:
        """Adjust a version's demand until its streets are as full as ours.

        `is_gone` and `mistake` are over places. A `mistake` of 1 makes one fuller by the fit's usual error there.
        """
        days, shares = self._days(structure, is_gone), self._shares
        if mistake is not None:
            shares = shares + self._points_off(days, mistake) / 100 * shares / max(self._mean_share(days), 1e-9)
        has_slots = np.bincount(self._site, self._is_open(is_gone), len(days.sites)) > 0
        hour, site = (each.ravel() for each in np.meshgrid(version.counted_hours, np.flatnonzero(has_slots)))
        share = np.clip(shares[hour, site], 0, np.maximum(self._shares[hour, site], FULL))
        cells = pd.DataFrame({"site": site, "hour": hour, "hours": 1, "share": share, "weight": 1.0})
        # Drivers with the app are far quicker to simulate, and cruising moves both versions alike.
        start = replace(version, behaviour=replace(version.behaviour, appeal=self._appeal), app_share=1.0)
        effort = Effort(_ROUNDS, max(1, days_a_round(start) // 3), _COARSE_ROUNDS)
        found = adjusted(start, days, cells, effort=effort, seed=self._seed, stage=Stage.VERSION)
        growth = self._model.drivers / drivers_of(self._model)  # the user may have asked for other numbers than fitted
        return replace(found, drivers=max(1, round(growth * drivers_of(found))), app_share=version.app_share)

    def _is_open(self, is_gone: Bools) -> Bools:
        return np.asarray(~is_gone & (self._prices < np.inf).any(axis=0))

    def _days(self, structure: Structure, is_gone: Bools) -> CountedDays:
        slots = np.bincount(self._site, places_of(structure).capacity * self._is_open(is_gone), len(self._was_counted))
        sites = Sites(self._site, np.full(len(slots), ""), np.maximum(slots, 1).astype(np.int64))
        return CountedDays(structure, sites, np.where(is_gone, np.inf, self._prices))

    def _mean_share(self, days: CountedDays) -> float:
        return float(np.average(self._shares[self._model.counted_hours].mean(axis=0), weights=days.sites.slots))

    def _points_off(self, days: CountedDays, mistake: Floats) -> Floats:
        """Give each site its mistake. They cancel out among the counted sites, and among the others."""
        record, counted, slots = self._model.record, self._was_counted, days.sites.slots
        of_site = np.nan_to_num(mean_by(self._site, mistake, len(slots)))
        level = np.bincount(counted, of_site * slots) / np.maximum(np.bincount(counted, slots), 1)
        here, elsewhere = (record.error or 0.0) * _SHARE_OF_ERROR_THAT_LASTS, record.error_elsewhere
        usual = np.where(counted, here, elsewhere or _USUAL_ERROR_ELSEWHERE)
        return np.asarray(usual * (of_site - level[counted.astype(int)]))
