import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeWarning,
    minimize,
    rosen,
    rosen_der,
)

import solver


def centers(*args, **keywords):
    return minimize(*args, method=solver.linearized_centers, **keywords)


def hs71(x):
    """Problem 71 of Hock and Schittkowski."""
    return x[0] * x[3] * x[:3].sum() + x[2]


def hs71_rows(x):
    return [x.prod(), x @ x]


def hs71_jacobian(x):
    return np.array([x.prod() / x, 2 * x])


HS71_SIDES = [25, 40], [np.inf, 40]
HS71_FORMS = {
    "dicts": [
        {"type": "ineq", "fun": lambda x, least: x.prod() - least, "args": (25,)},
        {"type": "eq", "fun": lambda x: x @ x - 40, "jac": lambda x: 2 * x},
    ],
    "differences": NonlinearConstraint(hs71_rows, *HS71_SIDES),
    "dense": NonlinearConstraint(hs71_rows, *HS71_SIDES, jac=hs71_jacobian),
    "sparse": NonlinearConstraint(
        hs71_rows, *HS71_SIDES, jac=lambda x: sparse.csr_matrix(hs71_jacobian(x))
    ),
}


@pytest.mark.parametrize("form", HS71_FORMS)
@pytest.mark.parametrize("bounds", [Bounds(1, 5), [(1, 5), (None, 5), (1, 5), (1, None)]])
def test_every_form_of_constraint_and_bound(form, bounds):
    result = centers(hs71, [1, 5, 5, 1], bounds=bounds, constraints=HS71_FORMS[form])
    assert (result.success, result.status) == (True, 0)
    assert result.fun == pytest.approx(17.0140173, abs=1e-6)
    assert result.x == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-4)
    assert result.multipliers == pytest.approx([0.5522937, -0.1614686], abs=1e-4)
    assert result.bound_multipliers == pytest.approx([1.0878712, 0, 0, 0], abs=1e-4)
    assert list(result.senses) == [0, -1]
    assert result.turns >= 1
    assert [step.iteration for step in result.history] == list(range(result.nit + 1))


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_linear_constraints_hold_at_every_center(matrix):
    seen = []
    rows = LinearConstraint(matrix([[1.0, 1, 1], [1, -1, 0]]), [3, 1], [3, np.inf])
    result = centers(lambda x: x @ x, [9, 9, 9], constraints=rows, callback=seen.append)
    assert result.x == pytest.approx([1.5, 0.5, 1], abs=1e-4)
    assert result.multipliers == pytest.approx([2, 1], abs=1e-4)
    assert len(seen) == result.nit
    assert np.sum(seen, axis=1) == pytest.approx(3, abs=1e-9)


def test_a_jacobian_entry_that_is_zero_at_the_start():
    disc = NonlinearConstraint(lambda x: x @ x, 0, 2, jac=lambda x: sparse.csr_array([2 * x]))
    assert centers(np.sum, [0, 0], constraints=disc).x == pytest.approx([-1, -1], abs=1e-5)


def test_args_and_a_cost_that_returns_its_gradient():
    result = centers(lambda x, a: (rosen(x / a), rosen_der(x / a) / a), [-2, 2], (2,), jac=True)
    assert result.x == pytest.approx([2, 2], abs=1e-4)
    assert result.nfev > result.njev > 0


def test_differences_stay_within_the_bounds():
    def cost(x):
        assert 0 <= x[0] <= 1 and 0 <= x[1] <= 1 and x[2] == 2
        return np.exp(x[0]) - x[1] ** 2

    result = centers(cost, [5, 0.5, 0], bounds=[(0, 1), (0, 1), (2, 2)])
    assert result.x == pytest.approx([0, 1, 2])
    assert result.bound_multipliers[:2] == pytest.approx([1, -2], abs=1e-6)


def test_a_start_next_to_the_optimum_succeeds():
    result = centers(lambda x: 5 + np.cosh(x - 1).sum(), [1.0001, 0.99999])
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-6)


def test_a_callback_sees_results_and_can_stop():
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 3:
            raise StopIteration

    result = centers(rosen, [-1.2, 1], callback=callback)
    assert (result.success, result.status, result.nit) == (False, 99, 3)
    assert [each.fun for each in seen] == [rosen(each.x) for each in seen]
    assert list(result.x) == list(seen[-1].x)


def test_tol_tightens_the_answer():
    loose, tight = (centers(lambda x: (x**4).sum(), [1, 2], tol=tol) for tol in (1e-3, 1e-12))
    assert loose.success and tight.success
    assert tight.fun < 1e-3 * loose.fun


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [({"maxiter": 2}, 1, "2 truncations"), ({"time_limit": 0}, 6, "time limit")],
)
def test_limits(options, status, cause):
    result = centers(rosen, [-1.2, 1], options=options)
    assert (result.success, result.status) == (False, status)
    assert cause in result.message


def test_an_unknown_option_is_reported_with_the_nearest_name():
    with pytest.warns(OptimizeWarning, match="'max_iter'.*'maxiter'"):
        assert centers(rosen, [0, 0], options={"max_iter": 1}).success


@pytest.mark.parametrize(
    ("keywords", "fault"),
    [
        ({"options": {"cuts": -1}}, "cuts"),
        ({"options": {"weight": 0}}, "weight"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"constraints": {"type": "less", "fun": np.sum}}, "constraint 0"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns"),
        ({"jac": lambda x: np.ones(3)}, "derivative of the cost"),
    ],
)
def test_bad_arguments_are_named(keywords, fault):
    with pytest.raises(ValueError, match=fault):
        centers(rosen, [0, 0], **keywords)


def test_dispatching_does_not_import_scipy_optimize():
    code = "import sys, solver.linearized; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert solver.__all__ == ["linearized_centers"]
