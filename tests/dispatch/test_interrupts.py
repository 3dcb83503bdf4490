"""Ctrl-C, and an exception from `progress`, reach the caller as they are."""

import math
import signal
import sys

import pytest

import dispatch
from benchmarks.commitment_small import small_day
from dispatch.run.commitment import trials


@pytest.mark.parametrize("function", [dispatch.solve, dispatch.contingencies])
def test_ctrl_c_as_a_kernel_returns(function):
    network, interrupt = dispatch.load("cigre10"), KeyboardInterrupt()
    function(network, "newton")

    def handle(*_):
        raise interrupt

    def arrive(frame, event, _):
        if event == "call" and frame.f_code.co_name == "_numba_unpickle":
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, handle)
    sys.setprofile(arrive)
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            function(network, "newton")
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, before)
    assert raised.value is interrupt


def test_an_exception_from_progress_inside_highs(monkeypatch):
    monkeypatch.setattr(trials, "SECONDS_BETWEEN_REPORTS", -1.0)
    error = LookupError("the caller's own")

    def progress(step):
        if math.isnan(step.infeasibility):  # Only a report from HiGHS has NaN here.
            raise error

    with pytest.raises(LookupError) as raised:
        dispatch.solve_day(*small_day(32), commit=True, progress=progress)
    assert raised.value is error
