"""Measure the walk from a door to the slot beside it.

Usage: python -m benchmarks.supply
"""

from pathlib import Path

import numpy as np
import shapely

import cityparking as cp
from benchmarks.measure import print_table
from benchmarks.workloads import extract
from cityparking.city.source import SAMPLES

BESIDE, DETOUR = 20.0, 60.0


def walks_to_the_slot_beside(city: cp.City) -> np.ndarray:
    """Give the walk to the nearest kerb slot, as the crow flies, of each door that has one within 20 m."""
    kerb = np.flatnonzero(city.slots["kind"] == "kerb")
    tree = shapely.STRtree(city.slots.geometry.to_numpy()[kerb])
    goals, slots = tree.query_nearest(city.goals.geometry.to_numpy(), max_distance=BESIDE, all_matches=False)
    return np.array([city.distances_from(goal)[slot] for goal, slot in zip(goals, kerb[slots], strict=True)])


def sidewalk_row(file: Path) -> str:
    """Give the share of long walks, with sidewalk links and without."""
    linked = walks_to_the_slot_beside(cp.load_city(file))
    unlinked = walks_to_the_slot_beside(cp.load_city(file, settings={"walking": {"sidewalk_reach": 0}}))
    shares = " | ".join(f"{(walks > DETOUR).mean():.1%}" for walks in (linked, unlinked))
    return f"{len(linked):,} | {np.median(linked):.0f} m | {shares}"


def main() -> None:
    """Print the table."""
    files = {"Helsinki": SAMPLES["helsinki"], "Berlin-Reinickendorf": extract("berlin")}
    heading = "District | Doors | Median walk | Over 60 m | Over 60 m without links"
    print_table("Sidewalks", heading, ((name, sidewalk_row(file)) for name, file in files.items()))


if __name__ == "__main__":
    main()
