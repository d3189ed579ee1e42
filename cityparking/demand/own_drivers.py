"""A user's drivers: a table with a row for each, or a saved population."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cityparking.city.city import City
from cityparking.demand.demand import Demand, days_behaviour, demand_settings, model_of
from cityparking.demand.destinations import read_destinations
from cityparking.demand.files import read_population
from cityparking.demand.own_habits import read_habits
from cityparking.demand.visits import of_one_day, without_vacancies
from cityparking.model.population import YES_OR_NO_COLUMNS, Population
from cityparking.model.preferences import checked_goal_value
from cityparking.model.structure import Structure, places_of
from cityparking.model.valuations import ValuationName
from cityparking.settings.demand import demand_defaults
from cityparking.support.arrays import Floats, Ints, first_true
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.limits import MOST_DRIVERS, require_memory
from cityparking.support.seeds import Stream, generator
from cityparking.support.text import shown
from cityparking.tables.headers import PLACE, Wanted, keyword
from cityparking.tables.numbers import read_numbers
from cityparking.tables.sources import Source, locate, open_table
from cityparking.tables.table import Table
from cityparking.tables.times import read_stays, read_times
from cityparking.tables.units import HOURS, METRES, MONEY, MONEY_PER_METRE, whole_numbers

_NAMES = (
    *PLACE,
    *("goal", "goal_name", "count", "max_walk", "cost_per_metre", "goal_value"),
    *("arrival", "departure", "stay", "wanted_stay", "search", "present"),
    *("purpose", "own_value", "taste", *YES_OR_NO_COLUMNS),
)
_PRIVATE_NUMBERS = {"max_walk": METRES, "cost_per_metre": MONEY_PER_METRE}
_OF_A_DAY = {"own_value": MONEY, "taste": whole_numbers(10**12)}
_BYTES_A_DRIVER = 200


def load_population(
    source: Source,
    structure: Structure,
    *,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    goal_value: ArrayLike | None = None,
    where: Sequence[str] | None = None,
    fill: Mapping[str, object] | None = None,
    date: str | None = None,
    valuation: ValuationName | None = None,
    cost_per_metre: float | None = None,
    max_walk: float | None = None,
    value_per_hour: float | None = None,
    seed: int = 0,
) -> Population:
    """Read the drivers of a city or structure from a table, or open a population that `Population.save` wrote.

    A table has a row for each driver, or a `count` of like drivers. It gives the goal by number, name or coordinates,
    and either `max_walk` in metres or `cost_per_metre`. It may add `goal_value`, `purpose`, and `arrival` with
    `departure` or `stay`, and then `own_value`, `taste`, `regular`, `overstays`, `pays` and `has_app`.
    An outcome's table gives the drivers as they came: with their `wanted_stay`, and before their `search`.
    Rows that are left out are reported in a `CityParkingWarning`.

    Args:
        source: A CSV, Excel, GeoJSON, GeoPackage, Shapefile or Parquet file, a DataFrame, or a saved `.json` file.
        structure: The city or structure whose goals the drivers go to.
        columns: The file's header for any of our names, such as `{"max_walk": "Tolerance"}`.
        crs: The CRS of coordinates, if the file declares none and they are not degrees.
        encoding: The code page of a text file that is not Unicode.
        goal_value: One number, or one for each goal, in place of the file's. Without either, a goal has the value
            that it has in the city, else 10.
        where: Filters on the rows, and `fill` values for empty cells, as in `load_city`.
        fill: See `where`.
        date: Of records of visits, the day to use (`"2024-03-01"`), or `"weekdays"` for a mean one.
        valuation: Records of visits say nothing of walking or values, so these are drawn. This and the next three
            are then as in `Demand`.
        cost_per_metre: The median.
        max_walk: The median.
        value_per_hour: The median.
        seed: Fixes those draws.
    """
    if not isinstance(structure, Structure):
        raise CityParkingError(f"load_population needs a city or a structure, not a {type(structure).__name__}.")
    chosen_value = None if goal_value is None else checked_goal_value(goal_value, structure)
    laws = {"cost_per_metre": cost_per_metre, "max_walk": max_walk, "value_per_hour": value_per_hour}
    if not isinstance(source, pd.DataFrame) and _is_saved(path := locate(source, "population")[0]):
        _refuse_laws(laws | {"date": date})
        return _open_saved(path, structure, chosen_value)
    table = open_table(
        source, Wanted("population", _NAMES, columns or {}, where=where or (), fill=fill or {}), encoding
    )
    if table.positions("arrival"):
        table = of_one_day(without_vacancies(table), date, seed)
    table, goal = read_destinations(table, structure, crs)
    fields: dict[str, Any] = {"goal": goal}
    fields["arrival"], fields["stay"] = _wanted_times(table)
    is_drawn = (
        isinstance(structure, City) and fields["stay"] is not None and not any(map(table.positions, _PRIVATE_NUMBERS))
    )
    if not is_drawn:
        _refuse_laws(laws)
        fields |= _private_number(table)
    for name, quantity in _OF_A_DAY.items():
        if fields["stay"] is not None and (column := table.find(name)):
            fields[name] = read_numbers(column, quantity, required=True)
    if fields["stay"] is not None:
        fields |= read_habits(table)
    if table.positions("purpose"):
        fields["purpose"] = np.array(_spelt_alike(table.text("purpose")))
    if chosen_value is not None and (table.positions("goal_value") or "own_value" in fields):
        fields.pop("own_value", None)
        table.note("has goal values of its own; --goal-value was used instead.")
    value = _goal_values(table, goal, structure) if chosen_value is None else chosen_value
    row = _row_of_each_driver(table)
    drivers: dict[str, Any] = {name: array[row] for name, array in fields.items() if array is not None}
    if is_drawn and isinstance(structure, City):
        has_values = chosen_value is not None or table.positions("goal_value")
        kind = valuation or ("linear-cost" if max_walk is None else "max-distance")
        demand = Demand(structure, kind, goal_value=value if has_values else None, departures=True, **laws)  # type: ignore[arg-type]
        rng = generator(seed, Stream.RECORDS, 1)
        drivers = model_of(demand).numbers_for(drivers["stay"], drivers.get("regular"), rng) | drivers
        table.note(
            "does not say how far its drivers would walk, so that and their values were drawn as for a modelled day."
        )
    table.warn()
    # Such drivers were drawn for a day, and share its behaviour.
    if _OF_A_DAY.keys() & drivers.keys() and isinstance(structure, City):
        own: ValuationName = "max-distance" if "max_walk" in drivers else "linear-cost"
        drivers["_behaviour"] = days_behaviour(own, demand_settings(structure), has_visitors="regular" in drivers)
    return Population(goal_value=value, **drivers)


def _wanted_times(table: Table) -> tuple[Floats, Floats] | tuple[None, None]:
    """Give when drivers come and how long they want to stay. An outcome's `arrival` and `stay` are what came of it."""
    arrival, stay = read_times(table)
    if arrival is None or stay is None:
        return None, None
    if "stay" in table.wanted.named or not (column := table.find("wanted_stay")):
        return arrival, stay
    wanted = read_stays(column)
    column.refuse(~(wanted > 0), ": give a stay above 0, or leave the column unused with --column wanted_stay=.")
    if search := table.find("search"):
        arrival = np.maximum(arrival - read_numbers(search, HOURS, required=True), 0)
    return arrival, wanted


