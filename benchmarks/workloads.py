"""The markets that the benchmarks run on."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import cityparking as cp
from cityparking.demand.distributions import Modelled
from cityparking.demand.laws import Bell
from cityparking.model.network import Anchors, Network
from cityparking.model.places import Places
from cityparking.model.population import DaySource
from cityparking.model.valuations import ValuationName
from cityparking.support.arrays import Floats

BLOCK = 100.0
SLOTS_PER_SIDE = 20
SLOTS_PER_GOAL = 5
SLOTS_PER_CENTRE = 2000
CENTRE_RADIUS = 200.0
PRIVATE = {"linear-cost": Bell(0.02, 0.35, 0.0125, 0.06), "max-distance": Bell(300, 0.45, 50, 800)}
EXTRACTS = {
    "berlin": "berlin_reinickendorf.osm.pbf",
    "munich": "munich_altstadt.osm.pbf",
    "aachen": "aachen.osm.pbf",
    "berlin-mitte": "berlin_mitte.osm.gz",
    "baltimore": "baltimore.osm.pbf",
    "frankfurt": "frankfurter_kreuz.osm.pbf",
    "london": "london_northern_line.osm.pbf",
    "monaco": "monaco.osm.pbf",
    "vancouver": "vancouver.osm.pbf",
}


@dataclass
class Workload:
    """A structure on a network, and the weights by which its goals draw drivers."""

    structure: cp.Structure
    weight: Floats

    def drivers(
        self, valuation: ValuationName, *, per_slot: float = 1, unequal: bool = False, classes: bool = False
    ) -> cp.Population:
        """Draw a day with goal value 10, or with a value of its own for each goal."""
        rng = np.random.default_rng(1)
        value = rng.uniform(5, 15, len(self.weight)) if unequal else 10.0
        count = round(per_slot * self.structure.n_slots)
        day = DaySource(Modelled(valuation, count, value, self.weight, PRIVATE[valuation])).sample(0)
        return cp.Population.linear_cost(day.goal, rng.choice([0.0125, 0.02, 0.04], count), value) if classes else day


def grid(slots: int, *, in_garages: float = 0.0, garage_size: int = 400) -> Workload:
    """Lay out square blocks with slots evenly along each side, and half the demand around random centres."""
    rng = np.random.default_rng(0)
    sides = slots // SLOTS_PER_SIDE
    width = int(np.ceil(np.sqrt(sides / 2) + 0.5))
    node = np.arange(2 * width * width)
    ends = np.concatenate([np.c_[node, node + 1][node % width < width - 1], np.c_[node, node + width]])
    u, v = ends[np.argsort(ends[:, 1], kind="stable")][:sides].T

    def anchored(edge: np.ndarray) -> Anchors:
        return Anchors(edge, rng.integers(0, 1024 * BLOCK, len(edge)) / 1024, np.zeros(len(edge)))

    garages = anchored(rng.integers(sides, size=round(in_garages * slots / garage_size)))
    per_side = round(SLOTS_PER_SIDE * (1 - in_garages))
    kerb_edge = np.repeat(np.arange(sides), per_side)
    kerb = Anchors(kerb_edge, np.tile((np.arange(per_side) + 0.5) * BLOCK / per_side, sides), np.zeros(len(kerb_edge)))
    places = Anchors(*map(np.concatenate, zip(kerb, garages, strict=True)))
    capacity = np.r_[np.ones(len(kerb_edge), np.int64), np.full(len(garages.edge), garage_size)]
    block = np.r_[kerb_edge, sides + np.arange(len(garages.edge))]
    goals = anchored(np.sort(rng.integers(sides, size=slots // SLOTS_PER_GOAL)))
    network = Network(u, v, np.full(sides, BLOCK), places, goals)
    structure = cp.Structure(Places(network, capacity, np.repeat(places.offset, capacity)), np.repeat(block, capacity))

    start, end = (np.c_[each % width, each // width][goals.edge] for each in (u, v))
    doors = BLOCK * start + (end - start) * goals.offset[:, None]
    centres = doors[rng.choice(len(doors), max(1, slots // SLOTS_PER_CENTRE))]
    # In pieces, so that the peak of memory is the solver's.
    pieces = np.array_split(doors, len(doors) // 10_000 + 1)
    pull = np.concatenate(
        [np.exp(-((each[:, None] - centres) ** 2).sum(axis=2) / (2 * CENTRE_RADIUS**2)).sum(axis=1) for each in pieces]
    )
    return Workload(structure, 1 + pull / pull.mean())


def extract(name: str) -> Path:
    """Find a real extract in the folder that CITYPARKING_CITIES names."""
    path = Path(os.environ.get("CITYPARKING_CITIES", "")) / EXTRACTS[name]
    if not path.exists():
        raise SystemExit(f"Set CITYPARKING_CITIES to a folder that holds {EXTRACTS[name]}.")
    return path


def observed(name: str) -> Path:
    """Find a file of counts, or of a counted city, in the folder that CITYPARKING_OBSERVED names."""
    path = Path(os.environ.get("CITYPARKING_OBSERVED", "")) / name
    if not path.exists():
        raise SystemExit(f"Set CITYPARKING_OBSERVED to a folder that holds {name}.")
    return path


def city(name: str) -> cp.City:
    """Load the sample, or a real extract."""
    return cp.load_city(name if name == "helsinki" else extract(name))


def workload(name: str) -> Workload:
    """Build `grid-N`, `garages-N` (80% of the slots in garages of 400) or a real city."""
    kind, _, slots = name.partition("-")
    if slots:
        return grid(int(slots), in_garages=0.8 if kind == "garages" else 0.0)
    real = city(name)
    return Workload(real, real.goals["weight"].to_numpy())
