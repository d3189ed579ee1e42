"""Searching for prices against simulated days."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cityparking.experiments.tariffs.borders import means_of
from cityparking.experiments.tariffs.brief import Purse, Terms
from cityparking.experiments.tariffs.nights import Nights
from cityparking.experiments.tariffs.zones import Cutter
from cityparking.mechanisms.likely_days import rehearsed
from cityparking.mechanisms.market import Market, Prices
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, anyone_cruises
from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Floats, Ints
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

# The search is limited by the drivers that it simulates, not by the clock, so that it ends alike on every machine.
_DRIVERS_SIMULATED = {"one-shot": 25e6, "by app": 7e6, "cruising": 2.7e6}
_FEWEST_TRIALS, _MOST_TRIALS = 40, 1500
_LEVELS = 16
_TRIALS_A_START = 20
_FACTORS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)
_FACTORS_BY_THE_HOUR = (0.7, 1.0, 1.3)
_DOUBLINGS, _HALVINGS = 8, 3
# Revenue is kept with a margin for other days: this share of it and so many deviations, over the root of the days.
_SPARE_SHARE, _SPARE_DEVIATIONS = 0.05, 2.5


class Trial(NamedTuple):
    """What prices score and what they put in the purse, day by day, and by how much the purse falls `short`."""

    scores: Floats
    purse: Floats
    short: float = 0.0


class Judge:
    """Tries prices, which have a row a band and a column a slot, on some days. It can afford so many `trials`."""

    def __init__(
        self,
        market: Market,
        days: Sequence[Population],
        post: Callable[[Floats], Prices],
        score: Callable[[Outcome], float],
        purse: Purse,
    ) -> None:
        self._market, self._days, self._post, self._score = market, days, post, score
        self._cruising, self._learned = anyone_cruises(days[0]), list[Outcome]()
        self._is_ours, self._needed = np.append(purse.slots, False), np.zeros(len(days))
        self.factors = _FACTORS_BY_THE_HOUR if market.has_departures else _FACTORS
        kind = "cruising" if self._cruising else "by app" if market.has_departures else "one-shot"
        self.trials = int(np.clip(_DRIVERS_SIMULATED[kind] / max(1, sum(map(len, days))), _FEWEST_TRIALS, _MOST_TRIALS))
        if purse.least_share:
            self._needed = purse.least_share * self.settled(purse.today).purse

    def settled(self, prices: Floats | BandPrices) -> Trial:
        """Try prices once drivers without the app have learned the streets. Trials near them then reuse that."""
        if self._cruising:
            self._learned = rehearsed(self._market, self._days, self._posted(prices), *self._learned[-1:])
        return self.tried(prices)

    def tried(self, prices: Floats | BandPrices) -> Trial:
        """Try prices on each day."""
        scores, purse = np.transpose(
            [(self._score(day), day.paid[self._is_ours[day.slot]].sum()) for day in self.outcomes(prices)]
        )
        spare = _SPARE_SHARE * self._needed.mean() + _SPARE_DEVIATIONS * (purse - self._needed).std(ddof=1)
        short = (self._needed - purse).mean() + spare / np.sqrt(len(purse))
        return Trial(scores, purse, max(float(short), 0.0) if self._needed.any() else 0.0)

    def outcomes(self, prices: Floats | BandPrices) -> Iterator[Outcome]:
        """Run each day."""
        posted, after = self._posted(prices), self._learned[-1] if self._learned else None
        return in_threads(
            lambda day: self._market.rehearse(self._days[day], posted, seed=day, after=after), range(len(self._days))
        )

    def _posted(self, prices: Floats | BandPrices) -> Prices:
        return prices if isinstance(prices, BandPrices) else self._post(prices)


class Draft(NamedTuple):
    """A zone for each slot, a price for each band and zone, the `prices` that this gives the slots, and how they do."""

    zone: Ints
    price: Floats
    prices: Floats
    trial: Trial


def _rank(draft: Draft) -> tuple[float, float]:
    return -draft.trial.short, float(draft.trial.scores.mean())


def is_clear(gain: Floats, errors: float = 1.0) -> bool:
    """Tell whether a gain stands out from the luck of the days, by so many standard errors."""
    return bool(gain.mean() > errors * gain.std(ddof=1) / np.sqrt(len(gain)))


class PriceSearch:
    """Finds a price for each band and zone, starting from the `ideal` prices of the slots. The purse comes first."""

    def __init__(self, judge: Judge, terms: Terms, ideal: Floats, nights: Nights | None) -> None:
        self.judge, self.terms, self.ideal, self.nights = judge, terms, ideal, nights
        self._step = terms.coin or max(float(ideal.max()), float(terms.today[:, ~terms.is_fixed].max()), 1e-3) / _LEVELS
        self._trials_left = judge.trials
        self._advance: Callable[[int], None] = lambda _trials: None

    def simplified(self, zone: Ints) -> Draft:
        """Give each zone its mean ideal prices, times the best factor. A shared price often does better lower."""
        mean = self._mean_ideal(zone)
        drafts = {factor: self.tried(zone, factor * mean) for factor in self.judge.factors}
        best = max(drafts, key=lambda factor: _rank(drafts[factor]))
        return self._paying(drafts[best], best * mean)

    def priced(self, zone: Ints) -> Draft:
        """Find the prices of zones that are given."""
        with task("Searching for the zones' prices", self._trials_left) as self._advance:
            return self._tuned(self.simplified(zone))

    def drawn(self, cutter: Cutter, most: int) -> Draft:
        """Tune the prices of as many ways to cut the city as the trials allow, and give the best."""
        with task("Searching for zones and prices", self._trials_left) as self._advance:
            cuts = cutter.cuts(most, lambda zone: self.allowed(zone, self._mean_ideal(zone)))
            drafts = sorted(map(self.simplified, cuts[: 1 + self._trials_left // _TRIALS_A_START]), key=_rank)
            tuned = [self._tuned(drafts.pop())]
            while drafts and self._trials_left > 0:
                tuned.append(self._tuned(drafts.pop()))
        return max(tuned, key=_rank)

    def allowed(self, zone: Ints, price: Floats) -> Floats:
        """Give the nearest prices of the zones that are in whole coins, within the limits, and not dearer by night."""
        low, high = self.terms.range_of(zone)
        price = np.clip(self.terms.rounded(price), low, high)
        return price if self.nights is None else self.nights.no_dearer(price, zone, low, high)

    def tried(self, zone: Ints, price: Floats, *, settle: bool = False) -> Draft:
        """Try the nearest prices that are allowed."""
        price = self.allowed(zone, price)
        prices = self.terms.allowed(price[:, zone])
        return Draft(zone, price, prices, (self.judge.settled if settle else self.judge.tried)(prices))

    def confirmed(self, zone: Ints, price: Floats) -> Draft:
        """Try another search's prices on these days, and raise them if the purse then falls short."""
        return self._paying(self.tried(zone, price, settle=True), price)

    def _mean_ideal(self, zone: Ints) -> Floats:
        return means_of(zone, self.ideal.T, np.where(self.terms.is_fixed, 0.0, 1.0)).T

    def _paying(self, draft: Draft, unrounded: Floats) -> Draft:
        """If the purse falls short, add as little to all prices as fills it; or else as much as helps."""
        too_little, extra = 0.0, self._step
        for _ in range(_DOUBLINGS if draft.trial.short else 0):
            draft = max(draft, self.tried(draft.zone, unrounded + extra, settle=True), key=_rank)
            if not draft.trial.short:
                break
            too_little, extra = extra, 2 * extra
        else:
            return draft
        for _ in range(_HALVINGS):
            tried = self.tried(draft.zone, unrounded + (middle := (too_little + extra) / 2))
            too_little, extra = (middle, extra) if tried.trial.short else (too_little, middle)
            draft = max(draft, tried, key=_rank)
        return draft

    def _tuned(self, draft: Draft) -> Draft:
        """Raise or lower each zone's prices, all day and then band by band, in steps that grow while they help."""
        draft, before = self.tried(draft.zone, draft.price, settle=True), None
        while draft is not before:
            before = draft
            for direction in self._directions(draft):
                step = self._step
                while (tried := self._better_of(draft, draft.price + step * direction)) is not draft:
                    draft, step = tried, 2 * step
        return draft

    def _better_of(self, draft: Draft, price: Floats) -> Draft:
        """Try a change, and take it if the purse falls less short, or else if its gain is clear."""
        if self._trials_left <= 0 or (self.allowed(draft.zone, price) == draft.price).all():
            return draft
        self._trials_left -= 1
        self._advance(1)
        tried = self.tried(draft.zone, price)
        if tried.trial.short != draft.trial.short:
            return max(draft, tried, key=_rank)
        return tried if is_clear(tried.trial.scores - draft.trial.scores) else draft

    def _directions(self, draft: Draft) -> Iterator[Floats]:
        bands, zones = draft.price.shape
        # The bands and zones where the ideal prices are highest matter most, so they come first.
        stakes = np.array([np.bincount(draft.zone, band, zones) for band in self.ideal])
        cells = np.column_stack(np.unravel_index(np.argsort(-stakes, axis=None, kind="stable"), stakes.shape))
        whole_days = (
            [(stakes[:, zone] >= stakes[:, zone].mean() / 2, zone) for zone in range(zones)] if bands > 1 else []
        )
        for cell, sign in product([*whole_days, *map(tuple, cells)], (1, -1)):
            direction = np.zeros(stakes.shape)
            direction[cell] = sign
            yield direction
