"""An exercise is a record: its orders never change, and each round follows on from the last."""

import shlex
import shutil
import sys

import pytest

import arp
from arp import cli
from tests.release import program2
from tests.web.client import (
    SCENARIO,
    add,
    at,
    change,
    finished,
    ok,
    opened,
    point,
    refusal,
    remove,
    write_incident,
)

pytestmark = pytest.mark.filterwarnings("ignore::arp.InputWarning")  # the page shows them


def moved(tab, clock):
    return tab.open(ok(tab.post("exercise", at=clock))["path"])


def inject(at=None, **news):
    return {"op": "inject", "at": at, "news": news}


def late(id_, minutes):
    return {"op": "crew", "id": id_, "late_min": minutes}


def told(step, *news):
    """The latest round of orders, after any news."""
    if news:
        step.edit(*news, solve=True)
    return (step.plan() if news else step.solve())["orders"]


def said(orders):
    return {row["ambulance"]: " ".join(row["say"]) for row in orders["crews"] if row["say"]}


def record_of(step):
    """All that a step has ordered: in words, and stop by stop."""
    return told(step), step.get("download/stops.csv").text


def crews(plan):
    return {row["ambulance"]: row["change"] for row in plan["orders"]["crews"]}


def test_an_exercise_keeps_the_past_and_gives_new_orders(tab, monkeypatch):
    assert "no plan" in refusal(tab.post("exercise", at=5))
    tab.edit(change("casualties", "C1", assigned_ambulance="A1"))
    tab.solve()
    step = moved(tab, "09:45")
    assert (step.state["name"], step.state["exercise"]["at_min"]) == ("Block, at 09:45", 15)
    news = inject(breakdown="A1"), add("casualties", at(2, 0) | {"triage": "red"})
    step.edit(*news, late("A2", 2), solve=True)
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

    assert "only goes on" in refusal(step.post("exercise", at=10))
    later = moved(step, 30)
    assert later.state["name"] == "Block, at 10:00"
    assert later.solve()["summary"]["served"] == 5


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


def crowded(tab):
    people = [at(k / 5, k % 2) | {"triage": ("red", "yellow")[k % 3 > 0]} for k in range(1, 10)]
    unit = at(1, 1) | {"id": "A3"}
    room = change("hospitals", "H1", "H2", beds=20)
    tab.edit(add("casualties", *people), add("ambulances", unit), room, solve=True)
    tab.plan()
    return tab


def test_every_order_is_the_same_after_a_restart_and_for_a_colleague(tmp_path, monkeypatch):
    write_incident(tmp_path / "mine/block")
    news = [
        [inject(breakdown="A1"), late("A2", 3)],
        [add("casualties", at(2, 0) | {"triage": "red"}), inject(closure="East St")],
        [inject(hospital_lost="H1"), {"op": "crew", "id": "A2", "position": point(0, 0.5)}],
    ]
    played = {}
    with opened(tmp_path / "mine", "block/scenario.toml") as step:
        crowded(step)
        for minute, pieces in zip((5, 14, 30), news, strict=True):
            told(step := moved(step, minute))
            for piece in pieces:
                told(step, piece)
            played[step.file.name] = record_of(step)
            assert len(played[step.file.name][0]["earlier"]) == 2
        handed_over = step.get("download/incident.zip").content
    saved = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}

    monkeypatch.setattr("arp.solver.optimize", None)  # nothing may be searched
    with opened(tmp_path / "mine", "block/scenario.toml", iterations=7) as tab:
        assert {name: record_of(tab.open(f"block/{name}")) for name in played} == played
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.json")} == saved
    write_incident(tmp_path / "theirs/block")
    with opened(tmp_path / "theirs", "block/scenario.toml", iterations=7) as tab:
        upload = ok(tab.http.put("api/upload", params={"name": "b.zip"}, content=handed_over))
        assert ok(tab.post("open", files=[upload["file"]]))["path"] == "block-2/scenario.toml"
        assert {name: record_of(tab.open(f"block-2/{name}")) for name in played} == played


def stops_ahead(step):
    plan = arp.load_plan(step.file.with_suffix(".plan.json"), step.file)
    return {one.ambulance: [stop.id for stop in one.stops[one.made :]] for one in plan.routes}