def _refuse_laws(laws: Mapping[str, object]) -> None:
    for name, given in laws.items():
        if given is not None:
            raise CityParkingError(
                f"--{name.replace('_', '-')} is for modelled drivers or records of visits: drop it, or drop "
                "--population."
            )


def _is_saved(path: Path) -> bool:
    """Tell a saved population from GeoJSON, and from a list of rows."""
    if path.suffix.lower() != ".json":
        return False
    try:
        content = path.read_bytes().replace(b"\0", b"")
    except OSError:
        return False
    return b'"cityparking-' in content[:200] or not re.search(
        rb'^[^{]*\[|"(?:features|geometry)"\s*:|:\s*\[\s*\{', content
    )


def _open_saved(path: Path, structure: Structure, goal_value: Floats | float | None) -> Population:
    population = read_population(path, structure)
    if goal_value is None:
        return population
    warn(f"{path.name} has goal values of its own; --goal-value was used instead.")
    return replace(population, goal_value=goal_value, own_value=None, demand=None)


def _private_number(table: Table) -> dict[str, Floats]:
    found = {name: column for name in _PRIVATE_NUMBERS if (column := table.find(name)) and any(column.text())}
    if len(found) == 2:
        found = {name: column for name, column in found.items() if name in table.wanted.named} or found
    if len(found) == 2:
        raise CityParkingError(
            f"{table.label} has both max_walk and cost_per_metre, and drivers have one or the other. "
            "Ignore one with --column max_walk= or --column cost_per_metre=."
        )
    if not found:
        raise table.lacks("max_walk or cost_per_metre", "fill one in, or name it with --column max_walk=COLUMN")
    return {name: read_numbers(column, _PRIVATE_NUMBERS[name], required=True) for name, column in found.items()}


