"""A cell: one mechanism, or the yardstick, on one day's drivers. Each can be computed alone, anywhere."""

import traceback
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.city.demand import Demand
from cityparking.experiments.day import day
from cityparking.experiments.intervals import mean_interval
from cityparking.experiments.studies.own_code import with_own_paths
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.contract import Mechanism
from cityparking.mechanisms.market import NotApplicableError
from cityparking.model.population import Population
from cityparking.simulation.orders import arrival_order
from cityparking.simulation.trial import Entrant, Trial
from cityparking.solvers.certificate import check_optimum
from cityparking.support.errors import CityParkingError
from cityparking.support.plain import plain

_RARE = 1e-7


@dataclass(frozen=True, kw_only=True)
class Cell:
    """All that a cell's result depends on, beside the release.

    Attributes:
        city: The city's fingerprint.
        demand: The arguments of `Demand`.
        mechanism: A name that the catalogue takes; None for the yardstick: the optimum, or a day's bound.
        code: The digest of a user's own mechanism.
    """

    city: str
    demand: dict[str, Any]
    seed: int
    mechanism: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    code: str = ""
    runs: int = 1
    order: str = "random"


class Finding(NamedTuple):
    """How a cell ended: with its means over the runs, with why the mechanism does not apply, or with an error."""

    figures: dict[str, float | None] | None = None
    left_out: str | None = None
    error: str | None = None


def compute(city: City, cell: Cell) -> Finding:
    """Compute a cell. Whatever goes wrong in it stays in its finding."""
    try:
        demand = Demand(city, **cell.demand)
        _measure_walks(city, demand)
        population = demand.sample(cell.seed)
        if cell.mechanism is None:
            return Finding({"welfare": _yardstick(city, population)})
        return Finding(_run(city, population, catalogue.mechanism(cell.mechanism, **cell.settings), cell))
    except NotApplicableError as reason:
        return Finding(left_out=str(reason))
    except CityParkingError as error:
        return Finding(error=with_own_paths(str(error)))
    except (Exception, SystemExit) as error:  # noqa: BLE001 (a user's mechanism may raise anything)
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Finding(error=f"{type(error).__name__}: {error} ({Path(where.filename).name}, line {where.lineno})")


def _measure_walks(city: City, demand: Demand) -> None:
    """Measure at once as far as any seed's drivers will walk, or nearly every seed would measure the city anew."""
    least, most = demand._private.at(np.array([_RARE, 1 - _RARE]))
    value = np.broadcast_to(demand.goal_value, city.n_goals)
    reach = np.full(city.n_goals, most) if demand.valuation == "max-distance" else value / least
    with suppress(CityParkingError):  # that is too much to hold, but one day's walks may not be
        city._rows.covering(reach)


def _yardstick(city: City, population: Population) -> float:
    if population.has_departures:
        return float(day(city, population, "free", workers=1).bound)
    best = Trial(city, population, 0).optimum
    check_optimum(best)
    return best.welfare


def _run(city: City, population: Population, mechanism: Mechanism, cell: Cell) -> dict[str, float | None]:
    entrant = Entrant(Trial(city, population, cell.seed), mechanism)
    orders = (arrival_order(population, cell.order, cell.seed, run) for run in range(cell.runs))
    runs = pd.DataFrame(outcome.summary() for outcome in entrant.runs(orders, workers=1))
    return dict(plain({**runs.mean(), "welfare": mean_interval(runs["welfare"])[0]}))
