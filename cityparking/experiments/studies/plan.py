"""The study file. docs/studies.md describes it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cityparking.experiments.studies import entries
from cityparking.experiments.studies.cities import CityEntry, city_entry
from cityparking.experiments.studies.mechanisms import MechanismEntry, mechanism_entries
from cityparking.model.population import checked_app_share
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.simulation.orders import ORDERS
from cityparking.support.atomic import PathLike
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError, refuse_newer, unknown
from cityparking.support.limits import MOST_RUNS
from cityparking.support.text_files import read_toml

FORMAT_VERSION = 2
MOST_CELLS = 1_000_000
_DEFAULTS: dict[str, Any] = {
    "version": None,
    "cities": None,
    "mechanisms": "default",
    "baseline": None,
    "demand": None,
    "drivers_per_slot": None,
    "valuations": "linear-cost",
    "departures": None,
    "app_share": None,
    "seeds": 10,
    "runs": 1,
    "order": "random",
    "goal_value": None,
    "cost_per_metre": None,
    "max_walk": None,
    "value_per_hour": None,
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A checked study file. `demand` holds the arguments of `Demand` that it sets.

    A level of None is the default: as many drivers as a city's demand file has, or else one for each slot.
    So is a share of None: that of the demand file, or else 1.
    """

    file: Path
    cities: Sequence[CityEntry]
    mechanisms: Sequence[MechanismEntry]
    baseline: str
    drivers_per_slot: Sequence[float | None]
    valuations: Sequence[ValuationName]
    departures: Sequence[bool]
    app_shares: Sequence[float | None]
    seeds: Sequence[int]
    runs: int
    order: str
    demand: dict[str, Any]


def read_plan(path: PathLike) -> Plan:
    """Read and check a study file, without loading its cities."""
    file = Path(path).expanduser()
    content = read_toml(file, "study", "See the example in docs/studies.md.")
    with entries.within(str(file)):
        _check_version(content.get("version"))
        entries.only_keys(content, _DEFAULTS)
        return _plan(file, _DEFAULTS | content)


def _check_version(version: Any) -> None:
    if version is None:
        raise CityParkingError(f"It states no version: put `version = {FORMAT_VERSION}` on its first line.")
    refuse_newer("It", whole("version", version, least=1), FORMAT_VERSION)


def _plan(file: Path, given: dict[str, Any]) -> Plan:
    def axis(name: str, check: Callable[[str, Any], Any]) -> Sequence[Any]:
        return entries.once_each(name, entries.several(name, given[name], check))

    folder = file.absolute().parent
    if given["cities"] is None:
        raise CityParkingError('It names no city: add cities = ["helsinki"], or a [[cities]] table.')
    cities, mechanisms = [], []
    for number, table in enumerate(entries.several("cities", given["cities"], entries.table_of("source")), start=1):
        with entries.within(f"city {number}"):
            _refuse_misplaced(table.keys() - {"demand"})
            cities.append(city_entry({"demand": given["demand"]} | table, folder))
    for table in entries.several("mechanisms", given["mechanisms"], entries.table_of("name")):
        try:
            mechanisms += mechanism_entries(table, folder)
        except CityParkingError as error:
            # A mechanism may have a setting of such a name, so only one that it refuses is misplaced.
            _refuse_misplaced(key for key in table if f"argument {key!r}" in str(error))
            raise
    names = entries.once_each("mechanisms", [each.name for each in mechanisms])
    entries.once_each("cities", [each.name for each in cities], "give each its own `name`")
    baseline = given["baseline"] or ("free" if "free" in names else names[0])
    if baseline not in names:
        raise unknown("baseline", baseline, names)
    counted, has_files = not isinstance(given["seeds"], list), any(city.demand for city in cities)
    if given["departures"] is None:
        given["departures"] = has_files or given["app_share"] is not None
    departures = axis("departures", entries.flag)
    shares = [] if given["app_share"] is None else sorted(axis("app_share", entries.share))
    for share in shares:
        checked_app_share(share, departures=any(departures))
    if has_files and (_demand(given) or given["valuations"] != _DEFAULTS["valuations"]):
        raise CityParkingError("A demand file has its own valuation and values: leave out the keys that set them.")
    levels = [] if given["drivers_per_slot"] is None else sorted(axis("drivers_per_slot", entries.positive))
    plan = Plan(
        file=file,
        cities=cities,
        mechanisms=mechanisms,
        baseline=baseline,
        drivers_per_slot=levels or [None],
        valuations=axis("valuations", entries.one_of(VALUATIONS)),
        departures=departures,
        app_shares=shares or [None],
        seeds=range(whole("seeds", given["seeds"], least=1, most=MOST_CELLS)) if counted else axis("seeds", whole),
        runs=whole("runs", given["runs"], least=1, most=MOST_RUNS),
        order=entries.one_of(ORDERS)("order", given["order"]),
        demand=_demand(given),
    )
    _refuse_too_many(plan)
    return plan


def _demand(given: dict[str, Any]) -> dict[str, Any]:
    named_values = entries.one_of(("equal", "by-use"))
    checks = {
        "goal_value": named_values if isinstance(given["goal_value"], str) else entries.positive,
        "cost_per_metre": entries.positive,
        "max_walk": entries.positive,
        "value_per_hour": entries.positive,
    }
    return {name: check(name, given[name]) for name, check in checks.items() if given[name] is not None}


def _refuse_misplaced(keys: Iterable[str]) -> None:
    for key in sorted(_DEFAULTS.keys() & set(keys)):
        raise CityParkingError(f"{key} belongs to the whole study: move it above the first line in [[brackets]].")


def _refuse_too_many(plan: Plan) -> None:
    axes = (
        plan.cities,
        plan.mechanisms,
        plan.drivers_per_slot,
        plan.valuations,
        plan.departures,
        plan.app_shares,
        plan.seeds,
    )
    cells = math.prod(map(len, axes))
    if cells > MOST_CELLS:
        raise CityParkingError(f"It has {cells:,} cells, and {MOST_CELLS:,} is the most: split it, or use fewer seeds.")
