"""An impossible request ends with exit 2 and its cause, and writes no result."""

import socket
from datetime import datetime
from pathlib import Path

import pytest

from arp.errors import InputError
from arp.plan.storage import plan_json
from arp.reading.loading import load_scenario
from arp.studies.options import read_minute, read_range
from tests.plan.examples import planned
from tests.studies.commands import ambroute

BASE = """\
name = "Base"
casualties = "casualties.csv"
ambulances = "ambulances.csv"
hospitals = "hospitals.csv"
[travel]
matrix = "minutes.csv"
"""
FILES = {
    "casualties.csv": "id,triage,site\nC1,red,X\n",
    "others.csv": "id,triage,site\nP1,red,Y\n",
    "ambulances.csv": "id,site\nA1,Y\n",
    "hospitals.csv": "id,site,beds\nH1,Y,2\n",
    "minutes.csv": "site,X,Y\nX,0,5\nY,5,0\n",
    "base.toml": BASE,
    "other.toml": BASE.replace("casualties.csv", "others.csv").replace("Base", "Other"),
    "hen.toml": 'extends = "egg.toml"',
    "egg.toml": 'extends = "hen.toml"',
    "typo.toml": 'extends = "base.toml"\n[remove]\nhospitals = ["H7"]',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("plan.json").write_text(plan_json(planned(load_scenario("base.toml"), A1="C1 H1")))


def refusal(line, capsys):
    code, out, err = ambroute(f"{line} --out results", capsys)
    assert (code, out) == (2, "")
    assert not [path for path in Path("results").rglob("*") if path.is_file()]
    return err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("stress other.toml plan.json", 'the plan does not fit the scenario "Other"'),
        ("replan other.toml plan.json --at 5", 'made for another scenario ("Base")'),
        ("compare base.toml hen.toml", "cycle: hen.toml extends egg.toml extends hen.toml"),
        ("sweep hen.toml", "cycle"),
        ("compare base.toml typo.toml", "H7"),
        ("replan typo.toml plan.json --at 5", "H7"),
        ("sweep base.toml --like A7", "no ambulance 'A7'"),
        ("sweep base.toml --vary beds --hospital H7", "no hospital 'H7'"),
        ("sweep base.toml --values 9:3", "the range '9:3' cannot be read"),
        ("compare base.toml", "two scenarios or more"),
        ("stress base.toml casualties.csv", "casualties.csv: is not valid JSON"),
        ("replan base.toml gone.json --at 5", "gone.json: cannot be read"),
        ("replan base.toml plan.json --at 10:15", "give the scenario a `start`"),
        ("replan base.toml plan.json --at 5 --late A1", "such as --late A1=10"),
        ("replan base.toml plan.json --at 5 --late A1=soon", "the delay 'soon' cannot be read"),
        ("replan base.toml plan.json --at 5 --late A1=3 --late A1=4", "A1 is given twice"),
        ("replan base.toml plan.json --at 5 --position A1=Z", "A1 cannot be at 'Z'"),
        ("replan base.toml plan.json --at 5 --position A1=-3.5,7", "a matrix has no times"),
    ],
)
def test_impossible_requests(line, cause, capsys):
    assert cause in refusal(line, capsys)


@pytest.mark.slow
def test_an_unreachable_scheduler(capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("qpso.backends.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
    for line in ("compare base.toml other.toml", "sweep base.toml", "stress base.toml plan.json"):
        assert "cannot reach a Dask scheduler" in refusal(f"{line} --scheduler {address}", capsys)


def test_an_interrupted_study_says_how_to_resume(capsys, monkeypatch):
    def interrupt(*_args, **_options):
        raise KeyboardInterrupt

    monkeypatch.setattr("arp.solver.optimize", interrupt)
    code, _, err = ambroute("sweep base.toml --out results", capsys)
    assert code == 130
    assert "the same command carries on" in err


@pytest.mark.parametrize(
    ("text", "values"),
    [("2:4", [2, 3, 4]), ("1:1.3:0.1", [1, 1.1, 1.2, 1.3]), ("2:7:4", [2, 6, 7]), ("9, 3", [9, 3])],
)
def test_ranges(text, values):
    assert read_range(text) == values


@pytest.mark.parametrize("text", ["", "a:b", "1:5:0", "1:inf", "1:2:3:4", "1:1e9"])
def test_bad_ranges(text):
    with pytest.raises(InputError, match="the range"):
        read_range(text)


def test_times_of_day_run_past_midnight_but_not_backwards():
    start = datetime(2026, 1, 1, 23, 30)
    assert [read_minute(text, start) for text in ("12.5", "23:45", "0:10")] == [12.5, 15, 40]
    with pytest.raises(InputError, match="before the incident's start at 23:30"):
        read_minute("23:00", start)
