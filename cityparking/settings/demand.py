"""The constants from which demand is modelled."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from cityparking.support.money import DefaultMoney, in_local_money


@dataclass(frozen=True, kw_only=True)
class DemandSettings:
    """The `[demand]` section. Each `*_sigma` is the standard deviation of a logarithm; times are in hours."""

    money_scale: float = field(default=1.0, metadata={"range": (0.001, 1e6)})

    drivers_per_slot: float = 1.0
    day_drivers_per_slot: float = 3.5

    farthest_slot: float = field(default=300.0, metadata={"range": (1, math.inf)})
    goal_value: float = DefaultMoney(10)
    # With goal values by use, each is `goal_value` times the factor of the building's main purpose.
    work_value_factor: float = 1.5
    shopping_value_factor: float = 1.0
    leisure_value_factor: float = 0.8
    visiting_value_factor: float = 0.5

    cost_per_metre: float = DefaultMoney(0.02)
    cost_per_metre_sigma: float = 0.35
    cost_per_metre_low: float = DefaultMoney(0.0125)
    cost_per_metre_high: float = DefaultMoney(0.06)

    max_walk: float = 300.0
    max_walk_sigma: float = 0.45
    max_walk_low: float = 50.0
    max_walk_high: float = 800.0

    # On a day with departures. Going elsewhere costs a walk of `fallback_walk` metres, and so much for each hour.
    currency: str = ""
    value_per_hour: float = DefaultMoney(0.8)
    value_sigma: float = field(default=2.0, metadata={"range": (0, 3)})
    fallback_walk: float = 150.0
    longest_walk: float = field(default=600.0, metadata={"range": (1, math.inf)})
    taste: float = 200.0
    price_attention: float = field(default=0.25, metadata={"range": (0, 1)})
    overstay_share: float = field(default=0.5, metadata={"range": (0, 1)})
    paying_share: float = field(default=1.0, metadata={"range": (0, 1)})
    commuter_share: float = field(default=0.15, metadata={"range": (0, 1)})
    lean_to_supply: float = field(default=1.0, metadata={"range": (0, 1)})

    # With residents. `home_area_per_car` is in m² of floor, and `far_off_walk` in metres.
    home_area_per_car: float = field(default=95.0, metadata={"range": (1, math.inf)})
    cars_per_person: float = field(default=0.32, metadata={"range": (0, 2)})
    own_place_share_in_houses: float = field(default=0.4, metadata={"range": (0, 1)})
    own_place_share_in_flats: float = field(default=0.2, metadata={"range": (0, 1)})
    residents_at_home: float = field(default=0.5, metadata={"range": (0, 1)})
    far_off_walk: float = 1000.0

    first_arrival: float = 6.0
    last_arrival: float = 22.0
    shortest_stay: float = 0.1
    longest_stay: float = 12.0

    work_arrival: float = 8.5
    work_arrival_spread: float = 1.2
    work_stay: float = 8.0
    work_stay_sigma: float = 0.2

    shopping_arrival: float = 13.0
    shopping_arrival_spread: float = 3.5
    shopping_stay: float = 1.4
    shopping_stay_sigma: float = 0.8

    leisure_arrival: float = 17.5
    leisure_arrival_spread: float = 3.0
    leisure_stay: float = 2.0
    leisure_stay_sigma: float = 0.4

    visiting_arrival: float = 12.0
    visiting_arrival_spread: float = 3.5
    visiting_stay: float = 1.5
    visiting_stay_sigma: float = 0.8


def demand_defaults(money_scale: float) -> DemandSettings:
    """Give the defaults for money of another size."""
    scaled: dict[str, Any] = {
        each.name: in_local_money(each.default, money_scale)
        for each in fields(DemandSettings)
        if isinstance(each.default, DefaultMoney)
    }
    return DemandSettings(money_scale=money_scale, **scaled)
