"""Kernels over the sides of a problem: one for each finite bound of a variable or inequality.

Side k holds sign·(value − bound) = gap > 0 with the multiplier z > 0, where the value is entry
owner[k] of the variables followed by the rows. A Newton step aims gap·z at a target t:

    Δgap = sign·Δvalue + residual        Δz = (t − z·Δgap)/gap − z
"""

from solver.compiled import kernel
from solver.linalg.block_ldl import Offsets
from solver.problem import Vector

CENTRAL_RANGE = (0.1, 10.0)
"""Times μ: the products gap·z that Gondzio's corrector leaves alone."""


@kernel
def gather(
    owner: Offsets, sign: Vector, gap: Vector, z: Vector, weights: Vector, multipliers: Vector
) -> float:
    """Add up z/gap and sign·z for each owner, and return Σ gap·z."""
    total = 0.0
    for k in range(owner.size):
        weights[owner[k]] += z[k] / gap[k]
        multipliers[owner[k]] += sign[k] * z[k]
        total += gap[k] * z[k]
    return total


@kernel
def residuals(
    owner: Offsets, sign: Vector, bound: Vector, values: Vector, gap: Vector, residual: Vector
) -> tuple[float, float]:
    """Write each side's residual, and return the largest size and the sum of the sizes."""
    largest = total = 0.0
    for k in range(owner.size):
        residual[k] = sign[k] * (values[owner[k]] - bound[k]) - gap[k]
        largest = max(largest, abs(residual[k]))
        total += abs(residual[k])
    return largest, total


@kernel
def add_forces(
    owner: Offsets,
    sign: Vector,
    gap: Vector,
    z: Vector,
    residual: Vector,
    target: Vector,
    scale: Vector,
    right: Vector,
) -> None:
    """Add to the right-hand side the multiplier that each side would have if its value stood."""
    for k in range(owner.size):
        right[owner[k]] += scale[owner[k]] * sign[k] * (target[k] - z[k] * residual[k]) / gap[k]


@kernel
def steps(
    owner: Offsets,
    sign: Vector,
    gap: Vector,
    z: Vector,
    residual: Vector,
    target: Vector,
    scale: Vector,
    right: Vector,
    solution: Vector,
    variables: int,
    gap_step: Vector,
    z_step: Vector,
) -> tuple[float, float]:
    """Write Δgap and Δz, and return the largest share of a gap, and of a z, that they use up.

    A row's Δvalue follows from its multiplier's step; J·Δx would lose it where the row binds.
    """
    primal = dual = 0.0
    for k in range(owner.size):
        at = owner[k]
        value_step = solution[at] if at < variables else right[at] + scale[at] * solution[at]
        gap_step[k] = sign[k] * value_step + residual[k]
        inverse = 1.0 / (gap[k] * z[k])
        gap_share = gap_step[k] * z[k] * inverse
        z_share = target[k] * inverse - gap_share - 1.0
        z_step[k] = z_share * z[k]
        primal, dual = max(primal, -gap_share), max(dual, -z_share)
    return primal, dual


@kernel
def recenter(
    gap: Vector,
    z: Vector,
    gap_step: Vector,
    z_step: Vector,
    lengths: tuple[float, float],
    weight: float,
    target: Vector,
    result: Vector,
) -> None:
    """Shift each target by what would bring gap·z, after those step lengths, near the weight."""
    (primal, dual), low, high = lengths, CENTRAL_RANGE[0] * weight, CENTRAL_RANGE[1] * weight
    for k in range(gap.size):
        product = (gap[k] + primal * gap_step[k]) * (z[k] + dual * z_step[k])
        result[k] = target[k] + max(min(max(product, low), high) - product, -high)


@kernel
def subtract_transposed(
    rows: Offsets, columns: Offsets, entries: Vector, y: Vector, result: Vector, size: Vector
) -> None:
    """result −= Aᵀ·y, and size += |A|ᵀ·|y|."""
    for entry in range(entries.size):
        term = entries[entry] * y[rows[entry]]
        result[columns[entry]] -= term
        size[columns[entry]] += abs(term)
