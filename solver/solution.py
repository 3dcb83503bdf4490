"""What a method returns."""

from dataclasses import dataclass
from enum import StrEnum

from solver.problem import Vector


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    """No step nearby reduces the violation. This is a local finding, not a proof."""
    UNBOUNDED = "unbounded"
    STALLED = "stalled"
    NUMERICAL_FAILURE = "numerical_failure"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"


@dataclass(frozen=True, kw_only=True)
class Step:
    """One line of a method's history."""

    iteration: int
    cost: float
    infeasibility: float
    """The largest violation of a row, with equalities counted on both sides."""
    gap: float
    """The method's estimate of how far the cost is above the optimum."""
    seconds: float
    saddles: int = 0
    """The variables that `newton` has stiffened so far, because the cost curves down along them."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """Variables and multipliers, signed as `solver.problem` states."""

    x: Vector
    row_multipliers: Vector
    bound_multipliers: Vector


@dataclass(frozen=True, kw_only=True)
class Solution:
    status: Status
    message: str
    """The cause of the status, in words."""
    point: Point
    cost: float
    senses: Vector
    """For each nonlinear equality, σ = ±1 in σ·(c − bound) ≥ 0 at the end; 0 for other rows."""
    turns: int
    """How many times a sense was turned."""
    history: tuple[Step, ...]

    @property
    def iterations(self) -> int:
        return self.history[-1].iteration if self.history else 0
