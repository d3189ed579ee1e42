"""The checks that every mechanism must pass, ours and the user's."""

import pickle
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real

import numpy as np

from cityparking.experiments.paper import instances
from cityparking.experiments.paper.instances import ANYWHERE, Instance, on_interval
from cityparking.experiments.paper.measuring import Measured, mean_ratio
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.contract import Mechanism, Promise, label_of
from cityparking.mechanisms.market import NotApplicableError
from cityparking.model.outcome import Outcome
from cityparking.model.population import DaySource, Population
from cityparking.model.structure import Structure
from cityparking.model.subsets import Resampled
from cityparking.simulation.orders import arrival_order
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.simulation.search import Adversary, every_order
from cityparking.support.arrays import Floats, frozen
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.progress import listening, task
from cityparking.support.seeds import Stream, generator

_DRAWS = 100
_DRAWS_FOR_ALWAYS = 6
_DAYS = 30
_LEAST_MARGIN = 4 / _DRAWS  # draws that all came out alike may have missed a case about this likely
_DRIVERS = 4


def _contract_markets(*, departures: bool) -> Iterator[Instance]:
    """Give markets of both valuations, with ties and edge cases. Each has posted prices on its slots."""
    rng = generator(0, Stream.POPULATION)
    for name, structure, population in (*_hard_markets(rng), *_varied_markets(rng)):
        structure.posted_prices = frozen(rng.choice([0.0, 0.5, 2.0], structure.n_slots))
        drivers, kind = population, str(population.valuation)
        if departures:
            arrival, stay = np.floor(4 * rng.random((2, len(drivers))))
            drivers, kind = replace(drivers, arrival=8 + arrival, stay=1 + stay), f"{kind}, with departures"
        yield Instance(f"{name} ({kind})", structure, drivers)


def _hard_markets(rng: np.random.Generator) -> list[Instance]:
    return [
        instances.long_then_short(2),
        instances.long_then_short(2, spread=10),
        *instances.either_end(4),
        *instances.maybe_a_second_wave(2, spread=10),
        instances.four_slots_on_a_line(),
        instances.triangle(_DRIVERS, rng),
        instances.staircase(2, 2),
        on_interval("3 slots on an interval", 3, (3, 1, ANYWHERE), (1, 0, 1), value=[3, 1]),
    ]


def _varied_markets(rng: np.random.Generator) -> Iterator[Instance]:
    table = np.array([[0, 2, 5, np.inf], [3, 2, np.inf, 1], [np.inf] * 4])
    layouts: list[tuple[str, Structure, Floats | float, int]] = [
        ("one goal", Structure.single_goal([4, 1, 6]), 30.0, _DRIVERS),
        ("an interval with a car park", Structure.interval([1, 3, 3, 5], length=6), np.array([12.0, 30.0]), _DRIVERS),
        ("car parks", Structure.car_parks([[1, 4], [5, 2]], capacity=2), 20.0, _DRIVERS + 1),
        ("slots at the door or out of reach", Structure.from_distances(table), np.array([9.0, 20.0, 5.0]), _DRIVERS),
        ("a goal of no value", Structure.interval([1, 2], length=4), np.array([0.0, 15.0]), _DRIVERS),
        ("no drivers", Structure.interval([1, 2], length=4), 10.0, 0),
        ("no slots", Structure.interval([], length=4), 10.0, 2),
    ]
    for name, structure, value, count in layouts:
        goal = np.arange(count) % structure.n_goals
        yield Instance(name, structure, Population.max_distance(goal, rng.integers(1, 7, count), value))
        yield Instance(name, structure, Population.linear_cost(goal, rng.integers(1, 7, count), value))


def check_mechanism(mechanism: catalogue.Named) -> None:
    """Run a mechanism on small markets of every kind, and raise a `CityParkingError` for its first fault.

    It must post valid prices, use only what it declared, give the same result from the same seed, leave global random
    state alone, and keep what it promises in every order of arrival. It must apply to at least one market, and to one
    day with departures if it declares `with_departures`. Passing is evidence, not proof.

    Args:
        mechanism: A `Mechanism`, its class, or a name such as `"layers(beta=8)"` or `"my_module:MyMechanism"`.
    """
    chosen = catalogue.mechanism(mechanism)
    promises = _check_all(chosen, list(_contract_markets(departures=False)), required=not chosen.with_departures)
    if chosen.with_departures:
        _check_all(chosen, list(_contract_markets(departures=True)), required=True)
    if type(chosen).promise is not Mechanism.promise and not promises:
        warn(f"{label_of(chosen)} promised nothing on the suite's markets, so its promise was not checked.")


