"""The plan follows the edits, and is the command's own."""

import io
import json

import openpyxl
import pytest

import arp
from arp.report.results import RESULT_NAMES
from tests.web.client import add, at, change, ok, refusal, remove


def saved_plan(tab):
    return tab.file.with_suffix(".plan.json")


def hospital_of(plan, id_):
    incident = plan["incident"]
    person = next(one for one in incident["casualties"] if one["id"] == id_)
    return incident["hospitals"][person["hospital"]]["id"]


def test_the_command_solves_the_edited_files_to_the_same_plan(tab):
    person = at(1.5, 1) | {"triage": "red", "count": 3}
    tab.edit(
        add("casualties", person), {"op": "road", "street": "East St", "factor": 2}, solve=True
    )
    assert tab.plan()["summary"]["served"] == 7
    assert arp.check(arp.load_plan(saved_plan(tab), tab.file)) == []
    tab.solve(fresh=True, iterations=3, seed=7)
    arp.solve(tab.file, iterations=3, seed=7).save(out := tab.file.parent / "out")
    for name in RESULT_NAMES:
        if name != "report.html":  # whose map has a random name
            assert tab.get(f"download/{name}").content == (out / name).read_bytes()


def test_a_plan_is_stale_until_it_is_solved_again(tab):
    assert tab.get("plan").status_code == 404
    assert not tab.solve()["stale"]
    assert tab.edit(remove("casualties", "C3"))["status"]["plan"]["stale"]
    assert tab.plan()["stale"]
    assert "no plan for the scenario as it stands" in refusal(tab.get("download/report.html"))
    plan = tab.solve()
    assert (plan["stale"], plan["summary"]["casualties"]) == (False, 3)


def test_an_order_is_kept_and_its_cost_is_told(tab):
    tab.edit(remove("casualties", "C2/1", "C2/2", "C3"), remove("ambulances", "A2"))
    assert hospital_of(tab.solve(), "C1") == "H1"
    tab.edit(change("casualties", "C1", assigned_hospital="H2"), solve=True)
    plan = tab.plan()
    assert hospital_of(plan, "C1") == "H2"
    changes = plan["changes"]
    # H1 is half a minute from C1. H2 is one along South St, and two more up the west side.
    assert [(one["id"], one["minutes"]) for one in changes["people"]] == [("C1", 2.5)]
    assert (changes["since"], changes["verdict"]) == ("Send C1 to H2", "worse")
    assert changes["text"] == (
        "C1 is now at H2 after 14 min with A1, and was at H1 after 12 min with A1. "
        "Reds: 2.5 min later on average. 1 casualty has another hospital."
    )


def test_an_order_that_cannot_be_carried_out_says_so(tab):
    tab.edit(change("ambulances", "A1", "A2", until=1), solve=True)
    tab.plan()
    tab.edit(change("casualties", "C1", assigned_ambulance="A2"), solve=True)
    text = tab.plan()["changes"]["text"]
    assert text.startswith("The order for C1 cannot be carried out: ")
    assert text.endswith("C1 is now unserved, and was unserved.")


def test_a_crew_is_kept_unless_a_change_gains_enough(tab):
    def green():
        return arp.load_plan(saved_plan(tab), tab.file).care["C3"]

    crowd = [at(k / 5, k % 2) | {"triage": ("red", "yellow")[k % 3 > 0]} for k in range(1, 10)]
    tab.edit(add("casualties", *crowd), change("hospitals", "H1", "H2", beds=""))
    tab.solve(iterations=10)
    first = green()
    team = at(1, 1) | {"id": "Near", "takes": "green", "available": round(first.care_min - 3)}
    tab.edit(add("ambulances", team), solve=True)
    tab.plan()
    assert green().ambulance == first.ambulance
    tab.edit(change("ambulances", "Near", available=0), solve=True)
    tab.plan()
    assert green().ambulance == "Near"


