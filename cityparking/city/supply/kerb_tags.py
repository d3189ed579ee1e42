"""What a way's tags say about parking on one of its sides, in the new scheme and in the old."""

import numpy as np
import pandas as pd

from cityparking.osm.tags import by_value, car_access, first_given, is_one_of, numbers, says_only
from cityparking.settings.settings import Settings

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
_BANS = ("no", "no_parking", "no_standing", "no_stopping", "fire_lane", "loading_only", "charging_only", "loading")
_SEPARATE = ("separate", "drawn_separately")


def read_side(ways: pd.DataFrame, side: str, settings: Settings) -> pd.DataFrame:
    """Give each way's `state`, the `pitch` in metres a car, and the `capacity` (NaN if none) of its `left` or `right`.

    A named side beats `both`, and the new scheme beats the old.
    """

    def tag(key: str) -> pd.Series:
        return first_given(ways, key.format(side), key.format("both"))

    def pitch_of(orientation: str) -> float:
        return getattr(settings.kerbs, _ORIENTATIONS[orientation]) if orientation in _ORIENTATIONS else np.nan

    def state_of(position: pd.Series) -> np.ndarray:
        cases = [is_one_of(position, *_PARKING), is_one_of(position, *_BANS), is_one_of(position, *_SEPARATE)]
        return np.select(cases, [PUBLIC, NO_PARKING, SEPARATE], UNTAGGED)

    position, lane, condition, access = map(
        tag, ("parking:{}", "parking:lane:{}", "parking:condition:{}", "parking:{}:access")
    )
    new_pitch = by_value(tag("parking:{}:orientation"), pitch_of, np.float64)
    new_capacity = numbers(tag("parking:{}:capacity"), whole=True)
    state = state_of(position)
    state[(state == UNTAGGED) & ~(np.isnan(new_pitch) & np.isnan(new_capacity))] = PUBLIC
    is_old = state == UNTAGGED
    state = np.where(is_old, state_of(lane), state)

    not_public = settings.access.not_public
    has_access = ~is_one_of(access, "")
    banned = says_only(tag("parking:{}:restriction"), _BANS) | (is_old & says_only(condition, _BANS))
    reserved = says_only(access, not_public) | (is_old & ~has_access & says_only(condition, not_public))
    state[(banned & (state != SEPARATE)) | (reserved & (state == UNTAGGED))] = NO_PARKING
    state[(state == PUBLIC) & (reserved | (~has_access & says_only(car_access(ways), not_public)))] = NOT_PUBLIC

    pitch = pd.Series(new_pitch)
    for fallback in (position, lane):
        pitch = pitch.fillna(pd.Series(by_value(fallback, pitch_of, np.float64)))
    old_capacity = np.where(is_old, numbers(tag("parking:lane:{}:capacity"), whole=True), np.nan)
    capacity = np.where(np.isnan(new_capacity), old_capacity, new_capacity)
    capacity[~np.isin(state, (PUBLIC, NOT_PUBLIC))] = np.nan
    return pd.DataFrame({"state": state, "pitch": pitch.fillna(settings.kerbs.parallel), "capacity": capacity})
