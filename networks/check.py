"""The separate check: a state against the circuit laws and every limit, in complex power.

It shares no equations with the problem that the solver sees. Currents come from the series
impedances and ideal transformers here, and from polar admittance terms there.
"""

from dataclasses import dataclass

import numpy as np

from networks.arrays.grid import Complex, Grid, State
from networks.arrays.horizon import Horizon
from solver.problem import Vector

Interval = tuple[Vector | float, Vector, Vector | float]

TOLERANCE = 1e-6
"""In the network's per unit, and in radians for angles: 100 W on 100 MVA, below any meter."""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    flows: Complex
    """The power entering each branch at both ends."""
    loading: Vector
    """What each branch's rating limits, at the heavier end."""
    mismatch: float
    """In the network's per unit, like `excess`."""
    excess: float

    @property
    def passed(self) -> bool:
        return self.mismatch <= TOLERANCE and self.excess <= TOLERANCE


def evaluate(grid: Grid, state: State) -> Evaluation:
    voltage = state.vm * np.exp(1j * state.va)
    flows = branch_flows(grid, voltage)
    loading = branch_loading(grid, state.vm, flows)
    surplus = (
        grid.at_nodes(grid.generators.nodes, state.generation)
        + grid.at_nodes(grid.storage.nodes, state.storage)
        + grid.at_nodes(grid.dc_lines.ends.ravel(), state.dc_lines.ravel())
        - grid.demand()
        - voltage * np.conj(grid.nodes.shunt * voltage)
        - grid.at_nodes(grid.branches.ends.ravel(), flows.ravel())
    )
    return Evaluation(
        flows=flows,
        loading=loading,
        mismatch=grid.rebase * float(np.abs(surplus).max(initial=0.0)),
        excess=_largest_excess(grid, state, loading),
    )


def branch_flows(grid: Grid, voltage: Complex) -> Complex:
    branches = grid.branches
    inner = voltage[branches.ends]
    inner[:, 0] /= branches.ratio * np.exp(1j * branches.shift)
    current = (inner - inner[:, ::-1]) / branches.impedance + branches.shunt * inner
    return inner * np.conj(current)


def branch_loading(grid: Grid, vm: Vector, flows: Complex) -> Vector:
    branches = grid.branches
    size = np.abs(flows) / np.where(branches.rated_by_current[:, None], vm[branches.ends], 1.0)
    return np.maximum(size[:, 0], size[:, 1])


def _largest_excess(grid: Grid, state: State, loading: Vector) -> float:
    nodes, branches, units, lines = grid.nodes, grid.branches, grid.generators, grid.dc_lines
    p, q, sides = state.generation.real, state.generation.imag, units.capability
    held = ~np.isnan(units.q_per_p)
    sent, delivered = -state.dc_lines[:, 0].real, state.dc_lines[:, 1].real
    angle = state.va[branches.ends[:, 0]] - state.va[branches.ends[:, 1]]
    voltages: list[Interval] = [
        (nodes.vm_min, state.vm, nodes.vm_max),
        (branches.angle_min, angle, branches.angle_max),
    ]
    powers: list[Interval] = [
        (0.0, loading, branches.rating),
        (units.p_min, p, units.p_max),
        (units.q_min, q, units.q_max),
        (-np.inf, sides.p_factor * p[sides.owners] + sides.q_factor * q[sides.owners], sides.limit),
        (0.0, q[held] - units.q_per_p[held] * p[held], 0.0),
        (grid.storage.q_min, state.storage.imag, grid.storage.q_max),
        (lines.p_min, sent, lines.p_max),
        (lines.q_min, state.dc_lines.imag, lines.q_max),
        (0.0, lines.efficiency * sent - lines.fixed_loss - delivered, 0.0),
    ]
    return float(np.maximum(largest_excess(voltages), grid.rebase * largest_excess(powers)))


def link_excess(horizon: Horizon, states: list[State]) -> float:
    """Of a day's ramps and stores, from net outputs alone, in the network's per unit."""
    stores, energy = horizon.storage, horizon.energy(states)
    output = np.array([state.storage.real for state in states])
    limits: list[Interval] = [
        (0.0, horizon.moves(states), horizon.reach),
        (-stores.charge_max, output, stores.discharge_max),
        (0.0, energy, stores.capacity),
        (stores.final, energy[-1], np.inf),
    ]
    return horizon.grids[0].rebase * largest_excess(limits)


def corrective_excess(grid: Grid, before: Vector, after: State) -> Vector:
    """How far each unit that an outage leaves is beyond its range, in the network's per unit."""
    moves = np.abs(after.generation.real - before)
    return grid.rebase * np.maximum(moves - grid.generators.corrective, 0.0)


def largest_excess(limits: list[Interval]) -> float:
    """Over (lower, value, upper) triples. A NaN anywhere gives NaN, which passes no test."""
    excesses = [
        np.maximum(lower - value, value - upper).ravel()
        for lower, value, upper in limits
        if value.size
    ]
    return float(np.concatenate([np.zeros(1), *excesses]).max())


def hourly_cost(grid: Grid, state: State) -> float:
    units = grid.generators
    return float(
        units.cost.at(state.generation.real).sum()
        + units.cost_q.at(state.generation.imag).sum()
        + grid.dc_lines.cost.at(-state.dc_lines[:, 0].real).sum()
    )
