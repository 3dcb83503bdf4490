"""Models storage over a day, for the AC problem and the MILP alike."""

from collections.abc import Hashable

import numpy as np

from networks.arrays.horizon import Horizon
from networks.model import limits
from networks.model.limits import Range
from solver.builder import NO_ROW, Builder, Term
from solver.problem import Indices, Vector


class StoredEnergy:
    """Adds the stores' charge, discharge and energy variables, and their energy balances.

    The attributes are indices with a row per period, as are `balances`, the active power rows at
    the stores' nodes, and `outputs`, the units' variables. `modes` is +1 where a store may only
    discharge, −1 where it may only charge, and 0 where it may do both, which the caller must then
    rule out.
    """

    def __init__(
        self,
        builder: Builder,
        horizon: Horizon,
        balances: Indices,
        outputs: Indices,
        modes: Indices,
    ) -> None:
        self.horizon, self._builder, self._modes = horizon, builder, modes
        self.charge, self.discharge, self.energy = self._storage(balances)
        self._energy_balances(outputs)
        self.final_energy = self._final_energy()

    def _storage(self, balances: Indices) -> tuple[Indices, Indices, Indices]:
        stores, builder, modes = self.horizon.storage, self._builder, self._modes
        shape = modes.shape
        keys = np.arange(modes.size)
        self._store_blocks = builder.blocks(modes.size, 1 + keys // max(shape[1], 1))

        def variables(name: str, upper: Vector, start: Vector) -> Indices:
            upper, start = (np.broadcast_to(part, shape).ravel() for part in (upper, start))
            return builder.variables(
                (None, name), keys, lower=0.0, upper=upper, start=start, blocks=self._store_blocks
            ).reshape(shape)

        charge = variables("charge", stores.charge_max * (modes <= 0), stores.charge_max / 4)
        discharge = variables(
            "discharge", stores.discharge_max * (modes >= 0), stores.charge_max / 4
        )
        builder.terms(balances.ravel(), discharge.ravel())
        builder.terms(balances.ravel(), charge.ravel(), -1.0)
        return charge, discharge, variables("energy", stores.capacity, stores.capacity / 2)

    def _energy_balances(self, outputs: Indices) -> None:
        """Adds e(t) − e(t−1) − hours·(η·charge − discharge/η − its unit's output) = 0."""
        stores, builder, hours = self.horizon.storage, self._builder, self.horizon.hours[:, None]
        known = np.zeros(self.energy.shape)
        known[0] = stores.initial
        rows = builder.rows(
            (None, "energy"),
            np.arange(known.size),
            lower=known.ravel(),
            upper=known.ravel(),
            blocks=self._store_blocks,
        )
        builder.terms(rows, self.energy.ravel())
        builder.terms(rows[stores.initial.size :], self.energy[:-1].ravel(), -1.0)
        builder.terms(rows, self.charge.ravel(), -(hours * stores.charge_efficiency).ravel())
        builder.terms(rows, self.discharge.ravel(), (hours / stores.discharge_efficiency).ravel())
        drawn, units = self.horizon.grids[0].drawn_stores()
        outputs = outputs[:, units]
        builder.terms(
            rows.reshape(known.shape)[:, drawn].ravel(), outputs.ravel(), hours.repeat(units.size)
        )

    def back_reserves(self, up: Indices, down: Indices) -> dict[Range, Indices]:
        """Keeps the power and the energy for each reserve to last its period, if it is called.

        `up` and `down` have the variables of the units and then the stores, or else NO_ROW, by
        period. Returns the rows that a store's limits bound, in the same form.
        """
        stores, hours = self.horizon.storage, self.horizon.hours[:, None]
        first = up.shape[1] - stores.rows.size
        drawn, units = self.horizon.grids[0].drawn_stores()
        by_unit = np.full(self.energy.shape, NO_ROW)
        by_unit[:, drawn] = up[:, units]
        up, down = up[:, first:], down[:, first:]
        # A call first stops the opposite flow, which then has no losses to bear.
        saved = hours * stores.round_trip_loss
        self._rows(
            "backing",
            np.maximum(up, by_unit),
            0.0,
            (self.energy, 1.0),
            (self.charge, saved * (by_unit == NO_ROW)),
            (by_unit, -hours),
            (up, -hours / stores.discharge_efficiency),
        )
        rooms: dict[Range, tuple[Indices, Vector, list[Term]]] = {
            limits.ROOM_TO_DISCHARGE: (
                up,
                stores.discharge_max,
                [(up, -1.0), (self.discharge, -1.0), (self.charge, 1.0)],
            ),
            limits.ROOM_TO_CHARGE: (
                down,
                stores.charge_max,
                [(down, -1.0), (self.discharge, 1.0), (self.charge, -1.0)],
            ),
            limits.ROOM_TO_STORE: (
                down,
                stores.capacity,
                [
                    (down, -hours * stores.charge_efficiency),
                    (self.energy, -1.0),
                    (self.discharge, -saved),
                ],
            ),
        }
        return {
            room: self._rows(room, held, -most, *terms)
            for room, (held, most, terms) in rooms.items()
        }

    def _rows(self, name: Hashable, held: Indices, least: Vector | float, *terms: Term) -> Indices:
        """Adds Σ terms ≥ least for each store and period that has a variable in `held`."""
        rows, chosen = np.full(held.shape, NO_ROW), held != NO_ROW
        if not chosen.any():
            return rows
        lower = np.broadcast_to(least, held.shape)[chosen]
        rows[chosen] = self._builder.rows((None, name), np.flatnonzero(chosen), lower=lower)
        for variables, coefficients in terms:
            factors = np.broadcast_to(coefficients, held.shape)
            used = chosen & (variables != NO_ROW) & (factors != 0.0)
            self._builder.terms(rows[used], variables[used], factors[used])
        return rows

    def _final_energy(self) -> Indices:
        final = self.horizon.storage.final
        rows = self._builder.rows((None, "final energy"), np.arange(final.size), lower=final)
        self._builder.terms(rows, self.energy[-1])
        return rows
