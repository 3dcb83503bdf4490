"""A proximal term, for problems whose cost is flat in nearly every direction."""

import numpy as np

from networks.arrays.grid import State
from networks.problems.snapshot import Snapshot
from solver.builder import Builder, squared_distance
from solver.problem import Vector

PROXIMAL_WEIGHT = 5e-4
"""Enough to make the optimum unique, and too little to outweigh a violation, which costs 1."""
VOLTAGE_STIFFNESS = 10.0
"""Of a voltage's pull against a power's, in per unit, since voltages move so much less."""


def regularize(builder: Builder, snapshot: Snapshot, start: State) -> None:
    """Pull a snapshot's outputs and voltages faintly toward a state, where violations cost."""
    variables = np.concatenate([snapshot.p, snapshot.q, snapshot.vm])
    at = np.concatenate([start.generation.real, start.generation.imag, start.vm])
    builder.cost(variables, proximal_term(at))
    if (controls := snapshot.grid.controls) is not None:
        builder.cost(snapshot.positions, proximal_term(controls.present))


def pull_toward(builder: Builder, snapshot: Snapshot, state: State, price: float) -> None:
    """The same beside a real cost, to which it adds nothing at that state."""
    builder.cost(snapshot.p, price * squared_distance(state.generation.real))
    builder.cost(snapshot.q, price * squared_distance(state.generation.imag))
    builder.cost(snapshot.vm, VOLTAGE_STIFFNESS * price * squared_distance(state.vm))


def proximal_term(at: Vector) -> Vector:
    """A polynomial for each value, least there.

    The constant keeps a cost near zero from asking for a gap that is lost in rounding.
    """
    polynomials = PROXIMAL_WEIGHT * squared_distance(at)
    polynomials[:, 0] = 1.0
    return polynomials
