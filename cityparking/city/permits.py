"""Permit zones: the zones that a sign names, and the zone that a home is in."""

import re

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.text import clean

ANY_RESIDENT = "residents"  # the zone of a sign that names none
_ACROSS_THE_STREET = 25.0  # metres


def permit_in_words(text: str) -> str:
    """Write a list of zones as the column `permit` holds it, as in `21;31`."""
    zones = dict.fromkeys(clean(zone).strip() for zone in re.split("[;,]", text))
    named = (ANY_RESIDENT if zone.lower() in ("yes", "*", ANY_RESIDENT) else zone for zone in zones)
    return ";".join(zone for zone in named if zone.lower() not in ("", "no", "none"))


def zones_of_homes(places: pd.DataFrame, doors: Floats) -> NDArray[np.object_]:
    """Give each door the zone of the kerb that it stands by, or "". A zone with a name beats one without."""
    permit, zone = places["permit"].to_numpy(object), np.full(len(doors), "", object)
    if not (permit != "").any():
        return zone
    points, is_kerb = shapely.get_coordinates(places["geometry"].to_numpy()), (places["kind"] == "kerb").to_numpy()
    to_a_kerb = KDTree(points[is_kerb | (permit != "")]).query(doors)[0]
    for are_zoned in (permit != "", ~np.isin(permit, ["", ANY_RESIDENT])):
        if are_zoned.any():
            metres, nearest = KDTree(points[are_zoned]).query(doors)
            first_named = np.array([text.split(";")[0] for text in permit[are_zoned]], object)
            zone = np.where(metres <= to_a_kerb + _ACROSS_THE_STREET, first_named[nearest], zone)
    return zone


def permit_table(permits: list[str], zone_of_home: NDArray[np.object_]) -> tuple[Bools, Ints]:
    """Give the `admits` of `Signs`, with a row for each of these texts, and its `permit_of_goal`."""
    permit_of_goal, zones = pd.factorize(zone_of_home)
    named = [set(text.split(";")) - {""} for text in permits]
    admits = [[False, *(zone in each or ANY_RESIDENT in each for zone in zones)] for each in named]
    return np.array(admits), permit_of_goal.astype(np.int64) + 1
