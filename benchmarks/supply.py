"""Measure the kerb guess against tagged streets, and the walk from a door to the slot beside it.

Usage: python -m benchmarks.supply
"""

from pathlib import Path

import numpy as np
import shapely

import cityparking as cp
from benchmarks.measure import print_table
from benchmarks.workloads import extract
from cityparking.city.build import build_city
from cityparking.city.source import SAMPLES
from cityparking.city.supply.kerb_tags import UNTAGGED, read_side
from cityparking.city.wanted_tags import KERB_KEYS, WANTED_TAGS
from cityparking.osm.data import OsmData
from cityparking.osm.read import read_osm

BESIDE, DETOUR = 20.0, 60.0
HALVINGS = 10


def walks_to_the_slot_beside(city: cp.City) -> np.ndarray:
    """Give the walk to the nearest kerb slot, as the crow flies, of each door that has one within 20 m."""
    kerb = np.flatnonzero(city.slots["kind"] == "kerb")
    tree = shapely.STRtree(city.slots.geometry.to_numpy()[kerb])
    goals, slots = tree.query_nearest(city.goals.geometry.to_numpy(), max_distance=BESIDE, all_matches=False)
    return np.array([city.distances_from(goal)[slot] for goal, slot in zip(goals, kerb[slots], strict=True)])


def fully_tagged(data: OsmData) -> np.ndarray:
    """Give the ids of the ways whose tags settle both sides."""
    left, right = (read_side(data.ways, side, cp.Settings())["state"] != UNTAGGED for side in ("left", "right"))
    return data.ways["id"][left & right].to_numpy()


def slots_on(data: OsmData, ways: np.ndarray, *, stripped: np.ndarray) -> np.ndarray:
    """Count the slots laid along each of these ways, once the kerb tags of the `stripped` ones are gone."""
    tags = data.ways.astype(dict.fromkeys(KERB_KEYS, object))
    tags.loc[tags["id"].isin(stripped), list(KERB_KEYS)] = ""
    slots = build_city(OsmData(WANTED_TAGS, data.nodes, tags, data.features), "", cp.Settings()).slots
    return slots.loc[slots["osm_type"] == "way", "osm_id"].value_counts().reindex(ways, fill_value=0).to_numpy()


def guess_row(data: OsmData) -> str:
    """Compare the tagged count with the default guess, and with the guess learned from half of the streets."""
    ways = fully_tagged(data)
    truth = slots_on(data, ways, stripped=ways[:0])
    guess = slots_on(data, ways, stripped=data.ways["id"].to_numpy())
    names = data.ways.set_index("id").loc[ways, "name"].to_numpy(str)
    street = np.unique(names, return_inverse=True)[1]
    misplaced = np.abs(np.bincount(street, weights=guess - truth)).sum() / truth.sum()
    errors = []
    for seed in range(HALVINGS):
        half = np.random.default_rng(seed).permutation(street.max() + 1)[street] % 2 == 0
        errors.append(slots_on(data, ways[half], stripped=ways[half]).sum() / truth[half].sum() - 1)
    return (
        f"{truth.sum():,} | {guess.sum():,} | {guess.sum() / truth.sum() - 1:+.0%} | {misplaced:.0%} | "
        f"{np.mean(errors):+.0%} ({min(errors):+.0%} to {max(errors):+.0%})"
    )


def sidewalk_row(file: Path) -> str:
    """Give the share of long walks, with sidewalk links and without."""
    linked = walks_to_the_slot_beside(cp.load_city(file))
    unlinked = walks_to_the_slot_beside(cp.load_city(file, settings={"walking": {"sidewalk_reach": 0}}))
    shares = " | ".join(f"{(walks > DETOUR).mean():.1%}" for walks in (linked, unlinked))
    return f"{len(linked):,} | {np.median(linked):.0f} m | {shares}"


def main() -> None:
    """Print both tables."""
    files = {"Helsinki": SAMPLES["helsinki"], "Berlin-Reinickendorf": extract("berlin")}
    heading = "District | Tagged slots | Guessed | Error of the total | Error by street | Half stripped"
    print_table("The guess", heading, ((name, guess_row(read_osm(file, WANTED_TAGS))) for name, file in files.items()))
    heading = "District | Doors | Median walk | Over 60 m | Over 60 m without links"
    print_table("Sidewalks", heading, ((name, sidewalk_row(file)) for name, file in files.items()))


if __name__ == "__main__":
    main()
