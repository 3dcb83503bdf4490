"""Kernels that assemble the Newton system, and eliminate and recover its condensed unknowns.

A condensed unknown u has a pivot d and links a to slots: d·u + a·s = r. Eliminating it takes
a·aᵀ/d from the blocks and a·r/d from their right-hand side.
"""

from solver.compiled import kernel
from solver.linalg.block_ldl import Offsets
from solver.problem import Indices, Vector


@kernel
def scatter(targets: Offsets, entries: Vector, storage: Vector) -> None:
    for entry in range(entries.size):
        storage[targets[entry]] += entries[entry]


@kernel
def condense(
    first: Offsets, slots: Offsets, targets: Offsets, pivots: Vector, links: Vector, blocks: Vector
) -> int:
    """Update the blocks, invert the pivots in place, and return how many are negative."""
    pair, negative = 0, 0
    for unknown in range(pivots.size):
        inverse = pivots[unknown] = 1.0 / pivots[unknown]
        negative += inverse < 0.0
        for left in range(first[unknown], first[unknown + 1]):
            share = links[left] * inverse
            for right in range(first[unknown], left):
                # Two links to one slot meet on the diagonal, where both of their products count.
                twice = 2.0 if slots[left] == slots[right] else 1.0
                blocks[targets[pair]] -= twice * share * links[right]
                pair += 1
            blocks[targets[pair]] -= share * links[left]
            pair += 1
    return negative


@kernel
def reduce(
    kept: Offsets,
    kept_slots: Offsets,
    condensed: Offsets,
    first: Offsets,
    slots: Offsets,
    inverse_pivots: Vector,
    links: Vector,
    full: Vector,
    reduced: Vector,
) -> None:
    """The blocks' right-hand side, from the whole system's."""
    for index in range(kept.size):
        reduced[kept_slots[index]] = full[kept[index]]
    for unknown in range(condensed.size):
        share = full[condensed[unknown]] * inverse_pivots[unknown]
        for link in range(first[unknown], first[unknown + 1]):
            reduced[slots[link]] -= share * links[link]


@kernel
def expand(
    kept: Offsets,
    kept_slots: Offsets,
    condensed: Offsets,
    first: Offsets,
    slots: Offsets,
    inverse_pivots: Vector,
    links: Vector,
    full: Vector,
    reduced: Vector,
    solution: Vector,
) -> None:
    """Add the whole system's solution to `solution`, from the blocks' and the right-hand side."""
    for index in range(kept.size):
        solution[kept[index]] += reduced[kept_slots[index]]
    for unknown in range(condensed.size):
        rest = full[condensed[unknown]]
        for link in range(first[unknown], first[unknown + 1]):
            rest -= links[link] * reduced[slots[link]]
        solution[condensed[unknown]] += rest * inverse_pivots[unknown]


@kernel
def subtract_symmetric(
    rows: Indices, columns: Indices, entries: Vector, x: Vector, result: Vector
) -> None:
    """result −= A·x, for a symmetric A of which each pair of entries is given once."""
    for entry in range(entries.size):
        row, column = rows[entry], columns[entry]
        result[row] -= entries[entry] * x[column]
        if row != column:
            result[column] -= entries[entry] * x[row]