def _goal_values(table: Table, goal: Ints, structure: Structure) -> Floats | float:
    """Give each goal the file's value, else the city's, else the default; or one number, if that says it all."""
    values = np.full(structure.n_goals, np.nan)
    usual = demand_defaults(places_of(structure).money_scale).goal_value
    if column := table.find("goal_value"):
        written = read_numbers(column, MONEY)
        given = np.flatnonzero(~np.isnan(written))
        valued, first = np.unique(goal[given], return_index=True)
        values[valued] = written[given[first]]
        if (at := first_true(~np.isnan(written) & (written != values[goal]))) is not None:
            earlier = given[first[valued == goal[at]]]
            other = f"{table.listed_rows(earlier)} has {shown(column.cells[earlier[0]])}"
            raise column.error(at, f", but {other} for the same goal: a goal has one value for all its drivers.")
        if (unvalued := np.isnan(values[goal])).any():
            default = f"the goal's value in the city applies there, else {usual:g}"
            table.note(f"has no goal value in {table.listed_rows(unvalued)}; {default}.")
        elif len(set(values[valued])) == 1:
            return float(values[valued[0]])
    if isinstance(structure, City):
        values = np.where(np.isnan(values), structure.goals["value"].to_numpy(np.float64), values)
    return usual if np.isnan(values).all() else np.nan_to_num(values, nan=usual)


def _spelt_alike(purposes: list[str]) -> list[str]:
    """Give `Work` and `work.` the commoner spelling, so that results do not count them apart."""
    spellings = [spelling for spelling, _ in Counter(purposes).most_common()]
    commonest = {keyword(spelling): spelling for spelling in reversed(spellings)}
    respelt = {spelling: commonest[keyword(spelling)] for spelling in spellings}
    return [respelt[purpose] for purpose in purposes]


def _row_of_each_driver(table: Table) -> Ints:
    column = table.find("count")
    count = read_numbers(column, whole_numbers(MOST_DRIVERS), required=True) if column else np.ones(len(table))
    total, remedy = int(count.sum()), "Check the counts."
    if not 0 < total <= MOST_DRIVERS:
        raise CityParkingError(f"{table.label} has {total:,} drivers: give from 1 to {MOST_DRIVERS:,}. {remedy}")
    require_memory(total * _BYTES_A_DRIVER, f"The {total:,} drivers of {table.label}", remedy)
    return np.repeat(np.arange(len(table)), count.astype(np.int64))
