"""The tables that a city is made of."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.rates import rates_from
from cityparking.city.rule_texts import is_closed_at, signs_at
from cityparking.geo.geometry import Shapes, cross
from cityparking.model.doors import Doors
from cityparking.model.network import Anchors, Network
from cityparking.model.places import Places
from cityparking.model.prices import PRICE_UNITS, TYPICAL_STAY, priced_per
from cityparking.settings.city import RuleSettings
from cityparking.support.arrays import Bools, Floats, Ints

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
SOURCES = ("tagged", "estimated", "guessed", "user")
KINDS = ("kerb", "lot")
USES = ("office", "shop", "leisure", "education", "health", "civic", "hotel", "industry", "warehouse", "home", "other")
# Values of `highway` for edges that are not in the map: from a street to the sidewalk beside it, and over a square.
SIDEWALK_LINK, ACROSS_SQUARE = UNDRAWN_HIGHWAYS = ("sidewalk_link", "across_square")
# Lengths are whole multiples of about a millimetre, so sums are exact and equal walks tie exactly on every machine.
STEPS_PER_METRE = 1024
_KEY_SPAN = 2**24


@dataclass(frozen=True)
class CityData:
    """Everything that a city is made of, and all that a saved one holds. All frames share one CRS in metres.

    `edge`, `offset` and `link` anchor a point: it is `link` metres, in a straight line, from the spot `offset` metres
    along row `edge` of `streets`. A `link` of 0 means that walks start at that spot, wherever the point is drawn.

    Beside each `osm_id` of a slot, goal or building stands its `osm_type`; they are 0 and "" for users' rows.

    Attributes:
        name: What to call the city.
        streets: A line for each edge of the walking network, drawn from node `u` to node `v` (both numbered from 0),
            with `length`, `highway`, `name`, `osm_id`, `ground` (False in a tunnel, on a bridge or indoors), `stretch`
            (edges from one junction to the next share it) and `position` (metres along the stretch to `u`).
        slots: A point for each slot: `kind`, `source`, `name`, `osm_id`, `price` (NaN if none), `per` (the price's
            unit, or ""), `rates` (its whole tariff, see `rates`), its rules (see `rule_texts`), its anchor,
            `place` (0, 1, 2… down the rows; the slots of a car park share one, with one
            anchor and point), `block` (a stretch of street between junctions, or a car park) and `position` (metres
            along the block).
        goals: A door for each goal: `name`, `osm_id`, `use` (of `USES`), `floor_area` in m², the `home_area` of that
            and its `own_slots` (both NaN unless they come from the map), `weight` (its relative share of drivers),
            `modelled_weight` (the same, or NaN if the user gave it), `value` (NaN unless the user
            gave one), `building` (its row there, or -1), its anchor.
        buildings: Outlines, with `name` and `osm_id`; also of buildings that are no goal.
        areas: Background for maps, with `kind`: `car_park`, `water`, `rail` or `motorway`. All are polygons, and no
            link crosses the last three.
        left_out: What was found and not used: rows of `what`, `count` and `reason`.
        notes: Sentences that a reader of the results should know.
        cautions: What was assumed or left out of users' files that could change a result by much.
        settings: The constants that the city was built with.
        roads: A line for each direction of each road that cars may use, from node `u` to node `v`, with `length`,
            `speed` in km/h, `highway`, `name`, `osm_id`, `back` (the row of the other direction, or -1), `keeps_left`,
            the turns that are `banned` after it, and where it has its `start` and `end` along a `stretch` of `streets`.
            None in a city that release 1.0.0 saved.
        entrances: Points at which cars enter the car park with this `osm_type` and `osm_id`. Likewise.
        permit_slots: Like `slots`: those for permit holders, which only days with residents have. None if none is.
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
    cautions: list[str] = field(default_factory=list)
    roads: gpd.GeoDataFrame | None = None
    entrances: gpd.GeoDataFrame | None = None
    permit_slots: gpd.GeoDataFrame | None = None

    @cached_property
    def network(self) -> Network:
        """The walking network, with the places and doors on it."""
        streets, length = self.streets, _on_grid(self.streets["length"])
        first_slot = np.unique(self.slots["place"].to_numpy(np.int64), return_index=True)[1]
        return Network(
            streets["u"].to_numpy(np.int64, copy=True),
            streets["v"].to_numpy(np.int64, copy=True),
            length,
            places=_anchors(self.slots.iloc[first_slot], length),
            goals=_anchors(self.goals, length),
        )

    @property
    def price_units(self) -> set[str]:
        """The units that the slots' prices state."""
        return set(self.slots.loc[self.slots["price"].notna(), "per"]) & set(PRICE_UNITS)

    def posted_prices(self) -> Floats:
        """Give the slots' prices in one unit. Beside hourly ones, those per visit are spread over a typical stay."""
        price: Floats = self.slots["price"].to_numpy(np.float64)
        if np.isnan(price).all():
            return price
        if "hour" in self.price_units:
            return priced_per("hour", np.where(self.slots["per"] == "visit", price / TYPICAL_STAY, price))
        return priced_per("visit" if self.price_units else None, price)

    @cached_property
    def places(self) -> Places:
        """The places, each keyed by where it lies."""
        _, first, capacity = np.unique(self.slots["place"].to_numpy(np.int64), return_index=True, return_counts=True)
        doors = shapely.get_coordinates(self.goals.geometry.to_numpy())
        digest = hashlib.sha256(np.rint(doors).astype("<i8").tobytes()).hexdigest()[:16]
        position, key = self.slots["position"].to_numpy(np.float64), keys_at(self.slots.geometry.to_numpy()[first])
        goals = Doors(digest, doors, self.goals.crs.to_wkt(), self.goals["osm_id"].to_numpy(np.int64))
        places = Places(self.network, capacity, position, goals, key)
        places.money_scale = self.settings.get("demand", {}).get("money_scale", 1.0)
        at_one_moment = RuleSettings(**self.settings.get("rules", {}))
        places.signs = signs_at(self.slots.iloc[first], doors)
        places.is_on_the_left = _is_on_the_left(self.slots.iloc[first], self.streets)
        texts = self.slots["rates"].iloc[first].tolist()
        by_text = {text: rates_from(text) for text in set(texts) - {""}}
        places.rates = {place: by_text[text] for place, text in enumerate(texts) if text}
        places.is_for_days_only = bool(is_closed_at(self.slots["closed"], at_one_moment.hour).any())
        return places


