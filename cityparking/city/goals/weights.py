"""How many drivers each building draws."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import USES
from cityparking.city.goals.floors import floor_areas
from cityparking.city.goals.homes import chance_of_homes
from cityparking.city.goals.uses import NOBODY, UNKNOWN, building_use, tenant_use
from cityparking.geo.geometry import Shapes, least_of_each, only, polygons_of
from cityparking.osm.tags import is_set
from cityparking.settings.city import DrawSettings, GoalSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, Ints

_HOME, _OTHER = USES.index("home"), USES.index("other")
_TOUCHING = 2.0  # metres
_LEAST_COVER = 0.7


def draw_per_square_metre(settings: DrawSettings) -> Floats:
    """Give the draw of each of `USES`."""
    return np.array([getattr(settings, use) / 100 for use in USES])


def weigh(buildings: pd.DataFrame, features: pd.DataFrame, car_parks: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Give each building its `use`, `floor_area`, `home_area`, `own_slots` and `weight`, which is 0 if it draws nobody.

    Most buildings say only `yes` or `apartments`. In those, each shop or office mapped inside takes a share of the
    floor, and the use that draws most names the building's.
    """
    shapes = buildings["shape"].to_numpy()
    footprint = shapely.area(shapes)
    floor_area = floor_areas(buildings, features, settings.goals)
    own_use, on_the_ground_floor = building_use(buildings, floor_area / footprint)
    tenants = _tenants(shapes, features)
    tenants[on_the_ground_floor >= 0, on_the_ground_floor[on_the_ground_floor >= 0]] += 1
    # Floor that is counted as a garage draws nobody. Another outline over a building of known use may be its top decks.
    is_garage = _is_covered_by_a_garage(shapes, car_parks) & (
        (own_use == UNKNOWN) | (buildings["amenity"] == "parking")
    )
    own_use[is_garage] = NOBODY
    own_use[(own_use == UNKNOWN) & (footprint < settings.goals.smallest_footprint) & ~tenants.any(axis=1)] = NOBODY
    nobody = own_use == NOBODY
    own_use = np.where(own_use == UNKNOWN, _use_of_grounds(shapes, features), own_use)
    own_use[own_use < 0] = _OTHER

    area_by_use = tenants * np.isin(own_use, (_HOME, _OTHER))[:, None] * settings.goals.tenant_area
    area_by_use *= (floor_area / np.maximum(area_by_use.sum(axis=1), floor_area))[:, None]
    area_by_use[np.arange(len(shapes)), own_use] += np.maximum(floor_area - area_by_use.sum(axis=1), 0)
    draw = area_by_use * draw_per_square_metre(settings.draw)
    use = np.array(USES, dtype=object)[draw.argmax(axis=1)]
    weight = np.where(nobody, 0, draw.sum(axis=1))
    own_slots = _own_slots(weight, shapes, car_parks, settings.goals)
    left = weight - settings.goals.weight_per_own_slot * own_slots
    return pd.DataFrame(
        {
            "use": use,
            "floor_area": floor_area,
            "home_area": area_by_use[:, _HOME] + area_by_use[:, _OTHER] * chance_of_homes(footprint),
            "own_slots": own_slots,
            "weight": np.maximum(left, settings.goals.least_public_share * weight),
        }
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


def _own_slots(weight: Floats, outlines: Shapes, car_parks: pd.DataFrame, settings: GoalSettings) -> Floats:
    """Give each private or customers' car park to the buildings that it touches, or else lies near.

    Several buildings share it in proportion to their weights.
    """
    own = car_parks[car_parks["serves_its_building"]]
    shapes = own["shape"].to_numpy()
    lot, building = shapely.STRtree(only(outlines, weight > 0)).query(shapes, "dwithin", settings.own_car_park_reach)
    touches = shapely.dwithin(shapes[lot], outlines[building], _TOUCHING)
    claim = weight[building] * (touches | ~np.isin(lot, lot[touches]))
    slots = own["capacity"].to_numpy()[lot] * claim / np.bincount(lot, claim)[lot]
    return np.bincount(building, slots, len(weight)).astype(np.float64)


def _is_covered_by_a_garage(outlines: Shapes, car_parks: pd.DataFrame) -> Bools:
    """Tell which buildings lie almost wholly within the outline of a multi-storey car park."""
    garages = car_parks.loc[car_parks["fills_its_building"], "shape"].to_numpy()
    garage, building = shapely.STRtree(outlines).query(garages, "intersects")
    overlap = shapely.area(shapely.intersection(garages[garage], outlines[building]))
    return np.isin(np.arange(len(outlines)), building[overlap >= _LEAST_COVER * shapely.area(outlines[building])])
