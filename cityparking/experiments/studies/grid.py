"""From a plan to its cells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from cityparking.city.city import City, data_of, slots_in_use
from cityparking.city.driving.passes import refuse_without_roads
from cityparking.demand.demand import Demand, model_of
from cityparking.demand.files import load_demand
from cityparking.experiments.studies import entries
from cityparking.experiments.studies.cells import Cell, SavedDemand
from cityparking.experiments.studies.cities import CityEntry, fingerprint
from cityparking.experiments.studies.mechanisms import MechanismEntry
from cityparking.experiments.studies.own_code import digest_of
from cityparking.experiments.studies.plan import Plan
from cityparking.experiments.tariff_files import load_tariff
from cityparking.model.valuations import VALUATIONS


class Row(NamedTuple):
    """A row of the study's table: its leading columns, its mechanism's cell, and the cell of its yardstick."""

    labels: dict[str, Any]
    cell: Cell
    yardstick: Cell


def rows_of(plan: Plan, name: str, city: City, saved: SavedDemand | None) -> Iterator[Row]:
    """Yield one city's rows, in the order of the table."""
    digest, settings = fingerprint(city), [_settings_in(city, name, each) for each in plan.mechanisms]
    slots = slots_in_use(city)
    own_share = 1.0 if saved is None else saved.model.app_share
    shares = [own_share if each is None else each for each in plan.app_shares]
    days = [(departures, share) for departures in plan.departures for share in (shares if departures else [1.0])]
    for (departures, share), valuation, given in product(days, plan.valuations, plan.drivers_per_slot):
        if given is None and saved is not None:
            drivers, level = saved.model.drivers, round(saved.model.drivers / slots, 2)
        else:
            level = given or 1.0
            drivers = max(1, round(level * slots))
        meaningless = {each.private_number for each in VALUATIONS.values() if each.name != valuation}
        if not departures:
            meaningless.add("value_per_hour")
        demand = {key: value for key, value in plan.demand.items() if key not in meaningless}
        demand |= {"valuation": valuation, "drivers": drivers, "departures": departures, "app_share": share}
        with entries.within(f"City {name!r} with drivers_per_slot = {level:g}"):
            Demand(city, **demand)  # what it refuses would fail in every cell
            if share < 1 and data_of(city).roads is None:
                refuse_without_roads()
        labels = {
            "city": name,
            "departures": departures,
            "app_share": share,
            "valuation": valuation,
            "drivers_per_slot": level,
        }
        if saved is not None:
            labels["valuation"] = saved.model.valuation
        for seed in plan.seeds:
            yardstick = Cell(city=digest, demand=demand, saved=saved, seed=seed)
            for entry, chosen in zip(plan.mechanisms, settings, strict=True):
                cell = replace(yardstick, mechanism=entry.family, settings=chosen, code=entry.code.digest)
                yield Row(
                    labels | {"drivers": drivers, "name": entry.name, "needs": entry.needs, "seed": seed},
                    replace(cell, runs=plan.runs, order=plan.order),
                    yardstick,
                )


def saved_demand(entry: CityEntry, city: City) -> SavedDemand | None:
    """Open a city's demand file, if it has one."""
    if entry.demand is None:
        return None
    with entries.within(f"City {entry.name!r}"):
        model = model_of(load_demand(entry.demand, city))
    return SavedDemand(model, digest_of({"demand": entry.demand.read_bytes()}))


def _settings_in(city: City, name: str, entry: MechanismEntry) -> dict[str, Any]:
    if entry.tariff is None:
        return entry.settings
    with entries.within(f"City {name!r}"):
        return entry.settings | {"tariff": load_tariff(entry.tariff, city)}
