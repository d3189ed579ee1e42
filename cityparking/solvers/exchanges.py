"""Which optimal allocations there are, and dual prices that favour only them.

Every optimum uses only tight pairs: those worth exactly the driver's utility plus the place's price. In the graph below
a driver points to her tight places, and each slot of a place points to its holder. One more node, the outside, stands
for staying away and for staying empty. Moving everyone round a cycle turns one optimum into another, so a tight pair is
part of some optimum exactly if it lies within a strongly connected component. Raising prices a little along the order
of the components leaves only those pairs tight (Cohen-Addad, Eden, Feldman and Fiat, 2016).

When a driver takes such a pair, the same duals stay optimal for the rest, so nothing is ever solved again.
"""

import numpy as np

from cityparking.model.outcome import Optimum
from cityparking.model.preferences import Preferences, preferences, row_ends, rows_for
from cityparking.model.rows import Rows
from cityparking.model.structure import places_of
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import kernel

# These are shares of the highest goal value.
_TIGHT = 1e-12
_CLEARLY_SLACK = 1e-10
_LARGEST_RAISE = 1e-4


class Exchanges:
    """The graph of an optimum whose drivers are sorted by goal and private number. It changes as they arrive.

    Nodes are the places, then the outside, then the drivers. A seat is an arc that can hold a driver: each slot is
    one, and the outside has one for each driver. An arc that is out of use points back to its own node.

    Attributes:
        tells_ties_apart: False if some pair is so nearly tight that rounding may outweigh the raises.
    """

    def __init__(self, best: Optimum) -> None:
        structure, drivers = best.structure, preferences(best.structure, best.population)
        places = places_of(structure)
        self._first_slot, self._price = places.first_slot, places.first_of(best.prices)
        self._outside, count = len(self._price), len(best.slot)
        rows, scale = rows_for(structure, drivers), float(drivers.value.max(initial=0)) or 1.0
        sizes, heads, self._slack = _tight_pairs(
            rows,
            drivers,
            row_ends(rows, drivers),
            best.value - best.paid,
            self._price,
            _TIGHT * scale,
            _LARGEST_RAISE * scale,
        )
        priced = self._price > _TIGHT * scale
        self._slack = self._price[priced].min(initial=self._slack)
        self.tells_ties_apart = bool(self._slack > _CLEARLY_SLACK * scale)
        self._start = starts_of(np.concatenate((places.capacity, [count + (~priced).sum()], sizes)))
        seats = np.full(structure.n_slots + count, self._outside)
        self._head = np.concatenate((seats, np.flatnonzero(~priced), heads), dtype=np.int32, casting="same_kind")
        self._seat = np.where(best.slot >= 0, best.slot, structure.n_slots + np.arange(count))
        self._head[self._seat] = self._outside + 1 + np.arange(count)

    def prices(self) -> Floats:
        """Give a price for each place at which every best choice of a driver yet to come is part of some optimum."""
        height = _component_heights(self._start, self._head, self._outside + 1)
        step = self._slack / (2 * height.max() + 2)
        raised: Floats = self._price + step * (height[self._outside] - height[: self._outside])
        return np.maximum(raised, 0)

    def settle(self, driver: int | None, place: int) -> None:
        """Record that a driver took a slot of `place`, or none if that is -1. None is a driver who was not expected."""
        if driver is not None:
            seat, to = self._seat[driver], place if place >= 0 else self._outside
            found, arcs = _path_between(self._start, self._head, to, self._node_of(seat))
            if found:
                self._rotate(driver, [*arcs, seat])
                self._head[self._seat[driver]] = to
                return
        if place >= 0:
            # The stranger takes an empty slot, or stands in for the driver who was to have it.
            seats = self._head[self._first_slot[place] : self._first_slot[place + 1]]
            taken = np.where(seats == place, np.inf, seats).argmin()
            seats[taken] = place

    def expects(self, driver: int) -> bool:
        """Say whether the driver is still to come."""
        return bool(self._head[self._seat[driver]] == self._outside + 1 + driver)

    def _node_of(self, arc: int) -> int:
        return int(np.searchsorted(self._start, arc, side="right")) - 1

    def _rotate(self, mover: int, cycle: list[int]) -> None:
        """Move a driver to the first node of the cycle, whoever she displaces to the next, and so on round."""
        slots = self._first_slot[-1]
        for arc in cycle:
            node = self._node_of(arc)
            if node > self._outside:
                continue
            displaced = int(self._head[arc]) - self._outside - 1
            if node < self._outside or displaced >= 0:
                self._head[arc] = self._outside
            if mover >= 0:
                self._seat[mover] = arc if node < self._outside else slots + mover
                self._head[self._seat[mover]] = self._outside + 1 + mover
            mover = displaced


