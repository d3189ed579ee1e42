"""How many drivers each building draws."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import USES
from cityparking.city.goals.uses import NOBODY, UNKNOWN, building_use, tenant_use
from cityparking.geo.geometry import Shapes, least_of_each, only, polygons_of
from cityparking.osm.tags import is_set, numbers
from cityparking.settings.city import DrawSettings, GoalSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Floats, Ints

_HOME, _OTHER = USES.index("home"), USES.index("other")


def draw_per_square_metre(settings: DrawSettings) -> Floats:
    """Give the draw of each of `USES`."""
    return np.array([getattr(settings, use) / 100 for use in USES])


def weigh(buildings: pd.DataFrame, features: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Give each building its `use`, `floor_area` and `weight`, which is 0 if it draws nobody.

    Most buildings say only `yes` or `apartments`. In those, each shop or office mapped inside takes a share of the
    floor, and the use that draws most names the building's.
    """
    shapes = buildings["shape"].to_numpy()
    footprint = shapely.area(shapes)
    floor_area = footprint * _levels(buildings, settings.goals)
    own_use = building_use(buildings)
    tenants = _tenants(shapes, features)
    own_use[(own_use == UNKNOWN) & (footprint < settings.goals.smallest_footprint) & ~tenants.any(axis=1)] = NOBODY
    nobody = own_use == NOBODY
    own_use = np.where(own_use == UNKNOWN, _use_of_grounds(shapes, features), own_use)
    own_use[own_use < 0] = _OTHER

    area_by_use = tenants * np.isin(own_use, (_HOME, _OTHER))[:, None] * settings.goals.tenant_area
    area_by_use *= (floor_area / np.maximum(area_by_use.sum(axis=1), floor_area))[:, None]
    area_by_use[np.arange(len(shapes)), own_use] += np.maximum(floor_area - area_by_use.sum(axis=1), 0)
    draw = area_by_use * draw_per_square_metre(settings.draw)
    use = np.array(USES, dtype=object)[draw.argmax(axis=1)]
    return pd.DataFrame({"use": use, "floor_area": floor_area, "weight": np.where(nobody, 0, draw.sum(axis=1))})


def _levels(buildings: pd.DataFrame, settings: GoalSettings) -> Floats:
    by_height = np.maximum(np.rint(numbers(buildings["height"]) / settings.level_height), 1)
    candidates = [numbers(buildings["building:levels"]), by_height]
    return np.select(
        [(levels > 0) & (levels <= settings.most_levels) for levels in candidates], candidates, settings.levels
    )


def _tenants(outlines: Shapes, features: pd.DataFrame) -> Ints:
    """Count the tenants of each use in each building. Of overlapping buildings, the smallest has the tenant."""
    nodes = features[shapely.get_dimensions(features["shape"].to_numpy()) == 0]
    use = tenant_use(nodes)
    tenant, building = shapely.STRtree(outlines).query(only(nodes["shape"].to_numpy(), use >= 0), "intersects")
    housed = least_of_each(tenant, shapely.area(outlines[building]), building)
    count = np.zeros((len(outlines), len(USES)), np.int64)
    np.add.at(count, (building[housed], use[tenant[housed]]), 1)
    return count


def _use_of_grounds(outlines: Shapes, features: pd.DataFrame) -> Ints:
    """Give each building the use of the smallest grounds that it stands on, such as a school's; else `UNKNOWN`."""
    grounds = features[~is_set(features["building"])]
    use = tenant_use(grounds)
    shapes = polygons_of(only(grounds["shape"].to_numpy(), use >= 0))
    site, building = shapely.STRtree(shapely.centroid(outlines)).query(shapes, "contains")
    smallest = least_of_each(building, shapely.area(shapes)[site], site)
    uses = np.full(len(outlines), UNKNOWN)
    uses[building[smallest]] = use[site[smallest]]
    return uses
