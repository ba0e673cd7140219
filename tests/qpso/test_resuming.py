"""Checkpoints and pickles."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen

import qpso
from qpso import budget, checkpoint

pytestmark = pytest.mark.windows
SAVED = Path(__file__).parent / "saved"
BOUNDS = [(-2, 2)] * 3
RECHECKED = 3  # the most saved points that resuming evaluates again


class Counted:
    """Rosenbrock's function, interrupted at the evaluation after `most`."""

    def __init__(self, most=np.inf):
        self.most, self.calls = most, 0

    def __call__(self, x):
        if self.calls == self.most:
            raise KeyboardInterrupt
        self.calls += 1
        return float(100 * ((x[1:] - x[:-1] ** 2) ** 2).sum() + ((1 - x[:-1]) ** 2).sum())


def solve(fun, **settings):
    return qpso.minimize(fun, BOUNDS, **({"maxfev": 605, "popsize": 10, "rng": 1} | settings))


def same(one, other):
    return all(np.array_equal(one[name], other[name]) for name in one)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.mark.parametrize("constraints", [(), LinearConstraint([1, 1, 1], ub=2)])
def test_an_interrupted_run_resumes_to_the_same_result_and_repeats_one_batch(path, constraints):
    with pytest.raises(KeyboardInterrupt):
        solve(Counted(most=64), checkpoint=path, constraints=constraints)
    rest, whole = Counted(), solve(Counted(), constraints=constraints)
    assert same(solve(rest, checkpoint=path, constraints=constraints, rng=None), whole)
    assert 605 - 64 <= rest.calls < 605 - 64 + 10 + RECHECKED
    assert same(solve(Counted(most=RECHECKED), checkpoint=path, constraints=constraints), whole)


def test_the_file_is_kept_up_during_the_run(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_PAUSE_S", 0)
    monkeypatch.setattr(checkpoint, "_TIME_SHARE", np.inf)
    kept = []
    solve(
        Counted(),
        method="qpso",
        maxfev=40,
        checkpoint=path,
        callback=lambda *_: kept.append(len(checkpoint._read(path)[1])),
    )
    assert kept == [2, 3, 4]


def test_a_method_without_schedules_can_be_given_another_budget(path):
    solve(Counted(), checkpoint=path)
    more = Counted()
    assert same(solve(more, checkpoint=path, maxfev=900), solve(Counted(), maxfev=900))
    assert more.calls < 310 + RECHECKED
    before = path.read_bytes()
    assert same(solve(Counted(), checkpoint=path, maxfev=15), solve(Counted(), maxfev=15))
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "change", [{"rng": 2}, {"method": "pso"}, {"constraints": LinearConstraint([1, 1, 1], ub=2)}]
)
def test_another_runs_file_is_refused_and_left_alone(path, change):
    solve(Counted(), checkpoint=path, maxfev=100)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"cannot resume from .*same arguments"):
        solve(Counted(most=0), checkpoint=path, **change)
    assert path.read_bytes() == before


def distance(x, centre=1.0):
    return np.abs(x - centre).sum(axis=0)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"args": (0.5,)},
        {"fun": lambda x: 2 * distance(x)},  # the same minimum, at the same point
        {"fun": lambda x: np.maximum(distance(x), 0.01)},  # differs only near the minimum
        {"fun": lambda x: distance(x) * np.nan},
    ],
)
def test_a_changed_function_is_refused_and_the_file_left_alone(path, change, vectorized):
    call = {"fun": distance, "x0": [1, 1, 1], "checkpoint": path, "vectorized": vectorized}
    first = solve(**call)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"cannot resume from .*fun was .* noisy=True"):
        solve(**call | change)
    assert path.read_bytes() == before
    assert same(solve(**call), first)


