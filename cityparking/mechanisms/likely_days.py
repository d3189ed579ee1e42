"""Days drawn from the forecast, to learn from."""

from collections.abc import Callable, Sequence

import numpy as np

from cityparking.mechanisms.market import Market, Prices
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, times_of
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.prices import band_starts
from cityparking.support.arrays import Floats
from cityparking.support.checks import whole
from cityparking.support.progress import task
from cityparking.support.threads import in_threads


def likely_days(market: Market, count: int) -> list[Population]:
    """Draw `count` days, and measure the walks of all of them at once rather than anew for each."""
    days = [market.forecast.sample(day) for day in range(whole("days", count, least=1, most=1000))]
    rows_for(market.structure, *(preferences(market.structure, day) for day in days))
    return days


def rehearsed(
    market: Market, days: Sequence[Population], prices: Prices, after: Outcome | None = None
) -> list[Outcome]:
    """Try prices on one day after another."""
    outcomes = []
    for number, day in enumerate(days):
        outcomes.append(after := market.rehearse(day, prices, seed=number, after=after))
    return outcomes


def best_on(
    market: Market, days: Sequence[Population], candidates: Sequence[Prices], earlier: Sequence[Outcome] = ()
) -> int:
    """Give the number of the candidate with the most welfare over these days; of equals, the first.

    Drivers without the app get used to each candidate on the days of some `earlier` rehearsals.
    """

    def welfare(prices: Prices) -> float:
        all_days = [*(each.population for each in earlier), *days]
        outcomes = rehearsed(market, all_days, prices, earlier[-1] if earlier else None)
        return sum(outcome.welfare for outcome in outcomes[len(earlier) :])

    return int(np.argmax(list(in_threads(welfare, candidates))))


def band_periods(bands: tuple[float, ...], day: Population) -> Floats:
    """Give the hours between which each band is judged: its own, cut to the time when this day's drivers come."""
    starts, comes = band_starts("bands", bands), times_of(day).arrival
    hours = np.append(starts, max(starts[-1] + 1, comes.max(initial=0)))
    if len(comes) and comes.min() < hours[1]:
        hours[0] = comes.min()
    return hours


def mean_over(days: Sequence[Population], solve: Callable[[Population], Floats]) -> Floats:
    """Solve each day, on all cores, and give the mean."""
    solved = []
    with task("Solving sampled days", len(days)) as advance:
        for each in in_threads(solve, days):
            solved.append(each)
            advance(1)
    mean: Floats = np.mean(solved, axis=0)
    return mean
