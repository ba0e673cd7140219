"""Edits become ordinary scenario files, and faults stand at their cells."""

import tomllib

import pytest

import arp
from arp.scenario.records import RECORD_TYPES, columns_of
from tests.web.client import SCENARIO, TABLES, add, at, change, ok, point, refusal, remove


def loaded(tab):
    return arp.load_scenario(tab.file)


def places(problems):
    return [(one["table"], one["ids"], one["fields"]) for one in problems]


def test_rows_are_shown_as_stated_with_where_they_join_the_road(tab):
    tab.edit(add("casualties", at(1.5, -0.1) | {"triage": "P1", "reported": "09:45"}))
    rows = tab.rows()
    assert list(rows) == ["C1", "C2/1", "C2/2", "C3", "C4"]
    assert rows["C1"]["cells"] == at(1, 0) | {"triage": "red", "ward notes": "trapped"}
    assert rows["C2/2"]["group"] == "C2"
    assert rows["C4"]["cells"] == at(1.5, -0.1) | {"triage": "red", "reported": 15}
    assert rows["C4"]["joins"] == pytest.approx(point(1.5, 0), abs=1e-6)
    assert rows["C4"]["street"] == "South St"


def test_edits_go_into_the_scenario_and_never_into_a_table(tab):
    state = tab.edit(
        add("ambulances", at(2, 0) | {"capacity": "20", "takes": "green"}),
        change("casualties", "C1", **at(1.2, 0), needs="burns", **{"ward notes": ""}),
        change("hospitals", "H1", beds=3),
        remove("casualties", "C2/1"),
    )
    assert state["added"] == ["A3"]
    assert tab.rows("ambulances")["A3"]["kind"] == "bus"
    scenario = loaded(tab)
    assert list(scenario.casualty_by_id) == ["C1", "C2/2", "C3"]
    first = scenario.casualties[0]
    assert ([first.lat, first.lon], first.needs, first.extra) == (point(1.2, 0), {"burns"}, {})
    assert scenario.hospital_by_id["H1"].beds == 3
    assert tab.file.read_text("utf-8").startswith(SCENARIO)
    assert {name: (tab.file.parent / name).read_text("utf-8") for name in TABLES} == TABLES


@pytest.mark.parametrize("table", RECORD_TYPES)
def test_every_declared_column_is_offered_and_can_be_set(tab, table):
    offered = ok(tab.http.get("api/schema"))["tables"][table]
    assert [column["name"] for column in offered] == list(columns_of(table))
    fixed = ("id", "count", "lat", "lon", "road")
    cells = {
        c["name"]: c["example"] for c in offered if c["name"] not in fixed and c["type"] != "id"
    }
    tab.edit(add("scenes", at(2, 0)))
    id_ = next(iter(tab.rows(table)))
    assert not tab.edit(change(table, id_, **cells))["errors"]
    shown = tab.rows(table)[id_]["cells"]
    assert {name: str(shown[name]) for name in cells} == cells


def test_a_row_that_was_added_is_changed_and_removed_where_it_stands(tab):
    tab.edit(add("casualties", at(1, 0) | {"triage": "green", "count": 3, "transport": "no"}))
    tab.edit(change("casualties", "C4/1", "C4/2", "C4/3", **at(2, 0.2)))
    assert len(tomllib.loads(tab.file.read_text("utf-8"))["add"]["casualties"]) == 1
    tab.edit(change("casualties", "C4/2", triage="red"), remove("casualties", "C4/3"))
    added = [(one.id, one.triage, one.transport, one.lat) for one in loaded(tab).casualties[4:]]
    lat = at(2, 0.2)["lat"]
    assert added == [("C4/1", "green", False, lat), ("C4/2", "red", True, lat)]
    tab.edit(remove("casualties", "C4/1", "C4/2"))
    assert tab.file.read_text("utf-8") == SCENARIO


def test_one_coordinate_can_be_typed_by_itself(tab):
    tab.edit(change("casualties", "C1", lat="0.0001"))
    assert tab.rows()["C1"]["at"] == [0.0001, at(1, 0)["lon"]]


