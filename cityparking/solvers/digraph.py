"""Two searches on a directed graph in which node v's arcs are `start[v]` to `start[v + 1]`, and lead to `head`.

They run once an arrival on a graph that is edited in place, where scipy's would check and copy it every time.
"""

import numpy as np

from cityparking.support.arrays import Ints, Ints32
from cityparking.support.compiled import kernel


@kernel
def component_heights(start: Ints, head: Ints32, roots: int) -> Ints:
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
def path_between(start: Ints, head: Ints32, source: int, target: int) -> tuple[bool, Ints]:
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
