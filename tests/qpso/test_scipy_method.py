"""`scipy_method` keeps SciPy's contract: it and SLSQP are held to the same assertions."""

import io
import warnings

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

import qpso

pytestmark = pytest.mark.filterwarnings("error")
BOUNDS = [(-5, 5)] * 2


def bowl(x):
    return (x[0] - 2) ** 2 + 3 * (x[1] - 2) ** 2


@pytest.fixture(params=["SLSQP", "qpso"])
def method(request):
    """The arguments that choose the method."""
    if request.param == "SLSQP":
        return {"method": "SLSQP", "options": {}}
    return {"method": qpso.scipy_method, "options": {"maxfev": 600, "popsize": 15, "rng": 1}}


def solve(method, fun=bowl, x0=(0, 0), **settings):
    return optimize.minimize(fun, x0, **({"bounds": BOUNDS} | method | settings))


def test_a_result_has_the_usual_fields(method):
    result = solve(method)
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([2, 2], abs=1e-3)
    assert result.fun == bowl(result.x)
    assert result.nfev > result.nit > 0
    assert isinstance(result.message, str)


def test_a_start_outside_the_bounds_is_moved_inside(method):
    seen, x0 = [], np.array([9.0, -7.0])
    result = solve(method, lambda x: seen.append(x.copy()) or bowl(x), x0)
    assert seen[0].tolist() == [5, -5]
    assert np.abs(seen).max() <= 5
    assert x0.tolist() == [9, -7]
    assert result.x == pytest.approx([2, 2], abs=1e-3)


@pytest.mark.parametrize(
    "bounds",
    [
        lambda: [(-1, 1)],
        lambda: Bounds(-1, 1),
        lambda: Bounds([-1, -1], 1),
        lambda: np.array([[-1, 1], [1, 1]]),
        lambda: zip([-1, -1], [1, 1], strict=True),
    ],
)
def test_bounds_in_every_form(method, bounds):
    assert solve(method, bounds=bounds()).x == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("bounds", [[(0, 1)] * 3, [(1, 0)] * 2])
def test_wrong_bounds_are_refused(method, bounds):
    with pytest.raises(ValueError, match="bound"):
        solve(method, bounds=bounds)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "INEQ", "fun": lambda x: 2 - x.sum()},
        [{"type": "Eq", "fun": lambda x, total: x.sum() - total, "args": (2,)}],
        LinearConstraint([1, 1], ub=2),
        (NonlinearConstraint(np.sum, -np.inf, 2),),
    ],
)
def test_constraints_in_every_form(method, constraints):
    result = solve(method, constraints=constraints)
    assert result.status == 0
    assert result.fun == pytest.approx(3, abs=0.05)


def test_constraints_that_cannot_be_met_are_a_failure(method):
    result = solve(method, constraints={"type": "ineq", "fun": lambda x: x[0] - 6})
    assert not result.success
    assert result.status not in (0, 99)


def test_what_a_callback_returns_is_ignored(method):
    log = io.StringIO()
    for callback in (
        lambda x: log.write(f"{x[0]}\n"),
        lambda intermediate_result: log.write(f"{intermediate_result.fun}\n"),
    ):
        result = solve(method, callback=callback)
        assert (result.status, result.nfev) == (0, solve(method).nfev)
    assert log.getvalue().count("\n") >= 4


def test_stop_iteration_ends_the_run(method):
    def old_form(x):
        raise StopIteration

    def new_form(intermediate_result):
        raise StopIteration

    for callback in (old_form, new_form):
        result = solve(method, callback=callback)
        assert (result.success, result.status, result.nit) == (False, 99, 1)


def test_an_unknown_option_gives_a_warning_at_the_callers_line(method):
    with pytest.warns(OptimizeWarning, match="^Unknown solver options: gtol, xatol$") as caught:
        result = solve(method, options=method["options"] | {"gtol": 1, "xatol": 1})
    assert [warning.filename for warning in caught] == [__file__]
    assert result.nfev == solve(method).nfev


def test_the_options_of_slsqp_do_no_harm(method):
    with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
        result = solve(method, options=method["options"] | {"ftol": 1e-9, "maxiter": 100})
    assert result.x == pytest.approx([2, 2], abs=1e-3)


def test_args_a_gradient_and_a_tolerance_are_accepted(method):
    def with_gradient(x, lift):
        return bowl(x) + lift, [2, 6] * (x - 2)

    result = solve(method, with_gradient, args=10, jac=True, tol=1e-6)
    assert result.fun == pytest.approx(10, abs=1e-3)


def test_basinhopping_may_step_outside_the_bounds(method):
    starts = []

    def step(x):
        starts.append(x + (-1) ** len(starts) * 20)
        return starts[-1]

    result = optimize.basinhopping(
        bowl, [0, 0], niter=3, take_step=step, minimizer_kwargs=method | {"bounds": BOUNDS}, rng=1
    )
    assert np.abs(starts).min() > 5
    assert (result.success, result.minimization_failures) == (True, 0)
    assert result.lowest_optimization_result.status == 0
    assert result.x == pytest.approx([2, 2], abs=1e-3)


def test_options_reach_qpso():
    options = {"method": "pso", "popsize": 15, "seed": 1, "options": {"boundary": "reflect"}}
    result = solve({"method": qpso.scipy_method}, options=options, tol=0.1)
    direct = qpso.minimize(bowl, BOUNDS, x0=[0, 0], tol=0.1, **options)
    assert np.array_equal(result.history, direct.history)


def test_qpso_needs_bounds():
    with pytest.raises(ValueError, match="pass bounds"):
        solve({"method": qpso.scipy_method}, bounds=None)
