"""Newton directions toward a center: one factorization, then any number of targets."""

from dataclasses import dataclass

import numpy as np

from solver.newton import side_kernels
from solver.newton.interior import Interior, Iterate, Primal
from solver.newton.regularization import InertiaCorrection
from solver.newton.system import NewtonSystem
from solver.problem import Vector

SURPLUS_PRICE = 1e4
"""ρ: the price on the surplus of an equality held as an inequality of fixed sense (II.1.3)."""
ROW_FLOOR = 1e-8
"""On every row's diagonal. It caps the weight of a binding row, which would drown the Hessian in
rounding, and lets dependent rows be factored. It damps the step without moving the solution."""
LARGE_MULTIPLIER, LEAST_ROW_FLOOR = 1e3, 1e-12
"""A multiplier moves by the violation over the floor in a step. On a barely feasible problem it
has far to go, so beyond this size the floor falls with its square, as far as rounding allows."""
CRAWLING_BELOW = 1e-3
"""With a larger violation, multipliers move fast enough over the usual floor."""
ROW_DAMPING = 1e-4
"""Times μ, on the same diagonal: it keeps multipliers from leaping while far from feasible."""
LEAST_WEIGHT = 1e-30
"""Keeps the inverse finite for a row with no finite side."""


@dataclass(frozen=True, kw_only=True)
class Direction:
    x: Vector
    equality_multipliers: Vector
    gap: Vector
    z: Vector
    target: Vector
    """What it aims each gap·z at."""
    primal_use: float
    """The largest share of a gap that a full step uses up."""
    dual_use: float

    def lengths(self, reach: float = 1.0) -> tuple[float, float]:
        """The longest primal and dual steps that use no more than that share of any gap or z."""
        return reach / max(self.primal_use, reach), reach / max(self.dual_use, reach)


class Directions:
    """The Newton system at the current iterate."""

    def __init__(self, interior: Interior, system: NewtonSystem, *, refined: bool) -> None:
        self.inertia = InertiaCorrection(system, interior.variables)
        self._interior, self._system, self._refined = interior, system, refined

    def factor(self, iterate: Iterate, weight: float, *, keep_shifting: bool) -> None:
        """Factor for the barrier weight μ."""
        interior, count = self._interior, self._interior.variables
        equalities = interior.equalities
        self._iterate = iterate
        # A row's surplus is u = μ/(ρ + |y|), so it gives way by u/(ρ + |y|) as y moves.
        price = SURPLUS_PRICE + np.abs(iterate.multipliers[equalities])
        self._unit_surplus = iterate.senses / price
        self._scale = np.ones(iterate.weights.size)
        np.divide(1.0, np.maximum(iterate.weights[count:], LEAST_WEIGHT), out=self._scale[count:])
        self._scale[equalities] = weight * self._unit_surplus**2
        self._right = -iterate.multipliers * self._scale
        self._right[:count] = -iterate.gradient

        floor = ROW_FLOOR
        if iterate.primal.largest_violation < CRAWLING_BELOW:
            largest = float(np.abs(iterate.multipliers[count:]).max(initial=LARGE_MULTIPLIER))
            floor = max(floor * (LARGE_MULTIPLIER / largest) ** 2, LEAST_ROW_FLOOR)
        diagonal = -(floor + ROW_DAMPING * min(weight, iterate.mean_product)) - self._scale
        diagonal[:count] = iterate.weights[:count]
        multipliers = iterate.multipliers[count:]
        hessian = interior.problem.hessian(iterate.primal.x, interior.cost_weight, multipliers)
        self.inertia.factor(hessian, iterate.jacobian, diagonal, keep_shifting=keep_shifting)

    def toward(self, target: Vector, weight: float, primal: Primal | None = None) -> Direction:
        """The step that aims each gap·z at its target, and each surplus at the weight's.

        `primal` gives other violations to remove than the iterate's own.
        """
        interior, iterate, count = self._interior, self._iterate, self._interior.variables
        primal = primal or iterate.primal
        sides = (interior.owner, interior.sign, primal.gap, iterate.z, primal.residual, target)
        right = self._right.copy()
        right[interior.equalities] = weight * self._unit_surplus - primal.mismatch
        side_kernels.add_forces(*sides, self._scale, right)
        solution = self._system.solve(right, refined=self._refined)
        gap, z = np.empty(target.size), np.empty(target.size)
        primal_use, dual_use = side_kernels.steps(
            *sides, self._scale, right, solution, count, gap, z
        )
        return Direction(
            x=solution[:count],
            equality_multipliers=-solution[interior.equalities],
            gap=gap,
            z=z,
            target=target,
            primal_use=primal_use,
            dual_use=dual_use,
        )
