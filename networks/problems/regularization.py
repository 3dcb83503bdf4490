"""A proximal term, for problems whose cost is flat in nearly every direction."""

import numpy as np

from networks.arrays.grid import State
from networks.problems.snapshot import Snapshot
from solver.builder import Builder
from solver.problem import Vector

PROXIMAL_WEIGHT = 5e-4
"""Enough to make the optimum unique, and too little to outweigh a violation, which costs 1."""


def regularize(builder: Builder, snapshot: Snapshot, start: State) -> None:
    """Pull a snapshot's outputs and voltages faintly toward a state."""
    variables = np.concatenate([snapshot.p, snapshot.q, snapshot.vm])
    at = np.concatenate([start.generation.real, start.generation.imag, start.vm])
    builder.cost(variables, proximal_term(at))
    if (controls := snapshot.grid.controls) is not None:
        builder.cost(snapshot.positions, proximal_term(controls.present))


def proximal_term(at: Vector) -> Vector:
    """A polynomial for each value, least there.

    The constant keeps a cost near zero from asking for a gap that is lost in rounding.
    """
    ones = np.ones(at.size)
    return np.column_stack([ones, -2.0 * PROXIMAL_WEIGHT * at, PROXIMAL_WEIGHT * ones])
