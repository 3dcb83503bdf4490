"""Takes every run through the same searches. A single dispatch is a horizon of one period."""

from contextlib import suppress
from dataclasses import replace

from dispatch.options import RunOptions
from dispatch.run.answers import Answer, Committed, Infeasible, Secured
from dispatch.run.context import Interrupted, OutOfTime, RunContext
from dispatch.run.controls.search import solve_with_controls
from dispatch.run.methods import NEWTON, methods_for
from dispatch.run.multistart import with_other_starts
from dispatch.run.plan import COLD, Plan, Start
from dispatch.run.relief.diagnosis import Violation
from dispatch.run.relief.search import helpful_moves, solve_or_diagnose
from dispatch.run.size import check_size
from dispatch.run.solve import Solved
from networks import check
from networks.arrays.controls import build_controls, movable
from networks.arrays.grid import Controls, Grid
from networks.arrays.horizon import Horizon
from networks.arrays.outages import Outage, parse_outages
from networks.arrays.per_unit import build_grid
from networks.arrays.periods import period_grids
from networks.arrays.switching import Switching
from networks.model.network import Network
from networks.model.profile import Profile
from solver.problem import Mask

MOST_BUSES_TO_COMPARE = 30
"""Up to this size other local optima are cheap to look for, by another method or start."""


def find_answer(
    network: Network, profile: Profile | None, context: RunContext, start: Start = COLD
) -> Answer:
    """Commits the units, positions the controls and dispatches, and then secures."""
    options = context.options
    names = options.outages if options.secure else None
    outages = None if names is None else parse_outages(network, names)
    switching = switching_of(network, profile, options)
    committed = Committed(~switching.forced_off)
    if not (switching.forced_on | switching.forced_off).all():
        from dispatch.run.commitment.search import commit_units  # This loads HiGHS.

        controls = _controls(switching.horizon.grids[0]) if options.controls else None
        known = list(map(switching.nearest, start.commitments))
        committed = commit_units(switching, controls, known, context)
    try:
        found = committed.stop or _dispatch(switching, committed, outages, context, start)
    except Interrupted as stop:
        found = stop.with_traceback(None)
    return Answer(switching, committed, found)


def switching_of(network: Network, profile: Profile | None, options: RunOptions) -> Switching:
    """Returns the periods of a run, and the rules by which its units are switched."""
    if profile is not None:
        check_size(network, profile)
    grid = build_grid(network)
    if options.secure and grid.unserved_price is not None:
        warning = "a secure dispatch serves all load, so unserved_price is not used"
        grid = replace(grid, unserved_price=None, warnings=(*grid.warnings, warning))
    if profile is None:
        return Switching(Horizon.alone(grid), None, commit=options.commit)
    horizon = Horizon(period_grids(grid, profile), profile.hours)
    return Switching(horizon, profile, commit=options.commit)


def _dispatch(
    switching: Switching,
    committed: Committed,
    outages: list[Outage] | None,
    context: RunContext,
    start: Start,
) -> Solved | Secured | Infeasible:
    on = committed.on
    plan = _plan(switching, on, context.options)
    solved, violations = _solve(plan, committed.schedule, context, start)
    if solved.optimal and plan.horizon.linked and _may_compare(plan, context.options):
        solved = with_other_starts(solved, context)
    if solved.optimal or violations:
        rows = plan.grids[0].generators.rows
        breaches = check.status_breaches(switching, on, None if violations else solved.states)
        violations += [
            Violation(limit, int(rows[unit]), amount, 0.0, amount, period, in_force)
            for limit, unit, period, amount, in_force in breaches
        ]
    if violations:
        return _relieve(switching, on, solved, violations, context)
    if solved.optimal and context.options.secure:
        from dispatch.run.security.positions import secure_with_controls

        return secure_with_controls(plan, solved, outages, context)
    return solved


def _plan(switching: Switching, on: Mask, options: RunOptions) -> Plan:
    horizon = switching.committed(on)
    return Plan(horizon, _controls(horizon.grids[0]) if options.controls else None)


def _controls(grid: Grid) -> Controls | None:
    return build_controls(grid, found) if (found := movable(grid)) else None


def _may_compare(plan: Plan, options: RunOptions) -> bool:
    is_small = len(plan.grids[0].network.buses) <= MOST_BUSES_TO_COMPARE
    return is_small and options.method == "auto" and not options.secure


def _solve(
    plan: Plan, known: Solved | None, context: RunContext, start: Start
) -> tuple[Solved, list[Violation]]:
    """Solves the plan, unless the commitment's own schedule is all that was asked for."""
    options = context.options
    compare = _may_compare(plan, options) and not plan.horizon.linked
    methods = methods_for(options.method, compare=compare)
    if known and methods[0] == "newton":
        return known, []
    try:
        return solve_or_diagnose(plan, context, methods, start)
    except OutOfTime:
        if not known:
            raise
        return known.saying(f"no time was left for linearized; {known.outcome.message}"), []


def _relieve(
    switching: Switching, on: Mask, failed: Solved, violations: list[Violation], context: RunContext
) -> Infeasible:
    """Widens the relief until the network is seen to solve, and looks for moves that would do."""
    from dispatch.run.relief.trial_changes import relieved_networks

    options, grid, profile = context.options, switching.horizon.grids[0], switching.profile

    def solves(network: Network) -> bool:
        rules = switching_of(network, profile, options)
        if any(check.status_breaches(rules, status := rules.like(on))):
            return False
        brief = context.during("relief").brief()
        return solve_with_controls(_plan(rules, status, options), brief, NEWTON).optimal

    candidates = relieved_networks(violations, grid, is_day=profile is not None)
    least, relieved, moves = next(candidates), None, []
    with suppress(OutOfTime):
        relieved = least if solves(least) else next(filter(solves, candidates), None)
        may_help = not (options.controls or any(check.status_breaches(switching, on)))
        if may_help and (controls := _controls(grid)):
            moves = helpful_moves(_plan(switching, on, options), controls, context)
    return Infeasible(failed, violations, relieved or least, relieved is not None, moves)
