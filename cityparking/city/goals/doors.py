"""Where each building is entered."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.walking.anchors import Anchorer
from cityparking.geo.geometry import Shapes, least_of_each
from cityparking.osm.tags import is_one_of
from cityparking.support.arrays import Floats

_NOT_FOR_VISITORS = ("", "no", "exit", "emergency", "service", "garage", "parking")
# An entrance is a node of the outline; this allows for outlines that were mended or redrawn.
_ON_THE_OUTLINE = 0.25


def find_doors(outlines: Shapes, nodes: pd.DataFrame, xy: Floats, anchorer: Anchorer, longest: float) -> pd.DataFrame:
    """Give each building's door and its anchor, as `Anchorer.anchor` does.

    The door is the main entrance, else the entrance nearest a way, else the point of the outline nearest a way.
    """
    walls = shapely.boundary(outlines)
    node = np.flatnonzero(~is_one_of(nodes["entrance"], *_NOT_FOR_VISITORS))
    points = shapely.points(xy[node])
    entrance, building = shapely.STRtree(walls).query(points, predicate="dwithin", distance=_ON_THE_OUTLINE)
    entrances = anchorer.anchor(points[entrance], longest)
    is_main = is_one_of(nodes["entrance"], "main")[node[entrance]]
    linked = np.flatnonzero(entrances["edge"] >= 0)
    best = linked[
        least_of_each(building[linked], ~is_main[linked], entrances["link"].to_numpy()[linked], entrance[linked])
    ]

    others = np.delete(np.arange(len(outlines)), building[best])
    doors = [entrances.iloc[best].set_axis(building[best]), anchorer.anchor(walls[others], longest).set_axis(others)]
    return pd.concat(doors).sort_index()