def test_every_crew_whose_stops_change_is_told_also_when_news_is_taken_back(tab):
    step = moved(crowded(tab), 4)
    told(step)
    first = last = stops_ahead(step)
    acts = [
        lambda: step.edit(inject(breakdown="A1"), solve=True),
        lambda: step.edit(inject(hospital_lost="H1"), solve=True),
        lambda: step.step("undo", solve=True),
        lambda: step.step("undo", solve=True),
    ]
    for rounds, act in enumerate(acts, 1):
        act()
        orders, now = step.plan()["orders"], stops_ahead(step)
        changed = {id_ for id_ in {*last, *now} if last.get(id_, []) != now.get(id_, [])}
        assert set() < changed <= said(orders).keys()
        for id_ in changed:
            for gone in set(last.get(id_, [])) - {*now.get(id_, []), "H1", "H2"}:
                assert f"{gone} (" in said(orders)[id_].partition("Do not go to")[2].split(".")[0]
        assert len(orders["earlier"]) == rounds
        last = now
    assert (last, orders["news"]) == (first, ["Taken back: A1 breaks down"])


def test_orders_say_who_of_what_class_where_and_to_which_hospital(tab):
    only_c1 = remove("casualties", "C2/1", "C2/2", "C3")
    tab.edit(only_c1, change("hospitals", "H1", name="General"), solve=True)
    tab.plan()
    step = moved(tab, 0.1)
    assert said(told(step, inject(breakdown="A1"))) == {
        "A1": "Do not go to C1 (red). You have no further stops.",
        "A2": "Pick up C1 (red) at South St, and take them to General (H1).",
    }
    assert said(told(step, inject(hospital_lost="H1"))) == {
        "A2": "Pick up C1 (red) at South St, and take them to H2, not General (H1)."
    }


def test_what_later_steps_rest_on_is_not_changed_until_they_are_cut(tab):
    tab.solve()
    told(first := moved(tab, 5), inject(breakdown="A2"))
    told(second := moved(first, 10))
    line = [(tab.name, None), (first.name, 5), (second.name, 10)]
    for one in (tab, first, second):
        assert [(step["path"], step["at_min"]) for step in one.reload()["steps"]] == line
    assert "exercise has been played" in refusal(tab.attempt(remove("casualties", "C1")))
    for response in (
        first.attempt(remove("casualties", "C1")),
        first.post("undo", revision=first.state["revision"]),
        first.post("exercise", at=7),
        first.post("solve", time_limit=1),
    ):
        assert "has moved on" in refusal(response)
    branch = tab.open(ok(tab.post("whatif", name="Branch"))["path"])
    assert branch.edit(remove("casualties", "C1"))["ready"]

    ok(first.post("cut"))
    assert not list(tab.file.parent.glob("exercise-0010*"))
    told(first, late("A1", 1))
    assert not told(moved(first, 10))["earlier"]
    ok(tab.post("cut"))
    assert tab.edit(remove("casualties", "C3"))["closed"] is None
    assert branch.file.exists()


def test_a_table_that_another_program_changes_is_news_only_at_the_last_step(tmp_path):
    write_incident(tmp_path)
    with opened(tmp_path, "scenario.toml") as tab:
        tab.solve()
        first = moved(tab, 1)
        played = told(first, inject(breakdown="A2")), stops_ahead(first)
        told(second := moved(first, 2))
        kept = first.file.with_suffix(".plan.json").read_bytes()
    with (tmp_path / "people.csv").open("a", encoding="utf-8") as table:
        table.write("C9,{},{},red,1,\n".format(*point(2, 0)))
    with opened(tmp_path, first.name) as first:
        assert told(first) == played[0] | {"inputs_changed": True}
        assert first.file.with_suffix(".plan.json").read_bytes() == kept
        orders = told(first.open(second.name))
        assert (orders["news"], len(orders["earlier"])) == (["C9 added"], 1)


def test_a_full_hospital_and_any_breakdown_leave_a_plan_and_no_false_warning(tab):
    script = """
[[injects]]
at = 40
breakdown = "A1"
[[injects]]
at = 50
add.ambulances = [{ id = "Help", like = "A2" }]
"""
    tab.file.write_text(SCENARIO + script, "utf-8")
    tab.reload()
    tab.edit(add("ambulances", at(0, 0) | {"id": "A3", "available": 60}), solve=True)
    tab.plan()
    step = moved(tab, 25)
    told(step, inject(hospital_lost="H1"), inject(hospital_lost="H2"))
    assert step.state["warnings"] == []
    assert [one["lost_min"] for one in step.plan()["summary"]["hospitals"]] == [25, 25]
    for news in (inject(breakdown="A3"), inject(breakdown="A1"), remove("ambulances", "A2")):
        assert told(step, news)["news"]
        assert not step.plan()["stale"]
    assert "already out" in refusal(step.attempt(inject(breakdown="A3")))
    back = inject(change={"ambulances": {"A1": {"until": ""}}})
    assert told(step, back)["news"] == ["New until for A1"]


