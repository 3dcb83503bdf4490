"""A day returns a schedule, with a dispatch for each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING

from dispatch.results import commitment_charts, element_sections, run_sections
from dispatch.results.commitment import CommitmentSearch, Settlement, Switch
from dispatch.results.controls import Move
from dispatch.results.models import (
    DispatchResult,
    Relief,
    RunResult,
    check_columns,
    failure,
    relief_frames,
)
from dispatch.results.run_frames import with_commitment, with_controls
from dispatch.views import charts
from dispatch.views.frames import Frames, columns_of, frame, nested_frames
from dispatch.views.overview import Cell, Column, Headline, Overview, Section, extract

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(slots=True)
class Curtailment:
    """The schedule may leave unused a part of the output that the profile makes available."""

    id: str
    """The row is for the unit with this id."""
    available_mw: float
    """The profile makes this much output available."""
    curtailed_mw: float
    """This much of the available output is unused."""


class PeriodResult(DispatchResult):
    """A period's cost and shadow prices are per hour, as a single dispatch's are."""

    time: str
    """The period starts at this time."""
    hours: float
    """The period lasts this many hours."""
    curtailed: list[Curtailment] = []
    """Each unit that the profile gives an availability has a row here."""

    def _prices(self) -> list[float]:
        return [bus.price_p for bus in self.buses if bus.price_p is not None]

    def _row(self) -> Sequence[Cell]:
        return (
            self.time,
            self.load_mw,
            self.unserved_mw if self.unserved_mw > run_sections.LEAST_UNSERVED else None,
            self.cost,
            min(self._prices(), default=None),
            max(self._prices(), default=None),
            sum(store.p_mw for store in self.storage) if self.storage else None,
            sum(store.energy_mwh for store in self.storage) if self.storage else None,
            sum(store.reserve_up_mw + store.reserve_down_mw for store in self.storage) or None,
            sum(unit.curtailed_mw for unit in self.curtailed) if self.curtailed else None,
        )


_PERIOD_COLUMNS = (
    "time",
    Column("load", "MW"),
    Column("unserved", "MW"),
    Column("cost", "per hour"),
    Column("lowest price"),
    Column("highest price"),
    Column("storage", "MW"),
    Column("stored", "MWh"),
    Column("stores' reserve", "MW"),
    Column("curtailed", "MW"),
)


class DayResult(RunResult):
    """A schedule has no periods unless it is optimal."""

    cost: float | None = None
    """The total cost is Σ hours·cost, plus `switching_cost` and the costs of the `moves`."""
    curtailed_mwh: float | None = None
    """This much energy was available and is unused."""
    unserved_mwh: float | None = None
    """This much load is shed, or reached by no supply."""
    switching_cost: float | None = None
    """Starts and stops make up this much of `cost`."""
    starts: int | None = None
    """Units are started this many times."""
    switches: list[Switch] = []
    """The starts and stops are listed in order of time."""
    moves: list[Move] = []
    """The controls' moves are listed in order of time. Their costs are part of `cost`."""
    movable_controls: int = 0
    """A run with `controls` may move this many controls, whether or not this is such a run."""
    settlement: list[Settlement] = []
    """Each unit has a row with its revenue, cost and shortfall."""
    commitment: CommitmentSearch | None = None
    """The search is recorded if the run has decided which units are on."""
    periods: list[PeriodResult] = []
    """Each period has its dispatch here, in order of time."""
    warnings: list[str] = []
    """The warnings say what had to be assumed, or deserves a second look."""
    relief: Relief | None = None
    """An infeasible day has a relief, each of whose actions names its period."""

    def __repr__(self) -> str:
        return f"<DayResult {self.status}, cost {self.cost}, {len(self.periods)} periods>"

    def to_frames(self) -> Frames:
        """Returns a dispatch's tables with `time` first, and `periods` with a row for each."""
        of_the_run = columns_of(DayResult).keys() - {"cost"}
        totals = [name for name in columns_of(PeriodResult) if name not in of_the_run]
        totals.sort(key=lambda name: name in columns_of(DispatchResult))
        frames = {
            **self._frames(self.status, self.message, self.warnings),
            "periods": frame(self.periods, PeriodResult)[totals].assign(
                **check_columns(self.periods)
            ),
            **nested_frames("time", self.periods, PeriodResult, "time", but=["moves"]),
            **relief_frames(self.relief),
        }
        frames = with_commitment(frames, self.commitment, switched=self._switched())
        return with_controls(frames, self.moves, self.movable_controls)

    def _dispatches(self) -> tuple[str, Sequence[DispatchResult]]:
        return "", self.periods

    def _switched(self) -> bool:
        """Tells whether the run decided on its units' status, or was told of a change in it."""
        return self.commitment is not None or bool(self.switches)

    def _describe(self) -> Overview:
        periods, switched = self.periods, self._switched() and bool(self.periods)
        settled = switched or any(period.reserves for period in periods)
        rows = [period._row() for period in periods]
        sections = [
            *failure(self.status, self.message, self.relief),
            self._totals() if periods else None,
            run_sections.commitment(self.commitment, "day"),
            run_sections.loosened_limits(self.loosened, (b for p in periods for b in p.branches)),
            Section("Periods", tables=[extract(_PERIOD_COLUMNS, rows, 100)]),
            self._controls(self.moves, self.movable_controls, self.relief),
            element_sections.interfaces([period.interfaces for period in periods]),
            element_sections.unit_status([p.generators for p in periods]) if switched else None,
            element_sections.reserves([period.reserves for period in periods]),
            element_sections.shed_loads([(p.hours, p.shed) for p in periods], "MWh"),
            element_sections.settlement(self.settlement) if settled else None,
        ]
        each = [
            p._run_overview("Period", [p._totals(self.loosened, switched=switched)])
            for p in periods
        ]
        shown = self._run_overview("Schedule", sections)
        return replace(shown, warnings=self.warnings, parts={"periods": each})

    def _totals(self) -> Section:
        periods, switched = self.periods, self._switched()
        hours, count = sum(p.hours for p in periods), run_sections.counted(len(periods), "period")
        peak = f"{max(period.load_mw for period in periods):,.2f} MW at the peak"
        available = sum(p.hours * unit.available_mw for p in periods for unit in p.curtailed)
        curtailed = self.curtailed_mwh if available else None
        share = f"{curtailed / available:z.1%} of what was available" if curtailed else ""
        return run_sections.totals(
            sum(period.hours * period.unserved_mw for period in periods),
            "MWh",
            Headline("cost", self.cost, f"over {hours:g} hours", f"in {count}", "cost"),
            run_sections.starts_headline(self.starts if switched else None, self.switching_cost),
            Headline("load", sum(p.hours * p.load_mw for p in periods), "MWh", peak),
            Headline("losses", sum(p.hours * (p.losses_mw or 0.0) for p in periods), "MWh"),
            element_sections.price_range((b for p in periods for b in p.buses), switched=switched),
            Headline("curtailed", curtailed, "MWh", share),
        )

    def _draw(self, figure: "Figure") -> bool:
        periods = self.periods
        if not periods:
            return False
        edges = [0.0, *accumulate(period.hours for period in periods)]
        stores = periods[0].storage
        heights = [3, 1.3, 1] if stores else [3, 1.3]
        switched = self._switched()
        more = ([3.0] if switched else []) + ([1.0, 1.0] if periods[0].reserves else [])
        figure.set_figheight(figure.get_figheight() + sum(more))
        axes = figure.subplots(len(heights + more), sharex=True, height_ratios=heights + more)
        if switched:
            times, units = [p.time for p in periods], [p.generators for p in periods]
            commitment_charts.draw_status(axes[len(heights)], edges, times, units, self.switches)
        if periods[0].reserves:
            reserves = [period.reserves for period in periods]
            commitment_charts.draw_reserves(axes[-2], axes[-1], edges, reserves)
        outputs = {
            f"unit {unit.id}": [period.generators[row].p_mw for period in periods]
            for row, unit in enumerate(periods[0].generators)
        }
        if stores:
            outputs["storage"] = [sum(store.p_mw for store in p.storage) for p in periods]
            stored = [sum(store.energy_mwh for store in p.storage) for p in periods]
            axes[2].plot(edges[1:], stored, ".-", color=charts.BLUE)
            axes[2].set(ylabel="stored, MWh")
        charts.stacked(axes[0], edges, outputs)
        loads = [period.load_mw for period in periods]
        axes[0].stairs(loads, edges, baseline=None, color="black", linewidth=1.5, label="load")
        axes[0].set(ylabel="output, MW", xlim=(0.0, edges[-1]))
        for name, pick, color in (("highest", max, charts.RED), ("lowest", min, charts.BLUE)):
            prices = [pick(period._prices(), default=float("nan")) for period in periods]
            axes[1].stairs(prices, edges, baseline=None, color=color, label=name)
        axes[1].set(ylabel="price per MWh")
        charts.legend(axes[0])
        charts.legend(axes[1])
        charts.ticks(axes[-1], [period.time for period in periods], edges)
        return True
