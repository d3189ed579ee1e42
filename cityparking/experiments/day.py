"""A day on which drivers come and go."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cityparking.experiments.contest import Contest, Lineup
from cityparking.experiments.hours import by_block, by_hour
from cityparking.experiments.mistakes import Told
from cityparking.experiments.results import Day
from cityparking.mechanisms.prices import BandPrices
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population
from cityparking.model.preferences import goal_values
from cityparking.model.structure import Structure
from cityparking.simulation.engine import Engine
from cityparking.simulation.orders import Order
from cityparking.solvers.bound import crowded_moments, hourly_rates, lowest_tolls
from cityparking.solvers.certificate import check_optimum
from cityparking.solvers.optimum import optimum
from cityparking.support.threads import in_threads

_TOLL_FACTORS = (0.8, 0.9, 0.95, 1.0, 1.05)


def day(
    structure: Structure,
    population: Population,
    mechanisms: Lineup = None,
    *,
    runs: int = 1,
    seed: int = 0,
    order: Order = "random",
    forecast: Told = None,
    wrong_forecasts: bool = False,
    workers: int | None = None,
) -> Day:
    """Run mechanisms on a day with departures, and measure them against an upper bound on the optimum.

    Prices are per hour. The arguments are those of `compare`, but the population must have times: see
    `Demand(city, departures=True)`. The clock fixes the order of arrival and `order` settles only ties, so more runs
    than one matter only where times tie or a mechanism is random.
    """
    goal_values(structure, population)
    moments = crowded_moments(population)
    contest = Contest(
        structure, population, mechanisms, runs=runs, seed=seed, order=order, forecast=forecast, workers=workers
    )
    contest.run()
    bound, found = _all_at_once(structure, population) if len(moments) <= 1 else _bound(contest.trial.engine, workers)
    best = max([found, contest.best or found], key=lambda outcome: outcome.welfare)
    outcomes = contest.outcomes.values()
    return Day(
        bound=bound,
        best_found=replace(best, name="best found"),
        by_hour=pd.concat(map(by_hour, outcomes), ignore_index=True),
        by_block=pd.concat(map(by_block, outcomes), ignore_index=True),
        **contest.results(bound, wrong_forecasts=wrong_forecasts),
    )


def _all_at_once(structure: Structure, population: Population) -> tuple[float, Outcome]:
    """If all the stays overlap, no slot serves two drivers, and the one-shot optimum is the day's."""
    best = optimum(structure, population.without_departures())
    check_optimum(best)
    found = Outcome(
        name=best.name,
        structure=structure,
        population=population,
        slot=best.slot,
        walk=best.walk,
        paid=np.zeros(len(population)),
        prices=np.zeros(structure.n_slots),
    )
    return best.welfare, found


def _bound(engine: Engine, workers: int | None) -> tuple[float, Outcome]:
    """Give the bound, and the best allocation that its tolls lead to when they are posted as prices."""
    structure, population = engine.structure, engine.population
    tolls = lowest_tolls(structure, population)
    hours = np.unique(np.concatenate(([0.0], tolls.moment, [population._times()[1].max()])))
    rates = hourly_rates(tolls, hours)[:, structure._place]

    def run(factor: float) -> Outcome:
        posted = engine.prepare(BandPrices(starts=hours[:-1], prices=factor * rates), ())
        return engine.run(posted, np.arange(len(population)), name="tolls")

    return tolls.bound, max(in_threads(run, _TOLL_FACTORS, workers), key=lambda outcome: outcome.welfare)