def test_a_cell_that_news_has_set_can_be_edited_again(tab):
    tab.solve()
    step = moved(tab, 1)
    told(step, inject(hospital_lost="H1"), inject(worsens="C3", to="red"))
    for beds in (7, 8):
        told(step, change("hospitals", "H1", "H2", beds=beds))
        assert [one["beds"] for one in step.plan()["summary"]["hospitals"]] == [beds, beds]
        assert step.rows("hospitals")["H1"]["cells"]["beds"] == beds
    told(step, change("casualties", "C3", triage="yellow"))
    assert step.rows()["C3"]["cells"]["triage"] == "yellow"


@pytest.mark.slow
def test_only_the_plan_itself_is_studied_at_a_step(tab):
    tab.solve()
    told(step := moved(tab, 5))
    for form in ({"kind": "sweep"}, {"kind": "simulate"}):
        assert "exercise is under way" in refusal(step.post("study", **form))
    assert "under way" in refusal(tab.post("study", kind="compare", others=[step.name]))
    assert finished(tab.http, ok(step.post("study", kind="stress", replays=10)))["state"] == "done"


def test_injects_are_scripted_and_taken_out_by_what_they_say(tab):
    more = {"casualties": [at(1, 0) | {"triage": "red", "count": 2}]}
    tab.edit(inject("09:50", worsens="C2", to="red", name="Bleeding"))
    tab.edit(inject(5, add=more))
    tab.edit(inject(8, add=more))
    script = tab.edit(inject(10, closure="East St"))["injects"]
    assert [one["at_min"] for one in script] == [5, 8, 10, 20]
    assert script[-1]["text"].count("worsens from yellow to red") == 2
    assert tab.solve()["summary"]["casualties"] == 8
    for news, complaint in (
        (inject(5, closure="Nowhere Lane"), "Nowhere Lane"),
        (inject(5, worsens="C1", to="yellow"), "no worse than red"),
        (inject(5, breakdown="A9"), "not an id"),
        (inject(5), "does not say what happens"),
        (inject(breakdown="A1"), "no step"),
    ):
        words = refusal(tab.attempt(news))
        assert complaint in words
        assert "injects[" not in words
    assert "outside" in refusal(tab.attempt(inject(5, add={"casualties": "../../x.csv"})), 403)
    drop = {"op": "drop_inject", "key": script[2]["key"]}
    assert [one["at_min"] for one in tab.edit(drop, solve=True)["injects"]] == [5, 8, 20]
    assert "no longer" in refusal(tab.attempt(drop))
    tab.plan()
    step = moved(tab, 6)
    assert [one["removable"] for one in step.state["injects"]] == [False, False, True]
    assert len(step.edit({"op": "drop_inject", "key": script[3]["key"]})["injects"]) == 2
    assert "clock stands" in refusal(step.attempt(inject(2, breakdown="A1")))


def test_a_released_workspace_opens_with_the_orders_that_were_given(tmp_path):
    """Its map lies in ../uploads, and opening its first step again has written over its plan."""
    home = shutil.copytree(program2.SAVED, tmp_path / "town")
    (tmp_path / "uploads").mkdir()
    (home / "town.osm").rename(tmp_path / "uploads/town.osm")
    text = (home / "scenario.toml").read_text("utf-8")
    (home / "scenario.toml").write_text(text.replace("town.osm", "../uploads/town.osm"), "utf-8")
    shutil.copy(home / "scenario.plan.json", home / "exercise-0015-min.plan.json")
    names = ["exercise-0015-min", "exercise-0035-min"]
    with opened(tmp_path, "town/scenario.toml") as tab:
        played = [record_of(tab.open(f"town/{name}.toml")) for name in names]
    assert (home / "scenario.toml").read_text("utf-8") == text
    assert played[0][0]["news"] == ["A1 is 3 min late", "New until for A2"]
    assert played[1][0]["news"] == ["Bus gives its position", "C7 added", "New beds for H2"]
    for name, (orders, stops) in zip(names, played, strict=True):
        plan = arp.load_plan(program2.SAVED / f"{name}.plan.json", program2.SAVED / f"{name}.toml")
        plan.save(tmp_path / name)
        assert stops == (tmp_path / name / "stops.csv").read_bytes().decode()
        assert said(orders)
    with opened(shutil.copytree(home, tmp_path / "elsewhere"), "scenario.toml") as tab:
        assert [record_of(tab.open(f"{name}.toml")) for name in names] == played


def test_a_crew_is_told_when_its_casualty_turns_out_to_be_elsewhere(tab):
    tab.edit(change("casualties", "C1", assigned_ambulance="A1", assigned_hospital="H1"))
    tab.solve()
    step = moved(tab, 0.2)
    assert said(told(step)) == {}
    orders = told(step, change("casualties", "C1", **at(1.1, 0)))
    assert "The place of C1 is now {:.4f}, {:.4f}.".format(*point(1.1, 0)) in said(orders)["A1"]
    assert next(row["at_once"] for row in orders["crews"] if row["ambulance"] == "A1")
