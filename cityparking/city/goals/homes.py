"""How much of a building is homes."""

import geopandas as gpd
import numpy as np

from cityparking.support.arrays import Floats

# Of a building of unknown use. The smallest are sheds, and the largest halls.
_FOOTPRINTS, _CHANCES_OF_HOMES = (30.0, 60.0, 400.0, 2000.0), (0.0, 0.8, 0.8, 0.1)
_USUAL_LEVELS, _USUAL_HOME = 2.0, 100.0  # and m²


def chance_of_homes(footprint: Floats) -> Floats:
    """Give the chance that a building of unknown use is homes."""
    return np.asarray(np.interp(footprint, _FOOTPRINTS, _CHANCES_OF_HOMES))


def home_areas(goals: gpd.GeoDataFrame) -> Floats:
    """Give each goal its m² of homes. A user's goals, and those of an earlier release, tell only their use."""
    floor_area = goals["floor_area"].fillna(_USUAL_HOME).to_numpy(np.float64)
    is_unknown = (goals["use"] == "other") & (goals["osm_type"] != "")
    by_use = floor_area * np.where(is_unknown, chance_of_homes(floor_area / _USUAL_LEVELS), goals["use"] == "home")
    return np.asarray(np.where(goals["home_area"].isna(), by_use, goals["home_area"]), np.float64)
