"""Studies, their answers, and the queue."""

import threading

import httpx
import pytest

import arp
from arp.web.forms import Busy
from arp.web.jobs import MOST_WAITING, Job, JobQueue
from arp.web.server import serving
from tests.web.client import (
    SCENARIO,
    Tab,
    change,
    finished,
    ok,
    opened,
    refusal,
    remove,
    write_incident,
)


def studied(tab, **form):
    job = finished(tab.http, ok(tab.post("study", **form)))
    assert job["state"] == "done", job["errors"]
    return job["result"]


def test_a_what_if_is_compared_as_the_command_compares_it(tab):
    other = tab.open(ok(tab.post("whatif", name="One crew"))["path"])
    other.edit(remove("ambulances", "A2"))
    result = studied(tab, kind="compare", others=[other.name], seeds=2, workers=1)
    study = arp.compare([tab.file, other.file], seeds=2, iterations=2, workers=1)
    assert result["answer"] == study.answer
    assert result["table"]["columns"] == list(study.table.columns)
    assert "One crew" in tab.http.get(result["page"]).text
    assert "compare.csv" in [file["name"] for file in result["files"]]
    beside = result["page"].replace("compare.html", "%2E%2E/%2E%2E/people.csv")
    assert tab.http.get(beside).status_code == 404


def test_the_fleet_is_sized(tab):
    result = studied(tab, kind="sweep", goal="red:100:45", values="1:2", workers=1)
    rows = [
        dict(zip(result["table"]["columns"], row, strict=True)) for row in result["table"]["rows"]
    ]
    assert [row["meets_goal"] for row in rows] == [True, True]
    job = finished(tab.http, ok(tab.post("study", kind="sweep", values="few")))
    assert "the range 'few' cannot be read" in job["errors"][0]["text"]


def test_the_plan_on_screen_is_stressed(tab):
    assert "no plan" in refusal(tab.post("study", kind="stress"))
    tab.solve()
    plan = arp.load_plan(tab.file.with_suffix(".plan.json"), tab.file)
    assert studied(tab, kind="stress", replays=20)["answer"] == arp.stress(plan, replays=20).answer
    saved = ok(tab.get("answer", kind="stress"))["result"]
    assert not saved["stale"]
    # A study's page is read from the disk, and so may have come in someone else's zip.
    assert "allow-same-origin" not in tab.http.get(saved["page"]).headers["Content-Security-Policy"]


@pytest.mark.slow
def test_an_incident_is_simulated_with_its_injects(tab):
    tab.file.write_text(SCENARIO + '\n[[injects]]\nat = 0\nhospital_lost = "H1"\n', "utf-8")
    tab.reload()
    result = studied(tab, kind="simulate", iterations=1)
    assert result["answer"] == arp.simulate(tab.file, iterations=1).summary()
    assert result["table"]["rows"][0][:4] == ["As played", "red", 1, 1]
    state = tab.edit(remove("hospitals", "H1"))
    assert (state["ready"], state["undo"]) == (True, "Remove H1 and 1 inject")


@pytest.mark.slow
def test_a_running_study_is_cancelled_and_holds_up_no_plan(tab):
    long = {"kind": "compare", "others": [tab.name], "time_limit": 30, "workers": 1}
    jobs = [ok(tab.post("study", **long)), ok(tab.post("study", kind="sweep"))]
    assert "under way already" in refusal(tab.post("study", **long), 429)
    tab.wait(lambda status: status["jobs"][-2]["note"] == "0 of 3 runs so far")
    assert tab.solve()["summary"]["served"] == 4
    for job in reversed(jobs):
        ok(tab.http.post(f"api/jobs/{job['id']}/cancel"))
    assert [finished(tab.http, job)["state"] for job in jobs] == ["cancelled"] * 2
    assert [path.name for path in (tab.file.parent / "studies").rglob("*")] == ["runs"]
    assert not list(tab.root.glob(".*"))


def test_the_queue_is_bounded_and_outlives_a_failure():
    queue, begun, last = JobQueue(), threading.Event(), threading.Event()
    blocker = queue.submit(Job("a", None, lambda job: (begun.set(), job.cancel.wait(), 1 / 0)))
    begun.wait()
    waiting = [queue.submit(Job("b", None, lambda _: None)) for _ in range(MOST_WAITING)]
    with pytest.raises(Busy):
        queue.submit(Job("c", None, lambda _: None))
    queue.stop(waiting[0])
    queue.submit(Job("d", None, lambda _: last.set()))
    queue.stop(blocker)
    last.wait()
    queue.close()
    assert [job.state for job in (blocker, *waiting[:2])] == ["failed", "cancelled", "done"]


def test_a_plan_and_a_study_say_that_they_wait_for_the_first_compile(tmp_path, monkeypatch):
    begun, compiled = threading.Event(), threading.Event()
    monkeypatch.setattr("arp.web.workspace.warm_up", lambda: (begun.set(), compiled.wait(30)))
    write_incident(tmp_path)
    with (
        serving(tmp_path, iterations=1) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=300) as http,
    ):
        assert begun.wait(30)  # before any request
        tab = Tab(http, tmp_path, "scenario.toml")
        assert "solver to be compiled" in ok(tab.post("solve"))["search"]["note"]
        job = ok(tab.post("study", kind="sweep"))
        status = tab.wait(lambda status: status["jobs"][0]["note"])
        assert "solver to be compiled" in status["jobs"][0]["note"]
        ok(http.post(f"api/jobs/{job['id']}/cancel"))
        assert finished(http, job)["state"] == "cancelled"
        compiled.set()
        assert tab.plan()["summary"]["served"] == 4


@pytest.mark.slow
def test_an_answer_outlives_the_server_and_knows_what_it_came_from(tmp_path):
    write_incident(tmp_path / "block")
    with opened(tmp_path, "block/scenario.toml") as tab:
        other = tab.open(ok(tab.post("whatif", name="One crew"))["path"])
        other.edit(remove("ambulances", "A2"))
        assert ok(tab.get("answer", kind="compare"))["result"] is None
        result = studied(tab, kind="compare", others=[other.name], incidents=2, workers=1)
        assert "incidents_to_settle" in result["table"]["columns"]
    with opened(tmp_path, "block/scenario.toml") as tab:

        def answer():
            return ok(tab.get("answer", kind="compare"))["result"]

        assert (answer()["answer"], answer()["stale"]) == (result["answer"], False)
        assert "One crew" in tab.http.get(answer()["page"]).text
        other = tab.open(other.name)
        other.edit(change("hospitals", "H1", beds=1))
        assert answer()["stale"]
        other.step("undo")
        assert not answer()["stale"]
        ok(other.post("delete"))
        assert answer()["stale"]