def test_a_bad_cell_is_kept_and_its_error_stands_there(tab):
    state = tab.edit(
        change("hospitals", "H2", beds="lots"),
        change("casualties", "C3", lat="north"),
        add("casualties", {"name": "Only a name so far"}, at(90, 0) | {"triage": "red"}),
    )
    assert not state["ready"]
    assert sorted(places(state["errors"])) == [
        ("casualties", ["C3"], ["lat"]),
        ("casualties", ["C4"], ["lat", "lon"]),
        ("casualties", ["C4"], ["triage"]),
        ("casualties", ["C5"], ["lat", "lon"]),
        ("hospitals", ["H2"], ["beds"]),
    ]
    assert tab.rows("hospitals")["H2"]["cells"]["beds"] == "lots"
    assert tab.rows()["C3"]["cells"]["lat"] == "north"
    assert tab.rows()["C1"]["joins"]
    assert "lots" in refusal(tab.post("solve"))
    mended = change("hospitals", "H2", beds=""), change("casualties", "C3", lat=at(1, 1)["lat"])
    assert tab.edit(*mended, remove("casualties", "C4", "C5"))["ready"]


def test_a_fault_in_a_table_is_found_by_the_users_own_header_and_mended_in_the_scenario(tab):
    table = TABLES["people.csv"].replace("red", "rojo").replace("green", "rojo")
    (tab.file.parent / "people.csv").write_text(table, "utf-8")
    assert places(tab.reload()["errors"]) == [("casualties", ["C1", "C3"], ["triage"])]
    assert tab.edit(change("casualties", "C1", "C3", triage="red"))["ready"]


def test_a_question_stands_at_its_marker(tab):
    state = tab.edit(change("casualties", "C3", **at(1, 1.4)))
    far = [one for one in state["errors"] if "400 m from" in one["message"]]
    assert places(far) == [("casualties", ["C3"], ["lat", "lon"])]


@pytest.mark.parametrize(
    ("op", "cause"),
    [
        (change("casualties", "C9", triage="red"), "no row 'C9'"),
        (change("casualties", "C1", id="C7"), "id cannot change"),
        (change("hospitals", "H1", bedz=1), "Did you mean 'beds'"),
        (add("casualties", {"id": "C2"}), "'C2' is already an id"),
        (add("casualties", {"count": 2.5}), "whole number"),
        (add("casualties", {"count": 10**8}), "50,000 casualties at most"),
        ({"op": "set", "objective": "quickest"}, "objective"),
        ({"op": "set", "targets": {"red": -5}}, "target min"),
        ({"op": "crew", "id": "A1", "late_min": 5}, "no step of an exercise"),
        ({"op": "paint"}, "paint"),
    ],
)
def test_an_edit_that_makes_no_sense_saves_nothing(tab, op, cause):
    assert cause in refusal(tab.attempt(change("hospitals", "H1", beds=1), op))
    assert tab.file.read_text("utf-8") == SCENARIO


def test_orders_lapse_with_what_they_name(tab):
    tab.edit(change("casualties", "C1", assigned_hospital="H2", assigned_ambulance="A2"))
    assert tab.edit(remove("hospitals", "H2"))["ready"]
    first = loaded(tab).casualties[0]
    assert (first.assigned_hospital, first.assigned_ambulance) == ("", "A2")


def test_a_scenario_with_no_format_takes_settings_and_orders(tab):
    tab.file.write_text(SCENARIO.replace("format = 2\n", ""), "utf-8")
    tab.reload()
    order = change("casualties", "C1", assigned_hospital="H2")
    tab.edit({"op": "set", "name": "New", "targets": {"red": 30}}, order)
    scenario = loaded(tab)
    assert (scenario.name, scenario.triage["red"].target_min) == ("New", 30)
    assert scenario.casualties[0].assigned_hospital == "H2"


def test_undo_and_redo_bring_back_the_very_bytes(tab):
    windows = "\ufeff" + SCENARIO.replace("\n", "\r\n").replace('"map.osm"', '".\\map.osm"')
    tab.file.write_bytes(windows.encode())
    tab.file.chmod(0o600)
    mode, versions = tab.file.stat().st_mode, [tab.file.read_bytes()]
    tab.reload()
    for op in ({"op": "road", "street": "East St"}, remove("casualties", "C3")):
        assert tab.edit(op)["ready"]
        versions.append(tab.file.read_bytes())
    assert versions[2].count(b"\n") == versions[2].count(b"\r\n")
    assert tab.file.stat().st_mode == mode
    assert (tab.step("undo")["undo"], tab.state["redo"]) == ("Close East St", "Remove C3")
    assert tab.file.read_bytes() == versions[1]
    assert tab.step("undo")["undo"] is None
    assert tab.file.read_bytes() == versions[0]
    assert "nothing to undo" in refusal(tab.post("undo", revision=tab.state["revision"]))
    tab.step("redo")
    assert tab.file.read_bytes() == versions[1]
    assert tab.edit(remove("casualties", "C1"))["redo"] is None


