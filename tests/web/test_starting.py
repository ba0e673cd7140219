"""A first visit, and a spreadsheet that is dropped and corrected."""

import io

import openpyxl
import pytest

import arp
from arp.bundled import examples
from tests.roads.maps import write_map
from tests.roads.stand_in import server  # noqa: F401
from tests.web.client import Tab, add, at, finished, ok, point, refusal, remove

MESSY = "Registro de llamadas\nNº;Estado;Código;Dónde\n" + "".join(
    f"{k};{status};{word};{point(k / 4, 0)[0]} {point(k / 4, 0)[1]}\n"
    for k, (status, word) in enumerate(
        [("abierto", "Rojo"), ("abierto", "Verde"), ("cerrado", "Rojo"), ("abierto", "Rojo")], 1
    )
)


def made(served, **form):
    root, http = served
    job = finished(http, ok(http.post("api/new", json=form)))
    assert job["state"] == "done", job["errors"]
    return Tab(http, root, job["result"]["path"])


def test_an_example_is_copied_and_the_copy_is_edited(served):
    root, http = served
    offered = {one["id"]: one["casualties"] for one in ok(http.get("api/home"))["examples"]}
    assert (offered.keys(), offered["earthquake"]) == (examples().keys(), 120)
    original = examples()["coach-crash"].read_bytes()
    paths = [ok(http.post("api/examples", json={"id": "coach-crash"}))["path"] for _ in range(2)]
    assert paths == ["coach-crash/scenario.toml", "coach-crash-2/scenario.toml"]
    assert Tab(http, root, paths[0]).edit(remove("casualties", "C1"))["ready"]
    assert examples()["coach-crash"].read_bytes() == original
    assert "no example" in refusal(http.post("api/examples", json={"id": "../data"}))


def test_a_folders_own_scenarios_are_listed_even_if_broken(tab):
    (tab.file.parent / "pyproject.toml").write_text('[project]\nname = "x"\n', "utf-8")
    (tab.file.parent / "broken.toml").write_text("name = Flood\n", "utf-8")
    ok(tab.post("whatif", name="More"))
    home = tab.name.removesuffix("scenario.toml")
    listed = [one for one in ok(tab.get("home"))["scenarios"] if one["path"].startswith(home)]
    found = {one["name"]: one["extends"] for one in listed}
    assert found == {"Block": None, "broken": None, "More": tab.name}
    broken = tab.open(f"{home}broken.toml")
    assert broken.state["errors"][0]["line"] == 1
    assert "not valid TOML" in refusal(broken.attempt({"op": "set", "name": "Flood"}))
    other = tab.open(f"{home}pyproject.toml")
    assert "not a scenario" in refusal(other.attempt({"op": "set", "name": "Flood"}))


def test_a_dropped_map_becomes_an_incident_with_nobody_in_it(served, tmp_path):
    content = write_map(tmp_path).read_bytes()
    dropped = ok(served[1].put("api/upload", params={"name": "town.osm"}, content=content))
    assert dropped["kind"] == "map"
    tab = made(served, name="Town fire", map=dropped["file"])
    assert (tab.state["name"], tab.rows()) == ("Town fire", {})
    assert arp.load_scenario(tab.file).travel.roads == tab.file.parent / "town.osm"
    assert "guessed" in " ".join(tab.solve()["notices"])
    assert tab.solve()["verdict"] == "There is nobody to route"
    tab.edit(add("casualties", at(1, 0) | {"triage": "red"}), solve=True)
    assert tab.plan()["summary"]["served"] == 1


def test_a_file_that_is_no_map_leaves_no_incident(served):
    root, http = served
    dropped = ok(http.put("api/upload", params={"name": "page.osm"}, content=b"<html></html>"))
    job = finished(http, ok(http.post("api/new", json={"name": "Bad", "map": dropped["file"]})))
    assert (job["state"], (root / "bad").exists()) == ("failed", False)
    assert "not a road map but a web page" in job["errors"][0]["text"]


@pytest.mark.usefixtures("server")
def test_a_place_becomes_an_incident_with_its_hospital(served):
    tab = made(served, name="Blockton", place="Blockton")
    assert [row["cells"]["name"] for row in tab.rows("hospitals").values()] == ["Block General"]
    assert arp.load_scenario(tab.file).travel.roads.parent == tab.file.parent


def test_a_messy_spreadsheet_is_corrected_from_menus(tab):
    content = MESSY.encode("utf-16")
    file = tab.drop("llamadas.csv", content)["file"]
    assert not tab.edit({"op": "table", "table": "casualties", "file": file})["ready"]

    def reading():
        return ok(tab.get("reading", table="casualties"))

    shown = reading()
    assert [one["header"] for one in shown["headers"]] == ["Nº", "Estado", "Código", "Dónde"]
    assert shown["headers"][1]["values"][0] == {"value": "abierto", "count": 3}
    assert any("no triage column" in one["message"] for one in shown["errors"])
    columns = {"id": "Nº", "triage": "Código", "lat_lon": "Dónde"}
    tab.edit({"op": "columns", "table": "casualties", "columns": columns})
    assert {one["word"]: one["triage"] for one in reading()["words"]} == dict.fromkeys(
        ["Rojo", "Verde"]
    )
    tab.edit({"op": "words", "words": {"Rojo": "red", "Verde": "yellow"}})
    tab.edit({"op": "words", "words": {"verde": "green"}})
    tab.edit({"op": "read", "table": "casualties", "options": {"drop": {"Estado": ["cerrado"]}}})
    shown = reading()
    assert (shown["rows"], shown["rows_kept"], shown["errors"]) == (4, 3, [])
    assert shown["left_out"][0]["names"] == ["3"]
    assert {one["field"]: one["header"] for one in shown["fields"] if one["header"]} == columns
    people = arp.load_scenario(tab.file).casualties
    assert [(one.id, one.triage) for one in people] == [("1", "red"), ("2", "green"), ("4", "red")]
    tab.edit({"op": "read", "table": "casualties", "options": {"drop": {"Estado": None}}})
    assert len(tab.rows()) == 4
    assert (tab.root / file).read_bytes() == content


def test_a_workbook_offers_its_sheets(tab):
    book = openpyxl.Workbook()
    for title, beds in (("Monday", 3), ("Tuesday", 7)):
        sheet = book.create_sheet(title)
        sheet.append(["lat", "lon", "beds"])
        sheet.append([*point(0, 0), beds])
    book.save(file := io.BytesIO())
    op = {"op": "table", "table": "hospitals", "file": tab.drop("w.xlsx", file.getvalue())["file"]}
    assert "which sheet" in tab.edit(op)["errors"][0]["message"]
    assert ok(tab.get("reading", table="hospitals"))["sheets"] == ["Sheet", "Monday", "Tuesday"]
    tab.edit(op | {"sheet": "Tuesday"})
    assert ok(tab.get("reading", table="hospitals"))["sheet"] == "Tuesday"
    assert tab.rows("hospitals")["1"]["cells"]["beds"] == 7


def test_a_dropped_file_is_told_by_its_headers_and_replaces_no_other(tab):
    dropped = tab.drop("people.csv", b"lat,lon,beds,bays\n0,30,4,1\n")
    assert (dropped["file"].rpartition("/")[2], dropped["table"]) == ("people-2.csv", "hospitals")
    assert tab.reload()["ready"]
