"""What a dispatch returns, in the units that its field names state.

Rows are plain slotted dataclasses: a national grid has a hundred thousand of them, and validating
numbers that we computed ourselves would cost more than a Newton step.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from dispatch.results.frames import (
    Frames,
    document_frame,
    frame,
    summary_frame,
    table_frames,
)
from dispatch.results.inputs import Inputs, LoosenedLimit
from dispatch.results.security import Security, security_frames

if TYPE_CHECKING:
    from solver.builder import Seed

RunStatus = Literal["optimal", "infeasible", "not_converged"]
MethodName = Literal["linearized", "newton"]


@dataclass(slots=True)
class BusResult:
    """The numbers are null where the bus is not energized."""

    id: str
    """The bus's id."""
    name: str | None
    """As in the network."""
    vm_pu: float | None
    """The voltage's magnitude."""
    va_degree: float | None
    """The voltage's angle."""
    price_p: float | None
    """The locational marginal price, per MWh."""
    price_q: float | None
    """The price of reactive power, per MVArh."""
    price_energy: float | None
    """The price at its island's reference. With the next two, it sums to `price_p`."""
    price_losses: float | None
    """The part of `price_p` that is due to losses."""
    price_congestion: float | None
    """The part of `price_p` that is due to binding limits."""


@dataclass(slots=True)
class GeneratorResult:
    id: str
    """The unit's id."""
    name: str | None
    """As in the network."""
    bus: str
    """The id of its bus."""
    p_mw: float
    """Active output. Negative output is consumption."""
    q_mvar: float
    """Reactive output."""


@dataclass(slots=True)
class BranchResult:
    """Powers are those entering the branch. Loading is null where there is no rating."""

    id: str
    """The branch's id."""
    name: str | None
    """As in the network."""
    from_bus: str
    """The id of the bus at its from end."""
    to_bus: str
    """The id of the bus at its to end."""
    p_from_mw: float
    """Active power entering at the from end."""
    q_from_mvar: float
    """Reactive power entering at the from end."""
    p_to_mw: float
    """Active power entering at the to end."""
    q_to_mvar: float
    """Reactive power entering at the to end."""
    loading_percent: float | None
    """Of its rating, at the heavier end."""


@dataclass(slots=True)
class StorageResult:
    """Discharging is positive. The energy is that at the end of the period."""

    id: str
    """The store's id."""
    name: str | None
    """As in the network."""
    bus: str
    """The id of its bus."""
    p_mw: float
    """Discharge less charge."""
    q_mvar: float
    """Reactive output."""
    energy_mwh: float
    """What it holds at the end of the period."""


@dataclass(slots=True)
class DcLineResult:
    """Powers are those entering the line, as for a branch."""

    id: str
    """The DC line's id."""
    name: str | None
    """As in the network."""
    from_bus: str
    """The id of the bus at its from end."""
    to_bus: str
    """The id of the bus at its to end."""
    p_from_mw: float
    """Active power entering at the from end."""
    q_from_mvar: float
    """Reactive power entering at the from end."""
    p_to_mw: float
    """Active power entering at the to end."""
    q_to_mvar: float
    """Reactive power entering at the to end."""


@dataclass(slots=True)
class BindingLimit:
    """One more `unit` of room in this limit would save `shadow_price` an hour."""

    element: str
    """As KIND:ID, such as "branch:7"."""
    limit: str
    """The field that holds the limit."""
    shadow_price: float
    """The saving an hour for one more `unit` of room."""
    unit: str
    """That of the limit."""

    @property
    def step(self) -> float:
        """The room, in `unit`, by which limits are ranked. No voltage moves by a whole per unit."""
        return 0.01 if self.unit == "pu" else 1.0

    @property
    def saving(self) -> float:
        """For one step."""
        return self.shadow_price * self.step


