"""Constraints in each of SciPy's forms, and integers."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import qpso

pytestmark = pytest.mark.filterwarnings("error")
BOUNDS = [(-5, 5)] * 2


def bowl(x):
    return (x[0] - 2) ** 2 + (x[1] - 2) ** 2


def solve(fun=bowl, bounds=BOUNDS, **settings):
    return qpso.minimize(fun, bounds, **({"maxfev": 2000, "popsize": 15, "rng": 1} | settings))


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([1, 1], ub=2),
        LinearConstraint(sparse.csr_array([[1, 1], [1, -1]]), [-np.inf, 0], [2, 0]),
        NonlinearConstraint(lambda x: x @ x, 0, 2),
        Bounds(ub=1),
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (2,)},
        [{"type": "eq", "fun": lambda x: x @ x - 2}, Bounds(-9, 9)],
    ],
)
def test_each_form_gives_the_known_optimum(constraints):
    result = solve(constraints=constraints, maxfev=1500)
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=5e-3)


def test_weights_that_sum_to_one_may_end_on_their_bounds():
    total = LinearConstraint(np.ones(4), 1, 1)
    result = solve(lambda x: ((x - [1, 0.5, -1, -1]) ** 2).sum(), [(0, 1)] * 4, constraints=total)
    assert result.x == pytest.approx([0.75, 0.25, 0, 0], abs=1e-4)


def test_with_no_feasible_point_the_nearest_is_returned_as_a_failure():
    result = solve(constraints=LinearConstraint([1, 1], lb=13), target=100)
    assert not result.success
    assert "breaks one by 3" in result.message
    assert (result.x.tolist(), result.constr_violation, len(result.history)) == ([5, 5], 3, 0)
    assert np.isinf(result.population_energies).all()


def test_nan_from_a_constraint_is_infeasible_and_from_fun_is_harmless():
    half = {"type": "ineq", "fun": lambda x: np.nan if x[0] > 1 else 1 - x[1]}
    result = solve(lambda x: bowl(x) if x[1] <= 1 else np.nan, constraints=half)
    assert result.x == pytest.approx([1, 1], abs=1e-3)


def test_a_huge_feasible_value_still_beats_an_infeasible_one():
    result = solve(lambda x: 1e300 * (x[0] + 6), constraints=Bounds(lb=0), maxfev=600)
    assert 0 <= result.x[0] < 0.05


def test_integers_at_the_bounds_are_as_likely_as_the_rest():
    optimizer = qpso.Optimizer([(-1.5, 1), (1.2, 2.9)], integrality=True, popsize=3000, rng=1)
    points = optimizer.ask()
    values, counts = np.unique(points[:, 0], return_counts=True)
    assert (values.tolist(), set(points[:, 1])) == ([-1, 0, 1], {2})
    assert counts == pytest.approx(1000, rel=0.1)
    with pytest.raises(ValueError, match="positions must be whole"):
        optimizer.tell(points[:, 0], points + np.array([0, 0.1]))


def test_the_pressure_vessel_reaches_its_known_optimum():
    script = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "qpso_constrained.py")
    assert abs(script["gap"]("learning-qpso", script["DESIGNS"]["Pressure vessel"], 1)) < 1e-3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constraints": bowl}, "constraint 0 must be a NonlinearConstraint"),
        ({"constraints": {"type": "less", "fun": bowl}}, "choose from: eq, ineq"),
        ({"constraints": [Bounds(), {"type": "eq"}]}, "the fun of constraint 1 must be callable"),
        ({"constraints": LinearConstraint([1, 1, 1])}, "must have 2 columns"),
        ({"constraints": NonlinearConstraint(bowl, 1, 0)}, "lb <= ub"),
        ({"constraints": NonlinearConstraint(bowl, [0, 0], 1)}, "must return 2 real numbers"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[0] > 0}}, "must return real numbers"),
        ({"integrality": [True] * 3}, "each of the 2 coordinates"),
        ({"integrality": [0, 2]}, "integrality must be True or False"),
        ({"integrality": True, "bounds": [(0, 1), (0.2, 0.8)]}, "coordinate 1 is an integer"),
        ({"tol": -1}, "tol must be"),
        ({"stall_nfev": 0}, "stall_nfev must be"),
        ({"seed": 2}, "give only one"),
        ({"rng": "one"}, "rng must be"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        solve(**settings)
