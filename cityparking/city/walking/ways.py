"""What each highway is to a walker and to a driver."""

import numpy as np
import pandas as pd

from cityparking.osm.tags import first_given, is_on_the_ground, is_one_of, is_set, is_underground, numbers
from cityparking.support.arrays import Bools

# Ways meet in tiers: a street runs on past a driveway or a footway, and a driveway past a footway.
STREET, DRIVEWAY, PATH = range(3)

MOTORWAYS = ("motorway", "motorway_link")
MAJOR_STREETS = (*MOTORWAYS, "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link")
STREETS = (*MAJOR_STREETS, "tertiary", "tertiary_link", "unclassified", "residential", "living_street", "road")
DRIVEWAYS = ("service", "track")
_PATHS = ("footway", "pedestrian", "path", "steps", "corridor", "elevator", "platform", "crossing")
_PATHS_IF_OPEN = ("cycleway", "bridleway", "busway")
HIGHWAYS = (*STREETS, *DRIVEWAYS, *_PATHS, *_PATHS_IF_OPEN)


def describe_ways(tags: pd.DataFrame, has_parking: Bools) -> pd.DataFrame:
    """Give each way its `highway`, `name`, `osm_id`, `tier`, and whether it is `walkable` and on the `ground`.

    `travel` is 1 or -1 where cars go only with or against the order of its nodes, and else 0.
    """
    highway = tags["highway"]
    is_area = is_one_of(tags["area"], "yes")
    tier = np.select(
        [is_area, is_one_of(highway, *STREETS), is_one_of(highway, *DRIVEWAYS) | has_parking],
        [PATH, STREET, DRIVEWAY],
        PATH,
    )
    # A street with a negative layer may lie in an open cutting, but a path with one is an underpass.
    below = is_one_of(highway, "corridor", "elevator") | ((tier != STREET) & (numbers(tags["layer"]) < 0))
    oneway = tags["oneway"]
    return pd.DataFrame(
        {
            "highway": highway.to_numpy(object),
            "name": tags["name"].to_numpy(object),
            "osm_id": tags["id"].to_numpy(),
            "tier": tier,
            "walkable": is_walkable(tags),
            "ground": is_on_the_ground(tags) & ~below,
            "tunnel": is_underground(tags),
            "travel": is_one_of(oneway, "yes", "true", "1").astype(np.int64) - is_one_of(oneway, "-1", "reverse"),
        }
    )


def is_walkable(tags: pd.DataFrame) -> Bools:
    """Tell which ways or squares are open to walkers, in both directions."""
    invited = is_one_of(tags["foot"], "yes", "designated", "permissive", "official", "destination")
    closed = is_one_of(first_given(tags, "foot", "access"), "no", "private", "military")
    cars_only = is_one_of(tags["highway"], *MOTORWAYS, *_PATHS_IF_OPEN)
    if "motorroad" in tags:
        cars_only = cars_only | is_set(tags["motorroad"])
    return invited | ~(closed | cars_only)
