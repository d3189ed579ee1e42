"""How many slots a car park has."""

import numpy as np
import pandas as pd
import shapely

from cityparking.osm.tags import is_one_of, is_set, is_underground, numbers
from cityparking.settings.city import CarParkSettings
from cityparking.support.arrays import Bools, Floats


def stated_capacity(tags: pd.DataFrame, settings: CarParkSettings) -> Floats:
    """Give the number in each `capacity`; NaN where there is none, or it is negative or absurd."""
    capacity = np.rint(numbers(tags["capacity"], whole=True))
    return np.where((capacity >= 0) & (capacity <= settings.largest_capacity), capacity, np.nan)


def garage_kinds(tags: pd.DataFrame) -> tuple[Bools, Bools]:
    """Tell which car parks are underground, and which are multi-storey."""
    kind = tags["parking"]
    unspecified = is_one_of(kind, "", "yes")
    is_below = is_underground(tags) | (numbers(tags["building:levels"]) < 0)
    underground = is_one_of(kind, "underground") | (unspecified & is_below)
    multi_storey = is_one_of(kind, "multi-storey", "multi-story", "multi_storey", "multistorey", "multi-level")
    is_building = is_set(tags["building"]) & ~is_one_of(tags["building"], "roof")
    return underground, (multi_storey | (unspecified & is_building)) & ~underground


def assumed_capacity(tags: pd.DataFrame, is_bay: Bools, settings: CarParkSettings) -> Floats:
    """Give the slots that each car park's area holds, or the default for a bare node."""
    area = shapely.area(tags["shape"].to_numpy())
    building_levels = numbers(tags["building:levels"])
    underground, multi_storey = garage_kinds(tags)

    # The levels of a building that stands over an underground car park are not the car park's.
    levels = np.abs(numbers(tags["parking:levels"]))
    below = np.fmax(-building_levels, numbers(tags["building:levels:underground"]))
    levels = np.where(np.isnan(levels), np.where(underground, below, np.abs(building_levels)), levels)
    default_levels = np.where(underground, settings.underground_levels, settings.multi_storey_levels)
    floor_area = area * np.where((levels >= 1) & (levels <= settings.most_levels), levels, default_levels)

    surface = np.interp(
        area, (settings.small_area, settings.large_area), (settings.small_surface, settings.large_surface)
    )
    cases = [is_bay, underground, multi_storey]
    by_area = [area / settings.bay, floor_area / settings.underground, floor_area / settings.multi_storey]
    slots = np.clip(np.select(cases, by_area, area / surface), 1, settings.largest_capacity)
    at_node = np.select(cases, [settings.bay_node, settings.garage_node, settings.garage_node], settings.surface_node)
    return np.asarray(np.rint(np.where(area > 0, slots, at_node)))
