"""Grouping blocks into a few contiguous zones of similar price."""

import heapq

import numpy as np
from scipy.spatial import Delaunay

from cityparking.support.arrays import Floats, Ints


def contiguous_zones(centre: Floats, price: Floats, weight: Floats, count: int) -> Ints:
    """Give each block's zone, from 0 for the dearest.

    Blocks are neighbours if the areas nearest to their centres touch. The two neighbouring zones whose merging adds
    least to the weighted variance of prices are merged (Ward's rule), until `count` are left.
    """
    neighbours = neighbours_of(centre)
    mean, size, merged_into = price.tolist(), weight.tolist(), list(range(len(price)))

    def offer(one: int, other: int) -> tuple[float, float, int, int]:
        together = size[one] + size[other]
        return size[one] * size[other] / together * (mean[one] - mean[other]) ** 2, together, one, other

    queue = [offer(one, other) for one, others in enumerate(neighbours) for other in others if one < other]
    heapq.heapify(queue)
    for _ in range(len(price) - count):
        one = other = -1
        while one < 0 or merged_into[one] != one or merged_into[other] != other:
            _, together, one, other = heapq.heappop(queue)
        zone = merged_into[one] = merged_into[other] = len(mean)
        mean.append((size[one] * mean[one] + size[other] * mean[other]) / together)
        size.append(together)
        merged_into.append(zone)
        neighbours.append((neighbours[one] | neighbours[other]) - {one, other})
        neighbours[one] = neighbours[other] = set()
        for beside in neighbours[zone]:
            neighbours[beside] = neighbours[beside] - {one, other} | {zone}
            heapq.heappush(queue, offer(beside, zone))
    for zone in reversed(range(len(mean))):
        merged_into[zone] = merged_into[merged_into[zone]]
    zones, of_block = np.unique(merged_into[: len(price)], return_inverse=True)
    rank: Ints = np.argsort(np.argsort(-np.array(mean)[zones], kind="stable"))
    return rank[of_block]


def neighbours_of(centre: Floats) -> list[set[int]]:
    """Give each point's neighbours in the Delaunay triangulation."""
    if len(centre) < 4:
        return [set(range(len(centre))) - {point} for point in range(len(centre))]
    # Joggling keeps points that coincide or lie on one line.
    start, other = Delaunay(centre - centre.mean(axis=0), qhull_options="QJ").vertex_neighbor_vertices
    return [set(other[start[point] : start[point + 1]].tolist()) for point in range(len(centre))]
