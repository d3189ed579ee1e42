"""What welfare is measured against: the exact optimum or, when drivers come and go, an upper bound on it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, cast

import numpy as np

from cityparking.model.outcome import Optimum, Outcome
from cityparking.model.population import Population, anyone_cruises, behaviour_of, follows_the_paper, times_of
from cityparking.model.prices import BandPrices
from cityparking.model.structure import Structure, places_of
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.engine import Engine
from cityparking.simulation.scenario import Scenario
from cityparking.solvers.bound import crowded_moments, hourly_rates, lowest_tolls
from cityparking.solvers.certificate import check_optimum
from cityparking.solvers.optimum import optimum
from cityparking.support.progress import task
from cityparking.support.threads import in_threads

_BEST_FOUND = "best found"
_TOLL_FACTORS = (0.8, 0.9, 0.95, 1.0, 1.05)


@dataclass(frozen=True, eq=False)
class Yardstick(ABC):
    """The welfare that ratios are shares of. No allocation has more.

    Attributes:
        name: `"optimum"` or `"bound"`.
        welfare: That welfare.
        best: The best allocation known.
    """

    name: ClassVar[str]
    welfare: float
    best: Outcome

    @property
    def gap(self) -> float:
        """How far the best allocation known falls short, as a share of the yardstick."""
        return max(0.0, 1 - ratio_of(self.best.welfare, self.welfare))

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Give the entries that it adds to a result's JSON."""


class ExactOptimum(Yardstick):
    """The optimum, whose certificate has been checked."""

    name = "optimum"

    def summary(self) -> dict[str, Any]:
        """Give its totals."""
        return {"optimum": self.best.summary()}

    def __str__(self) -> str:
        totals = self.best.summary()
        walk = f", mean walk {totals['mean_walk']:,.0f} m" if totals["parked"] else ""
        return f"Optimum: welfare {self.welfare:,.1f}, {totals['parked']:,} parked{walk}"


class UpperBound(Yardstick):
    """A certified bound. The unknown optimum lies between it and the best allocation found."""

    name = "bound"

    def summary(self) -> dict[str, Any]:
        """Give the bound, and the range that holds the optimum."""
        found = self.best.welfare
        return {
            "bound": {"welfare": self.welfare, "best_found": found, "gap": self.gap},
            "optimum": {"welfare": None if self.gap else self.welfare, "at_least": found, "at_most": self.welfare},
        }

    def __str__(self) -> str:
        return f"Upper bound on welfare: {self.welfare:,.1f}; the best allocation found is {self.gap:.1%} below it"


def ratio_of(welfare: float, best: float) -> float:
    """Give welfare over the best possible; 1 where there is nothing to gain."""
    return welfare / best if best > 0 else 1.0


def yardstick_of(scenario: Scenario, workers: int | None) -> Yardstick:
    """Give the yardstick that suits a day."""
    structure, population = scenario.structure, scenario.population
    is_plain = (
        follows_the_paper(population) and not len(places_of(structure).signs.limits) and not anyone_cruises(population)
    )
    if not population.has_departures:
        return ExactOptimum(_certified(scenario.optimum).welfare, scenario.optimum)
    if not len(population) or (is_plain and len(crowded_moments(population)) <= 1):
        bound, best = _all_at_once(structure, population)
    else:
        bound, best = _by_tolls(structure, population, workers)
    return UpperBound(bound, replace(best, name=_BEST_FOUND))


def with_allocation(yardstick: Yardstick, found: Outcome) -> Yardstick:
    """Give a bound the better of its own best allocation and another. Nothing improves on the optimum."""
    if isinstance(yardstick, UpperBound) and found.welfare > yardstick.best.welfare:
        return replace(yardstick, best=replace(found, name=_BEST_FOUND))
    return yardstick


def _certified(best: Optimum) -> Optimum:
    with task("Checking the optimum's certificate"):
        check_optimum(best)
    return best


def _all_at_once(structure: Structure, population: Population) -> tuple[float, Outcome]:
    """If all the stays overlap, no slot serves two drivers, and the one-shot optimum is the day's."""
    best = _certified(optimum(structure, population.without_departures()))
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


def _by_tolls(structure: Structure, population: Population, workers: int | None) -> tuple[float, Outcome]:
    """Give the bound, and the best allocation that its tolls lead to when they are posted as prices."""
    # This stands for a planner's allocation, so its drivers see every slot, and heed and pay the tolls in full.
    attentive = replace(behaviour_of(population), price_attention=1.0)
    engine = Engine(structure, replace(population, has_app=None, pays=None, _behaviour=attentive))
    tolls = lowest_tolls(structure, population)
    hours = np.unique(np.concatenate(([0.0], tolls.moment, [times_of(population).leaves.max()])))
    rates = hourly_rates(tolls, hours)[:, places_of(structure).of_slot]
    rates = np.vstack((rates, rates[-1]))  # a band from when all have gone, so that the others do not repeat before

    def run(factor: float) -> Outcome:
        posted = cast("PriceBoard", engine.prepare(BandPrices(starts=hours, prices=factor * rates), ()))
        return engine.run(posted.charged(at_all_hours=True), np.arange(len(population)), name="tolls")

    best = max(in_threads(run, _TOLL_FACTORS, workers), key=lambda outcome: outcome.welfare)
    return tolls.bound, replace(best, population=population)
