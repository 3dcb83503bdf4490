"""The order of elimination of a graph, and the pattern that it fills."""

from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from solver.linalg.block_ldl import Offsets
from solver.problem import Indices


class BlockPattern(NamedTuple):
    """The first five arguments of `block_ldl.factor`."""

    first: Offsets
    columns: Offsets
    above_first: Offsets
    above_rows: Offsets
    above_blocks: Offsets


def order_graph(count: int, left: Indices, right: Indices) -> tuple[Indices, BlockPattern]:
    """Each node's place in a minimum-degree order, and the factor's pattern in that order."""
    nodes = np.arange(count)
    # qdldl reveals its order and pattern only by factoring, so give it a dominant diagonal.
    entries = np.concatenate([np.full(left.size, -1.0), np.full(count, left.size + 1.0)])
    rows = np.concatenate([np.minimum(left, right), nodes])
    columns = np.concatenate([np.maximum(left, right), nodes])
    matrix = sparse.csc_matrix((entries, (rows, columns)), shape=(count, count))
    lower, _, order = qdldl.Solver(matrix, upper=True).factors()
    place = np.empty(count, np.int64)
    place[order] = nodes

    lower = sparse.csc_matrix(lower)
    first = lower.indptr + np.arange(count + 1)
    owners = np.repeat(nodes, np.diff(lower.indptr))
    beside = np.arange(owners.size) + owners + 1
    block_columns = np.empty(first[-1], np.int64)
    block_columns[first[:-1]] = nodes
    block_columns[beside] = lower.indices
    above = sparse.csc_matrix((beside, lower.indices, lower.indptr), shape=lower.shape).tocsr()
    parts = (first, block_columns, above.indptr, above.indices, above.data)
    return place, BlockPattern(*(part.astype(np.uint32) for part in parts))