def keys_at(points: Shapes) -> Ints:
    """Pack each point, to the decimetre, into one number."""
    x, y = np.rint(10 * shapely.get_coordinates(points)).astype(np.int64).T
    return np.asarray(x * _KEY_SPAN + y)


def metres_of(keys: Ints) -> Floats:
    """Undo `keys_at`: give a row of x and y for each key."""
    x, y = np.divmod(keys + _KEY_SPAN // 2, _KEY_SPAN)
    return np.asarray(np.column_stack((x, y - _KEY_SPAN // 2)) / 10)


def _is_on_the_left(places: gpd.GeoDataFrame, streets: gpd.GeoDataFrame) -> Bools:
    """Tell which places lie to the left of their edge. One that is drawn on the line does not."""
    lines, offset = streets.geometry.to_numpy()[places["edge"]], places["offset"].to_numpy(np.float64)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(offset + step, 0))) for step in (-1, 1)
    )
    return np.asarray(cross(ahead - behind, shapely.get_coordinates(places.geometry.to_numpy()) - behind) > 1)


def _on_grid(metres: Any) -> Floats:
    steps: Floats = np.rint(np.asarray(metres, dtype=np.float64) * STEPS_PER_METRE)
    return steps / STEPS_PER_METRE


def _anchors(points: gpd.GeoDataFrame, length: Floats) -> Anchors:
    edge = points["edge"].to_numpy(np.int64, copy=True)
    return Anchors(edge, np.clip(_on_grid(points["offset"]), 0, length[edge]), _on_grid(points["link"]))
