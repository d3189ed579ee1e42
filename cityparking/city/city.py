"""A structure with its geography."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cityparking.city.cautions import cautions_of, is_in_use
from cityparking.city.data import KINDS, OSM_CREDIT, SOURCES, CityData
from cityparking.city.doubts import driving_facts, guessed_range, largest_goals, largest_guesses
from cityparking.city.driving.passes import driving_in, refuse_without_roads
from cityparking.city.supply.slot_table import place_table, slot_table
from cityparking.model.population import Population, are_residents
from cityparking.model.structure import Structure
from cityparking.support.arrays import numbered
from cityparking.support.atomic import PathLike
from cityparking.support.text import html_table

if TYPE_CHECKING:
    import networkx as nx

_Structure = TypeVar("_Structure", bound=Structure)


class City(Structure):
    """A structure with its streets, buildings and coordinates. Get one from `load_city`.

    The frames are in a local projection, in metres. They describe the city: editing them changes no distance.

    Attributes:
        name: What the city is called in tables and maps.
        slots: Row i is slot i, a point each. `kind` is `kerb` or `lot`; `source` is `tagged`, `estimated`, `guessed`
            or `user`.
        goals: Row g is goal g; the geometry is the door.
        streets: The edges of the walking network.
        buildings: The outlines of the buildings.
    """

    def __init__(self, data: CityData) -> None:
        super().__init__(data.places, numbered(data.slots["block"].to_numpy(np.int64)), data.posted_prices())
        self._data, self._driving = data, driving_in(data)
        data.places.lay_out_roads = self._driving or refuse_without_roads
        self.name: str = data.name
        self.slots: gpd.GeoDataFrame = data.slots
        self.goals: gpd.GeoDataFrame = data.goals
        self.streets: gpd.GeoDataFrame = data.streets
        self.buildings: gpd.GeoDataFrame = data.buildings
        self._public = self

    @cached_property
    def _with_permit_slots(self) -> "City":
        if (theirs := self._data.permit_slots) is None:
            return self
        slots = slot_table(pd.concat([place_table(self.slots), place_table(theirs)]), self.streets)
        whole = City(replace(self._data, slots=slots, permit_slots=None))
        ours, nearest = np.arange(self.n_slots), KDTree(self.slots.get_coordinates()).query(theirs.get_coordinates())[1]
        whole._public, whole._places.twin = self, (self.n_slots, np.append(ours, nearest))
        whole._places.is_for_days_only = True
        self._places.twin = (whole.n_slots, ours)
        return whole

    @cached_property
    def graph(self) -> "nx.MultiDiGraph":
        """The walking network, as a projected graph that osmnx's functions accept."""
        from cityparking.city.walking.graphs import osmnx_graph

        return osmnx_graph(self._data)

    @cached_property
    def driving_graph(self) -> "nx.MultiDiGraph":
        """The driving network, as a projected graph that osmnx's functions accept.

        Its `graph["banned_turns"]` lists the sequences of edges, each `(u, v, key)`, that cars must not take.
        """
        from cityparking.city.driving.graph import driving_graph

        if self._data.roads is None:
            refuse_without_roads()
        return driving_graph(self._data.roads, self.name)

    def to_networkx(self) -> "nx.Graph":
        """Give an undirected graph with `length` in metres, whose shortest paths are this city's distances.

        It holds the nodes `("slot", i)` and `("goal", g)`.
        """
        from cityparking.city.walking.graphs import graph_with_slots_and_goals

        return graph_with_slots_and_goals(self._data)

    def between(self, first: int | str, second: int | str) -> "City":
        """Give the paper's interval: two goals, by number or name, and the slots along the shortest walk between."""
        from cityparking.city.between import interval_between

        return City(interval_between(self._data, first, second))

    def save(self, path: PathLike) -> None:
        """Write one versioned GeoPackage that `load_city` and QGIS open."""
        from cityparking.city.saved.file import write_city

        write_city(self._public._data, path)  # noqa: SLF001 (it is a city too)

    def summary(self) -> dict[str, Any]:
        """Say what was found, what was guessed, and what was left out and why, in plain JSON types."""
        slots = self.slots
        return {
            "name": self.name,
            "slots": self.n_slots,
            "goals": self.n_goals,
            "slots_by_kind": {kind: int((slots["kind"] == kind).sum()) for kind in KINDS},
            "slots_by_source": {source: int((slots["source"] == source).sum()) for source in SOURCES},
            "guessed_range": guessed_range(self._data),
            "car_parks": int(slots.loc[slots["kind"] == "lot", "place"].nunique()),
            "blocks": int(self.block.max(initial=-1)) + 1,
            "walking_network_km": round(float(self._data.network.length.sum()) / 1000, 1),
            "driving": driving_facts(self._data, self._driving),
            "largest_guesses": largest_guesses(self._data),
            "largest_goals": largest_goals(self._data),
            "left_out": [dict(row) for row in self._data.left_out],
            "notes": list(self._data.notes),
            "cautions": cautions_of(self._data),
            "credit": OSM_CREDIT,
        }

    def __repr__(self) -> str:
        return f"<City {self.name!r}: {self.n_slots:,} slots, {self.n_goals:,} goals>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        facts = {"slots": self.n_slots, **summary["slots_by_source"], "car parks": summary["car_parks"]}
        return html_table(self.name, facts | {"goals": self.n_goals}, footer=OSM_CREDIT)


def data_of(city: City) -> CityData:
    """Give the tables that a city is made of."""
    return city._data  # noqa: SLF001 (they are for the package, and no part of the public class)


def with_permit_slots(city: City) -> City:
    """Give the city as residents know it: with the slots for permit holders, after the public ones."""
    return city._with_permit_slots  # noqa: SLF001 (likewise)


def public_part_of(city: City) -> City:
    """Undo `with_permit_slots`."""
    return city._public  # noqa: SLF001 (likewise)


def seen_with(city: City, slots: int) -> City:
    """Give the city with the slots for permit holders or without, whichever has so many slots; else as it is."""
    if city.n_slots == slots:
        return city
    return next((each for each in (public_part_of(city), with_permit_slots(city)) if each.n_slots == slots), city)


def as_known_to(drivers: Population, structure: _Structure) -> _Structure | City:
    """Give the structure that a day runs on: that with the slots for permit holders, if any driver is a resident."""
    return with_permit_slots(structure) if are_residents(drivers).any() and isinstance(structure, City) else structure


def currency_in(structure: Structure) -> str:
    """Give the symbol of the money that a day in this city is counted in, or "" if none was set."""
    return str(data_of(structure).settings.get("demand", {}).get("currency", "")) if isinstance(structure, City) else ""


def slots_in_use(city: City) -> int:
    """Count the slots that set the default number of drivers: those that some goal's drivers could use."""
    return int(is_in_use(data_of(city)).sum())
