"""The order of elimination of a graph, and the pattern that it fills."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from solver.linalg import fill
from solver.linalg.block_ldl import Offsets
from solver.problem import Indices


class BlockPattern(NamedTuple):
    """The first five arguments of `block_ldl.factor`."""

    first: Offsets
    columns: Offsets
    above_first: Offsets
    above_rows: Offsets
    above_blocks: Offsets

    def blocks_at(self, left: Indices, right: Indices) -> Indices:
        """Those that join these pairs of places."""
        count = self.first.size - 1
        keys = np.repeat(count * np.arange(count), np.diff(self.first)) + self.columns
        return keys.searchsorted(count * np.minimum(left, right) + np.maximum(left, right))


class Ordering(NamedTuple):
    """Its arrays may be shared, and are not to be changed."""

    place: Indices
    pattern: BlockPattern


def order_graph(
    count: int, left: Indices, right: Indices, ranks: Indices | None = None
) -> Ordering:
    """Each node's place in a minimum-degree order, and the factor's pattern in that order.

    With `ranks`, the nodes of a rank above 0 come last and by rank, if that takes fewer operations.
    """
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    graph = fill.upper_triangle(count, left, right)
    if ranks is None:
        return remembered_order(*(part.tobytes() for part in graph))
    inner = (ranks[left] == 0) & (ranks[right] == 0)
    order = _minimum_degree(*fill.upper_triangle(count, left[inner], right[inner]))
    order = np.append(
        order[ranks[order] == 0], np.argsort(ranks, kind="stable")[np.count_nonzero(ranks == 0) :]
    )
    return _cheapest(graph, order, _minimum_degree(*graph))


# A dispatch's start, its steps and its price parts share one graph, and so do most scenarios.
@lru_cache(maxsize=4)
def remembered_order(first: bytes, rows: bytes) -> Ordering:
    graph = np.frombuffer(first, np.int64).copy(), np.frombuffer(rows, np.int64).copy()
    return _cheapest(graph, _minimum_degree(*graph))


def _minimum_degree(first: Indices, rows: Indices) -> Indices:
    # qdldl reveals its order only by factoring, so give it a dominant diagonal.
    entries, count = np.full(rows.size, -1.0), first.size - 1
    if not count:
        return rows
    entries[first[1:] - 1] = rows.size
    matrix = sparse.csc_matrix((entries, rows, first), shape=(count, count))
    return np.asarray(qdldl.Solver(matrix, upper=True).factors()[2], np.int64)


def _cheapest(graph: tuple[Indices, Indices], *orders: Indices) -> Ordering:
    first, rows = graph
    columns, found = np.repeat(np.arange(first.size - 1), np.diff(first)), []
    for order in orders:
        place = np.empty(order.size, np.int64)
        place[order] = np.arange(order.size)
        permuted = fill.upper_triangle(order.size, place[rows], place[columns])
        parent, lengths = fill.elimination_tree(*permuted)
        found.append((int(lengths @ lengths), place, (*permuted, parent, lengths)))
    _, place, tree = min(found, key=lambda each: each[0])
    return Ordering(place, BlockPattern(*fill.block_pattern(*tree)))
