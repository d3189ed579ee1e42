"""Where a city's goals are. Saved drivers keep this, so that they can be matched to another reading of the map."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import amounts
from cityparking.support.errors import CityParkingError

_DECIMALS = 1


@dataclass(frozen=True)
class Doors:
    """Two of these are equal if their digests are.

    Attributes:
        digest: A fingerprint of the doors, to the metre.
        xy: A row a goal, in metres. None if it was read from a file that has only the digest.
        crs: The projection of those metres, and of the keys of the city's places, as WKT.
        osm_id: Array over goals: the building of each, or 0.
    """

    digest: str
    xy: Floats | None = field(default=None, compare=False)
    crs: str = field(default="", compare=False)
    osm_id: Ints = field(default_factory=lambda: np.empty(0, np.int64), compare=False)


def stored_doors(doors: Doors | None) -> dict[str, Any]:
    """Give what a file keeps."""
    if doors is None or doors.xy is None:
        return {"goals_id": doors and doors.digest, "doors": None}
    return {
        "goals_id": doors.digest,
        "doors": {"crs": doors.crs, "xy": doors.xy.round(_DECIMALS), "osm_id": doors.osm_id},
    }


def doors_from(stored: dict[str, Any]) -> Doors | None:
    """Check and restore what `stored_doors` gave, or the digest of an earlier format."""
    if stored["goals_id"] is None:
        return None
    if stored.get("doors") is None:
        return Doors(str(stored["goals_id"]))
    xy = amounts("doors", stored["doors"]["xy"], ndim=2, signed=True)
    osm_id = np.array(stored["doors"]["osm_id"], dtype=np.int64)
    if xy.shape != (*osm_id.shape, 2):
        raise CityParkingError("each door needs an x, a y and an osm_id")
    return Doors(str(stored["goals_id"]), xy, str(stored["doors"]["crs"]), osm_id)
