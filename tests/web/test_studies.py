"""Studies, the queue, and the exercise."""

import shlex
import sys
import threading

import httpx
import pytest

import arp
from arp import cli
from arp.web.forms import Busy
from arp.web.jobs import MOST_WAITING, Job, JobQueue
from arp.web.server import serving
from tests.web.client import (
    SCENARIO,
    Tab,
    add,
    at,
    change,
    finished,
    ok,
    point,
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
    jobs = [ok(tab.post("study", **long)) for _ in range(2)]
    tab.wait(lambda status: status["jobs"][-2]["note"] == "0 of 3 runs so far")
    assert tab.solve()["summary"]["served"] == 4
    for job in reversed(jobs):
        ok(tab.http.post(f"api/jobs/{job['id']}/cancel"))
    assert [finished(tab.http, job)["state"] for job in jobs] == ["cancelled"] * 2
    assert [path.name for path in (tab.file.parent / "studies").rglob("*")] == ["runs"]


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


def moved(tab, clock):
    return tab.open(ok(tab.post("exercise", at=clock))["path"])


def crews(plan):
    return {row["ambulance"]: row["change"] for row in plan["orders"]["crews"]}


def test_an_exercise_keeps_the_past_and_gives_new_orders(tab, monkeypatch):
    assert "no plan" in refusal(tab.post("exercise", at=5))
    tab.edit(change("casualties", "C1", assigned_ambulance="A1"))
    tab.solve()
    step = moved(tab, "09:45")
    assert (step.state["name"], step.state["exercise"]["at_min"]) == ("Block, at 09:45", 15)
    assert crews(step.solve()) == {"A1": "unchanged", "A2": "unchanged"}
    news = change("ambulances", "A1", until=15), add("casualties", at(2, 0) | {"triage": "red"})
    step.edit(*news, {"op": "crew", "id": "A2", "late_min": 2}, solve=True)
    assert step.state["undo"] == "A1 breaks down, and 2 more"
    plan = step.plan()
    assert step.rows()["C4"]["cells"]["reported"] == 15
    assert crews(plan)["A2"] != "unchanged"
    assert "C4" in plan["orders"]["answer"]
    first, second = plan["incident"]["ambulances"]
    assert [stop["kind"] for stop in first["stops"]] == ["pickup", "hospital"]
    assert second["stops"][-1]["leave"] > 15

    follows = step.file.with_suffix(".followed.json").name
    command = f"ambroute replan {step.file.name} {follows} --at 15 --out {step.file.stem}"
    monkeypatch.chdir(step.file.parent)
    monkeypatch.setattr(sys, "argv", [*shlex.split(command), "--iterations", "2"])
    with pytest.raises(SystemExit, match="0"):
        cli.app()
    stops = step.file.with_suffix("") / "stops.csv"
    assert stops.read_bytes() == step.get("download/stops.csv").content

    assert "cannot go back" in refusal(step.post("exercise", at=10))
    later = moved(step, 30)
    assert later.state["name"] == "Block, at 10:00"
    assert later.solve()["summary"]["served"] == 5


@pytest.mark.filterwarnings("ignore:.*later inject never happened")
def test_the_injects_that_have_happened_show_on_the_map(tab):
    script = '[[injects]]\nat = 3\nclosure = "East St"\n[[injects]]\nat = 9\nbreakdown = "A2"\n'
    tab.file.write_text(SCENARIO + script, "utf-8")
    assert tab.reload()["road_changes"] == []
    tab.solve()
    step = moved(tab, 5)
    assert [(one["text"], one["happened"]) for one in step.state["injects"]] == [
        ("Closure of East St", True),
        ("A2 breaks down", False),
    ]
    (closure,) = step.state["road_changes"]
    assert (closure["label"], closure["removable"]) == ("East St", False)
    assert "inject" in refusal(step.attempt({"op": "reopen", "key": closure["key"]}))
    assert ["East St", "closed"] in [street[1:3] for street in ok(step.get("streets"))["streets"]]
    step.solve()
    steps = step, moved(step, 10)
    assert [ok(one.get("cover"))["units"] for one in steps] == [2, 1]
    units = [one.state["tables"]["ambulances"]["rows"] for one in steps]
    assert [rows[1]["cells"].get("until") for rows in units] == [None, 9]


def test_the_clock_and_the_news_of_crews_are_undone_like_any_edit(tab):
    tab.solve()
    step = moved(tab, 5)
    before = step.state["exercise"]
    sighting = {"op": "crew", "id": "A1", "position": point(0, 0.5)}
    exercise = step.edit({"op": "clock", "at": 6.5}, sighting, solve=True)["exercise"]
    assert exercise["at_min"] == step.plan()["orders"]["at_min"] == 6.5
    assert exercise["positions"]["A1"] == pytest.approx(point(0, 0.5), abs=1e-6)
    assert step.step("undo")["exercise"] == before
