"""`init`, `generate` and `solve` as a user types them."""

import json
import shlex
import sys
from pathlib import Path

import pytest

import arp
from arp.cli import main
from tests.roads.maps import write_map

TABLE = Path("incident/casualties.csv")


@pytest.fixture
def ambroute(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, *, status=0):
        monkeypatch.setattr(sys, "argv", ["ambroute", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def started(ambroute, tmp_path):
    ambroute(f"init {write_map(tmp_path).name}")
    return ambroute


def people_in(path):
    return len(arp.load_scenario(path).casualties)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["andorra.osm.pbf", "liechtenstein.osm.pbf", "harrisburg.osm.pbf", "monaco.osm.gz"]
)
def test_a_real_extract_is_solved_with_no_file_edited(ambroute, shared, name):
    ambroute(f"init {shlex.quote(str(shared / 'roads' / name))}")
    ambroute("generate incident/scenario.toml --casualties 20 --mix red=1,yellow=1,green=2")
    ambroute("solve incident/scenario.toml --out results --iterations 2")
    plan = json.loads(Path("results/plan.json").read_text("utf-8"))
    stops = [stop for route in plan["routes"] for stop in route["stops"]]
    assert (plan["unserved"], sum(stop["kind"] != "hospital" for stop in stops)) == ([], 20)


def test_generated_tables_are_replaced_and_shortages_named(started):
    started("generate incident/scenario.toml --casualties 30")
    printed = started("generate incident/scenario.toml --casualties 12 --needs dialysis=50%")
    assert "12 invented casualties" in printed.out
    assert "dialysis" in printed.err
    assert people_in("incident/scenario.toml") == 12
    assert "data:image/svg+xml" in Path("incident/exercise.html").read_text("utf-8")


def test_an_edited_table_is_never_lost(started):
    mine = TABLE.read_bytes().replace(b"C1,", b"Mine,")
    TABLE.write_bytes(mine)
    assert "--replace" in started("generate incident/scenario.toml", status=2).err
    assert TABLE.read_bytes() == mine

    TABLE.with_name("casualties.backup-1.csv").write_text("an older backup")
    assert "backup-2.csv" in started("generate incident/scenario.toml --replace").out
    assert TABLE.with_name("casualties.backup-2.csv").read_bytes() == mine
    assert TABLE.with_name("casualties.backup-1.csv").read_text() == "an older backup"
    assert people_in("incident/scenario.toml") == 50


def test_sites_become_scenes_with_guessed_limits_and_a_clock_from_the_injury(started):
    options = "--casualties 40 --mix red=1,yellow=2,green=1 --reported-within-min 30"
    printed = started(f"generate incident/scenario.toml --sites 2 {options}")
    assert "2 scenes, whose limits are guessed: S1 with" in printed.out
    scenario = arp.load_scenario("incident/scenario.toml")
    assert [scene.guesses for scene in scenario.scenes] == [{"teams", "loading_bays"}] * 2
    assert 6 <= sum(scene.teams for scene in scenario.scenes) <= 7
    assert {(one.scene, one.invented) for one in scenario.casualties} == {
        ("S1", True),
        ("S2", True),
    }

    started(f"generate incident/scenario.toml {options}")
    scenario = arp.load_scenario("incident/scenario.toml")
    assert not scenario.scenes
    assert {one.injured_min for one in scenario.casualties} == {0}
    assert max(one.reported for one in scenario.casualties) > 20


def test_edited_scenes_are_never_lost(started):
    started("generate incident/scenario.toml --sites 1")
    table = TABLE.with_name("scenes.csv")
    table.write_bytes(mine := table.read_bytes().replace(b"S1,", b"Mine,"))
    assert "--replace" in started("generate incident/scenario.toml --sites 1", status=2).err
    started("generate incident/scenario.toml")
    started("generate incident/scenario.toml --sites 2 --out drill")
    assert table.read_bytes() == mine
    assert [scene.id for scene in arp.load_scenario("drill/exercise.toml").scenes] == ["S1", "S2"]


@pytest.mark.parametrize("stated", ["format = 2\r\n", ""])
def test_a_scenario_without_a_table_of_scenes_gains_one(started, stated):
    rest = 'casualties = "casualties.csv"  # mine\r\nambulances = "ambulances.csv"\r\n'
    rest += 'hospitals = "hospitals.csv"\r\n[travel]\r\nroads = "../map.osm"\r\n'
    path = Path("incident/scenario.toml")
    path.write_bytes((stated + rest).encode())
    TABLE.with_name("scenes.csv").unlink()
    assert "now says" in started("generate incident/scenario.toml --sites 1").out
    assert path.read_bytes().decode() == f'format = 3\r\nscenes = "scenes.csv"\r\n{rest}'
    assert len(arp.load_scenario(path).scenes) == 1


def test_a_missing_table_is_made(started):
    TABLE.unlink()
    started("generate incident/scenario.toml --casualties 5")
    assert people_in("incident/scenario.toml") == 5


def test_a_table_in_the_users_own_form_is_left_for_a_new_scenario(started):
    with Path("incident/scenario.toml").open("a") as file:
        file.write('[columns.casualties]\ntriage = "Tag colour"\n')
    TABLE.write_bytes(TABLE.read_bytes().replace(b"triage", b"Tag colour"))
    assert "--out" in started("generate incident/scenario.toml --replace", status=2).err
    started("generate incident/scenario.toml --out drill")
    assert (people_in("incident/scenario.toml"), people_in("drill/exercise.toml")) == (8, 50)


def test_the_share_of_landing_places_reaches_the_new_scenario(started):
    started("generate incident/scenario.toml --out drill --casualties 10 --landing 30%")
    assert sum(one.landing for one in arp.load_scenario("drill/exercise.toml").casualties) == 3


def test_a_base_scenarios_table_is_not_touched(started):
    Path("child.toml").write_text('extends = "incident/scenario.toml"')
    assert "no CSV file of its own" in started("generate child.toml", status=2).err


@pytest.mark.parametrize("shares", ["red", "red=many", "red=1,red=2", "red=20%,green=80"])
def test_a_malformed_mix_is_refused(ambroute, shares):
    assert "--mix" in ambroute(f"generate scenario.toml --mix {shares}", status=2).err


def test_a_place_name_given_as_a_map_points_to_the_option(ambroute):
    assert "--place 'Coquimbo, Chile'" in ambroute("init 'Coquimbo, Chile'", status=2).err
