"""Statements that fail as they are printed, each on its small case."""

from collections.abc import Iterator

import numpy as np

from cityparking.experiments.evaluation import Evaluation
from cityparking.experiments.paper import instances
from cityparking.experiments.paper.game import surest_welfare
from cityparking.experiments.paper.instances import ANYWHERE, Instance, on_interval, waves
from cityparking.experiments.paper.measuring import Claim, Measured, RatioMeter, Row
from cityparking.mechanisms.baselines import Flat
from cityparking.mechanisms.contract import Mechanism
from cityparking.mechanisms.market import Arrival, Market, Prices
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.model.valuations import worth_of
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats

_EPSILON = 1 / 64  # exact in binary, so that the paper's ties stay ties


class _PrintedThreshold(Mechanism):
    """Lemma 8 word for word, for slots that are numbered from goal 0, which has the higher value."""

    needs = ("population",)

    def prices(self, market: Market) -> Prices:
        t = int(((market.optimum.slot >= 0) & (market.population.goal == 0)).sum())

        def at_arrival(arrival: Arrival) -> Floats:
            up_to = np.cumsum(arrival.free)
            between = np.abs(up_to - up_to[t - 1]) - (np.arange(len(up_to)) >= t) * arrival.free
            return np.asarray(_EPSILON * between + (0 if arrival.free[t:].any() else market.goal_value[1]))

        return at_arrival


class _LowestEquilibrium(Mechanism):
    """GSP-PARK with Varian's lowest prices, for one goal whose slots are numbered from near to far and all used."""

    needs = ("population",)

    def prices(self, market: Market) -> Prices:
        walk = market.structure.distances_from(0)
        cost = np.asarray(market.population.cost_per_metre)[: len(walk)][::-1]
        price = np.append(np.cumsum((cost[1:] * np.diff(walk))[::-1])[::-1], 0.0)
        return np.asarray(price + worth_of(market.goal_value[0], cost[0], walk[0]) - price[0] - _EPSILON)


def mechanisms_as_printed(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """Run the paper's rules and conditions to the letter."""
    low_first = on_interval(
        "6 slots, 7 low values and then a high one",
        6,
        *((1, 1, walk) for walk in (4, 3, 2, 4, 6, 6, 2)),
        (1, 0, 2),
        value=[50, 1],
    )
    claim = Claim("Lemma 8", "a surcharge of exactly φ₂ is optimal", least=1, otherwise="erratum")
    yield claim.judge(low_first.name, meter.as_listed(low_first, _PrintedThreshold))
    for words, mechanism, instance in (
        ("the lowest equilibrium is optimal", _LowestEquilibrium, _one_goal([4, 6], [3, 7, 4])),
        ("gsp-park is optimal with ties too", "gsp-park", _one_goal([7, 7], [1, 3, 3, 5])),
    ):
        claim = Claim("Proposition 20", words, least=1, otherwise="erratum")
        yield claim.judge(instance.name, meter.at_worst(instance, mechanism))
    one_slot = on_interval("1 slot, k = 2, φ = 100", 1, (1, 1, ANYWHERE), value=100.0)
    claim = Claim("Proposition 14", "round robin gets opt/k − k²", least=1 / 2 - 4 / 100, otherwise="erratum")
    yield claim.judge(one_slot.name, meter.as_listed(one_slot, "round-robin-partition"))


def bounds_as_printed(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """Hold statements about all mechanisms against the best mechanism."""
    line = instances.four_slots_on_a_line()
    claim = Claim("Proposition 15", "prices that change only when a slot is taken get at most 5/6", most=5 / 6)
    yield _solved(claim, line, sees_refusals=False)
    claim = Claim("Proposition 15", "any deterministic prices get at most 5/6", most=5 / 6, otherwise="erratum")
    yield _solved(claim, line, sees_refusals=True)
    repaired = Instance(
        "3 slots and 4 drivers on a line",
        Structure.line(slots=[0, 4, 5], goals=[3, 1]),
        waves((1, 0, 2), (2, 1, 4), (1, 1, 1), value=[2, 1]),
    )
    claim = Claim("Proposition 15", "on another line, deterministic prices get at most 3/4", most=3 / 4)
    yield _solved(claim, repaired, sees_refusals=True)
    car_park = Instance(
        "an interval with a car park of 2 and 1 other slot",
        Structure.interval([1, 1, 2], length=3),
        waves((1, 0, 1), (2, 1, 2), (1, 1, 1), value=[2, 1]),
    )
    claim = Claim("Corollary 9", "some prices are optimal if slots share a spot", least=1, otherwise="erratum")
    yield _solved(claim, car_park, sees_refusals=True)
    slots, spread = 4, 100.0
    futures = [instances.owners_return(slots, spread, np.arange(wanted)) for wanted in range(slots + 1)]
    coin = [Flat(price=0), Flat(price=spread / 2)]
    worst = min(np.mean([meter.as_listed(future, side).value for side in coin]) for future in futures)
    claim = Claim(
        "Proposition 12", "tossing a coin for the price gets at most 1/α", most=1 / spread, otherwise="erratum"
    )
    yield claim.judge(futures[0].name, Measured(float(worst)))


def _one_goal(distances: list[int], costs: list[int]) -> Instance:
    name = f"distances {distances}, costs {costs}, φ = 30, worst order"
    return Instance(name, Structure.single_goal(distances), Population.linear_cost([0] * len(costs), costs, 30))


def _solved(claim: Claim, instance: Instance, *, sees_refusals: bool) -> Row:
    name, structure, population = instance
    sure = surest_welfare(structure, population, sees_refusals=sees_refusals)
    return claim.judge(
        f"{name}, solved as a game", Measured(sure / Evaluation(Scenario(structure, population, 0)).yardstick.welfare)
    )
