"""Lemma 2: any bipartite graph is a MaxDistance market."""

from typing import Any

import numpy as np

from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.support.checks import amounts


def embed_bipartite(drivers_by_slots: Any) -> tuple[Structure, Population]:
    """Build a market of equal values in which each driver accepts exactly her neighbours in a bipartite graph.

    The slots are the corners of a simplex with sides of 1 m, and driver i's own goal, number i, is the centre of her
    neighbours. They lie nearer to it than √½ m, which is her longest walk, and all other corners lie farther.

    Args:
        drivers_by_slots: A table, dense or sparse, that is above 0 where a driver and a slot are neighbours.
    """
    dense = drivers_by_slots.toarray() if hasattr(drivers_by_slots, "toarray") else drivers_by_slots
    neighbours = amounts("drivers_by_slots", dense, ndim=2) > 0
    # A driver without neighbours gets a corner of her own, 1 m from every slot.
    degree = np.maximum(neighbours.sum(axis=1, keepdims=True), 1)
    distances = np.sqrt((degree + np.where(neighbours, -1, 1)) / (2 * degree))
    return Structure.from_distances(distances), Population.max_distance(np.arange(len(neighbours)), np.sqrt(0.5))