@dataclass(slots=True)
class Check:
    """What the separate evaluation of the AC equations and the limits found."""

    max_mismatch_mva: float
    """The largest imbalance of power at a bus."""
    max_limit_excess_pu: float
    """The most by which any limit is passed."""


@dataclass(slots=True)
class ReliefAction:
    """This limit needs `amount` more room; for a load, that much is shed."""

    element: str
    """As KIND:ID, such as "branch:7"."""
    limit: str
    """The field that holds the limit."""
    amount: float
    """How much more room it needs."""
    unit: str
    """That of `amount`."""
    text: str
    """The same in plain words."""
    time: str | None = None
    """The period, in a day."""


@dataclass(slots=True)
class Relief:
    """The least that must give way, as far as a local search finds. The largest comes first."""

    actions: list[ReliefAction]
    """The limits that must give way."""
    changes: dict[str, Any]
    """Makes the network solvable. It includes the run's own costs and changes."""


@dataclass
class Memory:
    """What a later solve can start from. It is no part of a result's value."""

    seed: "Seed | None" = field(default=None, compare=False)


class Result(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)

    format_version: Literal[1] = 1
    """The version of this format."""
    inputs: Inputs | None = Field(default=None, exclude_if=lambda inputs: inputs is None)
    """At the top of a result alone, and not in its base or its periods."""
    loosened: list[LoosenedLimit] = Field(default_factory=list, exclude_if=lambda rows: not rows)
    """Beside `inputs`, if the changes loosen any limit."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as Python values."""
        return self.model_dump(mode="json")

    def to_frames(self) -> Frames:
        """The result's tables, by name."""
        return {"summary": summary_frame(self)} | self._input_frames() | table_frames(self)

    def _input_frames(self) -> Frames:
        """`inputs` and `loosened`, where the result has them."""
        frames = {"loosened": frame(self.loosened, LoosenedLimit)} if self.loosened else {}
        if self.inputs is not None:
            frames["inputs"] = document_frame("input", self.inputs.model_dump(mode="json"))
        return frames


class DispatchResult(Result):
    """One dispatch. Its tables are empty unless it is optimal, or only lacks required security."""

    status: RunStatus
    """`optimal` only if the answer has passed the separate check."""
    message: str
    """How the run ended, in plain words."""
    cost: float | None = None
    """Per hour."""
    method: MethodName
    """The method that gave the answer."""
    iterations: int
    """The solver's steps."""
    solve_seconds: float
    """The time that the run took."""
    load_mw: float
    """All load in service, with the unserved part."""
    losses_mw: float | None = None
    """In branches, shunts and DC lines."""
    unserved_mw: float
    """Load that is shed, or that no supply reaches."""
    buses: list[BusResult] = []
    """Voltages and prices."""
    generators: list[GeneratorResult] = []
    """The units' outputs."""
    branches: list[BranchResult] = []
    """Flows and loadings."""
    storage: list[StorageResult] = []
    """The stores' outputs and energy."""
    dc_lines: list[DcLineResult] = []
    """The DC lines' flows."""
    binding: list[BindingLimit] = []
    """The grid's limits and then the units', each the dearest first."""
    other_optima: list[float] = []
    """The costs of dearer local optima that the run met."""
    check: Check | None = None
    """What the separate check found."""
    warnings: list[str] = []
    """What had to be assumed, or deserves a second look."""
    relief: Relief | None = None
    """Given when infeasible."""
    security: Security | None = None
    """Given when secured."""

    _memory: Memory = PrivateAttr(default_factory=Memory)

    def __repr__(self) -> str:
        return f"<DispatchResult {self.status}, cost {self.cost}, by {self.method}>"

    __str__ = __repr__

    def to_frames(self) -> Frames:
        frames = super().to_frames() | relief_frames(self.relief)
        return frames if self.security is None else frames | security_frames(self.security)


def relief_frames(relief: Relief | None) -> Frames:
    return {} if relief is None else {"relief": frame(relief.actions, ReliefAction)}
