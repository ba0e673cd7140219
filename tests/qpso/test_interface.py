"""`minimize` and `Optimizer` as a caller meets them."""

import doctest
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult

import qpso
from qpso import budget, driver, optimizer, scipy_adapter

BOUNDS = [(-5, 5)] * 3


def bowl(x, centre=0.0):
    return ((x - centre) ** 2).sum(axis=0)


def solve(fun=bowl, bounds=BOUNDS, **settings):
    return qpso.minimize(fun, bounds, **({"maxfev": 600, "rng": 1} | settings))


@pytest.mark.parametrize("module", [driver, optimizer, scipy_adapter])
def test_docstring_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


def test_ask_and_tell_import_nothing_heavier_than_numpy():
    script = (
        "import sys, qpso; o = qpso.Optimizer([(0, 1)]); o.tell(o.ask()[:, 0]); o.ask();"
        "print(*{'scipy', 'pandas', 'typer', 'loky', 'arp'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_args_bounds_objects_and_the_result_type():
    result = solve(bounds=Bounds([-5, -5], 5), args=(2.0,))
    assert isinstance(result, OptimizeResult)
    assert result.success
    assert result.x == pytest.approx([2, 2], abs=1e-5)


def test_every_way_of_evaluating_gives_the_same_result():
    plain = solve().history
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(solve(workers=pool.map).history, plain)
    assert np.array_equal(solve(vectorized=True).history, plain)
    assert np.array_equal(solve(rng=np.random.default_rng(1)).history, plain)


def test_workers_are_other_processes_and_override_vectorized():
    parent = os.getpid()
    with pytest.warns(UserWarning, match="overrides vectorized"):
        result = solve(lambda x: float(os.getpid() == parent), workers=2, vectorized=True, maxfev=8)
    assert result.fun == 0


def test_seed_is_another_name_for_rng():
    assert np.array_equal(solve(rng=None, seed=1).history, solve().history)


def test_a_bar_is_shown_on_request_only_and_on_standard_error(capsys):
    solve()
    assert capsys.readouterr() == ("", "")
    solve(progress=True)
    output, bar = capsys.readouterr()
    assert not output
    assert re.search(r"100%.*600 evaluations", bar, re.S)


def test_a_tolerance_is_met_even_where_the_minimum_is_zero():
    assert solve(tol=0.01, maxfev=50_000).nfev < 10_000


def test_x0_is_evaluated_first_and_extra_rows_compete():
    assert solve(x0=[0, 0, 0], maxfev=1).fun == 0
    rows = np.linspace([4, 4, 4], [0, 0, 0], 9)
    optimizer = qpso.Optimizer(BOUNDS, x0=rows, popsize=4, options={"alpha_start": 0})
    assert np.array_equal(optimizer.ask(), rows)
    optimizer.tell(bowl(rows.T))
    assert optimizer.ask().shape == (4, 3)
    assert optimizer.ask().max() <= 1.5


def test_the_default_budget_is_a_thousand_iterations():
    assert solve(method="qpso", maxfev=None, vectorized=True).nit == 1000
    assert solve(maxfev=None, vectorized=True).nfev == 50_000


def test_a_target_ends_the_run_and_decides_success():
    reached, missed = solve(target=0.01), solve(target=-1)
    assert reached.success
    assert reached.fun <= 0.01 < reached.history["fun"][-2]
    assert not missed.success
    assert "not reached" in missed.message


def test_callbacks_of_both_signatures_are_called_each_iteration_and_can_stop():
    iterations, fractions = [], []

    def new_style(intermediate_result):
        iterations.append(intermediate_result.nit)
        if intermediate_result.nit == 3:
            raise StopIteration

    def old_style(x, convergence):
        fractions.append(convergence)
        return convergence >= 0.5

    assert not solve(method="cqpso", popsize=5, callback=new_style).success
    assert iterations == [1, 2, 3]
    assert solve(maxfev=None, maxiter=4, callback=old_style).nit == 2
    assert fractions == [0.25, 0.5]


def test_every_kind_of_budget_drives_the_schedule_alike(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget, "monotonic", lambda: now[0])

    def last_points(progress=lambda step: None, **limit):
        now[0] = 0.0
        optimizer = qpso.Optimizer(BOUNDS, popsize=4, rng=1, **limit)
        for step in range(1, 9):
            assert not optimizer.done
            points = optimizer.ask()
            now[0] += 1
            optimizer.tell(bowl(points.T), progress=progress(step))
        assert optimizer.done == bool(limit)
        return points

    by_evaluations = last_points(maxfev=32)
    assert np.array_equal(last_points(time_limit=8), by_evaluations)
    assert np.array_equal(last_points(lambda step: step / 8), by_evaluations)
    assert not np.array_equal(last_points(), by_evaluations)
    by_iterations = last_points(maxiter=7)
    assert np.array_equal(last_points(lambda step: (step - 1) / 7), by_iterations)


def test_bounds_that_fix_every_coordinate_need_one_evaluation():
    result = solve(bounds=[(1, 1), (2, 2)])
    assert (result.x.tolist(), result.fun, result.nfev) == ([1, 2], 5, 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "QPSO"}, "unknown method 'QPSO'; choose from: learning-qpso, hybrid-qpso"),
        ({"method": "qpso", "options": {"beta": 1}}, "choose from: boundary, alpha_start"),
        ({"method": "bc-qpso", "options": {"rho": 2}}, "rho must be a finite number from -1 to 1"),
        ({"method": "hybrid-qpso", "options": {"patience": 1.5}}, "patience must be a whole"),
        ({"options": {"patience": 5}}, "unknown option 'patience' for learning-qpso"),
        ({"options": {"sqp_share": 0.2, "boundary": "clip"}}, "has the options given: hybrid-qpso"),
        ({"options": {"boundary": "wrap"}}, "choose from: clip, reflect, resample"),
        ({"options": ["rho"]}, "options must map"),
        ({"bounds": []}, "one (low, high) pair per coordinate"),
        ({"bounds": [(0, 1), (2, 1)]}, "coordinate 1 has (2.0, 1.0)"),
        ({"bounds": [(0, None)]}, "bounds must be finite"),
        ({"x0": [0, 9, 0]}, "x0 is outside the bounds: coordinate 1"),
        ({"x0": [0, 0]}, "x0 must have 3 coordinates"),
        ({"popsize": 3}, "popsize must be a whole number of at least 4"),
        ({"maxfev": 0}, "maxfev must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"workers": 0}, "workers"),
        ({"callback": 1}, "callback must be callable"),
        ({"fun": lambda x: x}, "fun must return one real number"),
        ({"fun": lambda x: None}, "fun must return one real number"),
        ({"fun": lambda x: x.sum(axis=1), "vectorized": True}, "a column per point"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        solve(**settings)


def test_a_refused_tell_can_be_repeated():
    optimizer = qpso.Optimizer(BOUNDS, popsize=4, maxfev=4)
    with pytest.raises(RuntimeError, match="must follow ask"):
        optimizer.tell([0] * 4)
    with pytest.raises(RuntimeError, match="no result"):
        optimizer.result()
    points = optimizer.ask()
    for arguments, message in [
        (([0] * 3,), "expected 4 values"),
        (([0] * 4, points[:2]), "expected 4 positions"),
        (([0] * 4, points + 10), "positions is outside"),
    ]:
        with pytest.raises(ValueError, match=message):
            optimizer.tell(*arguments)
    assert np.array_equal(optimizer.ask(), points)
    optimizer.tell([3, 2, 1, 4], points / 2)
    assert np.array_equal(optimizer.result().x, points[2] / 2)
    with pytest.raises(RuntimeError, match="evaluation limit"):
        optimizer.ask()


def test_optimizers_on_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: solve(popsize=5).history.tolist(), range(4)))
    assert results == [solve(popsize=5).history.tolist()] * 4
