"""What a building's own car park means for its demand for public slots."""

import numpy as np
import pandas as pd
import shapely

from cityparking.geo.geometry import Shapes, only
from cityparking.settings.city import GoalSettings
from cityparking.support.arrays import Bools, Floats

_TOUCHING = 2.0  # metres
_LEAST_COVER = 0.7


def weights_left(weight: Floats, outlines: Shapes, car_parks: pd.DataFrame, settings: GoalSettings) -> Floats:
    """Let each private or customers' car park take drivers from the buildings that it touches, or else lies near.

    Several buildings share it in proportion to their weights.
    """
    own = car_parks[car_parks["serves_its_building"]]
    shapes = own["shape"].to_numpy()
    lot, building = shapely.STRtree(only(outlines, weight > 0)).query(shapes, "dwithin", settings.own_car_park_reach)
    touches = shapely.dwithin(shapes[lot], outlines[building], _TOUCHING)
    claim = weight[building] * (touches | ~np.isin(lot, lot[touches]))
    slots = own["capacity"].to_numpy()[lot] * claim / np.bincount(lot, claim)[lot]
    taken = settings.weight_per_own_slot * np.bincount(building, slots, len(weight))
    return np.asarray(np.maximum(weight - taken, settings.least_public_share * weight))


def is_covered_by_a_garage(outlines: Shapes, car_parks: pd.DataFrame) -> Bools:
    """Tell which buildings lie almost wholly within the outline of a multi-storey car park."""
    garages = car_parks.loc[car_parks["fills_its_building"], "shape"].to_numpy()
    garage, building = shapely.STRtree(outlines).query(garages, "intersects")
    overlap = shapely.area(shapely.intersection(garages[garage], outlines[building]))
    return np.isin(np.arange(len(outlines)), building[overlap >= _LEAST_COVER * shapely.area(outlines[building])])