def test_what_more_searching_gains_is_not_credited_to_an_edit(tab):
    crowd = [at(k / 5, k % 2) | {"triage": ("red", "yellow")[k % 3 > 0]} for k in range(1, 10)]
    tab.edit(add("casualties", *crowd), change("hospitals", "H1", "H2", beds=""))
    poor = tab.solve(iterations=0)["summary"]["objective"]["value"]
    tab.edit(change("casualties", "C1", name="Only a name"), solve=True)
    plan = tab.plan()
    assert plan["summary"]["objective"]["value"] < poor
    assert (plan["changes"]["verdict"], plan["changes"]["people"]) == ("same", [])
    assert plan["changes"]["text"].startswith("The search has improved the plan")
    assert "another crew" in plan["changes"]["by_search"]


def test_leaving_people_unserved_is_not_told_as_a_gain_in_minutes(tab):
    tab.solve()
    tab.edit(remove("ambulances", "A1", "A2"), solve=True)
    changes = tab.plan()["changes"]
    assert changes["verdict"] == "worse"
    assert "Yellows: 0 of 2 in time (was 2 of 2), 2 unserved (was 0)." in changes["text"]


def test_undo_brings_back_the_plan_with_no_search(tab):
    first = tab.solve()
    written = saved_plan(tab).read_bytes()
    tab.edit(remove("ambulances", "A1"), solve=True)
    assert tab.plan()["incident"] != first["incident"]
    status = tab.step("undo", solve=True)["status"]
    assert (status["search"]["state"], status["plan"]["stale"]) == ("idle", False)
    assert tab.plan()["incident"] == first["incident"]
    assert saved_plan(tab).read_bytes() == written


def test_a_search_shows_plans_as_it_goes_and_can_be_stopped_or_overtaken(tab):
    tab.solve()
    tab.edit(add("casualties", at(1.5, 1) | {"triage": "red", "count": 4}))
    ok(tab.post("solve", time_limit=30))
    tab.wait(lambda status: not status["plan"]["stale"])
    early = ok(tab.get("plan"))
    assert (early["final"], early["summary"]["served"]) == (False, 8)
    for name in ("report.html", "run-sheets.html"):
        assert "Unfinished" in tab.get(f"download/{name}").text
    ok(tab.post("stop"))
    last = tab.plan()
    assert (last["final"], last["summary"]["interrupted"]) == (True, True)
    ok(tab.post("solve", time_limit=30))
    tab.edit(remove("casualties", "C3"), solve=True)
    assert tab.plan()["summary"]["casualties"] == 7
    assert json.loads(saved_plan(tab).read_bytes())["made_by"]["budget"] == {"iterations": 2}


def test_a_what_if_opens_with_its_bases_plan(tab):
    first = tab.solve(iterations=1, seed=5)
    other = tab.open(ok(tab.post("whatif", name="Same"))["path"])
    assert other.solve()["summary"]["objective"]["value"] == pytest.approx(
        first["summary"]["objective"]["value"]
    )
    assert json.loads(saved_plan(other).read_bytes())["made_by"]["seed"] == 5


def test_a_damaged_plan_file_is_solved_anew(tab):
    saved_plan(tab).write_text('{"format": 2, "routes": [', "utf-8")
    assert tab.solve()["summary"]["served"] == 4


def test_the_downloads_hold_the_edits(tab):
    tab.edit(change("casualties", "C1", name="=Zoë <b>"), solve=True)
    tab.plan()
    for name in ("report.html", "run-sheets.html"):
        response = tab.get(f"download/{name}")
        assert response.headers["Content-Disposition"] == f'attachment; filename="{name}"'
        assert "Pick up C1" in response.text
        assert "=Zoë &lt;b&gt;" in response.text
    book = tab.get("download/tables.xlsx").content
    cell = openpyxl.load_workbook(io.BytesIO(book))["casualties"]["B2"]
    assert (cell.value, cell.data_type) == ("=Zoë <b>", "s")
    before, file = arp.load_scenario(tab.file), tab.drop("tables.xlsx", book)["file"]
    tab.edit(*({"op": "table", "table": table, "file": file} for table in tab.state["tables"]))
    after = arp.load_scenario(tab.file)
    assert (after.casualties, after.ambulances) == (before.casualties, before.ambulances)
    assert tab.get("download/scenario.toml").status_code == 404
