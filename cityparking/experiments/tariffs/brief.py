"""What a planner asks of a tariff, checked before any long work."""

import numbers
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cityparking.city.city import City
from cityparking.city.rule_texts import NEVER
from cityparking.demand.busiest import at_its_busiest
from cityparking.experiments.changes.effects import PURSE, owners_in
from cityparking.experiments.changes.hourly_prices import averaged
from cityparking.experiments.forecasts import days_of, warn_of_unreachable_slots
from cityparking.mechanisms.likely_days import band_periods
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import Form
from cityparking.model.population import Altered, DaySource, Population, distribution_of, origin_of
from cityparking.model.prices import (
    PRICE_UNITS,
    TYPICAL_STAY,
    BandPrices,
    PriceUnit,
    band_edges,
    band_starts,
    prices_at,
    with_forms,
)
from cityparking.model.structure import places_of
from cityparking.model.subsets import without_residents
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError, unknown, warn
from cityparking.support.text import time_of_day

_USUAL_BANDS = (0, 9, 12, 16, 20)
_WORKING_DAY = (9.0, 17.0)
_SHARE_THAT_MATTERS = 0.05
_ROUNDING = 1e-9


class Bands(NamedTuple):
    """When a tariff's prices begin, and the hours between which each is judged. One per visit has neither.

    `forms` are those of the places under the tariff, as in `BandPrices`.
    """

    starts: Floats | None
    periods: Floats | None
    forms: Sequence[Form] = ()

    def posted(self, prices: Floats) -> Floats | BandPrices:
        """Give prices with a row a band in the form that drivers meet."""
        if self.starts is None:
            return np.asarray(prices[0])
        return with_forms(BandPrices(starts=self.starts, prices=prices), self.forms)

    def rows_of(self, hourly: BandPrices) -> Floats:
        """Give other hourly prices as a row for each of these bands, or as the price of a typical visit."""
        if self.periods is None:
            return TYPICAL_STAY * averaged(hourly, np.array(_WORKING_DAY))
        return averaged(hourly, self.periods)

    def range_of(self, hourly: BandPrices) -> tuple[Floats, Floats]:
        """Give the lowest and the highest of other hourly prices within each of these bands."""
        if self.starts is None:
            return self.rows_of(hourly), self.rows_of(hourly)
        hours = np.union1d(self.starts, hourly.starts[hourly.starts < band_edges(self.starts)[-1]])
        prices, first = prices_at(hourly, hours), hours.searchsorted(self.starts)
        return np.minimum.reduceat(prices, first), np.maximum.reduceat(prices, first)


def bands_for(day: Population, given: Sequence[float] | None) -> Bands:
    """Give the time bands of a tariff for such drivers."""
    if day.has_departures:
        starts = band_starts("bands", _USUAL_BANDS if given is None else given)
        return Bands(starts, band_periods(tuple(starts), day))
    if given is not None:
        raise CityParkingError("bands are for an hourly tariff: ask for one with --per hour, or leave them out.")
    return Bands(None, None)


def bands_that_can_follow(
    bands: Bands, day: Population, today: BandPrices, is_fixed: Bools, largest_step: float | None
) -> Bands:
    """Add a band wherever today's prices change by more than one price could follow, and say so."""
    if bands.starts is None:
        return bands
    step = np.inf if largest_step is None else amount("largest_step", largest_step, allow_inf=True)
    leeway, starts = np.where(is_fixed, 0.0, 2 * step), bands.starts
    for hour in np.setdiff1d(today.starts[today.starts < HOURS_A_DAY], starts):
        since = np.searchsorted(today.starts, starts[starts < hour][-1], "right") - 1
        so_far = today.prices[since : np.searchsorted(today.starts, hour, "right")]
        if (so_far.max(axis=0) > so_far.min(axis=0) + leeway).any():
            starts = np.union1d(starts, [hour])
    if len(added := np.setdiff1d(starts, bands.starts)):
        warn(
            f"Time bands were added from {', '.join(map(time_of_day, added))}. Today's prices change then, and "
            "without them the fixed prices or the largest step could not be kept."
        )
    return bands_for(day, starts.tolist())


class Purse(NamedTuple):
    """The `slots` whose revenue is the city's, `today`'s prices, and the share of today's revenue to keep, if any."""

    slots: Bools
    today: BandPrices
    least_share: float | None


