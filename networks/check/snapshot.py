"""Checks a state against the circuit laws and every limit, in complex power.

It shares no equations with the problem that the solver sees. Currents come from the series
impedances and ideal transformers here, and from polar admittance terms there.
"""

from dataclasses import dataclass

import numpy as np

from networks.arrays.controls import moved
from networks.arrays.grid import DEAD, DOWN, UP, Complex, Grid, State
from solver.problem import Vector

Interval = tuple[Vector | float, Vector, Vector | float]

TOLERANCE = 1e-6
"""The check allows this error in the network's per unit, and in radians for angles.

On 100 MVA it is 100 W, less than any meter shows.
"""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    flows: Complex
    """This complex power enters each branch at its two ends."""
    loading: Vector
    """Each rating limits this apparent power or current, taken at the more loaded end."""
    mismatch: float
    """The largest power mismatch at a node is in the network's per unit, like `excess`."""
    excess: float

    @property
    def passed(self) -> bool:
        return self.mismatch <= TOLERANCE and self.excess <= TOLERANCE


def evaluate(grid: Grid, state: State) -> Evaluation:
    grid = moved(grid, state)
    voltage = state.vm * np.exp(1j * state.va)
    flows = branch_flows(grid, voltage)
    loading = branch_loading(grid, state.vm, flows)
    surplus = (
        grid.at_nodes(grid.generators.nodes, state.generation)
        + grid.at_nodes(grid.storage.nodes, state.storage)
        + grid.at_nodes(grid.dc_lines.ends.ravel(), state.dc_lines.ravel())
        - grid.demand(state.shed)
        - voltage * np.conj(grid.nodes.shunt * voltage)
        - grid.at_nodes(grid.branches.ends.ravel(), flows.ravel())
    )
    return Evaluation(
        flows=flows,
        loading=loading,
        mismatch=grid.rebase * float(np.abs(surplus).max(initial=0.0)),
        excess=_largest_excess(grid, state, flows, loading),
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


def _largest_excess(grid: Grid, state: State, flows: Complex, loading: Vector) -> float:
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
    if grid.interfaces.rows.size:
        interfaces = grid.interfaces
        powers.append((interfaces.p_min, interfaces.flows(flows[:, 0].real), interfaces.p_max))
    if grid.reserves.rows.size:
        reserve, of_stores = state.held_reserve()
        held_by_all = np.vstack([reserve, of_stores])
        powers += [
            (0.0, held_by_all, grid.reserve_limits()),
            (-np.inf, p + reserve[:, UP], units.p_max),
            (units.p_min, p - reserve[:, DOWN], np.inf),
            (grid.reserves.requirement, grid.reserves.provided(held_by_all), np.inf),
        ]
    if state.shed is not None:
        most = np.maximum(grid.loads.power.real, 0.0) * (grid.unserved_price is not None)
        powers.append((0.0, state.shed, most))
    return float(np.maximum(largest_excess(voltages), grid.rebase * largest_excess(powers)))


def corrective_excess(grid: Grid, before: Vector, after: Vector) -> Vector:
    """Returns how far each unit's redispatch exceeds its limit, in the network's per unit."""
    moves = np.abs(after - before)
    return grid.rebase * np.maximum(moves - grid.generators.corrective, 0.0)


def largest_excess(limits: list[Interval]) -> float:
    """Returns the worst violation of (lower, value, upper) triples, or NaN, which fails any
    test."""
    excesses = [
        np.maximum(lower - value, value - upper).ravel()
        for lower, value, upper in limits
        if value.size
    ]
    return float(np.concatenate([np.zeros(1), *excesses]).max())


def unit_costs(grid: Grid, state: State) -> Vector:
    """Returns each unit's hourly cost, including its reserve."""
    units = grid.generators
    costs = units.cost.at(state.generation.real) + units.cost_q.at(state.generation.imag)
    if state.reserve is not None:
        costs += units.reserve_price * state.held_reserve()[0].sum(axis=1)
    return costs


def hourly_cost(grid: Grid, state: State) -> float:
    cost = unit_costs(grid, state).sum() + grid.dc_lines.cost.at(-state.dc_lines[:, 0].real).sum()
    if state.reserve is not None:
        cost += grid.storage.reserve_price @ state.held_reserve()[1].sum(axis=1)
    if grid.unserved_price is not None:
        cut_off = np.maximum(grid.loads.power.real[grid.loads.nodes == DEAD], 0.0).sum()
        cost += grid.unserved_price * (cut_off + (0.0 if state.shed is None else state.shed.sum()))
    return float(cost)
