"""What a way's tags say about parking on one of its sides, in the new scheme and in the old."""

import numpy as np
import pandas as pd

from cityparking.city.supply.signs import BANNED, BANS, RESERVED, read_signs
from cityparking.city.wanted_tags import CAR_ACCESS_KEYS, OLD_SIGN_ENDINGS, SIGN_KEYS
from cityparking.osm.conditions import LatLon
from cityparking.osm.tags import by_value, car_access, first_given, is_one_of, numbers, says_only
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Ints

UNTAGGED, PUBLIC, NOT_PUBLIC, NO_PARKING, SEPARATE = range(5)

_ORIENTATIONS = {
    "parallel": "parallel",
    "inline": "parallel",
    "diagonal": "diagonal",
    "perpendicular": "perpendicular",
    "orthogonal": "perpendicular",
}
ROADSIDE_POSITIONS = ("lane", "street_side", "on_kerb", "half_on_kerb", "shoulder")
_PARKING = (*ROADSIDE_POSITIONS, "yes", "marked", *_ORIENTATIONS)
_SEPARATE = ("separate", "drawn_separately")


def read_side(ways: pd.DataFrame, side: str, settings: Settings, place: LatLon) -> pd.DataFrame:
    """Give each way's `left` or `right` its `state`, its `pitch` in metres a car, and its `capacity` (NaN if none).

    Beside these stand the columns of its `Sign`. A named side beats `both`, and the new scheme beats the old.
    """

    def tag(key: str) -> pd.Series:
        return first_given(ways, key.format(side), key.format("both"))

    def pitch_of(orientation: str) -> float:
        return getattr(settings.kerbs, _ORIENTATIONS[orientation]) if orientation in _ORIENTATIONS else np.nan

    position, lane = tag("parking:{}"), tag("parking:lane:{}")
    new_pitch = by_value(tag("parking:{}:orientation"), pitch_of, np.float64)
    new_capacity = numbers(tag("parking:{}:capacity"), whole=True)
    state = _state_of(position)
    state[(state == UNTAGGED) & ~(np.isnan(new_pitch) & np.isnan(new_capacity))] = PUBLIC
    is_old = state == UNTAGGED
    state = np.where(is_old, _state_of(lane), state)

    old = {
        f"condition{ending}": tag(f"parking:condition:{{}}{ending}").where(is_old, "") for ending in OLD_SIGN_ENDINGS
    }
    signs = read_signs({key: tag(f"parking:{{}}:{key}") for key in SIGN_KEYS} | old, settings, place)
    banned, reserved = (signs["use"].to_numpy() == use for use in (BANNED, RESERVED))
    has_access = np.any([~is_one_of(tag(f"parking:{{}}:{key}"), "") for key in CAR_ACCESS_KEYS], axis=0)
    on_closed_street = ~has_access & says_only(car_access(ways), settings.access.not_public)
    state[(banned & (state != SEPARATE)) | (reserved & (state == UNTAGGED))] = NO_PARKING
    state[(state == PUBLIC) & (reserved | on_closed_street)] = NOT_PUBLIC

    pitch = pd.Series(new_pitch)
    for fallback in (position, lane):
        pitch = pitch.fillna(pd.Series(by_value(fallback, pitch_of, np.float64)))
    if "disabled" in settings.access.not_public:
        for_disabled = np.nan_to_num(numbers(tag("parking:{}:capacity:disabled"), whole=True))
        new_capacity = new_capacity - np.clip(for_disabled, 0, np.maximum(new_capacity, 0))
    old_capacity = np.where(is_old, numbers(tag("parking:lane:{}:capacity"), whole=True), np.nan)
    capacity = np.where(np.isnan(new_capacity), old_capacity, new_capacity)
    capacity[~np.isin(state, (PUBLIC, NOT_PUBLIC))] = np.nan
    return signs.assign(
        state=state,
        pitch=pitch.fillna(settings.kerbs.parallel),
        capacity=capacity,
        is_staggered=is_one_of(tag("parking:{}:staggered"), "yes"),
    )


def read_sides(ways: pd.DataFrame, settings: Settings, place: LatLon) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read the left and the right. Where cars must park staggered, the two sides share the room of one."""
    left, right = (read_side(ways, side, settings, place) for side in ("left", "right"))
    is_shared = (left["state"] == PUBLIC) & (right["state"] == PUBLIC) & (left["is_staggered"] | right["is_staggered"])
    for side in (left, right):
        side["pitch"] *= 1 + is_shared
    return left, right


def _state_of(position: pd.Series) -> Ints:
    cases = [is_one_of(position, *_PARKING), is_one_of(position, *BANS), is_one_of(position, *_SEPARATE)]
    return np.select(cases, [PUBLIC, NO_PARKING, SEPARATE], UNTAGGED)
