"""A cell: one mechanism, or the yardstick, on one day's drivers. Each can be computed alone, anywhere."""

import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cityparking.city.city import City
from cityparking.demand.busiest import at_its_busiest
from cityparking.demand.demand import Demand, ReadyDemand, model_of
from cityparking.demand.distributions import Modelled
from cityparking.experiments.evaluation import Evaluation
from cityparking.experiments.forecasts import scenario_for
from cityparking.experiments.studies.own_code import with_own_paths
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.market import NotApplicableError
from cityparking.model.population import DaySource
from cityparking.model.structure import places_of
from cityparking.model.valuations import VALUATIONS
from cityparking.simulation.runner import Runner
from cityparking.support.checks import LARGEST_AMOUNT
from cityparking.support.errors import CityParkingError, recording_warnings
from cityparking.support.text_files import plain

_RARE = 1e-7


class SavedDemand(NamedTuple):
    """The demand in a file, and a digest of that file."""

    model: Modelled
    digest: str


@dataclass(frozen=True, kw_only=True)
class Cell:
    """All that a cell's result depends on, beside the release.

    Attributes:
        city: The city's fingerprint.
        demand: The arguments of `Demand`.
        saved: A demand from a file, which takes only `drivers`, `departures` and `app_share` of those.
        mechanism: A name that the catalogue takes; None for the yardstick: the optimum, or a day's bound.
        code: The digest of a user's own mechanism.
    """

    city: str
    demand: dict[str, Any]
    saved: SavedDemand | None = None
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
    cautions: tuple[str, ...] = ()


def compute(city: City, cell: Cell) -> Finding:
    """Compute a cell. Whatever goes wrong in it stays in its finding."""
    try:
        with recording_warnings([]) as cautions:
            scenario = scenario_for(city, _days_of(city, cell).sample(cell.seed), cell.seed)
        evaluation = Evaluation(scenario, runs=cell.runs, order=cell.order, workers=1)
        if cell.mechanism is None:
            return Finding({"welfare": evaluation.yardstick.welfare})
        with recording_warnings(cautions):
            runner = Runner(scenario, catalogue.mechanism(cell.mechanism, **cell.settings))
        runs = evaluation.run(runner)
        runner.require_promise_kept(runs.welfare.min())
        return Finding(plain(runs.means()), cautions=tuple(cautions))
    except NotApplicableError as reason:
        return Finding(left_out=str(reason))
    except CityParkingError as error:
        return Finding(error=with_own_paths(str(error)))
    except (Exception, SystemExit) as error:  # noqa: BLE001 (a user's mechanism may raise anything)
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Finding(error=f"{type(error).__name__}: {error} ({Path(where.filename).name}, line {where.lineno})")


def _days_of(city: City, cell: Cell) -> DaySource:
    if cell.saved is None:
        demand = Demand(city, **cell.demand)
    else:
        demand = ReadyDemand(
            replace(cell.saved.model, drivers=cell.demand["drivers"], app_share=cell.demand["app_share"])
        )
    _measure_walks(city, demand)
    return demand if cell.saved is None or cell.demand["departures"] else at_its_busiest(demand)


def _measure_walks(city: City, demand: Demand) -> None:
    """Measure at once as far as any seed's drivers will walk, or nearly every seed would measure the city anew."""
    model, valuation = model_of(demand), VALUATIONS[demand.valuation]
    # Where drivers have values of their own, some visit is worth any walk.
    value = np.full(city.n_goals, demand.goal_value if model.visit_value is None else LARGEST_AMOUNT)
    extremes = model.private.at(np.array([_RARE, 1 - _RARE]))
    _, reach = valuation.cost_and_reach(value, np.full(city.n_goals, extremes[valuation.fussiness(extremes).argmin()]))
    with suppress(CityParkingError):  # that is too much to hold, but one day's walks may not be
        places_of(city).rows.covering(np.minimum(reach, model.behaviour.longest_walk))
