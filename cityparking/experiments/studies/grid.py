"""From a plan to its cells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from cityparking.city.city import City
from cityparking.demand.demand import Demand
from cityparking.experiments.studies import entries
from cityparking.experiments.studies.cells import Cell
from cityparking.experiments.studies.cities import fingerprint
from cityparking.experiments.studies.mechanisms import MechanismEntry
from cityparking.experiments.studies.plan import Plan
from cityparking.experiments.tariffs.reading import load_tariff
from cityparking.model.valuations import VALUATIONS


class Row(NamedTuple):
    """A row of the study's table: its leading columns, its mechanism's cell, and the cell of its yardstick."""

    labels: dict[str, Any]
    cell: Cell
    yardstick: Cell


def rows_of(plan: Plan, name: str, city: City) -> Iterator[Row]:
    """Yield one city's rows, in the order of the table."""
    digest, settings = fingerprint(city), [_settings_in(city, name, each) for each in plan.mechanisms]
    for departures, valuation, level in product(plan.departures, plan.valuations, plan.drivers_per_slot):
        drivers = max(1, round(level * city.n_slots))
        meaningless = {each.private_number for each in VALUATIONS.values() if each.name != valuation}
        demand = {key: value for key, value in plan.demand.items() if key not in meaningless}
        demand |= {"valuation": valuation, "drivers": drivers, "departures": departures}
        with entries.within(f"City {name!r} with drivers_per_slot = {level:g}"):
            Demand(city, **demand)  # what it refuses would fail in every cell
        labels = {"city": name, "departures": departures, "valuation": valuation, "drivers_per_slot": level}
        for seed in plan.seeds:
            yardstick = Cell(city=digest, demand=demand, seed=seed)
            for entry, chosen in zip(plan.mechanisms, settings, strict=True):
                cell = replace(yardstick, mechanism=entry.family, settings=chosen, code=entry.code.digest)
                yield Row(
                    labels | {"drivers": drivers, "name": entry.name, "needs": entry.needs, "seed": seed},
                    replace(cell, runs=plan.runs, order=plan.order),
                    yardstick,
                )


def _settings_in(city: City, name: str, entry: MechanismEntry) -> dict[str, Any]:
    if entry.tariff is None:
        return entry.settings
    with entries.within(f"City {name!r}"):
        return entry.settings | {"tariff": load_tariff(entry.tariff, city)}
