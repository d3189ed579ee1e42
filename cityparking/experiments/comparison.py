"""Running mechanisms on one day: one alone, many against the optimum, or many on a day with departures."""

import pandas as pd

from cityparking.experiments.forecasts import GivenForecast, scenario_for
from cityparking.experiments.hours import by_block, by_hour, night_by_street
from cityparking.experiments.results import Comparison, Day
from cityparking.experiments.side_by_side import SideBySide
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.catalogue import MechanismList
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, checked_population, times_of
from cityparking.model.structure import Structure
from cityparking.simulation.orders import Order, arrival_order
from cityparking.simulation.runner import required_runner
from cityparking.solvers.optimum import refuse_departures
from cityparking.support.checks import whole


def simulate(
    structure: Structure,
    population: Population,
    mechanism: catalogue.Named,
    *,
    order: Order = "random",
    seed: int = 0,
    forecast: GivenForecast = None,
) -> Outcome:
    """Let the drivers arrive one by one, and pick slots at a mechanism's prices.

    Args:
        structure: A city or a structure.
        population: The drivers. If they have times, they come by the clock and leave again, and prices are per hour.
        mechanism: A name from the catalogue, such as `"layers"` or `"layers(beta=8)"`, or a `Mechanism`.
        order: `"random"`, `"as-given"`, `"long-walkers-first"`, `"low-values-first"`, `"goal-by-goal"`, or the
            drivers' numbers in order of arrival.
        seed: Fixes the order and the mechanism's draws. The result is the first run of `compare` with this seed.
        forecast: A `Demand` or `Population` that the mechanism is told in place of the truth, or a named mistake:
            `"another-day"`, `"too-few"`, `"shifted"` or `"patchy"`.
    """
    chosen = catalogue.mechanism(mechanism)
    scenario = scenario_for(structure, population, seed, forecast)
    arriving = arrival_order(population, order, seed)
    runner = required_runner(scenario, chosen)
    outcome = runner.run(arriving)
    runner.require_promise_kept(outcome.welfare)
    return outcome


def compare(
    structure: Structure,
    population: Population,
    mechanisms: MechanismList = None,
    *,
    runs: int = 20,
    seed: int = 0,
    order: Order = "random",
    forecast: GivenForecast = None,
    wrong_forecasts: bool = False,
    search: int = 0,
    workers: int | None = None,
) -> Comparison:
    """Run mechanisms on the same drivers in the same orders, and measure them against the exact optimum.

    Args:
        structure: A city or a structure.
        population: The drivers, who park for the whole day. For departures, see `day`.
        mechanisms: Names or `Mechanism`s; one that does not apply is an error. `"default"` (also when None) and
            `"all"` stand for sets from the catalogue, less those that do not apply, which `notes` lists. A dict
            gives each a name of your own, as for two tariffs.
        runs: How many orders of arrival, each with the mechanisms' own random draws.
        seed: Fixes the orders and the draws.
        order: As in `simulate`.
        forecast: As in `simulate`.
        wrong_forecasts: Whether to run the mechanisms that are told something with each named mistake too.
        search: Steps of local search for each mechanism's worst order, beyond the named hard orders.
        workers: Threads for the runs; all cores by default. It never changes a result.
    """
    whole("search", search)
    refuse_departures(checked_population(population))
    compared = SideBySide(
        structure, population, mechanisms, runs=runs, seed=seed, order=order, forecast=forecast, workers=workers
    )
    compared.try_hard_orders(search)
    return Comparison(**compared.results(wrong_forecasts=wrong_forecasts))


def day(
    structure: Structure,
    population: Population,
    mechanisms: MechanismList = None,
    *,
    runs: int = 1,
    seed: int = 0,
    order: Order = "random",
    forecast: GivenForecast = None,
    wrong_forecasts: bool = False,
    workers: int | None = None,
) -> Day:
    """Run mechanisms on a day with departures, and measure them against an upper bound on the optimum.

    Prices are per hour. The arguments are those of `compare`, but the population must have times: see
    `Demand(city, departures=True)`. The clock fixes the order of arrival and `order` settles only ties, so more runs
    than one matter only where times tie or a mechanism is random.
    """
    times_of(checked_population(population))  # refuses drivers without times
    compared = SideBySide(
        structure, population, mechanisms, runs=runs, seed=seed, order=order, forecast=forecast, workers=workers
    )
    results = compared.results(wrong_forecasts=wrong_forecasts)
    outcomes = results["outcomes"].values()
    return Day(
        by_hour=pd.concat(map(by_hour, outcomes), ignore_index=True),
        by_block=pd.concat(map(by_block, outcomes), ignore_index=True),
        night=pd.concat(map(night_by_street, outcomes), ignore_index=True),
        by_app_share=compared.by_app_share(),
        **results,
    )
