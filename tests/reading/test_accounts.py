"""`check` shows how each table was read, and the summary counts whoever is left out."""

import json

from typer.testing import CliRunner

import arp
from arp.cli import app
from arp.reading.writing import table_rows
from arp.report.summary import summary_data, summary_text
from arp.scenario import digest
from tests.reading.incident import SCENARIO, write

FILES = {
    "scenario.toml": SCENARIO.replace('roads = "city.osm"', 'matrix = "m.csv"')
    + "[read.casualties]\ndrop.Type = 'Fire'",
    "m.csv": "from,a,b\na,0,4\nb,5,0",
}
TABLES = {
    "casualties": "id,site,Priority,date,time,Type,Memo\n"
    "C1,a,P1,2026-03-14,23:40,Medical,\x1b[2Jfell\nC2,a,P3,,,Medical,\nC3,b,?,,,Fire,",
    "ambulances": "id,site\nA1,b",
    "hospitals": "id,site,Owner\nH1,b,State",
}


def check(folder, *options, **tables):
    return CliRunner().invoke(
        app, ["check", str(write(folder, FILES, **TABLES | tables)), *options]
    )


def test_check_prints_the_reading(tmp_path):
    lines = [" ".join(line.split()) for line in check(tmp_path).stdout.splitlines()]
    assert lines[0] == f"Casualties: 2 of 3 rows of {tmp_path / 'casualties.csv'}"
    assert {
        "triage from Priority 'P1' as red; 'P3' as green",
        "reported from date + time '2026-03-14 23:40' as minute 10; 1 empty: 0",
        "Used to choose rows: Type",
        "Unused: Memo",
        "Unused: Owner",
        "Left out 1 casualty whose Type is Fire: C3",
    } <= set(lines)
    assert any("beds: no limit" in line for line in lines)
    assert lines[-1].startswith("Bahía is ready to solve")


def test_json_gives_the_same(tmp_path):
    data = json.loads(check(tmp_path, "--json").stdout)
    assert [one["table"] for one in data["tables"]] == [*TABLES, "matrix"]
    assert {
        "field": "reported",
        "columns": ["date", "time"],
        "samples": [{"row": 2, "written": "2026-03-14 23:40", "understood": "minute 10"}],
        "default": "0",
        "defaulted": 1,
    } in data["tables"][0]["fields"]
    unused = {"header": "Owner", "samples": ["State"], "selects": False}
    assert data["tables"][2]["other_columns"] == [unused]
    assert (data["left_out"][0]["names"], data["errors"]) == (["C3"], [])


def test_the_reading_is_given_beside_the_errors(tmp_path):
    result = check(tmp_path, "--json", hospitals="id,site,beds\nH1,b,-9")
    data = json.loads(result.stdout)
    assert isinstance(result.exception, arp.InputError)
    assert (len(data["tables"]), [one["value"] for one in data["errors"]]) == (4, ["-9"])


def test_a_question_is_given_as_data(tmp_path):
    data = json.loads(check(tmp_path, "--json", hospitals="id,site,CAMAS\nH1,b,5").stdout)
    (asked,) = data["errors"]
    assert [choice["settings"] for choice in asked["choices"]] == [
        [{"section": "columns.hospitals", "line": line}] for line in ('beds = "CAMAS"', 'beds = ""')
    ]


def test_the_expectant_are_counted_apart_from_the_dead(tmp_path):
    table = "id,site,triage,Type\nC1,a,Expectant,\nC2,a,Dead,"
    assert "2 black (1 expectant)" in check(tmp_path, casualties=table).stdout
    people = arp.load_scenario(tmp_path / "scenario.toml").casualties
    assert [one.triage_word for one in people] == ["Expectant", "Dead"]
    assert [row["triage"] for row in table_rows("casualties", people)] == ["expectant", "black"]


def test_a_plan_and_its_replan_tell_who_is_left_out(tmp_path):
    path = write(tmp_path, FILES, **TABLES | {"hospitals": "id,site\nH1,b"})
    (news := tmp_path / "news.toml").write_text(
        "extends='scenario.toml'\nchange.hospitals.H1.beds=2"
    )
    plan = arp.solve(path, iterations=5)
    told = "Left out 1 casualty whose Type is Fire: C3"
    for one in (plan, arp.replan(plan, news, at_min=12, iterations=5).plan):
        assert told in summary_text(one)
        assert summary_data(one)["left_out"][0]["names"] == ["C3"]
    plan.save(tmp_path / "out")
    assert told in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_casualties_of_a_plan_read_back(tmp_path):
    tables = {"casualties": "id,triage,time,Type\na,red,5,Fall", "hospitals": "id,site\nH1,b"}
    plan = arp.solve(write(tmp_path, FILES, **TABLES | tables), iterations=5)
    plan.save(tmp_path / "out")
    (back := tmp_path / "back.toml").write_text(
        "extends = 'scenario.toml'\ncasualties = 'out/casualties.csv'"
    )
    again = arp.load_scenario(back)
    assert (digest(again), again.warnings) == (digest(plan.scenario), ())