def test_a_what_if_and_its_base_stay_usable_as_either_is_edited(tab):
    other = tab.open(ok(tab.post("whatif", name="Más víctimas / 2"))["path"])
    assert (other.state["extends"], other.state["name"]) == (tab.name, "Más víctimas / 2")
    person = at(1, 0) | {"triage": "red"}
    other.edit(add("casualties", person), change("casualties", "C3", triage="red"))
    assert tab.file.read_text("utf-8") == SCENARIO
    assert tab.edit(add("casualties", person))["added"] == ["C5"]
    assert other.reload()["ready"]
    tab.edit(remove("casualties", "C3"))
    (error,) = other.reload()["errors"]
    assert other.edit(*error["fix"]["ops"])["ready"]
    assert list(other.rows()) == ["C1", "C2/1", "C2/2", "C5", "C4"]


def test_a_scenario_on_a_matrix_is_edited_by_site(tab):
    tables = {
        "casualties": '[{id = "C1", site = "a", triage = "red"}]',
        "ambulances": '[{id = "b"}]',
    }
    text = "".join(f"{name} = {rows}\n" for name, rows in tables.items())
    tab.file.write_text(f'format = 2\n{text}travel.matrix = "m.csv"\n', "utf-8")
    (tab.file.parent / "m.csv").write_text("from,a,b\na,0,4\nb,4,0\n", "utf-8")
    assert not tab.reload()["on_roads"]
    assert "matrix" in refusal(tab.get("streets"))
    tab.edit(add("hospitals", {"site": "b"}), {"op": "road", "factor": 2}, solve=True)
    assert tab.plan()["incident"]["casualties"][0]["care"] == 8 + 10 + 8


def test_a_question_comes_to_the_page_with_the_lines_that_settle_it(tab):
    (tab.file.parent / "h.csv").write_text("id,lat,lon,Status\nH9,0,0.01,Closed\n", "utf-8")
    state = tab.edit(
        {
            "op": "table",
            "table": "hospitals",
            "file": (tab.file.parent / "h.csv").relative_to(tab.root).as_posix(),
        }
    )
    (asked,) = [problem for problem in state["errors"] if problem["column"] == "Status"]
    lines = [choice["settings"][0]["line"] for choice in asked["choices"]]
    assert lines == ['drop.Status = ["Closed"]', 'ignore = ["Status"]']
    assert asked["remedy"] == ""
    assert not state["ready"]


def answer(question, way):
    return {"op": "answer", "settings": question["choices"][way]["settings"]}


def with_fleet(tab, columns, *cells):
    rows = [f"A{k},{at(0, 0)['lat']},{at(0, 0)['lon']},{one}\n" for k, one in enumerate(cells, 1)]
    (tab.file.parent / "fleet.csv").write_text(f"id,lat,lon,{columns}\n" + "".join(rows))
    return tab.reload()


@pytest.mark.parametrize(("way", "units"), [(0, ["A1"]), (1, ["A1", "A2"])])
def test_a_question_is_settled_by_the_answer_chosen(tab, way, units):
    (question,) = with_fleet(tab, "Status", "Ready", "Out of service")["errors"]
    assert tab.edit(answer(question, way))["errors"] == []
    assert [unit.id for unit in loaded(tab).ambulances] == units


def test_an_answer_keeps_the_answers_before_it(tab):
    state = with_fleet(tab, "Status,State", "Ready,Open", "Out of service,Closed")
    first, second = state["errors"]
    tab.edit(answer(first, 1))
    assert tab.edit(answer(second, 1))["errors"] == []


@pytest.mark.parametrize("line", ["not toml", "no_such_key = 1"])
def test_an_answer_that_is_no_setting_changes_nothing(tab, line):
    refusal(tab.attempt({"op": "answer", "settings": [{"section": "", "line": line}]}))
    assert tab.file.read_text("utf-8") == SCENARIO
