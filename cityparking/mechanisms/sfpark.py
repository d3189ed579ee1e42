"""San Francisco's rule: move each block's price towards a target occupancy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cityparking.mechanisms.contract import Mechanism
from cityparking.mechanisms.likely_days import band_periods, likely_days
from cityparking.mechanisms.market import Market, Prices
from cityparking.model.outcome import occupancy
from cityparking.model.prices import BandPrices
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats
from cityparking.support.checks import amount, amounts
from cityparking.support.errors import CityParkingError
from cityparking.support.money import DefaultMoney, in_local_money
from cityparking.support.progress import task


@dataclass(frozen=True, kw_only=True)
class SFpark(Mechanism):
    """After each simulated day, each block's price moves by one of `changes`, by how full it was among `thresholds`.

    Prices begin at `start` and stay between `floor` and `cap`. With departures, each of the time `bands` (given by the
    hour at which it begins) has its own hourly price, and occupancy is the mean over the band. The default
    prices follow the setting `money_scale`.
    """

    name = "sfpark"
    needs = ("forecast",)
    with_departures = True
    citation = "San Francisco's SFpark pilot, 2011–2013"

    days: int = 24
    start: float = DefaultMoney(1)
    floor: float = DefaultMoney(0.25)
    cap: float = DefaultMoney(6)
    thresholds: tuple[float, ...] = (0.3, 0.6, 0.8)
    changes: tuple[float, ...] = tuple(map(DefaultMoney, (-0.5, -0.25, 0.0, 0.25)))
    bands: tuple[float, ...] = (0, 12, 15, 18)

    def prices(self, market: Market) -> Prices:
        """Post the prices reached after the last simulated day."""
        scale = places_of(market.structure).money_scale
        start, floor, cap, thresholds, changes = self._checked_rule(partial(in_local_money, money_scale=scale))
        days, block = likely_days(market, self.days), market.structure.block
        hours = band_periods(self.bands, days[0]) if market.has_departures else None
        price = np.full((1 if hours is None else len(self.bands), block.max(initial=-1) + 1), start)

        def posted() -> Prices:
            return price[0, block] if hours is None else BandPrices(starts=self.bands, prices=price[:, block])

        with task("Learning sfpark's prices", len(days)) as advance:
            outcome = None
            for number, day in enumerate(days):
                outcome = market.rehearse(day, posted(), seed=number, after=outcome)
                share = occupancy(outcome, hours)
                price[:] = np.clip(price + changes[np.digitize(share, thresholds)], floor, cap)
                advance(1)
        return posted()

    def _checked_rule(self, local: Callable[[float], float]) -> tuple[float, float, float, Floats, Floats]:
        floor, start, cap = (amount(name, local(getattr(self, name))) for name in ("floor", "start", "cap"))
        if not floor <= start <= cap:
            raise CityParkingError(f"floor, start and cap are {floor}, {start} and {cap}: they must rise.")
        thresholds, changes = amounts("thresholds", self.thresholds), amounts("changes", self.changes, signed=True)
        if (np.diff(thresholds) <= 0).any() or (thresholds > 1).any() or len(changes) != len(thresholds) + 1:
            raise CityParkingError(
                f"thresholds is {self.thresholds} and changes {self.changes}: give rising shares up to 1, and one "
                "change more than there are thresholds."
            )
        return start, floor, cap, thresholds, np.array([*map(local, self.changes)], dtype=np.float64)