def _check_all(mechanism: Mechanism, markets: list[Instance], *, required: bool) -> int:
    """Check the markets to which the mechanism applies, and count the promises that it made."""
    refusals: Counter[str] = Counter()
    promises, label = 0, label_of(mechanism)
    with task(f"Checking {label}", len(markets)) as advance:
        for market in markets:
            try:
                with listening(None):
                    promises += _check(mechanism, market)
            except NotApplicableError as reason:
                refusals[str(reason)] += 1
            except Exception as error:
                fault = str(error).removeprefix(f"Mechanism {label}: ")
                if not isinstance(error, CityParkingError):
                    fault = f"it raised {type(error).__name__}: {fault}"
                raise CityParkingError(f"Mechanism {label} fails on the market {market.name!r}: {fault}") from error
            advance(1)
    if required and refusals.total() == len(markets):
        kind = "days with departures" if markets[0].population.has_departures else "markets"
        raise CityParkingError(
            f"Mechanism {label} applied to none of the suite's {len(markets)} {kind}, so it is unchecked: "
            f"{refusals.most_common(1)[0][0]}. Loosen its market.require for small markets."
        )
    return promises


def _check(mechanism: Mechanism, market: Instance) -> bool:
    """Check one market, and say whether the mechanism made a promise there."""
    _, structure, population = market
    order, before = arrival_order(population, "random", 0), _global_random_state()
    scenario = Scenario(structure, population, 0, demand=Resampled(population))
    first = Runner(scenario, mechanism).run(order)
    if _global_random_state() != before:
        raise CityParkingError("it used the global random state of NumPy or Python: draw from market.rng alone.")
    runner = Runner(scenario, mechanism)
    if not _same(first, runner.run(order)):
        raise CityParkingError(
            "the same seed gave two results: draw from market.rng alone, and keep no state from one run to the next."
        )
    promise = scenario.promise(mechanism)
    if promise is not None:
        _check_promise(runner, promise)
    return promise is not None


def _global_random_state() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


def _same(first: Outcome, second: Outcome) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name), equal_nan=True)
        for name in ("slot", "paid", "prices")
    )


def _check_promise(runner: Runner, promise: Promise) -> None:
    valid = isinstance(promise, Promise) and isinstance(promise.ratio, Real) and 0 <= float(promise.ratio) <= 1
    if not valid or promise.holds not in ("always", "in expectation"):
        raise CityParkingError(
            f"it promised {promise!r}: return None, or Promise(ratio from 0 to 1, 'always' or 'in expectation')."
        )
    if not runner.scenario.optimum.welfare:
        return
    if promise.holds == "always":
        measured, where = _worst_run(runner)
    elif "forecast" in runner.mechanism.needs:
        measured, where = _mean_over_days(runner, promise.ratio)
    else:
        measured, where = _mean_over_draws(runner)
    if measured.value + measured.margin < promise.ratio:
        raise CityParkingError(
            f"it promised {promise.ratio:.4g} {promise.holds}, but got {measured.value:.4g} {where}. "
            "Lower the promise, or return None from promise() where its conditions fail."
        )


def _worst_run(runner: Runner) -> tuple[Measured, str]:
    """Try every order. A promise for all draws must stand even against an adversary who sees them."""
    draws = _DRAWS_FOR_ALWAYS if runner.randomised else 1
    outcomes = (runner.run(order, run) for order in every_order(runner.scenario.population) for run in range(draws))
    worst = min(outcomes, key=lambda outcome: outcome.welfare)
    return Measured(worst.welfare / runner.scenario.optimum.welfare), f"in the order {np.asarray(worst.order).tolist()}"


def _mean_over_draws(runner: Runner) -> tuple[Measured, str]:
    order = Adversary(runner).hardest_order(0)
    mean = mean_ratio(runner, order, _DRAWS)
    if runner.randomised:
        mean = mean._replace(margin=max(mean.margin, _LEAST_MARGIN))
    return mean, f"in the mean in the order {order.tolist()}"


def _mean_over_days(runner: Runner, ratio: float) -> tuple[Measured, str]:
    """Give the mean welfare over the mean optimum, on days from the forecast's demand, each in its worst order."""
    structure, demand = runner.scenario.structure, Resampled(runner.scenario.population)
    welfare, best = np.zeros((2, _DAYS))
    for day in range(_DAYS):
        scenario = Scenario(structure, DaySource(demand).sample(day), day, demand=demand)
        today = Runner(scenario, runner.mechanism)
        welfare[day], best[day] = today.run(Adversary(today).hardest_order(0)).welfare, scenario.optimum.welfare
    surplus = Measured.mean((welfare - ratio * best) / best.mean())
    return surplus._replace(value=ratio + surplus.value), f"in the mean over {_DAYS} days"
