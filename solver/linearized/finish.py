"""The last correction: close the rows that bind, and fit the multipliers there.

A center keeps a margin from every boundary, and an LP's duals belong to the point before it. Both
are mended by least squares on first derivatives. Neither looks for a lower cost.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from solver.linearized.program import Conditions, Program, Sample, Tangent, row_norms, scale_rows
from solver.linearized.senses import Senses
from solver.optimality import Residuals, residuals
from solver.problem import Mask, Vector
from solver.solution import Point

CLOSED = 1e-11
TOUCHING = 1e-9
PASSES = 4
DAMPING = 1e-13
"""Lets rows be dependent, as the binding ones are wherever the optimum is degenerate."""
DENSE_SIZE = 200
"""Up to here a dense solve is done sooner than the sparse solver is imported."""


class Finish(NamedTuple):
    sample: Sample
    point: Point
    residuals: Residuals


def finish(program: Program, senses: Senses, center: Sample) -> Finish | None:
    """The corrected center, for the caller to judge. None if it has no finite derivatives."""
    closed = _close_rows(program, senses.conditions, center, senses.multipliers)
    if (tangent := program.tangent(closed)) is None:
        return None

    def fitted(guess: Vector, *, evenly: bool) -> tuple[Vector, Finish]:
        multipliers = _fit_multipliers(program, senses.conditions, tangent, guess, evenly=evenly)
        point = as_point(program, closed.x, senses.to_rows(multipliers))
        return multipliers, Finish(closed, point, residuals(program.problem, point))

    multipliers, nearest = fitted(senses.multipliers, evenly=False)
    if not nearest.residuals.within():
        return nearest
    # When twin limits bind, an LP puts the whole price on one, and twin buses get unlike prices.
    _, even = fitted(multipliers, evenly=True)
    as_good = even.residuals.stationarity <= 2 * nearest.residuals.stationarity + 1e-12
    return even if as_good and even.residuals.within() else nearest


def _close_rows(
    program: Program, conditions: Conditions, sample: Sample, multipliers: Vector
) -> Sample:
    """The nearest point at which equalities hold and priced inequalities bind."""
    structure = program.structure
    binding = conditions.equality | (multipliers > 0.0)
    best, least = sample, np.inf
    for _ in range(PASSES + 1):
        values = conditions.values(sample)
        binding = binding | (values < 0.0)
        error = float(np.abs(values[binding]).max(initial=0.0))
        worst = float(conditions.violations(sample).max(initial=0.0))
        if worst <= max(least, CLOSED):
            best, least = sample, worst
        if error <= CLOSED or (tangent := program.tangent(sample)) is None:
            break
        free = (structure.lower < sample.x) & (sample.x < structure.upper)
        slopes = conditions.gradients(tangent)[binding][:, free]
        x = sample.x.copy()
        x[free] += _least_squares(slopes, np.zeros(slopes.shape[1]), -values[binding])[0]
        sample = program.sample(x)
    return best


def _fit_multipliers(
    program: Program, conditions: Conditions, tangent: Tangent, guess: Vector, *, evenly: bool
) -> Vector:
    """Those that best balance the cost's gradient, with the signs that their rows allow.

    Where several sets do, this is the one nearest the guess, or with `evenly` the least of all.
    """
    gradients = conditions.gradients(tangent)
    # Each variable's imbalance is weighed as the test of optimality weighs it.
    weights = 1.0 / (program.cost_scale + np.abs(guess) @ abs(gradients))
    free = ~_held(program, tangent.sample.x, tangent.gradient - guess @ gradients)
    touching = conditions.values(tangent.sample) <= TOUCHING
    binding = conditions.equality | (guess > 0.0) | (evenly & touching)
    # A row that no variable can change would keep whatever price the LP happened to give it.
    binding &= abs(gradients).sum(axis=1) > 0.0
    multipliers = np.where(binding & (not evenly), guess, 0.0)
    for _ in range(PASSES):
        slopes = gradients[binding][:, free]
        slopes.data *= weights[free][slopes.indices]
        imbalance = weights * (tangent.gradient - multipliers @ gradients)
        multipliers[binding] += _least_squares(slopes, imbalance[free], np.zeros(slopes.shape[0]))[
            1
        ]

        wrong = ~conditions.equality & (multipliers < 0.0)
        multipliers[wrong] = 0.0
        held = _held(program, tangent.sample.x, tangent.gradient - multipliers @ gradients)
        if not wrong.any() and (free | held).all():
            break
        binding, free = binding & ~wrong, free | ~held
    return multipliers


def as_point(program: Program, x: Vector, row_multipliers: Vector) -> Point:
    """A bound takes up what the rows leave of the gradient, if it is reached and pushes back."""
    try:
        gradient, entries = program.problem.derivatives(x)
    except ArithmeticError:
        return Point(x=x, row_multipliers=row_multipliers, bound_multipliers=np.zeros(x.size))
    pattern = program.problem.structure.jacobian
    left = gradient - np.bincount(pattern.columns, entries * row_multipliers[pattern.rows], x.size)
    bound_multipliers = np.where(_held(program, x, left) & np.isfinite(left), left, 0.0)
    return Point(x=x, row_multipliers=row_multipliers, bound_multipliers=bound_multipliers)


def _held(program: Program, x: Vector, push: Vector) -> Mask:
    structure = program.structure
    reach = 1e-6 * np.maximum(np.abs(x), 1.0)
    at_lower, at_upper = x - structure.lower <= reach, structure.upper - x <= reach
    return (at_lower & (push >= 0.0)) | (at_upper & (push <= 0.0))


def _least_squares(matrix: csr_array, first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """The u and v with u + Aᵀv = first and Au = second, for the matrix A."""
    height, width = matrix.shape
    norms = row_norms(matrix)
    entries, diagonal = scale_rows(matrix, 1.0 / norms).tocoo(), np.arange(height + width)
    below, beside = entries.row + width, entries.col
    system = csc_array(
        (
            np.concatenate([np.where(diagonal < width, 1.0, -DAMPING), entries.data, entries.data]),
            (np.concatenate([diagonal, below, beside]), np.concatenate([diagonal, beside, below])),
        ),
        shape=(diagonal.size, diagonal.size),
    )
    sides = np.append(first, second / norms)
    try:
        if sides.size <= DENSE_SIZE:
            answer = np.linalg.solve(system.toarray(), sides)
        else:
            from scipy.sparse.linalg import splu

            answer = splu(system).solve(sides)
    except (np.linalg.LinAlgError, RuntimeError):
        # Singular in spite of the damping, so the point is judged as it stands.
        answer = np.zeros(sides.size)
    return answer[:width], answer[width:] / norms
