"""Searching for zones and their prices against simulated days."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cityparking.experiments.tariffs.brief import Terms
from cityparking.experiments.tariffs.zones import Neighbours, among, annealed, contiguous_zones, moves_of
from cityparking.mechanisms.likely_days import rehearsed
from cityparking.mechanisms.market import Market, Prices
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, anyone_cruises
from cityparking.support.arrays import Floats, Ints, mean_by
from cityparking.support.progress import task
from cityparking.support.seeds import Stream, generator
from cityparking.support.threads import in_threads

# The search is limited by the drivers that it simulates, not by the clock, so that it ends alike on every machine.
_DRIVERS_SIMULATED = {"one-shot": 25e6, "by app": 9e6, "cruising": 3.5e6}
_FEWEST_TRIALS, _MOST_TRIALS = 40, 1500
_MOST_PIECES, _LEVELS = 400, 16
# Each is the power of a slot's error of price, and how much worse it is to ask too much than too little.
_LOSSES = ((2.0, 3.0), (2.0, 1.0), (1.5, 2.0))
_IDLE = 0.25  # a zone has room if its ideal prices are below this share of a coin
_MOST_STARTS, _TRIALS_A_START = 18, 25
_FACTORS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)
_FACTORS_BY_THE_HOUR = (0.7, 1.0, 1.3)


class Draft(NamedTuple):
    """A zone for each piece of the city, a price for each band and zone, and its score on each tuning day."""

    zone: Ints
    price: Floats
    scores: Floats


class Judge:
    """Scores prices, which have a row a band and a column a slot, on the tuning days. It counts its trials."""

    def __init__(
        self,
        market: Market,
        days: Sequence[Population],
        post: Callable[[Floats], Prices],
        score: Callable[[Outcome], float],
    ) -> None:
        self._market, self._days, self._post, self._score = market, days, post, score
        self._cruising, self._learned = anyone_cruises(days[0]), list[Outcome]()
        self.factors = _FACTORS_BY_THE_HOUR if market.has_departures else _FACTORS
        kind = "cruising" if self._cruising else "by app" if market.has_departures else "one-shot"
        self.trials_left = int(
            np.clip(_DRIVERS_SIMULATED[kind] / max(1, sum(map(len, days))), _FEWEST_TRIALS, _MOST_TRIALS)
        )

    def get_used_to(self, prices: Floats) -> None:
        """Let drivers without the app learn the streets at these prices. Trials near them then reuse that."""
        if self._cruising:
            self._learned = rehearsed(self._market, self._days, self._post(prices), *self._learned[-1:])

    def scores(self, prices: Floats) -> Floats:
        """Give a score for each day."""
        posted, after = self._post(prices), self._learned[-1] if self._learned else None
        self.trials_left -= 1

        def of_day(number: int) -> float:
            return self._score(self._market.rehearse(self._days[number], posted, seed=number, after=after))

        return np.array(list(in_threads(of_day, range(len(self._days)))))


def simplified(judge: Judge, terms: Terms, ideal: Floats, group: Ints) -> Floats:
    """Give each group of slots its mean price, times the best factor. A shared price often does better lower."""
    mean = np.array([mean_by(group, np.where(terms.is_fixed, np.nan, band), group.max() + 1)[group] for band in ideal])
    tried = [terms.allowed(factor * np.nan_to_num(mean)) for factor in judge.factors]
    return max(tried, key=lambda prices: judge.scores(prices).mean())


def _mean_score(draft: Draft) -> float:
    return float(draft.scores.mean())


def _is_clear(gain: Floats) -> bool:
    return bool(gain.mean() > gain.std() / np.sqrt(len(gain)))


class ZoneSearch:
    """Finds a price for each zone and band, and the zones too unless they are given.

    It starts from several ways to cut up the `ideal` prices of the slots. It then changes one price, or moves one piece
    of the city to the zone beside it, whenever that does clearly better on the tuning days.
    """

    def __init__(self, judge: Judge, terms: Terms, ideal: Floats) -> None:
        self._judge, self._terms, self._ideal = judge, terms, ideal
        self._step = terms.coin or max(float(ideal.max()), 1e-3) / _LEVELS
        self._piece = np.zeros(ideal.shape[1], np.int64)
        self._advance: Callable[[int], None] = lambda _trials: None

    def price(self, zone: Ints) -> Floats:
        """Give the prices of the slots, for zones that are given."""
        self._piece = zone
        with task("Searching for the zones' prices", self._judge.trials_left) as self._advance:
            draft = self._first_draft(np.arange(zone.max() + 1), self._loss(*_LOSSES[0]))
            return self._prices_of(self._without_idle_charges(self._tuned(self._tuned(draft))))

    def draw(self, block: Ints, neighbours: Neighbours, count: int, seed: int) -> tuple[Ints, Floats]:
        """Give the zones of the slots, each of whole blocks, and the prices of the slots."""
        pieces = contiguous_zones(neighbours, *self._means(block), max(_MOST_PIECES, count))
        self._piece, neighbours = pieces[block], among(neighbours, pieces)
        by_ward = contiguous_zones(neighbours, *self._means(self._piece), count)
        with task("Searching for zones and prices", self._judge.trials_left) as self._advance:
            best, last = self._best_start(by_ward, neighbours, seed), None
            while self._judge.trials_left > 0 and (last is None or (best.zone != last.zone).any()):
                last, best = best, self._tuned(self._with_pieces_moved(best, neighbours))
        return best.zone[self._piece], self._prices_of(self._without_idle_charges(best))

    def _best_start(self, by_ward: Ints, neighbours: Neighbours, seed: int) -> Draft:
        """Cut up the ideal prices in several ways, and tune as many of them as half of the trials allow."""
        losses, half = [self._loss(*shape) for shape in _LOSSES], self._judge.trials_left // 2
        count = int(np.clip(half // _TRIALS_A_START, len(losses), _MOST_STARTS))

        def cut(number: int) -> tuple[Ints, Floats]:
            loss = losses[number % len(losses)]
            return annealed(by_ward, loss, neighbours, generator(seed, Stream.ZONES, number)), loss

        drafts = sorted((self._first_draft(*each) for each in in_threads(cut, range(count))), key=_mean_score)
        tuned = [self._tuned(drafts.pop())]
        while drafts and self._judge.trials_left > half:
            tuned.append(self._tuned(drafts.pop()))
        return max(tuned, key=_mean_score)

    def _means(self, group: Ints) -> tuple[Floats, Floats]:
        """Give each group of slots its mean ideal prices, and its weight. Slots with fixed prices hardly count."""
        weight = np.where(self._terms.is_fixed, 1e-6, 1.0)
        size = np.bincount(group, weight).astype(np.float64)
        return np.transpose([np.bincount(group, band * weight) / size for band in self._ideal]), size

    def _levels(self) -> Floats:
        return np.unique(self._terms.rounded(np.linspace(0, max(self._ideal.max(), self._step), _LEVELS)))

    def _loss(self, power: float, too_dear: float) -> Floats:
        """Give how wrong each level of price would be for each piece and band."""
        slots = np.arange(len(self._piece))
        summed = csr_array((~self._terms.is_fixed * 1.0, (self._piece, slots)))
        errors = (level - self._ideal.T for level in self._levels())
        return np.stack([summed @ (np.abs(each) ** power * np.where(each > 0, too_dear, 1)) for each in errors], axis=2)

    def _first_draft(self, zone: Ints, loss: Floats) -> Draft:
        price = np.array(
            [self._levels()[loss[zone == each].sum(axis=0).argmin(axis=1)] for each in range(zone.max() + 1)]
        )
        return self._tried(zone, price.T)

    def _prices_of(self, draft: Draft) -> Floats:
        return self._terms.allowed(draft.price[:, draft.zone[self._piece]])

    def _tried(self, zone: Ints, price: Floats) -> Draft:
        draft = Draft(zone, np.clip(price, *self._terms.range_of(zone[self._piece])), np.empty(0))
        self._advance(1)
        return draft._replace(scores=self._judge.scores(self._prices_of(draft)))

    def _better_of(self, draft: Draft, zone: Ints, price: Floats) -> Draft:
        """Try a change, and take it only if its gain stands out from the luck of the days."""
        is_new = (zone != draft.zone).any() or (
            np.clip(price, *self._terms.range_of(zone[self._piece])) != draft.price
        ).any()
        if self._judge.trials_left <= 0 or not is_new:
            return draft
        tried = self._tried(zone, price)
        return tried if _is_clear(tried.scores - draft.scores) else draft

    def _tuned(self, draft: Draft) -> Draft:
        """Raise or lower each zone's prices, all day and then band by band, in steps that grow while they help."""
        self._judge.get_used_to(self._prices_of(draft))
        draft = self._tried(draft.zone, draft.price)
        for _ in range(2):
            before = draft
            for direction in self._directions(draft):
                step = self._step
                while (tried := self._better_of(draft, draft.zone, draft.price + step * direction)) is not draft:
                    draft, step = tried, 2 * step
            if draft is before:
                break
        return draft

    def _without_idle_charges(self, draft: Draft) -> Draft:
        """Drop the charges where and when there is room anyway, unless that clearly does harm."""
        is_idle = _IDLE * self._step > self._means(draft.zone[self._piece])[0].T
        tried = self._tried(draft.zone, np.where(is_idle, 0.0, draft.price))
        return draft if _is_clear(draft.scores - tried.scores) else tried

    def _directions(self, draft: Draft) -> Iterator[Floats]:
        bands, zones = draft.price.shape
        # The bands and zones where the ideal prices are highest matter most, so they come first.
        stakes = np.array([np.bincount(draft.zone[self._piece], band, zones) for band in self._ideal])
        cells = np.column_stack(np.unravel_index(np.argsort(-stakes, axis=None, kind="stable"), stakes.shape))
        whole_days = (
            [(stakes[:, zone] >= stakes[:, zone].mean() / 2, zone) for zone in range(zones)] if bands > 1 else []
        )
        for cell, sign in product([*whole_days, *map(tuple, cells)], (1, -1)):
            direction = np.zeros(stakes.shape)
            direction[cell] = sign
            yield direction

    def _with_pieces_moved(self, draft: Draft, neighbours: Neighbours) -> Draft:
        """Try the pieces on the borders in the zone beside them, the largest first."""
        for piece in np.argsort(-self._means(self._piece)[1], kind="stable"):
            for zone in moves_of(int(piece), draft.zone, neighbours):
                if (draft.price[:, zone[piece]] != draft.price[:, draft.zone[piece]]).any():
                    draft = self._better_of(draft, zone, draft.price)
        return draft
