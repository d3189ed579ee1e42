"""What parking is worth to a driver: what it would cost her to go elsewhere, or to come in another way."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cityparking.demand.laws import Bell
from cityparking.model.behaviour import Behaviour
from cityparking.model.population import Population
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure, places_of
from cityparking.model.tastes import Tastes, extra_walk, tastes_of
from cityparking.support.arrays import Floats
from cityparking.support.compiled import kernel

_HIGHEST_OVER_MEDIAN = 15.0
_TASTES_TRIED = 12


class VisitValue(NamedTuple):
    """Going elsewhere costs her a walk, and a log-normal amount for each hour of her stay."""

    per_hour: float
    sigma: float
    fallback_walk: float

    def draw(self, stay: Floats, cost_per_metre: Floats, usual_walk: Floats | None, rng: np.random.Generator) -> Floats:
        """Draw each driver's value. The walk is `fallback_walk` metres or, in the mean, that much more than is usual.

        So about the same share of drivers goes elsewhere in any town, whether its map has few slots or many.
        """
        hourly = Bell(self.per_hour, self.sigma, 0.0, self.per_hour * _HIGHEST_OVER_MEDIAN).at(rng.random(len(stay)))
        walk = self.fallback_walk if usual_walk is None else usual_walk + rng.exponential(self.fallback_walk, len(stay))
        return hourly * stay + cost_per_metre * walk


def visit_value_with(median_per_hour: float, sigma: float, fallback_walk: float) -> VisitValue:
    """Give the law with this median. It is cut off at a high end, so its `per_hour` is somewhat larger."""
    lowered = Bell(1.0, sigma, 0.0, _HIGHEST_OVER_MEDIAN).at(np.array([0.5]))
    return VisitValue(median_per_hour / float(lowered[0]), sigma, fallback_walk)


def usual_walks(structure: Structure, behaviour: Behaviour, weight: Floats) -> Floats:
    """Give each goal the mean metres to a driver's best slot in an empty town, with her dislike of it."""
    alike = Population.linear_cost([0] * _TASTES_TRIED, 1, 1, arrival=0, stay=1)
    drivers = replace(alike, taste=np.arange(_TASTES_TRIED), _behaviour=behaviour)
    rows = places_of(structure).rows.covering(np.where(weight > 0, behaviour.longest_walk, -1.0))
    return (_least_walks(rows, tastes_of(structure, drivers), behaviour.longest_walk) * (weight > 0)).round()


@kernel
def _least_walks(rows: Rows, tastes: Tastes, longest: float) -> Floats:
    mean = np.zeros(len(rows.start) - 1)
    for goal in range(len(mean)):
        for driver in range(_TASTES_TRIED):
            least = longest
            for at in range(rows.start[goal], rows.start[goal + 1]):
                if rows.distance[at] >= least:
                    break
                least = min(least, rows.distance[at] + extra_walk(tastes, driver, rows.place[at]))
            mean[goal] += least / _TASTES_TRIED if least < np.inf else 0.0
    return mean
