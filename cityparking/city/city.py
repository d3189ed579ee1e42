"""A structure with its geography."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from cityparking.model.network import Anchors, Network
from cityparking.model.structure import Structure
from cityparking.support.arrays import Floats
from cityparking.support.atomic import PathLike
from cityparking.support.notebook import html_table

if TYPE_CHECKING:
    import networkx as nx

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
SOURCES = ("tagged", "estimated", "guessed", "user")
KINDS = ("kerb", "lot")
USES = ("office", "shop", "leisure", "education", "health", "civic", "hotel", "industry", "warehouse", "home", "other")

# Values of `highway` for edges that are not in the map: from a street to the sidewalk beside it, and over a square.
SIDEWALK_LINK, ACROSS_SQUARE = UNDRAWN_HIGHWAYS = ("sidewalk_link", "across_square")

# Lengths are whole multiples of about a millimetre, so sums are exact and equal walks tie exactly on every machine.
STEPS_PER_METRE = 1024


@dataclass(frozen=True)
class Layers:
    """Everything that a city is made of, and all that a saved one holds. All frames share one CRS in metres.

    `edge`, `offset` and `link` anchor a point: it is `link` metres, in a straight line, from the spot `offset` metres
    along row `edge` of `streets`. A `link` of 0 means that walks start at that spot, wherever the point is drawn.

    Beside each `osm_id` of a slot, goal or building stands its `osm_type`; they are 0 and "" for users' rows.

    Attributes:
        name: What to call the city.
        streets: A line for each edge of the walking network, drawn from node `u` to node `v` (both numbered from 0),
            with `length`, `highway`, `name`, `osm_id`, `ground` (False in a tunnel, on a bridge or indoors), `stretch`
            (edges from one junction to the next share it) and `position` (metres along the stretch to `u`).
        slots: A point for each slot: `kind`, `source`, `name`, `osm_id`, `price` (NaN if none), its anchor, `place`
            (0, 1, 2… down the rows; the slots of a car park share one, with one anchor and point), `block` (a stretch
            of street between junctions, or a car park) and `position` (metres along the block).
        goals: A door for each goal: `name`, `osm_id`, `use` (of `USES`), `floor_area` in m², `weight` (its relative
            share of drivers), `value` (NaN unless the user gave one), `building` (its row there, or -1), its anchor.
        buildings: Outlines, with `name` and `osm_id`; also of buildings that are no goal.
        areas: Background for maps, with `kind`: `car_park`, `water`, `rail` or `motorway`. All are polygons, and no
            link crosses the last three.
        left_out: What was found and not used: rows of `what`, `count` and `reason`.
        notes: Sentences that a reader of the results should know.
        settings: The constants that the city was built with.
    """

    name: str
    streets: gpd.GeoDataFrame
    slots: gpd.GeoDataFrame
    goals: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame
    left_out: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)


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

    def __init__(self, layers: Layers) -> None:
        streets, slots = layers.streets, layers.slots
        _, first, capacity = np.unique(slots["place"].to_numpy(np.int64), return_index=True, return_counts=True)
        length = _on_grid(streets["length"])
        self._network = Network(
            streets["u"].to_numpy(np.int64, copy=True),
            streets["v"].to_numpy(np.int64, copy=True),
            length,
            places=_anchors(slots.iloc[first], length),
            goals=_anchors(layers.goals, length),
        )
        super().__init__(
            self._network,
            capacity,
            slots["block"].to_numpy(np.int64),
            slots["position"].to_numpy(np.float64),
            slots["price"].to_numpy(np.float64),
        )
        self._layers = layers
        self.name: str = layers.name
        self.slots: gpd.GeoDataFrame = slots
        self.goals: gpd.GeoDataFrame = layers.goals
        self.streets: gpd.GeoDataFrame = streets
        self.buildings: gpd.GeoDataFrame = layers.buildings

    @cached_property
    def graph(self) -> "nx.MultiDiGraph":
        """The walking network, as a projected graph that osmnx's functions accept."""
        from cityparking.city.graphs import osmnx_graph

        return osmnx_graph(self)

    def to_networkx(self) -> "nx.Graph":
        """Give an undirected graph with `length` in metres, whose shortest paths are this city's distances.

        It holds the nodes `("slot", i)` and `("goal", g)`.
        """
        from cityparking.city.graphs import graph_with_slots_and_goals

        return graph_with_slots_and_goals(self)

    def between(self, first: int | str, second: int | str) -> "City":
        """Give the paper's interval: two goals, by number or name, and the slots along the shortest walk between."""
        from cityparking.city.between import interval_between

        return interval_between(self, first, second)

    def save(self, path: PathLike) -> None:
        """Write one versioned GeoPackage that `load_city` and QGIS open."""
        from cityparking.city.city_file import write_city

        write_city(self._layers, path)

    def summary(self) -> dict[str, Any]:
        """Say what was found, what was guessed, and what was left out and why, in plain JSON types."""
        slots = self.slots
        return {
            "name": self.name,
            "slots": self.n_slots,
            "goals": self.n_goals,
            "slots_by_kind": {kind: int((slots["kind"] == kind).sum()) for kind in KINDS},
            "slots_by_source": {source: int((slots["source"] == source).sum()) for source in SOURCES},
            "car_parks": int(slots.loc[slots["kind"] == "lot", "place"].nunique()),
            "blocks": int(self.block.max(initial=-1)) + 1,
            "walking_network_km": round(float(self._network.length.sum()) / 1000, 1),
            "left_out": [dict(row) for row in self._layers.left_out],
            "notes": list(self._layers.notes),
            "credit": OSM_CREDIT,
        }

    @cached_property
    def _goals_id(self) -> str:
        """A fingerprint of the doors, to the metre, that ties a saved population to its city."""
        doors = np.rint(shapely.get_coordinates(self.goals.geometry.to_numpy())).astype("<i8")
        return hashlib.sha256(doors.tobytes()).hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<City {self.name!r}: {self.n_slots:,} slots, {self.n_goals:,} goals>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        facts = {"slots": self.n_slots, **summary["slots_by_source"], "car parks": summary["car_parks"]}
        return html_table(self.name, facts | {"goals": self.n_goals}, footer=OSM_CREDIT)


def _on_grid(metres: Any) -> Floats:
    steps: Floats = np.rint(np.asarray(metres, dtype=np.float64) * STEPS_PER_METRE)
    return steps / STEPS_PER_METRE


def _anchors(points: gpd.GeoDataFrame, length: Floats) -> Anchors:
    edge = points["edge"].to_numpy(np.int64, copy=True)
    return Anchors(edge, np.clip(_on_grid(points["offset"]), 0, length[edge]), _on_grid(points["link"]))
