"""Running an instance, and turning the measurement into a row with its verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cityparking.experiments.intervals import ratio_of
from cityparking.experiments.paper.instances import Instance
from cityparking.mechanisms import catalogue
from cityparking.simulation.search import Adversary
from cityparking.simulation.trial import Entrant, Trial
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
class Bench:
    """Measures ratios. A randomised mechanism's is its mean over draws, which are the same on every instance."""

    seed: int

    def enter(self, instance: Instance, mechanism: catalogue.Named) -> Entrant:
        """Enter a mechanism. One that needs a forecast is given the instance's own drivers as that."""
        trial = Trial(instance.structure, instance.population, self.seed, instance.population)
        return Entrant(trial, catalogue.mechanism(mechanism))

    def as_listed(self, instance: Instance, mechanism: catalogue.Named) -> Measured:
        """Measure with the drivers in the instance's own order."""
        return _ratio(self.enter(instance, mechanism), np.arange(len(instance.population)))

    def at_worst(self, instance: Instance, mechanism: catalogue.Named) -> Measured:
        """Measure in the worst order: of all on a tiny instance, and otherwise of those that a search finds."""
        entrant = self.enter(instance, mechanism)
        return _ratio(entrant, Adversary(entrant).hardest_order(_SEARCH_STEPS))

    def over_instances(self, instances: Iterable[Instance], mechanism: catalogue.Named) -> Measured:
        """Measure the mean over random instances, each in its own order and with a draw of its own."""
        ratios = []
        for run, instance in enumerate(instances):
            entrant = self.enter(instance, mechanism)
            welfare = entrant.run(np.arange(len(instance.population)), run).welfare
            ratios.append(ratio_of(welfare, entrant.trial.optimum.welfare))
        return Measured.mean(ratios)


def _ratio(entrant: Entrant, order: Ints) -> Measured:
    outcomes = entrant.runs([order] * (_DRAWS if entrant.randomised else 1))
    return Measured.mean(ratio_of(outcome.welfare, entrant.trial.optimum.welfare) for outcome in outcomes)