def purse_of(city: City, others: Bools | None, today: BandPrices, least_revenue: float | None, bands: Bands) -> Purse:
    """Give the city's purse. `others` are not its slots."""
    share = None if least_revenue is None else amount("least_revenue", least_revenue)
    if share is not None and bands.starts is None:
        raise CityParkingError("least_revenue is for an hourly tariff: ask for one with --per hour, or leave it out.")
    return Purse(owners_in(city, others)[PURSE][places_of(city).of_slot], today, share)


def target_of(aim: str | float) -> float | None:
    """Give the occupancy to aim for, or None to aim for welfare."""
    if isinstance(aim, str) and aim == "welfare":
        return None
    if isinstance(aim, numbers.Real) and 0 < aim <= 1:
        return float(aim)
    raise CityParkingError(f"aim is {aim!r}: give welfare, or a share of the slots to keep taken, such as 0.85.")


def days_to_price(demand: DaySource | Population, per: PriceUnit | None) -> DaySource:
    """Give the source of the days, and say what a tariff does not make use of."""
    if per is not None and per not in PRICE_UNITS:
        raise unknown("unit", per, PRICE_UNITS)
    source = days_of(demand)
    has_times = source.sample().has_departures
    if per == "hour" and not has_times:
        raise CityParkingError("An hourly tariff needs drivers with times: use Demand(city, departures=True).")
    if per == "visit" and isinstance(demand, DaySource) and origin_of(demand).source == "fitted":
        return at_its_busiest(demand)
    if per == "visit" and has_times:
        warn("The drivers' times were not used: the tariff is per visit, and made for a day on which nobody leaves.")
        source = DaySource(Altered(distribution_of(source), lambda day, _: without_residents(day).without_departures()))
    if isinstance(demand, Population):
        warn(
            "The tariff was fitted to the given drivers and judged on the same ones, drawn again with replacement. "
            "It will do less well on a new day."
        )
    return source


def warn_of_the_day(city: City, drivers: Population, is_fixed: Bools) -> None:
    """Say what keeps an hourly tariff from reaching the drivers."""
    if not len(drivers):
        raise CityParkingError("The demand has no drivers: ask for some with --drivers.")
    warn_of_unreachable_slots(city, drivers)
    hours = city.slots["paid_hours"][~is_fixed]
    if (hours != "").mean() >= _SHARE_THAT_MATTERS:
        never = f" {free:,} of them are free all day." if (free := (hours == NEVER).sum()) else ""
        warn(
            f"{(hours != '').sum():,} slots have paid hours on their signs, and the tariff is due only in those hours."
            f"{never} To lift all signs, set rules.enabled = false."
        )


class Terms:
    """Limits on prices.

    `today` has the lowest and the highest of today's prices, each with a row a time band and a column a slot.
    """

    def __init__(
        self,
        today: tuple[Floats, Floats],
        is_fixed: Bools,
        *,
        coin: float,
        floor: float,
        cap: float | None,
        largest_step: float | None,
    ) -> None:
        self.today, self.is_fixed, self.coin = today[0], is_fixed, amount("coin", coin)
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
        least, most = np.where(is_fixed, floor, today)
        self.allow_today = bool(floor <= least.min() and most.max() <= cap)
        low, high = np.maximum(floor, most - step), np.minimum(cap, least + step)
        if (is_torn := low > high * (1 + _ROUNDING)).any():
            raise CityParkingError(
                f"{is_torn.any(axis=0).sum():,} slots cannot get between the floor and the cap in a step of {step:g}: "
                f"one of them costs {most[is_torn][0]:g} today. Allow a larger step, or fix their prices."
            )
        # Where no whole coin lies between the limits, the limits win.
        almost_half = self.coin * (0.5 - _ROUNDING)
        in_coins = self.rounded(low + almost_half), self.rounded(high - almost_half)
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
        low, high = np.zeros((zone.max() + 1, len(self.today))), np.full((zone.max() + 1, len(self.today)), np.inf)
        np.maximum.at(low, zone[~self.is_fixed], self._low.T[~self.is_fixed])
        np.minimum.at(high, zone[~self.is_fixed], self._high.T[~self.is_fixed])
        high[np.bincount(zone, ~self.is_fixed) == 0] = 0
        return np.minimum(low, high).T, np.maximum(low, high).T
