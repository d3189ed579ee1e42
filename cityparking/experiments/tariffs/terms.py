"""What a planner allows a tariff to be: its coins, its floor and cap, its step from today, and the prices it leaves."""

import numpy as np

from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError


class Terms:
    """Limits on prices. `today` has a row a time band and a column a slot, and `is_fixed` is over slots."""

    def __init__(
        self,
        today: Floats,
        is_fixed: Bools,
        *,
        coin: float,
        floor: float,
        cap: float | None,
        largest_step: float | None,
    ) -> None:
        self.today, self.coin = today, amount("coin", coin)
        self.is_fixed: Bools = is_fixed | np.isinf(today).any(axis=0)
        if self.is_fixed.all():
            raise CityParkingError(
                "Every slot has a fixed price, so there is none to set. Fix fewer, or draw larger zones."
            )
        floor = amount("floor", floor)
        cap, step = (
            np.inf if given is None else amount(name, given, allow_inf=True)
            for name, given in (("cap", cap), ("largest_step", largest_step))
        )
        if floor > cap:
            raise CityParkingError(f"floor is {floor:g} and cap is {cap:g}: give a cap that is at least the floor.")
        known = np.where(self.is_fixed, floor, today)
        low, high = np.maximum(floor, known - step), np.minimum(cap, known + step)
        if (is_torn := low > high + 1e-9).any():
            raise CityParkingError(
                f"{is_torn.any(axis=0).sum():,} slots cannot get between the floor and the cap in a step of {step:g}: "
                f"one of them costs {known[is_torn][0]:g} today. Allow a larger step, or fix their prices."
            )
        # Where no whole coin lies between the limits, the limits win.
        in_coins = self.rounded(low + self.coin / 2 - 1e-9), self.rounded(high - self.coin / 2 + 1e-9)
        has_a_coin = (in_coins[0] <= in_coins[1]) & (self.coin > 0)
        self._low, self._high = np.where(has_a_coin, in_coins[0], low), np.where(has_a_coin, in_coins[1], high)

    def rounded(self, prices: Floats) -> Floats:
        """Round to whole coins."""
        return (np.rint(prices / self.coin) * self.coin).round(10) + 0.0 if self.coin else prices

    def allowed(self, prices: Floats) -> Floats:
        """Give each slot the allowed price that is nearest to the one asked for."""
        return np.where(self.is_fixed, self.today, np.clip(self.rounded(prices), self._low, self._high))

    def range_of(self, zone: Ints) -> tuple[Floats, Floats]:
        """Give each band and zone its lowest and highest price: those that all its slots allow, if any do."""
        lows, highs = np.zeros((2, len(self.today), zone.max() + 1))
        for each in np.unique(zone[~self.is_fixed]):
            inside = (zone == each) & ~self.is_fixed
            low, high = self._low[:, inside].max(axis=1), self._high[:, inside].min(axis=1)
            lows[:, each], highs[:, each] = np.minimum(low, high), np.maximum(low, high)
        return lows, highs
