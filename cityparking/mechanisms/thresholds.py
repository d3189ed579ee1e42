"""Under MaxDistance, for two goals at the ends of an interval: prices that split it between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cityparking.mechanisms.contract import Mechanism, Promise
from cityparking.mechanisms.market import Arrival, ArrivalPrices, Market, Prices, is_unweighted
from cityparking.mechanisms.partitions import monotone_prices, require_max_distance
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import whole

_MOST_SLOTS = 100_000  # every slot is priced anew at every arrival
_RESOLUTION = 2e-15  # a step in price of this share of a value survives subtraction from it


class _Interval(NamedTuple):
    """The interval as the paper draws it: from the goal of higher value, `first`, to the other."""

    first: int
    high: float
    low: float
    slot: Ints
    from_first: Floats
    from_second: Floats

    @property
    def lowest(self) -> float:
        """The lowest value for which anyone parks."""
        return self.low or self.high

    def steps_survive(self, span: float) -> bool:
        """Say whether this span of prices has room for a step at each slot, as a driver for `first` computes it."""
        return span / (len(self.slot) + 1) >= _RESOLUTION * self.high


@dataclass(frozen=True, kw_only=True)
class Threshold(Mechanism):
    """Prices rise both ways from a threshold, so that each goal fills its own side from the far end.

    `t` is the number of slots on the side of goal 0. By default it is an optimal one.
    """

    name = "threshold"
    needs = ("population",)
    promised = "1. If you set the threshold t, it is the best that t allows. It is less if t splits a car park"
    conditions = "MaxDistance, an interval"
    citation = "Meir, Chen and Feldman 2013, Lemmas 7 and 8, Cor. 9"

    t: int | None = None

    def prices(self, market: Market) -> Prices:
        """Post prices anew at each arrival."""
        interval = _interval(market)
        return _around(market, interval, self._choose(market, interval)[0])

    def promise(self, market: Market) -> Promise | None:
        """Promise the welfare that is sure at this threshold."""
        interval = _interval(market)
        return Promise(self._choose(market, interval)[1]) if interval.steps_survive(interval.lowest) else None

    def _choose(self, market: Market, interval: _Interval) -> tuple[int, float]:
        """Give the threshold, counted from the first goal, and the ratio that is sure with it."""
        slots, goal, reach = len(interval.slot), market.population.goal, np.asarray(market.population.max_walk)
        firsts = _most_parked(interval.from_first, reach[goal == interval.first])
        seconds = _most_parked(interval.from_second[::-1], reach[goal != interval.first])
        t = np.arange(slots + 1)
        # No price tells apart two goals' drivers at one spot, so the first's may take the second's part of it.
        at_risk = np.minimum(_rest_of_spot(interval), firsts)
        split, sure = (
            interval.high * np.minimum(t, firsts) + interval.low * np.minimum(slots - t - lost, seconds)
            for lost in (0, at_risk)
        )
        best = float(split.max())
        if self.t is None:
            optimal = np.flatnonzero(np.isclose(split, best, rtol=1e-13, atol=0))
            chosen = int(optimal[np.argmax(sure[optimal])])
        else:
            chosen = whole("t", self.t, most=slots)
            chosen = slots - chosen if interval.first else chosen
        return chosen, round(float(sure[chosen]) / best, 12) if best else 1.0


class ThresholdHalf(Mechanism):
    """As `threshold`, with half of the slots on each side."""

    name = "threshold-half"
    promised = "1/2. If values differ and the number m of slots is odd, it is (m − 1)/2m"
    conditions = "MaxDistance, an interval"
    citation = "Meir, Chen and Feldman 2013, Prop. 11"

    def prices(self, market: Market) -> Prices:
        """Post prices anew at each arrival. An odd slot goes to the lower value's side, which both may use."""
        return _around(market, _interval(market), market.structure.n_slots // 2)

    def promise(self, market: Market) -> Promise | None:
        """Promise the share of the slots that is kept for the higher value."""
        interval, slots = _interval(market), market.structure.n_slots
        if is_unweighted(market):
            return Promise(0.5)
        return Promise(slots // 2 / slots) if slots > 1 and interval.steps_survive(interval.lowest) else None


class TwoThresholds(Mechanism):
    """The third of the slots nearest to each goal is closed to the other, and the rest get monotone prices."""

    name = "two-thresholds"
    needs = ("goal",)
    promised = "2/3. If the number m of slots is 2, 5, 8 and so on, it is (2m − 1)/3m"
    conditions = "MaxDistance, an interval, equal values"
    citation = "Meir, Chen and Feldman 2013, Prop. 21"

    def prices(self, market: Market) -> Prices:
        """Post prices by goal. The thirds are rounded down."""
        interval = _interval(market)
        size = len(interval.slot) - len(interval.slot) // 3
        shares = [interval.slot[:size], interval.slot[::-1][:size]]
        return monotone_prices(market, shares[::-1] if interval.first else shares)

    def promise(self, market: Market) -> Promise | None:
        """Promise two thirds, less what rounding costs."""
        slots = market.structure.n_slots
        if not is_unweighted(market):
            return None
        return Promise((2 * slots - 1) / (3 * slots) if slots % 3 == 2 else 2 / 3)


def _interval(market: Market) -> _Interval:
    require_max_distance(market)
    reason = "it needs an interval: two goals, with every slot on the walk between them (see --between)"
    market.require(market.structure.n_goals == 2, reason)
    first = int(np.argmax(market.goal_value))
    from_first, from_second = (market.structure.distances_from(goal) for goal in (first, 1 - first))
    length = from_first + from_second
    market.require(np.isfinite(length).all() and np.allclose(length, length[:1], rtol=1e-9, atol=0), reason)
    # Drivers take the lowest index among equals. Putting it last has a split car park fill from the second goal's
    # part, so the first goal's part is never lost to a lower value.
    slot = np.lexsort((-np.arange(len(length)), -from_second, from_first))
    market.require((np.diff(from_second[slot]) <= 0).all(), reason)
    high, low = float(market.goal_value[first]), float(market.goal_value[1 - first])
    return _Interval(first, high, low, slot, from_first[slot], from_second[slot])


def _around(market: Market, interval: _Interval, t: int) -> ArrivalPrices:
    """Give Lemma 8's prices: a step for each free slot between a slot and the threshold."""
    slots = len(interval.slot)
    market.require(slots <= _MOST_SLOTS, f"it needs at most {_MOST_SLOTS:,} slots, and here are {slots:,}")
    first_side, second_side = interval.slot[:t][::-1], interval.slot[t:]
    gap = interval.high - interval.low
    guarded = gap > 0 and interval.steps_survive(gap)  # values closer than that are as good as equal

    def prices(arrival: Arrival) -> Floats:
        price = np.empty(slots)
        for side in (first_side, second_side):
            price[side] = np.cumsum(arrival.free[side]) - arrival.free[side]
        if guarded and not arrival.free[second_side].any():
            # Strictly above the lower value: at exactly that, as the paper has it, its drivers would still park.
            return interval.low + (price + 1) / (slots + 1) * gap
        return price / (slots + 1) * interval.lowest

    return prices


def _most_parked(near_to_far: Floats, reach: Floats) -> int:
    """Count the drivers of one goal who could park with the whole interval to themselves, by Hall's theorem."""
    choices = np.sort(np.searchsorted(near_to_far, reach, side="right"))
    return len(reach) - int((np.arange(1, len(reach) + 1) - choices).max(initial=0))


def _rest_of_spot(interval: _Interval) -> Ints:
    """Count, for each threshold from 0 up, the slots beyond it that lie at the same spot as the last one before it."""
    apart = (np.diff(interval.from_first) > 0) & (np.diff(interval.from_second) < 0)
    clean = np.concatenate(([0], np.flatnonzero(apart) + 1, [len(interval.slot)]))
    t = np.arange(len(interval.slot) + 1)
    return np.asarray(clean[np.searchsorted(clean, t)] - t, dtype=np.int64)
