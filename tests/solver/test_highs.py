import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from solver.highs import Ending, HighsError, LinearProgram, Refused


def covering(least):
    """The cheapest x + 2y with 2x + 3y ≥ least, for x up to 1 and y up to 5."""
    program = LinearProgram({})
    program.load(np.array([1.0, 2.0]), np.zeros(2), np.array([1.0, 5.0]))
    program.add_rows(csr_array([[2.0, 3.0]]), np.array([least]), np.array([np.inf]))
    return program


def test_whole_numbers_where_asked():
    program = covering(6.0)
    assert program.run(np.inf) is Ending.OPTIMAL
    assert program.solution()[0] == pytest.approx([1, 4 / 3])
    program.make_integer(np.arange(2))
    program.run(np.inf)
    assert program.solution()[0] == pytest.approx([0, 2])


def test_an_ending_that_is_not_expected_raises():
    assert covering(99.0).run(np.inf, Ending.INFEASIBLE) is Ending.INFEASIBLE
    with pytest.raises(HighsError, match="Infeasible"):
        covering(99.0).run(np.inf, Ending.LIMIT)


def test_a_run_with_no_time_left_ends_at_its_limit():
    program = LinearProgram({})
    program.load(np.ones(50), np.zeros(50), np.full(50, np.inf))
    matrix = csr_array(np.random.default_rng(0).random((50, 50)))
    program.add_rows(matrix, np.ones(50), np.full(50, np.inf))
    assert program.run(-1.0, Ending.LIMIT) is Ending.LIMIT
    assert program.run(np.inf) is Ending.OPTIMAL


def test_a_refused_call_raises():
    with pytest.raises(HighsError, match="no_such_option"):
        LinearProgram({"no_such_option": 1})
    with pytest.raises(Refused):
        covering(6.0).add_rows(csr_array([[1e18, 0.0]]), np.zeros(1), np.ones(1))


def test_a_callers_own_threads_and_ours_do_not_disturb_each_other():
    def theirs(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVars(1, np.zeros(1), np.ones(1))
        return highs.run()

    for threads in (3, 2):
        assert theirs(threads) == highspy.HighsStatus.kOk
        assert covering(6.0).run(np.inf) is Ending.OPTIMAL
