"""Which goal each driver of a table is going to: by its number, its name or its place."""

import difflib
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.model.structure import Structure
from cityparking.support.arrays import Ints, first_true
from cityparking.support.text import folded, shown
from cityparking.tables.coordinates import find_shapes
from cityparking.tables.headers import PLACE
from cityparking.tables.numbers import MISSING, is_number, read_numbers
from cityparking.tables.table import Column, Table
from cityparking.tables.units import whole_numbers
from cityparking.tables.vicinity import Vicinity, placed

FARTHEST_FROM_DOOR = 150.0


def read_destinations(table: Table, structure: Structure, crs: Any) -> tuple[Table, Ints]:
    """Give the rows that have a goal, and its number. A column that the user named comes first, then numbers."""
    by_place = any(table.wanted.as_named(name, table.headers) for name in PLACE)
    by_name = bool(table.wanted.as_named("goal_name", table.headers))
    for name in ("goal_name",) if by_name else ("goal", "goal_name"):
        column = None if by_place and name not in table.wanted.named else table.find(name)
        if column and (blank := np.array([folded(text) in MISSING for text in column.text()])).sum() < len(table):
            table = table.without(blank, "no goal")
            return table, _listed_goals(table.require(name), structure, numbers=name == "goal")
    if find_shapes(table) is None:
        raise table.lacks("goals", "give a goal column of numbers or names (--column goal=COLUMN), or lat and lon")
    if not isinstance(structure, City):
        raise table.lacks("goal numbers", "a structure has no coordinates, so add a goal column")
    doors = Vicinity(structure.goals.geometry, FARTHEST_FROM_DOOR, "goal's door")
    table, shapes = placed(table, crs, doors)
    if (line := first_true(shapely.get_dimensions(shapes) == 1)) is not None:
        raise table.error(line, "the place is a line. Give the point that the driver is going to.")
    return table, doors.nearest(shapes)


def _listed_goals(column: Column, structure: Structure, *, numbers: bool) -> Ints:
    known: dict[str, list[int]] = {}
    names = list(structure.goals["name"]) if isinstance(structure, City) else []
    for goal, name in enumerate(names):
        if isinstance(name, str) and name:
            known.setdefault(folded(name), []).append(goal)
    is_name = {cell: not (numbers and is_number(cell)) for cell in set(column.cells)}
    last = structure.n_goals - 1
    numbered = replace(column, cells=["" if is_name[cell] else cell for cell in column.cells])
    goals = read_numbers(numbered, whole_numbers(last, f"the number of a goal, from 0 to {last}"))
    for at, text in enumerate(column.text()):
        if not is_name[column.cells[at]]:
            continue
        found = known.get(folded(text), [])
        if len(found) > 1:
            choices = ", ".join(map(str, found[:10]))
            raise column.error(at, f", the name of {len(found)} goals: give one's number ({choices}) in a goal column.")
        if not found:
            close = difflib.get_close_matches(folded(text), known, n=1)
            hint = f" Did you mean {shown(names[known[close[0]][0]])}?" if close else ""
            raise column.error(at, f", but no goal has that name.{hint} Give a name or a number from 0 to {last}.")
        goals[at] = found[0]
    return goals.astype(np.int64)
