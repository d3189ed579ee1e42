"""What the tags of ways and barriers allow a car. A value is understood whole, or else passed over."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from cityparking.osm.tags import by_value
from cityparking.support.arrays import Bools, Floats

CAR_MODES = ("motorcar", "motor_vehicle", "vehicle")  # from specific to general
ACCESS_KEYS = (*CAR_MODES, "access")
DIRECTED_KEYS = tuple(f"{key}:{direction}" for key in ACCESS_KEYS for direction in ("forward", "backward"))
ONEWAY_KEYS = (*(f"oneway:{mode}" for mode in CAR_MODES), "oneway")
CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in (*ACCESS_KEYS, *DIRECTED_KEYS, *ONEWAY_KEYS))

OTHER_TRAFFIC = {
    *("psv", "bus", "minibus", "coach", "tourist_bus", "school_bus", "tram", "taxi", "share_taxi", "hov", "hgv"),
    *("goods", "motorcycle", "moped", "mofa", "bicycle", "foot", "horse", "police"),
}
CLOSED = {
    *("no", "private", "permit", "residents", "employees", "staff", "disabled", "restricted", "service"),
    *("military", "emergency", "delivery", "agricultural", "forestry", *OTHER_TRAFFIC),
}
_OPEN = {
    *("yes", "public", "designated", "official", "permissive", "discouraged"),
    *("destination", "customers", "customer", "visitors", *CAR_MODES),
}
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), 1.0),
    **dict.fromkeys(("-1", "reverse"), -1.0),
    **dict.fromkeys(("no", "false", "0", "alternating", "reversible"), 0.0),
}

OPENING, GATE, BLOCK = range(3)
_BARRIERS = {
    **dict.fromkeys(("no", "entrance", "kerb", "cattle_grid", "height_restrictor", "sally_port", "spikes"), OPENING),
    **dict.fromkeys(("lift_gate", "toll_booth", "border_control", "bump_gate"), OPENING),
    **dict.fromkeys(("gate", "swing_gate", "sliding_gate", "hampshire_gate", "sliding_beam", "door"), GATE),
    **dict.fromkeys(("chain", "rope", "bar"), GATE),
    **dict.fromkeys(("bollard", "block", "jersey_barrier", "planter", "debris", "log", "stone", "tank_trap"), BLOCK),
    **dict.fromkeys(("bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier", "step"), BLOCK),
    **dict.fromkeys(("stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate"), BLOCK),
    **dict.fromkeys(("fence", "wall", "hedge", "guard_rail"), BLOCK),
}

Meaning = Callable[[str], float]  # NaN for a value that is absent or not understood


def listed(text: str) -> set[str]:
    """Give the values in a list such as `psv; Taxi`."""
    return {part.strip() for part in re.split("[;,]", text.lower())} - {""}


def admits(text: str) -> float:
    """Give 1 if an access value lets an ordinary car in, and 0 if all that it lists keeps it out."""
    values = listed(text)
    return 1.0 if values & _OPEN else 0.0 if values and values <= CLOSED else np.nan


def direction(text: str) -> float:
    """Give 1 or -1 if a `oneway` value sends cars with or against the way, and 0 if they go both ways."""
    return _DIRECTIONS.get(text.lower(), np.nan)


def barrier(text: str) -> float:
    """Give the worst of the barriers listed: an `OPENING`, a `GATE` or a `BLOCK`."""
    return float(np.max([_BARRIERS.get(each, np.nan) for each in listed(text)] or [np.nan]))


def locked(text: str) -> float:
    """Give 1 for a lock."""
    return {"yes": 1.0, "no": 0.0}.get(text.lower(), np.nan)


def first_understood(tags: pd.DataFrame, keys: Sequence[str], meaning: Meaning) -> Floats:
    """Give the meaning of the first of these keys that has one."""
    found = np.full(len(tags), np.nan)
    for key in keys:
        found = np.where(np.isnan(found), by_value(tags[key], meaning, np.float64), found)
    return found


def access_going(ways: pd.DataFrame, heading: str, modes: Sequence[str] = ACCESS_KEYS) -> Floats:
    """Tell whether ways admit cars that go `forward` or `backward`. A mode is more specific than a direction."""
    return first_understood(ways, [key for mode in modes for key in (f"{mode}:{heading}", mode)], admits)


def barriers_at(nodes: pd.DataFrame) -> Floats:
    """Give what each node is to a car, once its access tags and its lock are counted in."""
    kind, access = by_value(nodes["barrier"], barrier, np.float64), first_understood(nodes, ACCESS_KEYS, admits)
    is_barrier: Bools = by_value(nodes["barrier"], lambda text: text.lower() not in ("", "no"), np.bool_)
    is_shut = (access == 0) | (by_value(nodes["locked"], locked, np.float64) == 1)
    return np.select([is_barrier & is_shut, (access == 1) | np.isnan(kind)], [BLOCK, OPENING], kind)
