"""The command as a user runs it."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import arp
from arp import bundled, cli
from arp.cli.solving import progress_note
from arp.report.results import RESULT_NAMES

FILES = {
    "scenario.toml": 'name = "Tiny"\nobjective = "weighted-time"\ncasualties = "people.csv"\n'
    'ambulances = "fleet.csv"\nhospitals = "wards.csv"\n[travel]\nmatrix = "minutes.csv"\n',
    "people.csv": "id,site,triage,needs\nC1,a,red,\nC2,b,green,\nC3,b,yellow,burns\n",
    "fleet.csv": "id,site\nA1,c\n",
    "wards.csv": "id,site,beds\nH1,c,2\n",
    "minutes.csv": "from,a,b,c\na,0,4,6\nb,4,0,3\nc,5,3,0\n",
}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command line in a folder that holds a tiny scenario."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["ambroute", *line.split()])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run


SOLVE = "solve scenario.toml --out out --iterations 2"


def results():
    return {name: (Path("out") / name).read_bytes() for name in RESULT_NAMES}


def test_solve_writes_the_five_files_and_names_who_goes_short_first(run):
    code, out, err = run(SOLVE)
    assert code == 0
    assert out.index("no hospital offers burns") < out.index("H1")
    assert "warning" in err
    plan = json.loads(results()["plan.json"])
    # C1 reaches hospital at 5 + 10 + 6. C3 follows 10 + 3 + 8 + 3 later, and C2 10 + 3 after that.
    assert plan["objective"] == {"name": "weighted-time", "value": 10 * 21 + 3 * 45 + 58}
    assert plan["made_by"].keys() >= {"version", "method", "seed", "budget", "digest"}


def test_json_is_all_that_goes_to_standard_output(run):
    _, out, _ = run(f"{SOLVE} --json --objective driving-time --method dcc-qpso --no-improve")
    assert "driving-time" in json.dumps(json.loads(out))


def test_check_accepts_a_plan_and_finds_a_wrong_hand_edit(run):
    run(SOLVE)
    assert run("check scenario.toml")[0] == 0
    assert run("check scenario.toml out/plan.json")[:2] == (
        0,
        "valid: weighted-time 403.00, 0 unserved, 0 held, 1 with a need unmet\n",
    )
    plan = json.loads(results()["plan.json"])
    del plan["routes"][0]["stops"][-1]
    Path("edited.json").write_text(json.dumps(plan))
    code, out, _ = run("check scenario.toml edited.json")
    assert code == 1
    assert "C2 is on no route" in out


def test_bad_input_names_its_place_and_leaves_earlier_results(run):
    run(SOLVE)
    before = results()
    Path("people.csv").write_text(FILES["people.csv"].replace("green", "purple"))
    code, out, err = run(SOLVE)
    assert (code, out) == (2, "")
    assert all(words in err for words in ("people.csv", "row 3", "triage", "purple"))
    assert results() == before


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere.toml --out out", "nowhere.toml"),
        (f"{SOLVE} --method swarm", "dcc-qpso"),
        (f"{SOLVE} --time-limit 1", "not both"),
        (f"{SOLVE} --objective survival", "survival curve"),
        (f"{SOLVE} --start people.csv", "not valid JSON"),
        ("solve scenario.toml --out people.csv", "people.csv"),
    ],
)
def test_an_impossible_request_ends_with_exit_2(run, line, words):
    code, _, err = run(line)
    assert code == 2
    assert words in err


def test_results_never_replace_an_input(run):
    shutil.move("people.csv", "casualties.csv")
    Path("scenario.toml").write_text(FILES["scenario.toml"].replace("people", "casualties"))
    assert run("solve scenario.toml --out . --iterations 1")[0] == 2
    assert Path("casualties.csv").read_text() == FILES["people.csv"]


def test_a_saved_plan_is_a_start_and_opens_in_python(run):
    run(SOLVE)
    assert run("solve scenario.toml --out again --iterations 0 --start out/plan.json")[0] == 0
    plan = arp.load_plan("again/plan.json", "scenario.toml")
    assert (plan.value, arp.check(plan)) == (403, [])


@pytest.mark.slow
def test_the_demo_beats_the_nearest_unit_rule(run):
    assert run("demo --out out --time-limit 1")[0] == 0
    plan = arp.load_plan("out/plan.json", bundled.examples()[bundled.DEMO])
    assert arp.check(plan) == []
    assert plan.value <= plan.baseline.value


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(run, monkeypatch):
    import os
    import pty

    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "arp", "solve", "scenario.toml", "--out", "out"]
    with subprocess.Popen(
        [*command, "--time-limit", "120"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best so far" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        process.communicate()
    os.close(screen)
    assert process.returncode == 0
    assert json.loads(results()["plan.json"])["made_by"]["interrupted"]


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "arp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pandas", "pydantic", "folium", "shapely"}


def test_every_public_name_is_there_and_documented():
    assert all(getattr(arp, name).__doc__ for name in arp.__all__)


def test_progress_shows_a_value_only_if_it_means_something_to_people():
    assert progress_note("weighted-time")(1234.5) == "best so far 1,234.5"
    notes = list(map(progress_note("triage-first"), [9e5, 8e5, 8e5, 7e5]))
    assert notes[-2:] == ["best so far: improved 1 time", "best so far: improved 2 times"]