@pytest.mark.parametrize("limit", [2.5, 2.95])
def test_a_tighter_or_looser_constraint_is_refused(path, limit):
    solve(distance, checkpoint=path, constraints=LinearConstraint([1, 1, 1], ub=2.9))
    with pytest.raises(ValueError, match="the constraints' violation was"):
        solve(distance, checkpoint=path, constraints=LinearConstraint([1, 1, 1], ub=limit))


def test_a_noisy_function_resumes_if_it_says_so(path):
    noise = np.random.default_rng(1)

    def noisy(x):
        return distance(x) + noise.normal(0, 0.01)

    first = solve(noisy, checkpoint=path)
    with pytest.raises(ValueError, match="noisy=True"):
        solve(noisy, checkpoint=path)
    assert same(solve(Counted(most=0), checkpoint=path, noisy=True), first)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0])
def test_a_special_value_is_not_taken_for_a_change(path, value):
    first = solve(lambda x: value, checkpoint=path, maxfev=30)
    assert np.array_equal(solve(lambda x: value, checkpoint=path, maxfev=30).x, first.x)


@pytest.mark.parametrize(
    ("name", "constraints"), [("plain", ()), ("constrained", LinearConstraint([1, 1, 1], ub=2))]
)
def test_a_checkpoint_of_release_0_1_0_resumes(path, name, constraints):
    """That release saved each file halfway through this call."""
    call = {"method": "pso", "maxfev": 200, "constraints": constraints}
    path.write_bytes((SAVED / f"release-0.1.0-{name}.npz").read_bytes())
    with pytest.raises(ValueError, match="fun was"):
        solve(distance, args=(0.5,), checkpoint=path, **call)
    seen = []
    resumed = solve(lambda x: seen.append(x) or distance(x), checkpoint=path, **call)
    assert same(resumed, solve(distance, **call))
    assert 100 < len(seen) <= 100 + RECHECKED


def test_a_bad_file_is_named_before_any_evaluation(path):
    with pytest.raises(ValueError, match="cannot write"):
        solve(Counted(most=0), checkpoint=path / "run.npz")
    np.savez(path, qpso_checkpoint=2)
    with pytest.raises(ValueError, match="has format 2"):
        solve(Counted(most=0), checkpoint=path)
    for content in (b"", b"my notes", path.read_bytes()[:60]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged, or is not a checkpoint"):
            solve(Counted(most=0), checkpoint=path)
        assert path.read_bytes() == content


def test_a_pickle_made_during_sqp_resumes_in_another_process():
    optimizer = qpso.Optimizer(BOUNDS, method="learning-qpso", maxfev=500)
    for _ in range(9):
        optimizer.tell(rosen(optimizer.ask().T))
    script = (
        "import pickle, sys; from scipy.optimize import rosen; o = pickle.load(sys.stdin.buffer)\n"
        "while not o.done: o.tell(rosen(o.ask().T))\n"
        "print(o.result().history.tolist())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(optimizer))
    while not optimizer.done:
        optimizer.tell(rosen(optimizer.ask().T))
    assert printed.decode().strip() == str(optimizer.result().history.tolist())


def test_time_spent_saved_does_not_count_and_schedules_replay(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget, "monotonic", lambda: now[0])
    optimizer = qpso.Optimizer(BOUNDS, time_limit=5)
    for step in range(1, 6):
        assert not optimizer.done
        now[0] += 1
        optimizer.tell(optimizer.ask()[:, 0], progress=step / 9)
        saved = pickle.dumps(optimizer)
        now[0] += 100
        optimizer = pickle.loads(saved)
    assert optimizer.done


def test_written_back_positions_are_not_hoarded_unless_asked():
    def after_many(**settings):
        optimizer = qpso.Optimizer([(0, 1)] * 20_000, popsize=4, **settings)
        for _ in range(28):
            optimizer.tell(np.arange(4), optimizer.ask())
        return optimizer

    with pytest.raises(RuntimeError, match="resumable=True"):
        pickle.dumps(after_many())
    assert len(pickle.dumps(after_many(resumable=True))) > 16 * 2**20
