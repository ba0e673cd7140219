"""Studies resume, never reuse a stale run, and give the same results wherever they run."""

import json
from dataclasses import replace

import pytest

from arp import solver
from arp.errors import InputError
from arp.scenario.travel import Matrix, Travel
from arp.studies.compare import compare
from arp.studies.stress.stress import stress
from arp.studies.sweep.sweep import sweep
from tests.builders import random_scenario
from tests.cluster import cluster  # noqa: F401
from tests.plan.examples import changed, planned

BASE = random_scenario(5, casualties=25, ambulances=4)
SCENARIOS = [BASE, changed(BASE, A0=None)]
BUDGET = {"seeds": 3, "iterations": 2}


@pytest.fixture
def searches(monkeypatch):
    """The seed of each search that is made in this process."""
    made, optimize = [], solver.optimize

    def counting(scenario, travel, settings, **options):
        made.append(settings.seed)
        return optimize(scenario, travel, settings, **options)

    monkeypatch.setattr(solver, "optimize", counting)
    return made


def test_an_interrupted_study_resumes(tmp_path, searches):
    def interrupt(done, _total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(SCENARIOS, **BUDGET, workers=1, store=tmp_path, on_progress=interrupt)
    searches.clear()
    resumed = compare(SCENARIOS, **BUDGET, workers=1, store=tmp_path)
    assert searches == [2, 3]
    assert resumed.table.equals(compare(SCENARIOS, **BUDGET, workers=1).table)


def test_a_search_that_was_cut_short_is_not_kept(tmp_path, monkeypatch):
    cut_short = replace(planned(), made_by={"interrupted": True})
    monkeypatch.setattr(solver, "optimize", lambda *_args, **_options: cut_short)
    with pytest.raises(KeyboardInterrupt):
        compare(SCENARIOS, **BUDGET, workers=1, store=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_finished_sweep_is_not_searched_again(tmp_path, searches):
    first = sweep(BASE, values=[3, 6], iterations=1, workers=1, store=tmp_path)
    searches.clear()
    again = sweep(BASE, values=[3, 6], iterations=1, workers=1, store=tmp_path)
    assert not searches
    assert again.table.equals(first.table)


def slower(scenario):
    matrix = scenario.travel.matrix
    return replace(scenario, travel=Travel(matrix=Matrix(matrix.sites, matrix.minutes * 1.01)))


@pytest.mark.parametrize(
    ("other", "options", "fresh"),
    [
        (replace(SCENARIOS[1], name="renamed"), {}, 0),
        (changed(SCENARIOS[1], C3={"reported": 1.5}), {}, 1),
        (changed(SCENARIOS[1], H0={"handover_min": 1.5}), {}, 1),
        (changed(SCENARIOS[1], A1={"site": "A2"}), {}, 1),
        (replace(SCENARIOS[1], objective="driving-time"), {}, 1),
        (slower(SCENARIOS[1]), {}, 1),
        (SCENARIOS[1], {"iterations": 1}, 2),
        (SCENARIOS[1], {"seed": 2}, 2),
    ],
)
def test_a_run_is_made_again_when_its_inputs_change(tmp_path, searches, other, options, fresh):
    common = {"seeds": 1, "iterations": 0, "workers": 1, "store": tmp_path}
    compare(SCENARIOS, **common)
    searches.clear()
    compare([BASE, other], **common | options)
    assert len(searches) == fresh


def test_a_run_of_another_release_is_not_reused(tmp_path, searches, monkeypatch):
    common = {"seeds": 1, "iterations": 0, "workers": 1, "store": tmp_path}
    with monkeypatch.context() as earlier:
        earlier.setattr("arp.studies.runs.__version__", "0.1.0")
        compare(SCENARIOS, **common)
    searches.clear()
    compare(SCENARIOS, **common)
    assert len(searches) == 2


def test_a_kept_run_is_checked_before_it_is_believed(tmp_path):
    compare([BASE, BASE], seeds=1, iterations=0, workers=1, store=tmp_path)
    [file] = tmp_path.iterdir()
    kept = json.loads(file.read_text())
    orders = kept["result"]["orders"]
    orders["A0"] = orders["A1"] = max(orders.values(), key=len)
    file.write_text(json.dumps(kept))
    with pytest.raises(InputError, match="a run is no valid plan"):
        compare([BASE, BASE], seeds=1, iterations=0, workers=1, store=tmp_path)


@pytest.mark.slow
def test_local_processes_give_the_same_results():
    alone, together = (compare(SCENARIOS, **BUDGET, workers=count) for count in (1, 2))
    assert together.tables["compare-by-seed"].equals(alone.tables["compare-by-seed"])


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(cluster):  # noqa: F811
    def kill_midway(done, _total):
        if done == 3:
            cluster.kill_worker()

    studies = [
        lambda **where: stress(planned(), replays=2500, **where),
        lambda **where: compare(SCENARIOS, seeds=6, iterations=2, **where),
        lambda **where: sweep(BASE, values=[3, 6], iterations=1, **where),
    ]
    for study, on_progress in zip(studies, [None, kill_midway, None], strict=True):
        local = study(workers=1)
        remote = study(scheduler=cluster.address, on_progress=on_progress)
        assert remote.answer == local.answer
        assert all(remote.tables[name].equals(table) for name, table in local.tables.items())
    assert cluster.workers[0].poll() is not None
