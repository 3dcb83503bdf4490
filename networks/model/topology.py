"""Which nodes hang together."""

import numpy as np

from solver.compiled import kernel
from solver.problem import Indices


def components(count: int, edges: Indices) -> Indices:
    """For each node, the lowest node that it is connected to. `edges` has two columns."""
    # scipy's csgraph would do, but importing it takes longer than a small dispatch.
    lowest = np.arange(count)
    _join(np.ascontiguousarray(edges), lowest)
    return lowest


@kernel
def _join(edges: Indices, parent: Indices) -> None:
    for edge in range(edges.shape[0]):
        a, b = edges[edge, 0], edges[edge, 1]
        while parent[a] != parent[b]:
            if parent[a] < parent[b]:
                a, b = b, a
            above, parent[a] = parent[a], parent[b]
            a = above
    for node in range(parent.size):
        parent[node] = parent[parent[node]]
