"""Which slots each row of counts is about. The slots that are counted together are a site."""

import difflib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from cityparking.city.city import City
from cityparking.demand.counts.faults import without_bad_rows
from cityparking.geo.geometry import Shapes, least_of_each
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Ints
from cityparking.support.text import first_few, folded, shown
from cityparking.tables.coordinates import find_shapes
from cityparking.tables.table import Table
from cityparking.tables.vicinity import Vicinity, placed

_FARTHEST = 50.0  # metres from a counted point, line or outline to its slots
_SAME_KERB = 2.5  # metres: a slot this much farther from a line than the nearest lies across the street
_MOST_NAMES_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Sites:
    """Groups of places that do not overlap.

    Attributes:
        of_place: Array over places: the site of each, or -1.
        name: Array over sites: what to call each.
        slots: Array over sites: how many slots each has.
    """

    of_place: Ints
    name: NDArray[np.str_]
    slots: Ints

    def __len__(self) -> int:
        return len(self.name)


def find_sites(table: Table, city: City, crs: Any) -> tuple[Table, Ints, Sites]:
    """Give the rows that belong to slots of the city, the site of each, and the sites. Names come before shapes."""
    names = pd.Series(table.text("name"))
    by_place = pd.Series(places_of(city).first_of(city.slots["name"].fillna("").to_numpy(str))).map(_key)
    known = pd.Index(by_place[by_place != ""].unique())
    of_row = known.get_indexer(names.map({name: _key(name) for name in set(names)}))
    if (of_row >= 0).all() or (table.positions("name") and find_shapes(table) is None):
        table = _without_unknown_names(table, of_row < 0, names, city)
        return _numbered(table, of_row[of_row >= 0], known.get_indexer(by_place), city)
    if find_shapes(table) is None:
        raise table.lacks("name or place", "give a name column that matches the slots' names, or lat and lon")
    table, shapes = placed(table, crs, Vicinity(city.slots.geometry, _FARTHEST, "slot"))
    _, first, of_row = np.unique(shapely.to_wkb(shapes, hex=True).astype(str), return_index=True, return_inverse=True)
    of_place, merged_into = _share_out(shapes[first], city)
    return _numbered(table, merged_into[of_row], of_place, city)


def _without_unknown_names(table: Table, is_unknown: Bools, names: pd.Series, city: City) -> Table:
    if not is_unknown.any():
        return table
    wrong, known = names[is_unknown].unique().tolist(), sorted(set(city.slots["name"].dropna()) - {""})
    close = difflib.get_close_matches(wrong[0], known, n=1)
    hint = f"; did you mean {shown(close[0])}?" if close else ""
    reason = f"no slot is named {first_few([shown(name) for name in wrong], _MOST_NAMES_SHOWN)}{hint}"
    return without_bad_rows(
        table, is_unknown, reason, "Use the names that the city's slots have, or give each row's lat and lon instead."
    )


def _share_out(shapes: Shapes, city: City) -> tuple[Ints, Ints]:
    """Give each place to the nearest shape that claims it. A shape that gets none joins the one that beat it."""
    places = places_of(city)
    points, block = places.first_of(city.slots.geometry.to_numpy()), places.first_of(city.block)
    shape, place = shapely.STRtree(points).query(shapes, "dwithin", _FARTHEST)
    metres = shapely.distance(shapes[shape], points[place])
    nearest = least_of_each(shape, metres)  # a pair for each shape, since each has a slot within reach
    is_point = shapely.get_dimensions(shapes)[shape] == 0
    claims = np.where(
        is_point, block[place] == block[place[nearest]][shape], metres <= metres[nearest][shape] + _SAME_KERB
    )
    shape_of, claimed = np.full(len(places), -1), np.flatnonzero(claims)
    won = claimed[least_of_each(place[claimed], metres[claimed])]
    shape_of[place[won]] = shape[won]
    # A point stands for its whole block, also where that runs on beyond its reach.
    by_point = won[is_point[won]]
    of_block = np.full(block.max() + 1, -1)
    of_block[block[place[by_point]]] = shape[by_point]
    shape_of = np.where(shape_of < 0, of_block[block], shape_of)
    own = np.arange(len(shapes))
    return shape_of, np.where(np.isin(own, shape_of), own, shape_of[place[nearest]])


def _numbered(table: Table, of_row: Ints, of_place: Ints, city: City) -> tuple[Table, Ints, Sites]:
    """Keep the groups that have rows, number them from 0, and name each as its rows or else its slots are named."""
    places = places_of(city)
    counted, first_row, site = np.unique(of_row, return_index=True, return_inverse=True)
    of_place = pd.Index(counted).get_indexer(of_place)
    inside = np.flatnonzero(of_place >= 0)
    first_slot = places.first_slot[inside[np.unique(of_place[inside], return_index=True)[1]]]
    given, own = np.array(table.text("name"))[first_row], city.slots["name"].fillna("").to_numpy(str)[first_slot]
    by_block = np.char.add("block ", city.block[first_slot].astype(str))
    in_street = np.where(pd.Series(own).duplicated(keep=False), np.char.add(np.char.add(own, ", "), by_block), own)
    names = np.select([given != "", own != ""], [given, in_street], by_block)
    return table, site, Sites(of_place, names, np.bincount(of_place[inside], places.capacity[inside]).astype(np.int64))


def _key(name: str) -> str:
    return folded(name).rstrip(".")
