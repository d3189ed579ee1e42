"""What the paper promises, each on its tight instance or in the worst order found."""

import math
from collections.abc import Iterator

import numpy as np

from cityparking.experiments.paper import instances
from cityparking.experiments.paper.instances import ANYWHERE, Instance, on_interval, scattered
from cityparking.experiments.paper.measuring import Claim, Measured, RatioMeter, Row
from cityparking.mechanisms.layers import measure_layers
from cityparking.model.structure import Structure

_SLOTS = 60
_STEEP = 100.0  # a ratio of goal values at which free parking breaks every bound that does not depend on it
_THEOREM_18 = 0.682


def optimal_mechanisms(meter: RatioMeter, rng: np.random.Generator) -> Iterator[Row]:
    """Search for an order in which a mechanism that is said to be optimal is not."""
    street = Structure.single_goal(rng.uniform(0, 100, _SLOTS))
    interval = Structure.interval(rng.uniform(0, 100, _SLOTS), length=100)
    grid = instances.street_grid(4, 5, 8, rng)
    for source, name, instance in (
        ("§4", "monotone", scattered("one goal", street, rng)),
        ("Corollary 6", "optimal-partition", scattered("a street grid", grid, rng)),
        ("Corollary 9", "threshold", scattered("an interval", interval, rng)),
        ("Proposition 20", "gsp-park", scattered("LinearCost, one goal", street, rng, linear_cost=True)),
        ("Proposition 20", "gsp-park", scattered("LinearCost, a street grid", grid, rng, linear_cost=True)),
    ):
        yield Claim(source, f"{name} is optimal", least=1).judge(instance.name, meter.at_worst(instance, name))


def approximations(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """Run each approximate mechanism where it does worst."""
    spread, goals = 4.0, 4
    for source, words, bound, instance in (
        ("Observation 5", "1/2 with equal values", 1 / 2, instances.long_then_short(_SLOTS)),
        ("Proposition 13", "1/(2α)", 1 / (2 * spread), instances.long_then_short(_SLOTS, spread)),
    ):
        claim = Claim(source, f"free gets at least {words}", least=bound)
        yield claim.judge(instance.name, meter.as_listed(instance, "free"))

    # Free parking does well on the instances that are tight for these, so each also meets one on which it fails.
    for source, name, words, bound, pair in (
        ("Proposition 11", "threshold-half", "1/2", 1 / 2, instances.maybe_a_second_wave(_SLOTS, _STEEP)),
        ("Proposition 14", "random-partition", "1/k in the mean", 1 / goals, _side_by_side(goals)),
        ("Proposition 14", "round-robin-partition", "1/k, but for rounding", 1 / goals, _side_by_side(goals)),
        ("Proposition 21", "two-thresholds", "2/3", 2 / 3, _a_third_or_a_half()),
    ):
        worse = min(meter.as_listed(instance, name) for instance in pair)
        yield Claim(source, f"{name} gets at least {words}", least=bound).judge(pair[0].name, worse)

    gap = 0.01
    tight = instances.nearly_equal_values(_SLOTS, gap)
    claim = Claim("Proposition 16", "value-tiers gets at least 1/2, and here no more", least=0.5, most=0.5 + gap)
    yield claim.judge(tight.name, meter.as_listed(tight, "value-tiers"))
    triangle = instances.triangle(100)
    for source, name in (("§4.2", "ranking"), ("Corollary 3", "adapter(rule='ranking')")):
        claim = Claim(source, f"{name} gets at least 1 − 1/e in the mean", least=1 - 1 / math.e)
        yield claim.judge(triangle.name, meter.as_listed(triangle, name))


def _side_by_side(goals: int) -> list[Instance]:
    name = (
        f"k = {goals} goals side by side: {_SLOTS} drivers for one, then perhaps as many of α = {_STEEP:g} for another"
    )
    structure, value = Structure.line(slots=np.arange(_SLOTS), goals=np.zeros(goals)), [_STEEP] + [1.0] * (goals - 1)
    return [
        Instance(name, structure, instances.waves((_SLOTS, goals - 1, ANYWHERE), (later, 0, ANYWHERE), value=value))
        for later in (0, _SLOTS)
    ]


def _a_third_or_a_half() -> list[Instance]:
    name, third = f"{_SLOTS} slots: one goal takes the middle third, or long walkers take one end", _SLOTS // 3
    middle = on_interval(name, _SLOTS, (third, 1, ANYWHERE), (2 * third, 0, 2 * third))
    return [middle, instances.either_end(_SLOTS)[0]]


def layered_structures(meter: RatioMeter, rng: np.random.Generator) -> Iterator[Row]:
    """Measure Lemma 17, the theorem that its authors withdrew, and their conjecture."""
    side, beta = 3, 10
    edges = 2 * side * (side - 1)
    grid = instances.street_grid(side, 205, 8, rng)
    yield Claim("Lemma 17", f"r is at most qβ = {edges * beta}, however many slots", most=edges * beta).judge(
        f"{grid.n_slots:,} slots on q = {edges} streets, β = {beta}", Measured(measure_layers(grid, beta=beta).r)
    )
    for name, size, bound, words in (("layers", 10, _THEOREM_18, "0.682"), ("layers(beta=3)", 3, 7 / 11, "7/11")):
        stairs = instances.staircase(100, size)
        claim = Claim("Theorem 18", f"{name} gets at least {words}", least=bound, otherwise="withdrawn")
        yield claim.judge(stairs.name, meter.as_listed(stairs, name))
    stairs = instances.staircase(100, 10)
    claim = Claim("§6, conjecture", "random-layers improves on 0.682", least=_THEOREM_18, otherwise="refuted")
    yield claim.judge(stairs.name, meter.as_listed(stairs, "random-layers"))
