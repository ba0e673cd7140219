"""An incident is one folder: it is handed over, renamed, copied and deleted, and leaves nothing."""

import io
import zipfile

import pytest

import arp
from arp.scenario import digest
from arp.web.storage import incidents
from arp.web.storage.drafts import Drafts
from arp.web.storage.folder import Folder
from tests.web.client import SCENARIO, ok, opened, refusal, remove, write_incident

pytestmark = pytest.mark.windows


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


def upload(tab, name, content):
    return ok(tab.http.put("api/upload", params={"name": name}, content=content))["file"]


def zip_of(entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def taken_in(tab, files):
    return tab.post("open", files=[upload(tab, name, content) for name, content in files.items()])


def test_the_zip_holds_all_that_the_incident_needs_and_nothing_else(tab):
    (shared := tab.root / "shared maps").mkdir()
    (tab.file.parent / "map.osm").rename(shared / "map.osm")
    tab.file.write_text(SCENARIO.replace("map.osm", "../shared maps/map.osm"), "utf-8")
    (tab.file.parent / "diary.txt").write_text("private", "utf-8")
    other = tab.open(ok(tab.post("whatif", name="Flood"))["path"])
    other.edit({"op": "road", "area": [[-1, 29], [-1, 31], [1, 30]], "factor": 2})
    content = other.get("download/incident.zip").content
    assert not any("diary" in name for name in zipfile.ZipFile(io.BytesIO(content)).namelist())
    copy = tab.open(ok(taken_in(tab, {"block.zip": content}))["path"])
    assert "# Our own standard." in copy.file.read_text("utf-8")
    for name in ("scenario.toml", "flood.toml"):
        ours, theirs = (arp.load_scenario(one.file.with_name(name)) for one in (tab, copy))
        assert digest(ours) == digest(theirs)
        assert all(path.resolve().is_relative_to(copy.file.parent) for path in theirs.inputs)


def test_dropped_incidents_never_get_each_others_tables(tab, tmp_path):
    files = {path.name: path.read_bytes() for path in write_incident(tmp_path).parent.iterdir()}
    first = tab.open(ok(taken_in(tab, files))["path"])
    fewer = b"".join(files["people.csv"].splitlines(keepends=True)[:2])
    moved = SCENARIO.replace("map.osm", "../uploads/map.osm").encode()
    second = tab.open(
        ok(taken_in(tab, files | {"people.csv": fewer, "scenario.toml": moved}))["path"]
    )
    assert (len(first.reload()["tables"]["casualties"]["rows"]), list(second.rows())) == (4, ["C1"])
    assert second.state["ready"]
    before = files_in(tab.root)
    assert "did not come with it" in refusal(taken_in(tab, {"scenario.toml": moved}))
    beside = tab.drop("scenario.toml", files["scenario.toml"])["file"]
    assert "people.csv" in refusal(tab.post("open", files=[beside]))
    assert files_in(tab.root) == before


@pytest.mark.parametrize(
    ("entries", "complaint"),
    [
        ({"../up.csv": ""}, "leads out"),
        ({"a\\..\\..\\up.csv": ""}, "leads out"),
        ({"/up.csv": ""}, "leads out"),
        ({"C:up.csv": ""}, "leads out"),
        ({"big.csv": "0" * 20_000}, "would unpack to more"),
        ({f"{k}.csv": "" for k in range(6)}, "more than 5 files"),
        ({"a/b.csv": "", "a\\b.csv": "", "a//b.csv": ""}, "twice"),
        ({"scenario.toml": 'casualties = "../../../{other}/people.csv"'}, "did not come with it"),
        ({"scenario.toml": "[project]"}, "no scenario"),
    ],
)
def test_a_bad_zip_is_refused_and_leaves_nothing(tab, monkeypatch, entries, complaint):
    monkeypatch.setattr(incidents, "UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(incidents, "MOST_ENTRIES", 5)
    entries = {name: text.format(other=tab.file.parent.name) for name, text in entries.items()}
    before = files_in(tab.root.parent)
    content = zip_of({"scenario.toml": SCENARIO} | entries)
    assert complaint in refusal(taken_in(tab, {"sent.zip": content}))
    assert files_in(tab.root.parent) == before


def test_a_zip_that_is_cut_short_or_oddly_packed_is_refused(tab):
    entries = {"scenario.toml": SCENARIO}
    assert "damaged" in refusal(taken_in(tab, {"a.zip": zip_of(entries)[:-30]}))
    assert "unusual" in refusal(taken_in(tab, {"a.zip": zip_of(entries, zipfile.ZIP_BZIP2)}))


def test_an_incident_is_renamed_copied_and_deleted(tab):
    tab.solve()
    ok(tab.post("exercise", at=5))
    before = files_in(tab.root)
    ok(tab.post("rename", name="Drill"))
    copy = tab.open(ok(tab.post("copy", name="Second drill"))["path"])
    assert (tab.reload()["name"], copy.state["name"]) == ("Drill", "Second drill")
    assert [step["at_min"] for step in copy.state["steps"]] == [None, 5]
    ok(copy.post("delete"))
    assert files_in(tab.root) == before
    ok(tab.post("delete"))  # the page did not make this folder
    assert files_in(tab.file.parent) == {"map.osm", "people.csv", "fleet.csv", "wards.csv"}
    assert tab.get("state").status_code == 404


def test_a_file_that_another_incident_reads_is_not_deleted(tab):
    copy = tab.open(ok(tab.post("copy", name="Lender"))["path"])
    tab.file.write_text(SCENARIO.replace("map.osm", "../lender/map.osm"), "utf-8")
    ok(copy.post("delete"))
    assert tab.reload()["ready"]


def test_uploads_stay_only_if_they_are_used(tmp_path):
    table = write_incident(tmp_path).with_name("people.csv").read_bytes()
    before = files_in(tmp_path)
    with opened(tmp_path, "scenario.toml") as tab:
        cancelled = [tab.drop("a.csv", table)["file"], upload(tab, "b.osm", b"<osm/>")]
        ok(tab.post("discard", files=[*cancelled, "people.csv"]))
        assert files_in(tmp_path) == before
        tab.drop("forgotten.csv", table)
        tab.edit({"op": "table", "table": "casualties", "file": tab.drop("c.csv", table)["file"]})
        tab.step("undo")
        tab.edit(remove("casualties", "C1"))
    assert files_in(tmp_path) == before | {"c.csv"}


def test_what_a_killed_server_left_is_removed_but_not_a_running_ones_drafts(tmp_path):
    write_incident(tmp_path)
    before = files_in(tmp_path)
    (killed := tmp_path / ".ambroute-drafts-0/1").mkdir(parents=True)
    (killed / ".placed").write_text("unused.csv", "utf-8")
    for name in ("unused.csv", f".{'a' * 32}-scenario.toml", f".{'b' * 32}.part"):
        (tmp_path / name).touch()
    running = Drafts(Folder(tmp_path))
    with running.one() as draft, opened(tmp_path, "scenario.toml"):
        assert draft.exists()
    assert files_in(tmp_path) == before
