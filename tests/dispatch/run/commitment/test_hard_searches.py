"""Days on which a search may end too soon."""

from itertools import count

import pytest

import dispatch
from benchmarks.commitment_dc import dc_commitment
from benchmarks.commitment_small import WITHIN, compare, small_day
from dispatch.run.commitment.trials import Trials
from solver import clock
from tests.dispatch.run.commitment.by_hand import part_of_california


def test_a_commitment_with_far_larger_losses_than_any_seen_is_found():
    assert compare(*small_day(29)).faults == []


@pytest.mark.parametrize("first", [0, 1, 3, 5])
def test_a_schedule_far_from_the_relaxation_is_found(first):
    network, rows = part_of_california(every=2, first=first)
    day = dispatch.solve_day(network, rows, commit=True)
    assert day.status == "optimal"
    assert day.cost == pytest.approx(dc_commitment(network, rows, gap=1e-6).cost, rel=WITHIN)


@pytest.mark.parametrize("by", ["cancelling", "time"])
def test_a_search_that_is_stopped_inside_its_last_program_is_not_finished(by, monkeypatch):
    def run(last):
        ticks, steps = count(), []

        def progress(step):
            steps.append(step)
            return by == "cancelling" and len(steps) >= last

        def now():
            return next(ticks) + 1e7 * (by == "time" and len(steps) >= last)

        monkeypatch.setattr(clock, "now", now)
        day = dispatch.solve_day(
            *small_day(32), "newton", commit=True, time_limit=1e6, progress=progress
        )
        return day, len(steps)

    day, _ = run(run(float("inf"))[1] - 4)
    assert not day.commitment.finished
    assert day.status == ("optimal" if by == "time" else "not_converged")


def test_a_wide_gap_ends_the_search_sooner_and_stays_within_that_gap():
    network, rows = small_day(24)
    best = compare(network, rows).best
    close, rough = (dispatch.solve_day(network, rows, commit=True, gap=gap) for gap in (None, 0.3))
    assert close.cost == pytest.approx(best, rel=WITHIN)
    assert rough.commitment.rounds < close.commitment.rounds
    assert 1.01 * best < rough.cost < best / (1 - 0.3)


def test_the_milp_never_proposes_a_commitment_again_that_the_ac_day_has_judged(monkeypatch):
    """The MILP takes this day's best commitment for a quarter cheaper than it is."""
    proposed, judge = [], Trials.judge

    def recorded(trials, on):
        proposed.append(on.tobytes())
        return judge(trials, on)

    monkeypatch.setattr(Trials, "judge", recorded)
    day = dispatch.solve_day(*small_day(32), commit=True)
    assert 2 < len(proposed) == len(set(proposed))
    assert day.commitment.gap <= WITHIN
