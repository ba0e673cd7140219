"""No saved edit is lost, and no other change is written over."""

import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest

import arp
from tests.web.client import SCENARIO, TABLES, Tab, change, ok, refusal, remove, write_incident

# The command, but killed outright halfway through writing a scenario that holds the word FATAL.
KILLED_IN_A_SAVE = """
import os, signal
from arp.cli import main
from arp.web.storage import folder

def write_new(path, content, whole=folder.write_new):
    if b"FATAL" in content:
        whole(path, content[: len(content) // 2])
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    whole(path, content)

folder.write_new = write_new
main()
"""


@contextmanager
def command(folder, *program):
    line = [sys.executable, *program, "serve", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[-1]
            with httpx.Client(base_url=address, trust_env=False, timeout=300) as http:
                yield process, Tab(http, folder, "scenario.toml")
        finally:
            process.kill()


def beds(tab):
    return [hospital.beds for hospital in arp.load_scenario(tab.file).hospitals]


@pytest.mark.slow
def test_a_kill_during_a_save_loses_no_saved_edit(tmp_path):
    write_incident(tmp_path)
    with command(tmp_path, "-c", KILLED_IN_A_SAVE) as (process, tab):
        tab.edit(change("hospitals", "H1", beds=7))
        saved = tab.file.read_bytes()
        with pytest.raises(httpx.TransportError):
            tab.edit(change("hospitals", "H2", name="FATAL"))
        assert process.wait() != 0
    assert tab.file.read_bytes() == saved
    with command(tmp_path, "-m", "arp") as (process, tab):
        assert [one["path"] for one in ok(tab.get("home"))["scenarios"]] == ["scenario.toml"]
        tab.edit(change("hospitals", "H2", beds=1), solve=True)
        assert tab.plan()["summary"]["served"] == 4
        if sys.platform != "win32":
            process.terminate()  # ends it as Ctrl-C does, which a background job would ignore
            assert process.wait(60) == 0
    assert beds(tab) == [7, 1]


def test_a_full_disk_leaves_the_file_and_the_history_as_they_were(tab, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    files = set(tab.file.parent.iterdir())
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert "No space left" in refusal(tab.attempt(remove("casualties", "C1")), 500)
    assert (tab.file.read_text("utf-8"), tab.reload()["undo"]) == (SCENARIO, None)
    assert set(tab.file.parent.iterdir()) == files


def test_a_second_tab_is_told_and_overwrites_nothing(tab):
    second = tab.open(tab.name)
    tab.edit(change("hospitals", "H1", beds=7))
    assert "another tab" in refusal(second.attempt(change("hospitals", "H1", beds=1)), 409)
    assert "another tab" in refusal(second.post("undo", revision=second.state["revision"]), 409)
    assert ok(second.get("status"))["revision"] == tab.state["revision"]
    second.reload()
    second.edit(change("hospitals", "H2", beds=1))
    assert beds(tab) == [7, 1]


def test_of_edits_sent_at_once_exactly_one_is_saved(tab):
    with ThreadPoolExecutor(4) as pool:
        sent = pool.map(lambda n: tab.attempt(change("hospitals", "H1", beds=n)), range(4))
        statuses = [response.status_code for response in sent]
    assert sorted(statuses) == [200, 409, 409, 409]
    assert beds(tab)[0] == statuses.index(200)


def test_a_change_in_an_editor_is_noticed_and_cannot_be_undone_away(tab):
    tab.edit(change("hospitals", "H1", beds=7), solve=True)
    tab.plan()
    tab.file.write_text(text := tab.file.read_text("utf-8").replace("= 7", "= 8"), "utf-8")
    status = tab.wait(lambda status: status["revision"] != tab.state["revision"])
    assert status["plan"]["stale"]
    assert tab.attempt(remove("casualties", "C1")).status_code == 409
    assert tab.reload()["undo"] is None
    assert tab.file.read_text("utf-8") == text


def test_a_table_that_is_saved_again_is_read_again(tab):
    tab.edit(change("hospitals", "H1", beds=7))
    (tab.file.parent / "wards.csv").write_text(TABLES["wards.csv"].replace(",5", ",12"), "utf-8")
    assert tab.attempt(remove("casualties", "C1")).status_code == 409
    tab.reload()
    assert [row["cells"]["beds"] for row in tab.rows("hospitals").values()] == [7, 12]
    tab.step("undo")
    assert beds(tab) == [12, 12]


def test_a_scenario_that_is_deleted_is_not_made_again(tab):
    tab.file.unlink()
    assert "no such scenario" in refusal(tab.attempt(remove("casualties", "C1")), 404)
    assert not tab.file.exists()
