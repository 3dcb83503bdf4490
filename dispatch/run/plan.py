"""States what is to be solved, as plain data. Each search makes new plans from the one it got."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from networks.arrays.grid import Controls, Grid, State
from networks.arrays.horizon import Horizon
from networks.arrays.outages import Outage
from solver.builder import Seed
from solver.problem import Indices, Mask

Statuses = Mapping[str, Sequence[bool]]
"""Says for each unit, by its id, in which periods it is on."""


class Contingency(NamedTuple):
    """Names an outage in one period."""

    period: int
    outage: Outage


@dataclass(frozen=True)
class Plan:
    """Holds the periods' grids, with the units' status in force, and the rows held so far."""

    horizon: Horizon
    controls: Controls | None = None
    """The search for positions may move these. A solve varies only those that a grid carries."""
    ramps: Mask | None = None
    """These ramps are held, by period and unit. Screening chooses them if they are not given."""
    directions: Indices | None = None
    """By period, a store may only discharge (1), only charge (−1), or do either (0)."""
    contingencies: tuple[Contingency, ...] = ()
    """The units must be able to correct for each of these."""

    @classmethod
    def alone(cls, *grids: Grid) -> Self:
        """Makes a plan of snapshots that nothing links."""
        return cls(Horizon.alone(*grids))

    @property
    def grids(self) -> list[Grid]:
        return self.horizon.grids

    def with_grids(self, grids: list[Grid]) -> Self:
        return replace(self, horizon=self.horizon.with_grids(grids))

    def holding(self, contingencies: Iterable[Contingency]) -> Self:
        return replace(self, contingencies=tuple(contingencies))


@dataclass(frozen=True)
class Start:
    """Says where a solve begins. With nothing given, it begins at the first guess."""

    states: list[State] | None = None
    """A cold start begins at these states, one for each period."""
    seed: Seed | None = None
    """A warm start from this related solution is tried first."""
    after: Mapping[Contingency, State] = field(default_factory=dict)
    """The grid after a contingency begins at its state here, or else at its period's."""
    commitments: Sequence[Statuses] = ()
    """The search for a commitment ends no dearer than any of these that has a schedule."""


COLD = Start()
