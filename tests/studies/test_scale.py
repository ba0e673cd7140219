"""Studies resume, never reuse a stale run, and give the same results wherever they run."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import arp
from arp import solver
from arp.errors import InputError
from arp.scenario.model import Inject
from arp.scenario.travel import Matrix, RoadChange, Travel
from arp.studies.compare import compare
from arp.studies.stress.stress import stress
from arp.studies.sweep.sweep import sweep
from tests.builders import random_scenario
from tests.cluster import cluster  # noqa: F401
from tests.plan.examples import changed, planned
from tests.report.plans import town
from tests.studies.incidents import at_once, one_bay, unforeseen

pytestmark = pytest.mark.filterwarnings("ignore::arp.InputWarning")
NEWS = random_scenario(5, casualties=25, ambulances=4)
BASE = at_once(NEWS)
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


@pytest.mark.parametrize("scenario", [one_bay(reds=3), unforeseen()])
def test_a_finished_sweep_is_not_searched_again(tmp_path, searches, scenario):
    first = sweep(scenario, values=[1, 3], iterations=1, workers=1, store=tmp_path)
    searches.clear()
    again = sweep(scenario, values=[1, 3], iterations=1, workers=1, store=tmp_path)
    assert not searches
    assert again.table.equals(first.table)


def slower(scenario):
    matrix = scenario.travel.matrix
    return replace(scenario, travel=Travel(matrix=Matrix(matrix.sites, matrix.minutes * 1.01)))


@pytest.mark.parametrize(
    ("other", "options", "fresh"),
    [
        (replace(SCENARIOS[1], name="renamed"), {}, 0),
        (changed(SCENARIOS[1], C3={"scene_min": 1.5}), {}, 1),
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
    options = {"values": [10], "iterations": 0, "workers": 1, "store": tmp_path}
    sweep(one_bay(), **options)
    file = next(tmp_path.iterdir())
    kept = json.loads(file.read_text())
    orders = kept["result"]["orders"]
    orders["A0"] = orders["A1"] = max(orders.values(), key=len)
    file.write_text(json.dumps(kept))
    with pytest.raises(InputError, match="a run is no valid plan"):
        sweep(one_bay(), **options)


def test_more_incidents_carry_on_from_those_that_are_kept(tmp_path, searches):
    common = {"iterations": 0, "workers": 1, "store": tmp_path}
    few = compare(SCENARIOS, incidents=3, **common).tables["compare-by-incident"]
    searches.clear()
    more = compare(SCENARIOS, incidents=4, **common).tables["compare-by-incident"]
    assert len(searches) == 2
    assert list(more.query("incident < 4")["objective"]) == list(few["objective"])


def studies_on_a_map(folder):
    """Each kind of study, most of them with an inject that needs the map."""
    closure = Inject(at_min=5, kind="slowdown", road=RoadChange(factor=2))
    city = replace(town(folder), injects=(closure,))
    fewer = replace(city, name="Fewer", ambulances=city.ambulances[:1])
    plan, quick = arp.solve(city, iterations=1), {"iterations": 1}
    return [
        lambda **where: compare([city, fewer], incidents=4, **quick, **where),
        lambda **where: sweep(city, vary="slowdown", values=[1, 2], incidents=2, **quick, **where),
        lambda **where: sweep(NEWS, values=[3, 4], goal="red:10:90", **quick, **where),
        lambda **where: sweep(BASE, values=[3, 6], **quick, **where),
        lambda **where: stress(plan, replays=300, **where),
    ]


def assert_alike(study, other):
    assert study.answer == other.answer
    assert all(other.tables[name].equals(table) for name, table in study.tables.items())


@pytest.mark.slow
def test_local_processes_give_the_same_results(tmp_path):
    for study in studies_on_a_map(tmp_path)[:2]:
        assert_alike(study(workers=1), study(workers=2))


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(
    cluster,  # noqa: F811
    tmp_path,
    monkeypatch,
):
    def kill_midway(done, _total):
        if done == 3:
            cluster.kill_worker()

    monkeypatch.chdir(tmp_path)
    for study in studies_on_a_map(Path()):  # by a relative path, which no worker can follow
        assert_alike(study(workers=1), study(scheduler=cluster.address, on_progress=kill_midway))
    assert cluster.workers[0].poll() is not None


PARENT = """
import os, pathlib, sys, time
from qpso.runner import run_jobs

def wait(folder, _job):
    pathlib.Path(folder, str(os.getpid())).touch()
    time.sleep(60)

run_jobs(wait, {"a": 1, "b": 2}, shared=sys.argv[1], workers=2)
"""


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed(tmp_path):
    parent = subprocess.Popen([sys.executable, "-c", PARENT, tmp_path], stdout=subprocess.PIPE)
    try:
        while len(list(tmp_path.iterdir())) < 2 and parent.poll() is None:
            time.sleep(0.05)
        assert parent.poll() is None
    finally:
        parent.kill()
    parent.communicate(timeout=20)  # each worker holds the pipe open for as long as it lives
