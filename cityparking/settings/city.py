"""The constants that turn a map and users' files into slots, doors and walks. docs/supply.md explains each."""

import datetime as dt
from dataclasses import dataclass, field, fields
from typing import Any

from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError, unknown

_SIDES = ("auto", "left", "right")


def _number(default: float, least: float, most: float) -> Any:
    return field(default=float(default), metadata={"range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class KerbSettings:
    """Metres of kerb that a car takes, and that stay clear."""

    parallel: float = _number(5.2, 1, 50)
    diagonal: float = _number(3.1, 1, 50)
    perpendicular: float = _number(2.5, 1, 50)
    junction_corner: float = _number(5, 0, 100)
    minor_half_width: float = _number(5, 0, 50)
    major_half_width: float = _number(7.5, 0, 50)
    zebra_or_signal: float = _number(4.5, 0, 100)
    marked_crossing: float = _number(2, 0, 100)
    bus_stop: float = _number(15, 0, 100)
    driveway: float = _number(4, 0, 100)
    roadside: float = _number(15, 0, 100)
    drawn_offset: float = _number(3.5, 0, 20)


@dataclass(frozen=True, kw_only=True)
class GuessSettings:
    """The share of untagged kerb, after clearances, that is taken to hold parallel slots, by road class."""

    enabled: bool = True
    residential: float = _number(0.95, 0, 1)
    living_street: float = _number(0.26, 0, 1)
    unclassified: float = _number(0.73, 0, 1)
    tertiary: float = _number(0.72, 0, 1)
    secondary: float = _number(0.66, 0, 1)
    primary: float = _number(0.61, 0, 1)
    trunk: float = _number(0, 0, 1)
    # Factors on that share, each for a trait of the street.
    one_way: float = _number(0.84, 0, 10)
    narrow: float = _number(0.77, 0, 10)
    too_narrow: float = _number(0, 0, 10)
    many_lanes: float = _number(0.97, 0, 10)
    fast: float = _number(0.63, 0, 10)
    cycle_lane: float = _number(0.64, 0, 10)
    buses: float = _number(0.74, 0, 10)
    bending: float = _number(0.6, 0, 10)
    hemmed_in: float = _number(0.54, 0, 10)
    out_of_town: float = _number(0.55, 0, 10)
    open_country: float = _number(0, 0, 10)
    learn: bool = True
    least_tagged_km: float = _number(2, 0, 10_000)
    least_tagged_share: float = _number(0.6, 0, 1)
    dual_carriageway_gap: float = _number(30, 0, 200)


@dataclass(frozen=True, kw_only=True)
class CarParkSettings:
    """The capacity of a car park that states none: square metres a slot, levels, and slots at a bare node."""

    small_surface: float = _number(14.8, 5, 500)
    large_surface: float = _number(30, 5, 500)
    small_area: float = _number(120, 0, 1e6)
    large_area: float = _number(1500, 0, 1e6)
    multi_storey: float = _number(28, 5, 500)
    underground: float = _number(31, 5, 500)
    bay: float = _number(12, 5, 500)
    multi_storey_levels: float = _number(3, 1, 30)
    underground_levels: float = _number(1, 1, 30)
    most_levels: float = _number(15, 1, 100)
    surface_node: float = _number(10, 0, 10_000)
    garage_node: float = _number(100, 0, 10_000)
    named_garage_factor: float = _number(3.5, 0, 100)
    bay_node: float = _number(2, 0, 100)
    largest_capacity: float = _number(20_000, 1, 1e6)
    least_drawn_share: float = _number(0.3, 0, 1)
    widest_bay: float = _number(8, 0, 50)


@dataclass(frozen=True, kw_only=True)
class AccessSettings:
    """The values of access tags that put a kerb or a car park out of the public's reach."""

    not_public: tuple[str, ...] = (
        *("private", "no", "customers", "customer", "permit", "residents", "employees", "staff"),
        *("disabled", "delivery", "emergency", "military", "agricultural", "forestry"),
    )


@dataclass(frozen=True, kw_only=True)
class RuleSettings:
    """The day whose signs hold, and the moment at which a slot must be open to be part of the city."""

    enabled: bool = True
    date: str = "2026-05-12"
    hour: float = _number(12, 0, 24)
    keep_closed: bool = False

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "date", dt.date.fromisoformat(self.date).isoformat())
        except ValueError:
            raise CityParkingError(f'date is {self.date!r}: give a day, as in "2026-05-12".') from None


@dataclass(frozen=True, kw_only=True)
class WalkingSettings:
    """Metres that shape the walking network and the links to it."""

    longest_link: float = _number(200, 1, 2000)
    sidewalk_reach: float = _number(20, 0, 100)
    sidewalk_spacing: float = _number(20, 2, 1000)
    square_spacing: float = _number(25, 5, 1000)
    longest_scrap: float = _number(10_000, 0, 1e6)


@dataclass(frozen=True, kw_only=True)
class DrivingSettings:
    """How cars move while their drivers look for a slot. Speeds are in km/h, and `turning_round` is in seconds."""

    side: str = "auto"
    search_speed: float = _number(12, 1, 100)
    passing_speed: float = _number(30, 1, 100)
    turning_round: float = _number(15, 1, 120)
    approach: float = _number(200, 0, 2000)
    farthest_entrance: float = _number(200, 1, 2000)
    search_minute: float = _number(30, 0, 10_000)  # the metres of walking that cost as much
    longest_search: float = _number(30, 0, 240)  # minutes

    def __post_init__(self) -> None:
        if self.side not in _SIDES:
            raise unknown("side", self.side, _SIDES)


@dataclass(frozen=True, kw_only=True)
class GoalSettings:
    """The floor area of a building, and when it is no goal."""

    levels: float = _number(2, 1, 200)
    most_levels: float = _number(170, 1, 1000)
    level_height: float = _number(3, 1, 20)
    smallest_footprint: float = _number(20, 0, 1e5)
    tenant_area: float = _number(150, 0, 1e5)
    own_car_park_reach: float = _number(30, 0, 500)
    weight_per_own_slot: float = _number(2, 0, 1e6)
    least_public_share: float = _number(0.1, 0.001, 1)
    fewest_per_km: float = _number(0.05, 0, 1000)


@dataclass(frozen=True, kw_only=True)
class DrawSettings:
    """How many drivers 100 m² of floor draws, by use. Only the ratios matter."""

    office: float = _number(8, 0, 1e6)
    shop: float = _number(5.7, 0, 1e6)
    leisure: float = _number(5, 0, 1e6)
    education: float = _number(2, 0, 1e6)
    health: float = _number(4, 0, 1e6)
    civic: float = _number(3, 0, 1e6)
    hotel: float = _number(2, 0, 1e6)
    industry: float = _number(2.8, 0, 1e6)
    warehouse: float = _number(1.2, 0, 1e6)
    home: float = _number(0.3, 0, 1e6)
    other: float = _number(1, 0, 1e6)


@dataclass(frozen=True, kw_only=True)
class UserFileSettings:
    """How the rows of a user's file become slots and goals.

    Attributes:
        farthest_from_street: Metres. A row farther than this from every street is left out, and counted.
        kerb_metres_per_slot: The length of a slot along a kerb line that has no capacity.
        lot_square_metres_per_slot: The area of a slot, aisles included, in an outline that has no capacity.
    """

    farthest_from_street: float = 100.0
    kerb_metres_per_slot: float = 5.2
    lot_square_metres_per_slot: float = 28.0

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, amount(each.name, getattr(self, each.name), positive=True))
