"""The executor: in this process, on local processes and on a real Dask cluster."""

import json
import os
import socket
import subprocess
import sys

import pytest

from qpso import backends
from qpso.benchmarks.trials import Execution, Trial, run_trials
from qpso.runner import RunnerError, run_jobs
from tests.cluster import cluster  # noqa: F401
from tests.qpso import jobs

NUMBERS = {f"n{number}": number for number in range(4)}
DOUBLED = {key: [2 * number, number] for key, number in NUMBERS.items()}
WAITS = {f"w{index}": 0.03 for index in range(20)}


@pytest.mark.windows
def test_an_interrupted_run_resumes_and_damaged_results_are_redone(tmp_path):
    calls, done = [], []

    def watched(shared, job):
        calls.append(job)
        return jobs.scale(shared, job)

    def interrupt(key):
        if key == "n2":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_jobs(watched, NUMBERS, shared=2, store=tmp_path, workers=1, on_done=interrupt)
    (tmp_path / "n1.json").write_text('{"format": 1, "key": "n1", "resu')
    results = run_jobs(watched, NUMBERS, shared=2, store=tmp_path, workers=1, on_done=done.append)
    assert list(results.items()) == list(DOUBLED.items())
    assert calls == [0, 1, 2, 1, 3]
    assert done == ["n0", "n2", "n1", "n3"]


def test_format_1_opens_and_a_newer_format_is_refused(tmp_path):
    saved = tmp_path / "a.json"
    saved.write_text('{"format": 1, "key": "a", "result": 7}')
    assert run_jobs(jobs.refuse, {"a": 0}, store=tmp_path) == {"a": 7}
    saved.write_text(json.dumps({"format": 2}))
    with pytest.raises(RunnerError, match=r"a\.json has format 2"):
        run_jobs(jobs.refuse, {"a": 0}, store=tmp_path)


def test_bad_arguments_are_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RunnerError, match="cannot keep results"):
        run_jobs(jobs.scale, NUMBERS, store=tmp_path / "file")
    with pytest.raises(RunnerError, match="cannot be a file name"):
        run_jobs(jobs.scale, {"a/b": 1})
    with pytest.raises(RunnerError, match="workers must be at least 1"):
        run_jobs(jobs.scale, NUMBERS, workers=0)


def test_a_folder_that_only_looks_writable_is_refused_before_any_job(tmp_path, monkeypatch):
    attempts = []

    def deny(path, *_):
        attempts.append(path)
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        with pytest.raises(RunnerError, match=r"cannot keep results .* Permission denied"):
            run_jobs(jobs.refuse, NUMBERS, store=tmp_path, workers=1)
    assert len(attempts) == 1


@pytest.mark.windows
def test_local_processes_each_receive_the_shared_input_once():
    places = run_jobs(jobs.locate, WAITS, shared=jobs.Counted(), workers=2).values()
    assert os.getpid() not in {place["pid"] for place in places}
    assert {place["received"] for place in places} == {1}


@pytest.mark.windows
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "from qpso.runner import run_jobs\n"
        "def add(shared, job): return shared + job\n"
        "print(run_jobs(add, {'a': 1, 'b': 2}, shared=10, workers=2))\n"
    )
    output = subprocess.check_output([sys.executable, script], text=True, timeout=120)
    assert output == "{'a': 11, 'b': 12}\n"


def test_a_failing_job_or_a_dying_process_is_reported():
    with pytest.raises(ArithmeticError, match="no such number"):
        run_jobs(jobs.refuse, NUMBERS, workers=2)
    with pytest.raises(RunnerError, match="worker process died"):
        run_jobs(jobs.die, NUMBERS, workers=2)


def test_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RunnerError, match=r"pip install .dask\[distributed\]"):
        run_jobs(jobs.scale, NUMBERS, scheduler="tcp://127.0.0.1:1")


@pytest.mark.slow
@pytest.mark.parametrize("accepts", [False, True])
def test_an_unreachable_scheduler_is_named(monkeypatch, accepts):
    pytest.importorskip("distributed")
    monkeypatch.setattr(backends, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if accepts:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(RunnerError, match=f"cannot reach a Dask scheduler at '{address}'"):
            run_jobs(jobs.scale, NUMBERS, scheduler=address)


@pytest.mark.slow
def test_a_cluster_from_full_strength_to_its_loss(cluster, monkeypatch):  # noqa: F811
    """One test, in stages, because a cluster takes seconds to start."""
    remote = {"scheduler": cluster.address}

    places = run_jobs(jobs.locate, WAITS, shared=jobs.Counted(), **remote).values()
    assert {place["pid"] for place in places} == {worker.pid for worker in cluster.workers}
    assert {place["received"] for place in places} == {1}
    with pytest.raises(ArithmeticError, match="no such number"):
        run_jobs(jobs.refuse, NUMBERS, **remote)

    trials = [
        Trial(method=method, function="rastrigin", dim=5, shifted=True, maxiter=200, seed=seed)
        for method in ("qpso", "dcc-qpso", "iqs-qpso")
        for seed in range(8)
    ]
    on_cluster = run_trials(trials, Execution(**remote), advance=cluster.kill_worker)
    assert cluster.workers[0].poll() is not None
    assert on_cluster == run_trials(trials, Execution(workers=1))

    with backends._connect(cluster.address) as client:
        client.run(exec, "import sys; sys.hidden, sys.modules['qpso'] = sys.modules['qpso'], None")
        with pytest.raises(RunnerError, match=r"worker at tcp://\S+ lacks ambroute"):
            run_jobs(jobs.scale, NUMBERS, **remote)
        client.run(exec, "import sys; sys.modules['qpso'] = sys.hidden")

    monkeypatch.setattr(backends, "NO_WORKERS_TIMEOUT_S", 0.1)
    with pytest.raises(RunnerError, match="no workers"):
        run_jobs(jobs.finish_then_die, {"only": 0}, **remote)
    assert cluster.workers[1].wait(timeout=60) == 1

    monkeypatch.undo()
    monkeypatch.setattr(backends, "sleep", lambda _seconds: cluster.scheduler.kill())
    with pytest.raises(RunnerError, match="lost the Dask scheduler"):
        run_jobs(jobs.locate, WAITS, **remote)