@kernel
def _tight_pairs(
    rows: Rows, drivers: Preferences, end: Ints, utility: Floats, price: Floats, tight: float, slack: float
) -> tuple[Ints, Ints32, float]:
    """Give the number of each driver's arcs, their heads, and the least slack of what is not tight.

    A driver who differs from the one before only by a longer walk points to her for all the places that they share.
    """
    sizes, heads, outside = np.zeros(len(end), np.int64), [np.int32(0) for _ in range(0)], len(price)
    for driver, goal in enumerate(drivers.goal):
        before, first = len(heads), rows.start[goal]
        if driver and goal == drivers.goal[driver - 1] and drivers.cost[driver] == drivers.cost[driver - 1]:
            first = end[driver - 1]
            if utility[driver] - utility[driver - 1] <= tight:
                heads.append(np.int32(outside + driver))
            else:
                slack = min(slack, utility[driver] - utility[driver - 1])
        if utility[driver] <= tight:
            heads.append(np.int32(outside))
        else:
            slack = min(slack, utility[driver])
        for at in range(first, end[driver]):
            short = utility[driver] - worth_of(drivers.value[driver], drivers.cost[driver], rows.distance[at])
            if short > slack:
                break
            if short + price[rows.place[at]] <= tight:
                heads.append(rows.place[at])
            else:
                slack = min(slack, short + price[rows.place[at]])
        sizes[driver] = len(heads) - before
    return sizes, np.array(heads), slack


@kernel
def _component_heights(start: Ints, head: Ints32, roots: int) -> Ints:
    """Give each node reached from the first `roots` the longest path from its strong component to a sink (Tarjan)."""
    nodes = len(start) - 1
    height, done = np.zeros(nodes, np.int64), np.zeros(nodes, np.bool_)
    number, low = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    path, stack, next_arc = np.empty(nodes, np.int64), np.empty(nodes, np.int64), start[:-1].copy()
    visited = stacked = 0
    for root in range(roots):
        path[0], depth = root, int(number[root] == 0)
        while depth:
            node = path[depth - 1]
            if number[node] == 0:
                visited += 1
                number[node], low[node], stack[stacked] = visited, visited, node
                stacked += 1
            arc, stop, its_low, its_height = next_arc[node], start[node + 1], low[node], height[node]
            while arc < stop and number[head[arc]]:
                if done[head[arc]]:
                    its_height = max(its_height, height[head[arc]] + 1)
                else:
                    its_low = min(its_low, low[head[arc]])
                arc += 1
            next_arc[node], low[node], height[node] = arc, its_low, its_height
            if arc < stop:
                path[depth] = head[arc]  # this arc is read again on the way back
                depth += 1
                continue
            depth -= 1
            if its_low == number[node]:
                top = stacked
                while stack[stacked - 1] != node:
                    stacked -= 1
                    its_height = max(its_height, height[stack[stacked]])
                stacked -= 1
                for at in range(stacked, top):
                    height[stack[at]], done[stack[at]] = its_height, True
    return height


@kernel
def _path_between(start: Ints, head: Ints32, source: int, target: int) -> tuple[bool, Ints]:
    """Say whether there is a path, and give the arcs of a shortest one."""
    nodes = len(start) - 1
    came_from, by_arc, queue = np.full(nodes, -1), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    came_from[source], queue[0], read, queued = source, source, 0, 1
    while read < queued and came_from[target] < 0:
        node = queue[read]
        read += 1
        for arc in range(start[node], start[node + 1]):
            if came_from[head[arc]] < 0:
                came_from[head[arc]], by_arc[head[arc]], queue[queued] = node, arc, head[arc]
                queued += 1
    found, first = came_from[target] >= 0, nodes
    while found and target != source:
        first -= 1
        queue[first], target = by_arc[target], came_from[target]
    return found, queue[first:]
