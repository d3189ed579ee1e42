"""General tools on our problems. Each prepares its input, and gives the function to time, which gives the answer."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

import cityparking as cp
from cityparking.model.network import Network
from cityparking.model.preferences import preferences, row_ends, rows_for
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints, starts_of

Solve = Callable[[], float]
_COST_UNITS = 1e9  # OR-Tools takes whole costs


class Pairs(NamedTuple):
    """What each place is worth to each driver, where that is above 0, and the places' capacities."""

    worth: sparse.csr_array
    capacity: Ints

    def by_slot(self) -> sparse.csr_array:
        """Give a column to each slot, for the peers that know no capacities."""
        return self.worth[:, np.repeat(np.arange(len(self.capacity)), self.capacity)].sorted_indices()

    def arcs(self) -> tuple[Ints, Ints, Ints, int]:
        """Give the tails, heads and capacities of a flow network, and its source; the sink is the next node."""
        (drivers, places), pairs = self.worth.shape, self.worth.tocoo()
        source = drivers + places
        tail = np.concatenate((pairs.row, np.full(drivers, source), drivers + np.arange(places)), dtype=np.int32)
        head = np.concatenate((drivers + pairs.col, np.arange(drivers), np.full(places, source + 1)), dtype=np.int32)
        return tail, head, np.concatenate((np.ones(pairs.nnz + drivers, np.int64), self.capacity)), source


def useful_pairs(structure: cp.Structure, population: cp.Population) -> Pairs:
    """List the pairs that a general solver must be given."""
    drivers = preferences(structure, population)
    rows = rows_for(structure, drivers)
    first, end = rows.start[drivers.goal], row_ends(rows, drivers)
    start = starts_of(end - first)
    place, worth = np.empty(start[-1], np.int32), np.empty(start[-1])
    for driver, row in enumerate(map(slice, first, end)):
        hers = slice(start[driver], start[driver + 1])
        place[hers], worth[hers] = (
            rows.place[row],
            drivers.value[driver] - drivers.cost[driver] * rows.distance[row].astype(float),
        )
    shape = len(population), len(places_of(structure).capacity)
    return Pairs(sparse.csr_array((worth, place, start.astype(np.int32)), shape=shape), places_of(structure).capacity)


def ortools_min_cost_flow(pairs: Pairs) -> Solve:
    """Send every driver to a place, or round them all for nothing."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    (tail, head, capacity, source), drivers, flow = pairs.arcs(), pairs.worth.shape[0], SimpleMinCostFlow()
    cost = np.zeros(len(tail), np.int64)
    cost[: pairs.worth.nnz] = -np.rint(_COST_UNITS * pairs.worth.data)
    flow.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    flow.add_arc_with_capacity_and_unit_cost(source, source + 1, drivers, 0)
    flow.set_nodes_supplies(np.array([source, source + 1]), np.array([drivers, -drivers]))
    return lambda: -flow.optimal_cost() / _COST_UNITS if flow.solve() == flow.OPTIMAL else np.nan


def scipy_sparse(pairs: Pairs) -> Solve:
    """Give each driver a slot of her own that stands for not parking; a weight of 0 is not allowed, so add 1 to all."""
    worth = pairs.by_slot()
    worth.data += 1
    table = sparse.hstack((worth, sparse.eye_array(worth.shape[0])), format="csr")
    return lambda: table[csgraph.min_weight_full_bipartite_matching(table, maximize=True)].sum() - worth.shape[0]


def scipy_dense(pairs: Pairs) -> Solve:
    """Solve the usual dense assignment."""
    worth = pairs.by_slot().toarray()
    return lambda: float(worth[linear_sum_assignment(worth, maximize=True)].sum())


def pot_network_simplex(pairs: Pairs) -> Solve:
    """Solve it as optimal transport, with one more driver and place to take up what is left over."""
    import ot

    cost = -np.pad(pairs.worth.toarray(), (0, 1))
    supply, room = np.r_[np.ones(len(cost) - 1), pairs.capacity.sum()], np.r_[pairs.capacity, len(cost) - 1.0]
    return lambda: -float(ot.emd2(supply, room, cost + 20, numItermax=10**9) - 20 * supply.sum())


def scipy_maximum_flow(pairs: Pairs) -> Solve:
    """Count the most drivers that can park: the optimum for equal values under MaxDistance."""
    tail, head, capacity, source = pairs.arcs()
    graph = sparse.csr_array((capacity.astype(np.int32), (tail, head)), shape=(source + 2, source + 2))
    return lambda: csgraph.maximum_flow(graph, source, source + 1).flow_value * pairs.worth.data[0]


def ortools_maximum_flow(pairs: Pairs) -> Solve:
    """Count the same by push-relabel."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    (tail, head, capacity, source), flow = pairs.arcs(), SimpleMaxFlow()
    flow.add_arcs_with_capacity(tail, head, capacity)
    return lambda: (
        flow.optimal_flow() * pairs.worth.data[0] if flow.solve(source, source + 1) == flow.OPTIMAL else np.nan
    )


def scipy_matching(pairs: Pairs) -> Solve:
    """Count the same by Hopcroft-Karp."""
    graph = pairs.by_slot()
    return lambda: (csgraph.maximum_bipartite_matching(graph) >= 0).sum() * pairs.worth.data[0]


def scipy_dijkstra(network: Network, limit: float) -> Callable[[slice], Floats]:
    """Split the edges at every goal and place. Give the function that measures from some goals to every node."""
    goals, places = network.shape
    edges, points = np.arange(len(network.u)), goals + places
    edge = np.concatenate((edges, network.goals.edge, network.places.edge, edges))
    offset = np.concatenate((0 * network.length, network.goals.offset, network.places.offset, network.length))
    node = np.concatenate((points + network.u, np.arange(points), points + network.v))
    order = np.lexsort((offset, edge))
    along = np.flatnonzero(np.diff(edge[order]) == 0)
    one, other, length = node[order][along], node[order][along + 1], np.diff(offset[order])[along]
    tail, head, length = np.r_[one, other], np.r_[other, one], np.r_[length, length]
    by_tail = np.argsort(tail, kind="stable")
    start = starts_of(np.bincount(tail)).astype(np.int32)
    graph = sparse.csr_array((length[by_tail], head[by_tail].astype(np.int32), start), shape=(len(start) - 1,) * 2)
    return lambda some: csgraph.dijkstra(graph, indices=np.arange(goals)[some], limit=limit)


def pyrosm_tables_and_graph(path: Path) -> Solve:
    """Read the walking network as a graph, the buildings and the car parks."""
    from pyrosm import OSM

    def read() -> float:
        osm = OSM(str(path))
        graph = osm.to_graph(*osm.get_network("walking", nodes=True), graph_type="networkx", network_type="walking")
        return len(graph) + len(osm.get_buildings()) + len(osm.get_pois({"amenity": ["parking"]}))

    return read
