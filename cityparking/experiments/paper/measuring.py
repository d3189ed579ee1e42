"""Running an instance, and turning the measurement into a row with its verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cityparking.experiments.evaluation import Evaluation
from cityparking.experiments.paper.instances import Instance
from cityparking.mechanisms import catalogue
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.simulation.search import Adversary
from cityparking.support.arrays import Ints

_DRAWS = 40
_SEARCH_STEPS = 100
_STANDARD_ERRORS = 4.0  # chance alone overturns a verdict about once in several thousand
_ROUNDING = 1e-9


class Row(NamedTuple):
    """One line of the table."""

    source: str
    claim: str
    instance: str
    measured: float
    verdict: str


class Measured(NamedTuple):
    """A figure, and how far chance and rounding may have moved it."""

    value: float
    margin: float = _ROUNDING

    @staticmethod
    def mean(samples: Iterable[float]) -> "Measured":
        """Average independent samples."""
        values = np.array(list(samples))
        error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
        return Measured(float(values.mean()), float(_STANDARD_ERRORS * error + _ROUNDING))


class Claim(NamedTuple):
    """A bound that the paper states. `otherwise` is the verdict if a measurement breaks it."""

    source: str
    words: str
    least: float = -np.inf
    most: float = np.inf
    otherwise: str = "fails"

    def judge(self, instance: str, measured: Measured) -> Row:
        """Hold a measurement against the bound."""
        holds = self.least - measured.margin <= measured.value <= self.most + measured.margin
        if measured.margin > 2 * _ROUNDING:
            instance += f"; a mean, ±{measured.margin:.3f}"
        return Row(self.source, self.words, instance, measured.value, "holds" if holds else self.otherwise)


@dataclass(frozen=True)
class RatioMeter:
    """Measures ratios. A randomised mechanism's is its mean over draws, which are the same on every instance."""

    seed: int

    def runner(self, instance: Instance, mechanism: catalogue.Named) -> Runner:
        """Set a mechanism up. One that needs a forecast is given the instance's own drivers as that."""
        scenario = Scenario(instance.structure, instance.population, self.seed, forecast=instance.population)
        return Runner(scenario, catalogue.mechanism(mechanism))

    def as_listed(self, instance: Instance, mechanism: catalogue.Named) -> Measured:
        """Measure with the drivers in the instance's own order."""
        return mean_ratio(self.runner(instance, mechanism), np.arange(len(instance.population)))

    def at_worst(self, instance: Instance, mechanism: catalogue.Named) -> Measured:
        """Measure in the worst order: of all on a tiny instance, and otherwise of those that a search finds."""
        runner = self.runner(instance, mechanism)
        return mean_ratio(runner, Adversary(runner).hardest_order(_SEARCH_STEPS))

    def over_instances(self, instances: Iterable[Instance], mechanism: catalogue.Named) -> Measured:
        """Measure the mean over random instances, each in its own order and with a draw of its own."""
        ratios: list[float] = []
        for run, instance in enumerate(instances):
            runner = self.runner(instance, mechanism)
            evaluation = Evaluation(runner.scenario, order="as-given")
            ratios.extend(evaluation.ratios(evaluation.run(runner, first_run=run)))
        return Measured.mean(ratios)


def mean_ratio(runner: Runner, order: Ints, draws: int = _DRAWS) -> Measured:
    """Measure a mechanism in one order: over this many draws, if it is randomised."""
    evaluation = Evaluation(runner.scenario, runs=draws if runner.randomised else 1, order=order)
    return Measured.mean(evaluation.ratios(evaluation.run(runner)))
