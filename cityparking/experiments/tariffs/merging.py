"""Making a tariff plain: zones, time bands and prices that gain nothing clear are merged away."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from cityparking.experiments.tariffs.search import Draft, PriceSearch, is_clear
from cityparking.experiments.tariffs.zones import Cutter
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.progress import task

# A detail must earn this share of what the ideal prices gain over free parking. One that earns the second stays.
_WORTH_A_DETAIL, _SURELY_WORTH_IT = 0.02, 0.1
_PAIRS_TRIED = 3

Merges = Iterator[tuple[Ints, Floats]]


def plainer(search: PriceSearch, draft: Draft, cutter: Cutter | None) -> Draft:
    """Merge whatever does not pay for itself. Without a `cutter` the zones are the user's, and stay."""
    best, free = (search.judge.settled(search.terms.allowed(each)) for each in (search.ideal, 0 * search.ideal))
    draft, seen = search.confirmed(*_without_twins(search, cutter, draft.zone, draft.price)), set[bytes]()
    # Where there is room, nothing is gained over free parking, and what the revenue costs is at stake instead.
    stake = max(abs(float((each.scores - free.scores).mean())) for each in (best, draft.trial))
    is_night = np.zeros(len(draft.price), np.bool_) if search.nights is None else search.nights.is_night

    def merged_once(merges: Merges) -> Draft | None:
        for merge in merges:
            zone, price = _without_twins(search, cutter, *merge)
            key = zone.tobytes() + price.tobytes()
            if key in seen or _details(price, is_night) >= _details(draft.price, is_night):
                continue
            seen.add(key)
            tried = search.tried(zone, price)
            loss = draft.trial.scores - tried.trial.scores
            pays = loss.mean() > _SURELY_WORTH_IT * stake or is_clear(loss - _WORTH_A_DETAIL * stake)
            if tried.trial.short <= draft.trial.short and not pays:
                return tried
        return None

    zones = [] if cutter is None else [partial(_fewer_zones, cutter)]
    nights = partial(_free_nights, is_night)
    kinds: list[Callable[[Draft], Merges]] = [nights, *zones, _fewer_bands, _fewer_prices, _shorter_signs, *zones]
    with task("Merging what gains nothing", len(kinds)) as advance:
        for kind in kinds:
            while merged := merged_once(kind(draft)):
                draft = merged
            advance(1)
    return draft


def _without_twins(search: PriceSearch, cutter: Cutter | None, zone: Ints, price: Floats) -> tuple[Ints, Floats]:
    """Give the nearest prices that are allowed, and join the neighbours that then have the same."""
    price = search.allowed(zone, price)
    if cutter is None or (twins := cutter.twins(zone, price)) is None:
        return zone, price
    joined = cutter.joined(zone, *twins)
    return _without_twins(search, cutter, joined, _inherited(price, zone, joined))


def _inherited(price: Floats, old: Ints, new: Ints) -> Floats:
    """Give each new zone the prices that most of its slots had."""
    return price[:, [np.bincount(old[new == each]).argmax() for each in range(new.max() + 1)]]


def _details(price: Floats, is_night: Bools) -> tuple[int, ...]:
    """Count what a merge must lessen, the weightiest first. So no free night is given up to save a band."""
    zones, paid_nights, changes = price.shape[1], np.count_nonzero(price[is_night]), np.diff(price, axis=0) != 0
    return zones, int(paid_nights), int(changes.any(axis=1).sum()), len(np.unique(price)), int(changes.sum())


def _free_nights(is_night: Bools, draft: Draft) -> Merges:
    """Drop the charges of all the nights, or else of one."""
    for bands in (is_night, *np.diag(is_night)[is_night]):
        yield draft.zone, np.where(bands[:, None], 0.0, draft.price)


def _fewer_zones(cutter: Cutter, draft: Draft) -> Merges:
    """Give the neighbours that are most alike the prices of either, which makes them one."""
    size, price = np.bincount(draft.zone), draft.price

    def difference(pair: tuple[int, int]) -> float:
        return float(size[list(pair)].min() * np.abs(price[:, pair[0]] - price[:, pair[1]]).sum())

    for one, other in sorted(cutter.neighbours(draft.zone), key=difference)[:_PAIRS_TRIED]:
        for kept in sorted((one, other), key=lambda each: -size[each]):
            yield draft.zone, np.where(np.isin(np.arange(len(size)), (one, other)), price[:, [kept]], price)


def _fewer_bands(draft: Draft) -> Merges:
    for price in _with_runs_joined(draft.price):
        yield draft.zone, price


def _fewer_prices(draft: Draft) -> Merges:
    """Put one of two prices that are close in the place of the other."""
    for pair in sorted(pairwise(np.unique(draft.price)), key=lambda pair: pair[0] / pair[1], reverse=True):
        for kept in (np.mean(pair), *pair):
            yield draft.zone, np.where(np.isin(draft.price, pair), kept, draft.price)


def _shorter_signs(draft: Draft) -> Merges:
    """Join two lines of one zone's sign, at a price that is already in use."""
    for zone in range(draft.price.shape[1]):
        for sign in _with_runs_joined(draft.price[:, [zone]]):
            if np.isin(sign, draft.price).all():
                yield draft.zone, np.where(np.arange(draft.price.shape[1]) == zone, sign, draft.price)


def _with_runs_joined(price: Floats) -> Iterator[Floats]:
    """Give two runs of equal bands, the most alike first, the mean of their prices, or the lower or the higher."""
    change = np.abs(np.diff(price, axis=0)).sum(axis=1)
    run = np.append(0, np.cumsum(change > 0))
    for first in np.argsort(change[change > 0], kind="stable"):
        both = (run == first) | (run == first + 1)
        for shared in (price[both].mean(axis=0), price[both].min(axis=0), price[both].max(axis=0)):
            yield np.where(both[:, None], shared, price)
